package pipeline

import (
	"cmp"
	"fmt"
	"math"

	"brine/internal/usage"
	"brine/lib/spectrum"
	"brine/lib/store"
	"brine/lib/units"
)

// ForeignEvents says what the files of another program's trigger do not.
// Branch, Unit, LiveSeconds and HistSettings.Bins are needed.
type ForeignEvents struct {
	Tree        string // or RNTuple; by default "events"
	Branch      string // of the amplitude
	Unit        string // of the amplitude: "eV", "keV", … or "raw"
	LiveSeconds float64
	Run         *int64 // without Stream: a number for this unsalted run

	// Stream is what the other trigger read, salted or not. The rest needs it.
	Stream     store.Input
	Salts      *int64 // in live time; by default the live share of those injected
	TimeBranch string // seconds from the run's sample 0
	Merge      string // the other trigger's window; by default the template's length
}

// foreign is what the settings say of another trigger's events.
type foreign struct {
	*ForeignEvents
	header  *store.Header
	tally   spectrum.Tally
	ampUnit float64 // the size of the branch's unit, in the header's
}

func (job *binning) binForeign(inputs []store.Input) error {
	source, err := describeForeign(job.HistSettings)
	if err != nil {
		return err
	}
	h, tally := source.header, source.tally
	bins, err := chooseBins(job.Bins, &h.Meta)
	if err != nil {
		return err
	}
	tally.Counts = spectrum.NewCounts(bins)
	for _, in := range inputs {
		if err := source.count(in, job.Cuts, bins, &tally.Counts); err != nil {
			return err
		}
	}
	return job.writeSpectrum(h, bins, tally)
}

func (s *foreign) count(in store.Input, cuts []string, bins spectrum.Bins, counts *spectrum.Counts) error {
	f, err := store.OpenROOT(in)
	if err != nil {
		return err
	}
	defer f.Close()
	h := s.header
	// The unsalted stream knows no σ, so a cut in σ could not be the same for both.
	events, err := selectEvents(cuts, f, cmp.Or(s.Tree, "events"), units.Scale{Unit: units.Raw})
	if err != nil {
		return err
	}
	h.Cut = events.cut.Text
	err = events.each(s.Branch, cmp.Or(s.TimeBranch, s.Branch), func(amp, seconds float64) error {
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

func describeForeign(settings HistSettings) (*foreign, error) {
	s, unit := &foreign{ForeignEvents: settings.Foreign, ampUnit: 1}, units.Raw
	c := checker{given: map[string]bool{
		"unit": s.Unit != "", "livetime": s.LiveSeconds != 0, "bins": settings.Bins != "",
		"run": s.Run != nil, "salts": s.Salts != nil, "time-branch": s.TimeBranch != "", "merge": s.Merge != "",
	}}
	for _, name := range []string{"unit", "livetime", "bins"} {
		if !c.given[name] {
			c.failf("--branch needs --unit, --livetime and --bins, which the file does not hold; add --%s", name)
		}
	}
	if s.Unit != units.Raw {
		s.ampUnit, unit = parse(&c, "unit", s.Unit, units.EnergyUnit), units.Calibrated
	}
	c.nonNegative("livetime", s.LiveSeconds)
	trigger := &store.Trigger{Mode: store.ForeignMode}
	if !isGiven(s.Stream) {
		c.refuse("without --stream", "salts", "time-branch", "merge")
		run := store.Run{ID: c.count("run", s.Run, 0), LiveSeconds: s.LiveSeconds}
		s.header = &store.Header{Meta: store.Meta{Kind: store.KindSpectrum, Unit: unit, Trigger: trigger}, Runs: []store.Run{run}}
		s.tally.LiveSeconds[0] = s.LiveSeconds
		return s, c.err
	}
	c.refuse("with --stream, which names its runs", "run")
	c.count("salts", s.Salts, 0)
	merge := parse(&c, "merge", s.Merge, units.ParseDuration)
	if c.err != nil {
		return nil, c.err
	}
	stream, err := store.OpenStreams([]store.Input{s.Stream}, store.KindStream)
	if err != nil {
		return nil, err
	}
	stream.Close()
	h := stream.Header
	if h.Response != nil && h.Unit != unit {
		return nil, usage.Errorf("%s: its energies are in %s, so the amplitudes must be too; check --unit and the filter's --gain", stream.Name, h.Unit)
	}
	if trigger.MergeSamples = merge.Samples(h.SampleRateHz); s.Merge == "" && h.Response != nil {
		trigger.MergeSamples = int64(h.Response.Length)
	}
	h.Kind, h.Unit, h.Trigger, s.header = store.KindSpectrum, unit, trigger, h
	recordAllCrowding(h)
	return s, s.shareOut(stream.Name)
}

// shareOut spreads the live time and the salts over the runs and slices. Where
// the dead time lay is not known, so each gets the same live share.
func (s *foreign) shareOut(name string) error {
	h, liveSeconds := s.header, s.LiveSeconds
	duration := float64(h.Samples()) / h.SampleRateHz
	if liveSeconds > duration*(1+1e-6) {
		return usage.Errorf("%s: lasts %g s, less than --livetime; give the live time of this stream alone", name, duration)
	}
	slicer := spectrum.Slicer{Samples: math.MaxInt64}
	sliceOf := func(int64, int64) int { return 0 }
	if s.TimeBranch != "" {
		if len(h.Runs) > 1 {
			return usage.Errorf("%s: has %d runs, so a time is ambiguous; bin each run alone, or leave --time-branch out", name, len(h.Runs))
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
	if s.Salts != nil {
		if live = *s.Salts; live > injected {
			return usage.Errorf("%s: holds %d salts, fewer than --salts; give those of this stream that fell in live time", name, injected)
		}
	}
	for i := range live {
		salt := h.Salts[i*injected/live]
		s.tally.Count(sliceOf(salt.Run, salt.Sample), salt.Energy)
		runs[salt.Run].Salts++
	}
	return nil
}
