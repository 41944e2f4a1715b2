package pipeline

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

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
	// event receives each event before it is written.
	event(slice int, e *store.Event)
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

	env     Env
	choice  *triggerChoice
	channel string
	// source hands each block of the stream to its argument, in order.
	source func(func(store.Block) error) error
	close  func()

	frames []float32
	block  trigger.Block // the one being fed
	vetoed int64         // samples, dead anyway or not
	dead   store.DeadSeconds
}

// openPass reads the settings and the headers of the inputs. The caller closes the pass.
func openPass(env Env, inputs []store.Input, settings TriggerSettings) (*pass, error) {
	choice, err := settings.read(env)
	if err != nil {
		return nil, err
	}
	in, err := openStreams(inputs, store.KindFiltered)
	if err != nil {
		return nil, err
	}
	p := &pass{name: in.Name, header: in.Header, env: env, choice: choice, close: in.Close}
	p.source = func(visit func(store.Block) error) error { return each(store.Block{}, in.Next, visit) }
	if err = p.selectChannel(in); err == nil {
		p.config, err = choice.apply(env, p.header)
	}
	if err != nil {
		in.Close()
		return nil, err
	}
	return p, nil
}

func (p *pass) selectChannel(in *store.StreamReader) error {
	h := p.header
	if h.Kind == store.KindFiltered {
		return p.selectAmplitude(in)
	}
	index, err := in.FindChannel(p.choice.Channel)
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
	survey := newSurvey(in, []int{0}, []store.Channel{h.Channels[index]}, nil)
	p.source = func(visit func(store.Block) error) error { return each(store.Block{}, survey.next, visit) }
	p.close = func() { survey.close(); in.Close() }
	h.Channels = []store.Channel{{Name: store.AmpChannel, DType: "float32"}}
	in.Select(index)
	return nil
}

// selectAmplitude reads a filtered stream, whose channel ofilter has chosen:
// --channel can only confirm it.
func (p *pass) selectAmplitude(in *store.StreamReader) error {
	if request := p.choice.Channel; request != "" && request != store.AmpChannel {
		if names := p.header.Response.Channels; names != nil {
			return usage.Errorf("%s: holds one amplitude for the channels %s together; drop --channel %s", p.name, strings.Join(names, ", "), request)
		}
		for _, run := range p.header.Runs {
			if request != strconv.Itoa(int(run.Channel)) {
				return usage.Errorf("%s: holds the amplitude of channel %d alone; drop --channel %s, and choose the detector's channel in ofilter",
					p.name, run.Channel, request)
			}
		}
	}
	p.channel = store.AmpChannel
	index, err := in.FindChannel(p.channel)
	if err != nil {
		return err
	}
	channels, selected := p.header.Channels, []int{index}
	if chi2 := slices.IndexFunc(channels, func(c store.Channel) bool { return c.Name == store.Chi2Channel }); chi2 >= 0 {
		selected = append(selected, chi2)
	}
	for _, rival := range p.header.Response.Rivals {
		index := slices.IndexFunc(channels, func(c store.Channel) bool { return c.Name == rival.Branch() })
		if index < 0 {
			return fmt.Errorf("%s: lacks the channel %q of its filter's rival; make it again with ofilter", p.name, rival.Branch())
		}
		selected = append(selected, index)
	}
	for _, i := range selected {
		if channels[i].DType != "float32" {
			return fmt.Errorf("%s: its channel %q is not float32; make it again with ofilter", p.name, channels[i].Name)
		}
	}
	in.Select(selected...)
	return nil
}

// settings returns the trigger's part of the history. Call it after run.
func (p *pass) settings() map[string]any {
	t := p.header.Trigger
	return map[string]any{
		"mode": t.Mode, "threshold": t.Threshold, "merge_samples": t.MergeSamples,
		"channel": p.channel, "vetoed_samples": p.vetoed,
	}
}

func (p *pass) warn() {
	if h := p.header; h.Frames { // for waveforms, ofilter has said so
		if p.dead.Bad > 0 {
			p.env.say(Note, "%s: %.0f frames are NaN or Inf, and count as dead time", p.name, p.dead.Bad*h.SampleRateHz)
		}
		p.env.noteStuck(p.name, p.dead)
	}
	if p.choice.vetoes.hasRows() && p.vetoed == 0 {
		p.env.say(Warning, "%s: no veto touches this stream; if one should, check the table's unit and runs", p.name)
	}
	p.env.warnOfDoubts(p.name, p.header)
	if p.exposure.Samples.Total() == 0 {
		p.env.say(Warning, "%s: has no live time; check its length against the template's, and the vetoes", p.name)
	}
}
