package pipeline

import (
	"cmp"
	"math"

	"brine/internal/usage"
	"brine/lib/spectrum"
	"brine/lib/store"
	"brine/lib/trigger"
	"brine/lib/units"
)

// defaultMergeDtOF is the default merge window in units of Δt_OF: long enough
// to hold a pulse near the threshold, and short enough to hide few others.
const defaultMergeDtOF = 3

// TriggerSettings say what makes an event, for Trigger and for Scan.
type TriggerSettings struct {
	Threshold string   // such as "4.5sigma", "3eV" or "20raw"; by default DefaultThreshold
	Merge     string   // such as "200us" or "250samples"; by default 3 Δt_OF, or one frame
	Mode      string   // "window", "gap" or "frame"; by default the first, or the last for frames
	Vetoes    []string // paths of tables of dead periods
	VetoUnit  string   // of their times, where a header does not say
	Channel   string   // of a frame stream that has several
}

// DefaultThreshold stands for an empty TriggerSettings.Threshold.
const DefaultThreshold = "5sigma"

// Trigger finds the events of filtered streams or frames, and their live time.
func Trigger(env Env, out *store.Output, inputs []store.Input, settings TriggerSettings) error {
	defer out.Abort()
	p, err := openPass(env, inputs, settings)
	if err != nil {
		return err
	}
	defer p.close()
	h := p.header
	salts := newSaltCounter(h, p.config.Slicer)
	writer, err := p.run(out, store.KindEvents, salts)
	if err != nil {
		return err
	}
	h.Salts, salts.tally.Exposure = salts.kept, p.exposure
	h.History = append(h.History, env.step("trigger", p.settings()))
	if err := writer.Close(nil, salts.tally); err != nil {
		return err
	}
	env.say(Summary, "%d events from %.4g %s up in %.6g s of live time; %d salts",
		p.events, h.Trigger.Threshold, h.Unit, p.exposure.LiveSeconds.Total(), len(h.Salts))
	return nil
}

// triggerChoice is what the settings say, before the stream is known.
type triggerChoice struct {
	TriggerSettings
	threshold units.Amplitude
	merge     units.Duration
	mode      trigger.Mode
	vetoes    vetoTables
}

// read reads the settings and the veto tables, so that a slip is reported before
// the stage waits for its input.
func (s TriggerSettings) read(env Env) (*triggerChoice, error) {
	c := checker{given: map[string]bool{"veto-unit": s.VetoUnit != ""}}
	choice := &triggerChoice{
		TriggerSettings: s,
		threshold:       parse(&c, "threshold", cmp.Or(s.Threshold, DefaultThreshold), units.ParseAmplitude),
		merge:           parse(&c, "merge", s.Merge, units.ParseDuration),
		mode:            parse(&c, "mode", s.Mode, trigger.ParseMode),
	}
	unit := parse(&c, "veto-unit", s.VetoUnit, parseTimeUnit)
	if len(s.Vetoes) == 0 {
		c.refuse("without --veto", "veto-unit")
	}
	if c.err == nil {
		choice.vetoes, c.err = readVetoTables(env, s.Vetoes, unit)
	}
	return choice, c.err
}

// apply settles the trigger for a stream, and records it in the stream's header.
func (c *triggerChoice) apply(env Env, h *store.Header) (trigger.Config, error) {
	threshold, err := c.threshold.In(h.Scale())
	if err != nil {
		return trigger.Config{}, usage.Errorf("--threshold: %w", err)
	}
	r := h.Response
	dtOFSamples := r.DtOFSeconds * h.SampleRateHz
	mode, merge := trigger.Window, max(1, int64(math.Round(defaultMergeDtOF*dtOFSamples)))
	if h.Frames {
		mode, merge, dtOFSamples = trigger.Frame, 1, 1
	}
	if c.Mode != "" {
		mode = c.mode
	}
	if c.Merge != "" {
		merge = c.merge.Samples(h.SampleRateHz)
	}
	rule, err := trigger.NewRule(mode, threshold, merge)
	if err != nil {
		return trigger.Config{}, usage.Errorf("%w; check --threshold and --merge (one sample is %.4g us)", err, 1e6/h.SampleRateHz)
	}
	if threshold <= 0 && mode != trigger.Frame {
		env.say(Warning, "most samples are above a threshold of %g %s, so in %v mode events run together; "+
			"use --mode frame, or for pulses that go down design the filter with --polarity negative", threshold, h.Unit, mode)
	}
	slicer := spectrum.NewSlicer(r.Length, dtOFSamples, merge)
	h.Trigger = &store.Trigger{Mode: mode.String(), Threshold: threshold, MergeSamples: merge, SliceSamples: slicer.Samples}
	config := trigger.Config{Rule: rule, Sigma: r.Sigma, Rho: r.Rho, SampleRateHz: h.SampleRateHz, Slicer: slicer, RivalWindow: int64(r.RivalWindow)}
	for _, rival := range r.Rivals {
		config.RivalSigmas = append(config.RivalSigmas, rival.Sigma)
	}
	return config, nil
}
