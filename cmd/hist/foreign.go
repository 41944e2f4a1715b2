package main

import (
	"cmp"
	"fmt"
	"math"

	"brine/lib/cli"
	"brine/lib/spectrum"
	"brine/lib/store"
	"brine/lib/units"
)

var foreignFlags = []cli.Flag{
	{Name: "branch", Value: "NAME", Usage: "take another trigger's events, with their amplitude in this branch"},
	{Name: "tree", Value: "NAME", Default: "events", Usage: "the tree or RNTuple that holds them"},
	{Name: "unit", Value: "UNIT", Usage: "the unit of their amplitude: eV, keV, ... or raw"},
	{Name: "livetime", Value: "TIME", Usage: "their live time, such as 3600s"},
	{Name: "stream", Value: "FILE", Reads: true, Usage: "the stream, salted or not, that the other trigger read; it gives the runs and the salts"},
	{Name: "run", Value: "N", Usage: "without --stream: a number for this unsalted run (default: 0)"},
	{Name: "salts", Value: "N", Usage: "the salts that fell in live time (default: the live share of those injected)"},
	{Name: "time-branch", Value: "NAME", Usage: "their time in seconds from the run's sample 0; gives Δf its true, smaller error"},
	{Name: "merge", Value: "TIME", Usage: "the other trigger's merge window, for the pile-up bound (default: the template's length)"},
}

// foreign is what the flags say of another trigger's events.
type foreign struct {
	header  *store.Header
	tally   spectrum.Tally
	ampUnit float64 // the size of the branch's unit, in the header's
}

func binForeign(ctx *cli.Context, inputs []store.Input, out *store.Output) error {
	source, err := describeForeign(ctx)
	if err != nil {
		return err
	}
	h, tally := source.header, source.tally
	bins, err := chooseBins(ctx, &h.Meta)
	if err != nil {
		return err
	}
	tally.Counts = spectrum.NewCounts(bins)
	for _, in := range inputs {
		if err := source.count(ctx, in, bins, &tally.Counts); err != nil {
			return err
		}
	}
	return writeSpectrum(ctx, out, h, bins, tally)
}

func (s *foreign) count(ctx *cli.Context, in store.Input, bins spectrum.Bins, counts *spectrum.Counts) error {
	f, err := store.OpenROOT(in)
	if err != nil {
		return err
	}
	defer f.Close()
	h := s.header
	// The unsalted stream knows no σ, so a cut in σ could not be the same for both.
	events, err := selectEvents(ctx, f, ctx.String("tree"), units.Scale{Unit: units.Raw})
	if err != nil {
		return err
	}
	h.Cut = events.cut.Text
	branch := ctx.String("branch")
	err = events.each(branch, cmp.Or(ctx.String("time-branch"), branch), func(amp, seconds float64) error {
		slice := 0
		if h.Trigger.SliceSamples > 0 {
			sample, end := math.Round(seconds*h.SampleRateHz), h.Segments[len(h.Segments)-1].End
			if !(sample >= 0 && sample <= float64(end)) {
				return fmt.Errorf("%s: an event at %g s lies outside the stream, which ends at %g s; give --time-branch in seconds from sample 0, or leave it out",
					f.Name, seconds, float64(end)/h.SampleRateHz)
			}
			slice = spectrum.Slicer{Samples: h.Trigger.SliceSamples}.Of(h.Runs[0].ID, int64(sample))
		}
		counts[slice][bins.Cell(amp*s.ampUnit)]++
		return nil
	})
	if err != nil {
		return err
	}
	return f.Finish()
}

func describeForeign(ctx *cli.Context) (*foreign, error) {
	for _, name := range []string{"unit", "livetime", "bins"} {
		if !ctx.IsSet(name) {
			return nil, cli.Usagef("--branch needs --unit, --livetime and --bins, which the file does not hold; add --%s", name)
		}
	}
	s, unit := &foreign{ampUnit: 1}, units.Raw
	if ctx.String("unit") != units.Raw {
		s.ampUnit, unit = cli.Get(ctx, "unit", units.EnergyUnit), units.Calibrated
	}
	liveSeconds := cli.Get(ctx, "livetime", units.Positive(units.Seconds))
	trigger := &store.Trigger{Mode: store.ForeignMode}
	if !ctx.IsSet("stream") {
		ctx.Refuse("without --stream", "salts", "time-branch", "merge")
		run := store.Run{ID: cli.Get(ctx, "run", units.Count), LiveSeconds: liveSeconds}
		s.header = &store.Header{Meta: store.Meta{Kind: store.KindSpectrum, Unit: unit, Trigger: trigger}, Runs: []store.Run{run}}
		s.tally.LiveSeconds[0] = liveSeconds
		return s, ctx.Err()
	}
	ctx.Refuse("with --stream, which names its runs", "run")
	merge := cli.Get(ctx, "merge", units.ParseDuration)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	stream, err := store.OpenStreams([]store.Input{ctx.Input(ctx.String("stream"))}, store.KindStream)
	if err != nil {
		return nil, err
	}
	stream.Close()
	h := stream.Header
	if h.Response != nil && h.Unit != unit {
		return nil, cli.Usagef("%s: its energies are in %s, so the amplitudes must be too; check --unit and the filter's --gain", stream.Name, h.Unit)
	}
	if trigger.MergeSamples = merge.Samples(h.SampleRateHz); !ctx.IsSet("merge") && h.Response != nil {
		trigger.MergeSamples = int64(h.Response.Length)
	}
	h.Kind, h.Unit, h.Trigger, s.header = store.KindSpectrum, unit, trigger, h
	return s, s.shareOut(ctx, stream.Name, liveSeconds)
}

// shareOut spreads the live time and the salts over the runs and slices. Where
// the dead time lay is not known, so each gets the same live share.
func (s *foreign) shareOut(ctx *cli.Context, name string, liveSeconds float64) error {
	h := s.header
	duration := float64(h.Samples()) / h.SampleRateHz
	if liveSeconds > duration*(1+1e-6) {
		return cli.Usagef("%s: lasts %g s, less than --livetime; give the live time of this stream alone", name, duration)
	}
	slicer := spectrum.Slicer{Samples: math.MaxInt64}
	sliceOf := func(int64, int64) int { return 0 }
	if ctx.IsSet("time-branch") {
		if len(h.Runs) > 1 {
			return cli.Usagef("%s: has %d runs, so a time is ambiguous; bin each run alone, or leave --time-branch out", name, len(h.Runs))
		}
		// The stream's length is all that its salted and unsalted copies both know.
		slicer.Samples = max(h.Samples()/(2*spectrum.Slices), 1)
		h.Trigger.SliceSamples, sliceOf = slicer.Samples, slicer.Of
	}
	runs := map[int64]*store.Run{}
	for i := range h.Runs {
		// Only the salted copy of a stream knows a channel, and both must name the same.
		runs[h.Runs[i].ID], h.Runs[i].Salts, h.Runs[i].Channel = &h.Runs[i], 0, 0
	}
	s.tally = h.NewTally()
	secondsPerSample := liveSeconds / float64(h.Samples())
	for _, segment := range h.Segments {
		runs[segment.Run].LiveSeconds += float64(segment.Len()) * secondsPerSample
		for at := segment.Start; at < segment.End; at = slicer.End(at) {
			s.tally.LiveSeconds[sliceOf(segment.Run, at)] += float64(min(slicer.End(at), segment.End)-at) * secondsPerSample
		}
	}
	injected := int64(len(h.Salts))
	live := int64(math.Round(float64(injected) * min(1, liveSeconds/duration)))
	if ctx.IsSet("salts") {
		if live = cli.Get(ctx, "salts", units.Count); live > injected {
			return cli.Usagef("%s: holds %d salts, fewer than --salts; give those of this stream that fell in live time", name, injected)
		}
	}
	for i := range live {
		salt := h.Salts[i*injected/live]
		s.tally.Count(sliceOf(salt.Run, salt.Sample), salt.Energy)
		runs[salt.Run].Salts++
	}
	return ctx.Err()
}
