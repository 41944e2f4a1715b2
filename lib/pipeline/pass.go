package pipeline

import (
	"fmt"
	"io"
	"slices"
	"strconv"

	"brine/internal/usage"
	"brine/lib/spectrum"
	"brine/lib/store"
	"brine/lib/trigger"
)

// watcher follows a pass, run by run.
type watcher interface {
	beginRun(run int64, segments []trigger.Span)
	// live receives the run's live samples, in order.
	live(start int64, amp []float32) error
	event(slice int, amp float64)
	// endRun receives the run's entry in the header, with its live time filled in.
	endRun(run *store.Run) error
}

// pass takes a stream from its files through the trigger and into an events
// tree. It is the part that Trigger and Scan have in common.
type pass struct {
	name   string        // of the input, for messages
	header *store.Header // that of the input, on its way to that of the output
	config trigger.Config

	// run fills these in.
	exposure spectrum.Exposure
	events   int64

	env      Env
	choice   *triggerChoice
	in       *store.StreamReader
	channel  string
	progress func(int)

	block          store.Block // read, but not yet triggered on; empty at the end
	frames         []float32
	first          firstFrames
	extremes       extremes
	vetoed, broken int64 // samples
	err            error // the first from the stream's callbacks
}

// openPass reads the settings and the headers of the inputs. The caller closes p.in.
func openPass(env Env, inputs []store.Input, settings TriggerSettings) (*pass, error) {
	choice, err := settings.read(env)
	if err != nil {
		return nil, err
	}
	in, err := openStreams(inputs, store.KindFiltered)
	if err != nil {
		return nil, err
	}
	p := &pass{name: in.Name, header: in.Header, env: env, choice: choice, in: in}
	if err = p.selectChannel(); err == nil {
		p.config, err = choice.apply(env, p.header)
	}
	if err != nil {
		in.Close()
		return nil, err
	}
	return p, nil
}

func (p *pass) selectChannel() error {
	h := p.header
	if h.Kind == store.KindFiltered {
		return p.selectAmplitude()
	}
	index, err := p.in.FindChannel(p.choice.Channel)
	if err != nil {
		return err
	}
	p.channel = h.Channels[index].Name
	for i := range h.Runs {
		run := &h.Runs[i]
		if run.Role == spectrum.Salted && int(run.Channel) != index {
			return usage.Errorf("%s: its salts are in channel %d, not in %s; drop --channel", p.name, run.Channel, p.channel)
		}
		run.Channel = int32(index)
	}
	if c := h.Channels[index]; c.ADCMax > max(c.ADCMin, 0) {
		h.Response.MaxEnergy = c.ADCMax
	}
	h.Channels = []store.Channel{{Name: store.AmpChannel, DType: "float32"}}
	p.in.Select(index)
	return nil
}

// selectAmplitude reads a filtered stream, whose channel ofilter has chosen:
// --channel can only confirm it.
func (p *pass) selectAmplitude() error {
	if request := p.choice.Channel; request != "" && request != store.AmpChannel {
		for _, run := range p.header.Runs {
			if request != strconv.Itoa(int(run.Channel)) {
				return usage.Errorf("%s: holds the amplitude of channel %d alone; drop --channel %s, and choose the detector's channel in ofilter",
					p.name, run.Channel, request)
			}
		}
	}
	p.channel = store.AmpChannel
	index, err := p.in.FindChannel(p.channel)
	if err != nil {
		return err
	}
	channels, selected := p.header.Channels, []int{index}
	if chi2 := slices.IndexFunc(channels, func(c store.Channel) bool { return c.Name == store.Chi2Channel }); chi2 >= 0 {
		selected = append(selected, chi2)
	}
	for _, i := range selected {
		if channels[i].DType != "float32" {
			return fmt.Errorf("%s: its channel %q is not float32; make it again with ofilter", p.name, channels[i].Name)
		}
	}
	p.in.Select(selected...)
	return nil
}

// settings returns the trigger's part of the history. Call it after run.
func (p *pass) settings() map[string]any {
	t := p.header.Trigger
	settings := map[string]any{
		"mode": t.Mode, "threshold": t.Threshold, "merge_samples": t.MergeSamples,
		"channel": p.channel, "vetoed_samples": p.vetoed,
	}
	if p.header.Frames && p.first.stepped() {
		settings[steppedFrames] = true
	}
	return settings
}

// run reads the whole stream and writes its events to a file of the given
// kind, which the caller completes by closing the writer.
func (p *pass) run(out *store.Output, kind store.Kind, watcher watcher) (*store.EventWriter, error) {
	h := p.header
	segments := h.Segments
	p.progress = p.env.progress(h.Samples())
	h.Kind, h.Segments = kind, nil
	writer, err := store.NewEventWriter(out, h)
	if err == nil {
		err = p.readBlock()
	}
	stream := trigger.NewStream(p.config)
	if h.NewTally().Role == spectrum.Unsalted {
		stream.Amplitudes = new(spectrum.Amplitudes)
		p.exposure.Amplitudes = stream.Amplitudes
	}
	for i := 0; i < len(h.Runs) && err == nil; i++ {
		var own []trigger.Span
		for ; len(segments) > 0 && segments[0].Run == h.Runs[i].ID; segments = segments[1:] {
			own = append(own, segments[0].Span)
		}
		p.connect(stream, h.Runs[i].ID, writer, watcher)
		err = p.triggerRun(stream, &h.Runs[i], own, watcher)
	}
	if err == nil {
		p.warn()
	}
	return writer, err
}

// connect sends what the stream finds in one run to the writer and the watcher.
func (p *pass) connect(stream *trigger.Stream, run int64, writer *store.EventWriter, watcher watcher) {
	rateHz := p.header.SampleRateHz
	stream.OnEvent = func(e trigger.Event) {
		p.events++
		watcher.event(p.config.Slicer.Of(run, e.Sample), float64(e.Amp))
		if p.err == nil {
			p.err = writer.Add(store.Event{
				Run: run, Sample: e.Sample, Amp: float64(e.Amp), Chi2: float64(e.Chi2), Saturated: e.Saturated, Echo: e.Echo, Edge: e.Edge,
				WidthSeconds: float64(e.Last-e.First+1) / rateHz, PrevSeconds: e.ToPrev / rateHz, NextSeconds: e.ToNext / rateHz,
			})
		}
	}
	stream.OnLive = func(start int64, amp []float32) {
		p.extremes.add(amp)
		p.first.add(amp)
		if p.err == nil {
			p.err = watcher.live(start, amp)
		}
	}
}

func (p *pass) triggerRun(stream *trigger.Stream, run *store.Run, segments []trigger.Span, watcher watcher) error {
	vetoes := p.choice.vetoes.inRun(run.ID, p.header.SampleRateHz)
	stream.BeginRun(run.ID, vetoes)
	watcher.beginRun(run.ID, segments)
	for p.block.N > 0 && p.block.Run == run.ID && p.err == nil {
		stream.Feed(p.convertBlock(run.Pedestal))
		p.progress(p.block.N)
		if err := p.readBlock(); err != nil {
			return err
		}
	}
	exposure := stream.EndRun()
	if p.err != nil {
		return p.err
	}
	p.exposure.LiveSeconds.Add(&exposure.LiveSeconds)
	p.exposure.Samples.Add(&exposure.Samples)
	p.exposure.AmpSum.Add(&exposure.AmpSum)
	p.exposure.AmpSqSum.Add(&exposure.AmpSqSum)
	run.LiveSeconds = exposure.Samples.Total() / p.header.SampleRateHz

	lost := -int64(exposure.Samples.Total())
	for _, s := range segments {
		vetoed := vetoes.Count(s)
		p.vetoed, lost = p.vetoed+vetoed, lost+s.End-s.Start-vetoed
	}
	p.broken += lost
	return watcher.endRun(run)
}

func (p *pass) readBlock() (err error) {
	if p.block, err = p.in.Next(); err == io.EOF {
		return nil
	}
	return err
}

func (p *pass) convertBlock(pedestal float64) trigger.Block {
	in := &p.block
	out := trigger.Block{Start: in.Start, Saturated: in.Saturated}
	if p.header.Frames {
		p.frames = slices.Grow(p.frames[:0], in.N)[:in.N]
		store.ToFloat32(p.frames, in.Data[0], -pedestal)
		out.Amp = p.frames
		return out
	}
	if out.Amp = in.Data[0].([]float32); len(in.Data) > 1 {
		out.Chi2 = in.Data[1].([]float32)
	}
	return out
}

func (p *pass) warn() {
	if p.header.Frames && p.broken > 0 { // for waveforms, ofilter has said so
		p.env.say(Warning, "%s: %d frames are NaN or Inf, and count as dead time", p.name, p.broken)
	}
	if p.choice.vetoes.hasRows() && p.vetoed == 0 {
		p.env.say(Warning, "%s: no veto touches this stream; if one should, check the table's unit and runs", p.name)
	}
	if e, h := &p.extremes, p.header; e.goDown(h.Response.Sigma) {
		p.env.say(Warning, "%s: amplitudes go down to %.4g %s but up to only %.4g; if true pulses go down, they are missed and a limit is far too strong: "+
			"design the filter with the other --polarity, or negate the frames", p.name, e.lowest, h.Unit, e.highest)
	}
	if p.exposure.Samples.Total() == 0 {
		p.env.say(Warning, "%s: has no live time", p.name)
	}
}
