// Package triggerpass takes a stream from its files through the trigger and
// into an events tree. It is the part that trigger and saltscan have in common.
package triggerpass

import (
	"fmt"
	"io"
	"slices"
	"strconv"

	"brine/internal/triggerflags"
	"brine/lib/cli"
	"brine/lib/spectrum"
	"brine/lib/store"
	"brine/lib/trigger"
)

// Watcher follows a pass, run by run.
type Watcher interface {
	BeginRun(run int64, segments []trigger.Span)
	// Live receives the run's live samples, in order.
	Live(start int64, amp []float32) error
	Event(slice int, amp float64)
	// EndRun receives the run's entry in the header, with its live time filled in.
	EndRun(run *store.Run) error
}

// Pass is an open stream and the trigger chosen for it.
type Pass struct {
	Name   string        // of the input, for messages
	Header *store.Header // that of the input, on its way to that of the output
	Config trigger.Config

	// Run fills these in.
	Exposure spectrum.Exposure
	Events   int64

	ctx      *cli.Context
	choice   *triggerflags.Choice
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

// Open reads the trigger's flags and the headers of the command's inputs.
func Open(ctx *cli.Context) (*Pass, error) {
	choice, err := triggerflags.Read(ctx)
	if err != nil {
		return nil, err
	}
	inputs, err := ctx.Inputs()
	if err != nil {
		return nil, err
	}
	in, err := store.OpenStreams(inputs, store.KindFiltered)
	if err != nil {
		return nil, err
	}
	p := &Pass{Name: in.Name, Header: in.Header, ctx: ctx, choice: choice, in: in}
	if err = p.selectChannel(); err == nil {
		p.Config, err = choice.Apply(p.Header)
	}
	if err != nil {
		p.Close()
		return nil, err
	}
	return p, nil
}

// Close releases the inputs.
func (p *Pass) Close() { p.in.Close() }

func (p *Pass) selectChannel() error {
	h := p.Header
	if h.Kind == store.KindFiltered {
		return p.selectAmplitude()
	}
	index, err := p.in.FindChannel(p.ctx.String("channel"))
	if err != nil {
		return err
	}
	p.channel = h.Channels[index].Name
	for i := range h.Runs {
		run := &h.Runs[i]
		if run.Role == spectrum.Salted && int(run.Channel) != index {
			return cli.Usagef("%s: its salts are in channel %d, not in %s; drop --channel", p.Name, run.Channel, p.channel)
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
func (p *Pass) selectAmplitude() error {
	if request := p.ctx.String("channel"); request != "" && request != store.AmpChannel {
		for _, run := range p.Header.Runs {
			if request != strconv.Itoa(int(run.Channel)) {
				return cli.Usagef("%s: holds the amplitude of channel %d alone; drop --channel %s, and choose the detector's channel in ofilter",
					p.Name, run.Channel, request)
			}
		}
	}
	p.channel = store.AmpChannel
	index, err := p.in.FindChannel(p.channel)
	if err != nil {
		return err
	}
	channels, selected := p.Header.Channels, []int{index}
	if chi2 := slices.IndexFunc(channels, func(c store.Channel) bool { return c.Name == store.Chi2Channel }); chi2 >= 0 {
		selected = append(selected, chi2)
	}
	for _, i := range selected {
		if channels[i].DType != "float32" {
			return fmt.Errorf("%s: its channel %q is not float32; make it again with ofilter", p.Name, channels[i].Name)
		}
	}
	p.in.Select(selected...)
	return nil
}

// Settings returns the trigger's part of the history. Call it after Run.
func (p *Pass) Settings() map[string]any {
	t := p.Header.Trigger
	settings := map[string]any{
		"mode": t.Mode, "threshold": t.Threshold, "merge_samples": t.MergeSamples,
		"channel": p.channel, "vetoed_samples": p.vetoed,
	}
	if p.Header.Frames && p.first.stepped() {
		settings[SteppedFrames] = true
	}
	return settings
}

// Run reads the whole stream and writes its events to a file of the given
// kind, which the caller completes by closing the writer.
func (p *Pass) Run(kind store.Kind, watcher Watcher) (*store.EventWriter, error) {
	h := p.Header
	out, err := p.ctx.Output()
	if err != nil {
		return nil, err
	}
	segments := h.Segments
	p.progress = p.ctx.Progress(h.Samples())
	h.Kind, h.Segments = kind, nil
	writer, err := store.NewEventWriter(out, h)
	if err == nil {
		err = p.readBlock()
	}
	stream := trigger.NewStream(p.Config)
	for i := 0; i < len(h.Runs) && err == nil; i++ {
		var own []trigger.Span
		for ; len(segments) > 0 && segments[0].Run == h.Runs[i].ID; segments = segments[1:] {
			own = append(own, trigger.Span(segments[0].Span))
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
func (p *Pass) connect(stream *trigger.Stream, run int64, writer *store.EventWriter, watcher Watcher) {
	rateHz := p.Header.SampleRateHz
	stream.OnEvent = func(e trigger.Event) {
		p.Events++
		watcher.Event(p.Config.Slicer.Of(run, e.Sample), float64(e.Amp))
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
			p.err = watcher.Live(start, amp)
		}
	}
}

func (p *Pass) triggerRun(stream *trigger.Stream, run *store.Run, segments []trigger.Span, watcher Watcher) error {
	vetoes := p.choice.Vetoes(run.ID, p.Header.SampleRateHz)
	stream.BeginRun(run.ID, vetoes)
	watcher.BeginRun(run.ID, segments)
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
	p.Exposure.LiveSeconds.Add(&exposure.LiveSeconds)
	p.Exposure.Samples.Add(&exposure.Samples)
	p.Exposure.AmpSum.Add(&exposure.AmpSum)
	p.Exposure.AmpSqSum.Add(&exposure.AmpSqSum)
	run.LiveSeconds = exposure.Samples.Total() / p.Header.SampleRateHz

	lost := -int64(exposure.Samples.Total())
	for _, s := range segments {
		vetoed := vetoes.Count(s)
		p.vetoed, lost = p.vetoed+vetoed, lost+s.End-s.Start-vetoed
	}
	p.broken += lost
	return watcher.EndRun(run)
}

func (p *Pass) readBlock() (err error) {
	if p.block, err = p.in.Next(); err == io.EOF {
		return nil
	}
	return err
}

func (p *Pass) convertBlock(pedestal float64) trigger.Block {
	in := &p.block
	out := trigger.Block{Start: in.Start}
	if p.Header.Frames {
		p.frames = slices.Grow(p.frames[:0], in.N)[:in.N]
		store.ToFloat32(p.frames, in.Data[0], -pedestal)
		out.Amp = p.frames
		return out
	}
	if out.Amp = in.Data[0].([]float32); len(in.Data) > 1 {
		out.Chi2 = in.Data[1].([]float32)
	}
	for _, s := range in.Saturated {
		out.Saturated = append(out.Saturated, trigger.Span(s))
	}
	return out
}

func (p *Pass) warn() {
	if p.Header.Frames && p.broken > 0 { // for waveforms, ofilter has said so
		p.ctx.Warnf("%s: %d frames are NaN or Inf, and count as dead time", p.Name, p.broken)
	}
	if p.choice.HasVetoes() && p.vetoed == 0 {
		p.ctx.Warnf("%s: no veto touches this stream; if one should, check the table's unit and runs", p.Name)
	}
	if e, h := &p.extremes, p.Header; e.goDown(h.Response.Sigma) {
		p.ctx.Warnf("%s: amplitudes go down to %.4g %s but up to only %.4g; if true pulses go down, they are missed and a limit is far too strong: "+
			"design the filter with the other --polarity, or negate the frames", p.Name, e.lowest, h.Unit, e.highest)
	}
	if p.Exposure.Samples.Total() == 0 {
		p.ctx.Warnf("%s: has no live time", p.Name)
	}
}
