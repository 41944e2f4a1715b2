// Package triggerflags holds the flags that trigger and saltscan share.
package triggerflags

import (
	"math"

	"brine/lib/cli"
	"brine/lib/spectrum"
	"brine/lib/store"
	"brine/lib/trigger"
	"brine/lib/units"
)

// defaultMergeDtOF is the default merge window in units of Δt_OF: long enough
// to hold a pulse near the threshold, and short enough to hide few others.
const defaultMergeDtOF = 3

// Flags returns the flags that Read reads.
func Flags() []cli.Flag {
	return []cli.Flag{
		{Name: "threshold", Value: "AMPLITUDE", Default: "5sigma", Usage: "the least amplitude of an event, such as 4.5sigma, 3eV or 20raw"},
		{Name: "merge", Value: "TIME", Usage: "the merge window, such as 200us or 250samples (default: 3 Δt_OF; one frame for frames)"},
		{Name: "mode", Value: "MODE", Usage: "what makes one event: window, gap or frame (default: window; frame for frames)"},
		{Name: "veto", Value: "FILE", Reads: true, Repeat: true, Usage: "table of dead periods: start, end, and optionally run"},
		{Name: "veto-unit", Value: "UNIT", Usage: "s, ms, us or samples, for a veto table whose header does not say"},
		{Name: "channel", Value: "NAME", Usage: "the channel of a frame stream that has several"},
	}
}

// Choice is what the flags say, before the stream is known.
type Choice struct {
	ctx       *cli.Context
	threshold units.Amplitude
	merge     units.Duration
	mode      trigger.Mode
	vetoes    []vetoTable
}

// Read reads the flags and the veto tables, so that a slip is reported before
// the tool waits for its input.
func Read(ctx *cli.Context) (*Choice, error) {
	c := &Choice{
		ctx:       ctx,
		threshold: cli.Get(ctx, "threshold", units.ParseAmplitude),
		merge:     cli.Get(ctx, "merge", units.ParseDuration),
		mode:      cli.Get(ctx, "mode", trigger.ParseMode),
	}
	unit := cli.Get(ctx, "veto-unit", parseTimeUnit)
	if !ctx.IsSet("veto") {
		ctx.Refuse("without --veto", "veto-unit")
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for _, path := range ctx.Strings("veto") {
		t, err := readVetoTable(path, unit)
		if err != nil {
			return nil, err
		}
		if len(t.start.times) == 0 {
			ctx.Warnf("%s: lists no vetoes", path)
		}
		if t.assumed {
			ctx.Warnf("%s: names no unit, so its times are taken as seconds; say so with --veto-unit s, or give their unit", path)
		}
		c.vetoes = append(c.vetoes, t)
	}
	return c, nil
}

// Apply settles the trigger for a stream, and records it in the stream's header.
func (c *Choice) Apply(h *store.Header) (trigger.Config, error) {
	threshold, err := c.threshold.In(h.Scale())
	if err != nil {
		return trigger.Config{}, cli.Usagef("--threshold: %w", err)
	}
	r := h.Response
	dtOFSamples := r.DtOFSeconds * h.SampleRateHz
	mode, merge := trigger.Window, max(1, int64(math.Round(defaultMergeDtOF*dtOFSamples)))
	if h.Frames {
		mode, merge, dtOFSamples = trigger.Frame, 1, 1
	}
	if c.ctx.IsSet("mode") {
		mode = c.mode
	}
	if c.ctx.IsSet("merge") {
		merge = c.merge.Samples(h.SampleRateHz)
	}
	rule, err := trigger.NewRule(mode, threshold, merge)
	if err != nil {
		return trigger.Config{}, cli.Usagef("%w; check --threshold and --merge (one sample is %.4g us)", err, 1e6/h.SampleRateHz)
	}
	if threshold <= 0 && mode != trigger.Frame {
		c.ctx.Warnf("most samples are above a threshold of %g %s, so in %v mode events run together; "+
			"use --mode frame, or for pulses that go down design the filter with --polarity negative", threshold, h.Unit, mode)
	}
	slicer := spectrum.NewSlicer(r.Length, dtOFSamples, merge)
	h.Trigger = &store.Trigger{Mode: mode.String(), Threshold: threshold, MergeSamples: merge, SliceSamples: slicer.Samples}
	return trigger.Config{Rule: rule, Sigma: r.Sigma, Rho: r.Rho, SampleRateHz: h.SampleRateHz, Slicer: slicer}, nil
}
