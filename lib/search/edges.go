package search

import (
	"errors"
	"regexp"
	"slices"

	"brine/lib/dm"
	"brine/lib/spectrum"
	"brine/lib/store"
)

var namesAmplitude = regexp.MustCompile(`\bamp\b`)

// keepInsideUnknownEdges serves another program's trigger and cuts on the
// amplitude. Their edges show only in which bins are filled, and may lie anywhere
// in the outermost of those.
func (j *job) keepInsideUnknownEdges(m *spectrum.Measurement) (*spectrum.Measurement, error) {
	h, salted := j.data.Header, m.Energies()
	between := slices.ContainsFunc(j.signals, func(s *dm.Signal) bool { return !s.IsLine() || !slices.Contains(salted, s.EnergyEV()) })
	if !between || len(salted) == 0 || h.Trigger.Mode != store.ForeignMode && !namesAmplitude.MatchString(h.Cut) {
		return m, nil
	}
	lowest, highest := filledCells(m)
	if lowest > highest {
		return m, nil
	}
	if highest-lowest < 2 {
		return nil, errors.New("too few bins hold events to follow Δf between the salted energies; use finer --bins")
	}
	lo, hi := m.Bins[lowest], m.Bins[highest-1]
	if lo <= max(j.Lo, m.Bins[0]) && hi >= min(j.Hi, m.Bins[len(m.Bins)-1]) && h.Cut == "" {
		return m, nil
	}
	j.Hi = min(j.Hi, hi)
	j.warnf("sharp edges: Δf cannot be interpolated across another trigger's threshold or a cut on the amplitude, "+
		"so only %.6g to %.6g %s is used; if a cut removes amplitudes within that, keep to one side of them with --threshold or --max", lo, hi, h.Unit)
	return m.From(lo), nil
}

// filledCells returns the first and last cell that the data or a salt has touched.
func filledCells(m *spectrum.Measurement) (lowest, highest int) {
	lowest, highest = m.Bins.Cells(), -1
	for _, t := range append([]spectrum.Tally{m.Data}, m.Nets...) {
		for _, cells := range t.Counts {
			for cell, n := range cells {
				if n != 0 {
					lowest, highest = min(lowest, cell), max(highest, cell)
				}
			}
		}
	}
	return lowest, highest
}
