package main

import (
	"fmt"
	"regexp"
	"slices"
	"sort"

	"brine/lib/dm"
	"brine/lib/spectrum"
	"brine/lib/store"
)

// An empty bin excludes any signal that Δf puts into it, so the range must leave
// out the amplitudes at which a true pulse cannot be recorded. Δf reaches them in
// two ways: interpolation slides it across a sharp edge, and salts do not clip.

// keepToRecordable narrows the bins and the range, before they are analysed.
func (j *limitJob) keepToRecordable() error {
	if t := j.data.Header.Trigger; t.Mode != store.ForeignMode && !startBinsAt(&j.data.Measurement, t.Threshold) {
		return fmt.Errorf("%s: all bins lie below the trigger's threshold of %g %s; choose other --bins", j.name, t.Threshold, j.data.Header.Unit)
	}
	if err := j.keepInsideUnknownEdges(); err != nil {
		return err
	}
	j.warnOfSteppedFrames()
	return j.keepBelowSaturation()
}

func (j *limitJob) warnOfSteppedFrames() {
	if slices.ContainsFunc(j.data.Header.History, func(s store.Step) bool { return s.Settings["stepped_frames"] == true }) {
		j.warnings = append(j.warnings, "stepped frames: the frames take few distinct values, and salts land between them where no true pulse can, "+
			"so the limit may be far too strong; import the frames unrounded, or with uniform noise one step wide added")
	}
}

// startBinsAt makes the bins start at an amplitude below which they hold no
// event that matters, and reports whether any bin is left.
func startBinsAt(m *spectrum.Measurement, amp float64) bool {
	const sliver = 1e-3 // of a bin
	bins := m.Bins
	if amp <= bins[0] {
		return true
	}
	first := sort.Search(len(bins)-1, func(i int) bool { return bins[i+1]-amp > sliver*(bins[i+1]-bins[i]) })
	if first == len(bins)-1 {
		return false
	}
	m.Bins = slices.Clone(bins[first:])
	m.Bins[0] = max(m.Bins[0], amp)
	for _, counts := range allCounts(m) {
		for slice, cells := range counts {
			for _, n := range cells[:first] {
				cells[first] += n
			}
			counts[slice] = cells[first:]
		}
	}
	return true
}

func allCounts(m *spectrum.Measurement) []*spectrum.Counts {
	all := []*spectrum.Counts{&m.Data.Counts}
	for i := range m.Nets {
		all = append(all, &m.Nets[i].Counts)
	}
	return all
}

var namesAmplitude = regexp.MustCompile(`\bamp\b`)

// keepInsideUnknownEdges serves another program's trigger and cuts on the
// amplitude. Their edges show only in which bins are filled, and may lie anywhere
// in the outermost of those.
func (j *limitJob) keepInsideUnknownEdges() error {
	h, m := j.data.Header, &j.data.Measurement
	between := j.context.IsSet("energies") || j.choice.Kind == dm.KindRecoil || j.choice.Kind == dm.KindTable
	singleEnergies := m.Nets[0].Signal == ""
	if !between || !singleEnergies || h.Trigger.Mode != store.ForeignMode && !namesAmplitude.MatchString(h.Cut) {
		return nil
	}
	lowest, highest := filledCells(m)
	if lowest > highest {
		return nil
	}
	if highest-lowest < 2 {
		return fmt.Errorf("%s: too few bins hold events to follow Δf between the salted energies; use finer --bins", j.name)
	}
	lo, hi := m.Bins[lowest], m.Bins[highest-1]
	if lo <= max(j.settings.Lo, m.Bins[0]) && hi >= min(j.settings.Hi, m.Bins[len(m.Bins)-1]) && h.Cut == "" {
		return nil
	}
	startBinsAt(m, lo)
	j.settings.Hi = min(j.settings.Hi, hi)
	j.warnings = append(j.warnings, fmt.Sprintf("sharp edges: Δf cannot be interpolated across another trigger's threshold or a cut on the amplitude, "+
		"so only %.6g to %.6g %s is used; if a cut removes amplitudes within that, keep to one side of them with --threshold or --max", lo, hi, h.Unit))
	return nil
}

// filledCells returns the first and last cell that the data or a salt has touched.
func filledCells(m *spectrum.Measurement) (lowest, highest int) {
	lowest, highest = m.Bins.Cells(), -1
	for _, counts := range allCounts(m) {
		for _, cells := range counts {
			for cell, n := range cells {
				if n != 0 {
					lowest, highest = min(lowest, cell), max(highest, cell)
				}
			}
		}
	}
	return lowest, highest
}

// keepBelowSaturation ends the range where the ADC clips, if any salt can read higher.
func (j *limitJob) keepBelowSaturation() error {
	h, bins := j.data.Header, j.data.Bins
	if h.Response == nil || h.Response.MaxEnergy == 0 {
		return nil
	}
	const noiseSigmas = 5
	clip := h.Response.MaxEnergy
	safe := clip - noiseSigmas*h.Response.Sigma
	beyond := func(net spectrum.Tally) bool {
		var drawn dm.Signal
		return net.Energy > safe || drawn.UnmarshalJSON([]byte(net.Signal)) == nil && drawn.EndPointEV() > safe
	}
	if min(j.settings.Hi, bins[len(bins)-1]) <= clip || !slices.ContainsFunc(j.data.Nets, beyond) {
		return nil
	}
	edge := bins.Cell(clip) - 1
	if edge < 1 || bins[edge] <= j.settings.Lo {
		return fmt.Errorf("%s: pulses above %.4g %s saturate, which leaves no bin of the range; start the range lower", j.name, clip, h.Unit)
	}
	j.settings.Hi = bins[edge]
	j.warnings = append(j.warnings, fmt.Sprintf("saturation: true pulses above %.4g %s are clipped and salts are not, "+
		"so the range ends there and larger pulses count for nothing", clip, h.Unit))
	return nil
}
