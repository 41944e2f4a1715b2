package response

import (
	"slices"

	"brine/lib/internal/cut"
	"brine/lib/spectrum"
)

// Interpolation slides Δf along E′, but a cut on the amplitude stays where it is.
// An empty bin would exclude any signal that was slid into it.

// sharpEdges says where interpolated Δf cannot be trusted.
type sharpEdges struct {
	closed       []bool    // per bin: some of its amplitudes may be removed outright
	floor        int       // the first bin that is not closed
	breaks       []float64 // amplitudes at which a cut changes its demands on other features
	hidden       bool      // there may be more, near the threshold
	favoursPairs bool      // two pulses may pass where one of their amplitude fails
	onShape      bool      // that is so if many lone ones fail
}

func findSharpEdges(m *spectrum.Measurement, scale float64, shapes int) (sharpEdges, error) {
	e := sharpEdges{closed: make([]bool, len(m.Bins)-1)}
	if m.Foreign {
		e.closeBesideEmptyBins(m)
	} else {
		rule, err := cut.OnAmplitude(m.Cut)
		if err != nil {
			return e, err
		}
		e.hidden, e.favoursPairs = rule.Indirect, rule.FavoursPairs
		e.onShape = rule.OnRivals || rule.OnChi2 && shapes > 1 // two templates fit worse than one
		for bin := range e.closed {
			var changes bool
			if e.closed[bin], changes = rule.Survey(m.Bins[bin], m.Bins[bin+1], scale/16); changes || rule.Gapped {
				e.breaks = append(e.breaks, m.Bins[bin], m.Bins[bin+1])
			}
		}
	}
	e.floor = max(0, slices.Index(e.closed, false))
	return e, nil
}

// closeBesideEmptyBins serves another program's events. Their edges show only in
// which cells the data and the salts have filled, and may lie anywhere in the
// outermost of those. With a cut, any empty cell may be a hole.
func (e *sharpEdges) closeBesideEmptyBins(m *spectrum.Measurement) {
	filled := make([]bool, m.Bins.Cells())
	lowest, highest := len(filled), -1
	for _, t := range append([]spectrum.Tally{m.Data}, m.Nets...) {
		for _, cells := range t.Counts {
			for cell, n := range cells {
				if n != 0 {
					filled[cell], lowest, highest = true, min(lowest, cell), max(highest, cell)
				}
			}
		}
	}
	for bin := range e.closed {
		cell := bin + 1
		e.closed[bin] = cell <= lowest || cell >= highest || m.Cut != "" && slices.Contains(filled[cell-1:cell+2], false)
	}
}

// hasHoles reports whether there are edges within the open bins.
func (e *sharpEdges) hasHoles() bool {
	open := e.closed[e.floor:]
	end := slices.Index(open, true)
	return len(e.breaks) > 0 || end >= 0 && slices.Contains(open[end:], false)
}

// HasSharpEdges reports whether a cut on the amplitude, or another trigger's
// threshold, leaves some bins or energies without an interpolated response.
func (m *Model) HasSharpEdges() bool {
	return len(m.sharp.breaks) > 0 || slices.Contains(m.sharp.closed, true)
}

// crossesBreak reports whether the salts on either side of an energy may meet
// other demands than a pulse of that energy does.
func (m *Model) crossesBreak(energy float64) bool {
	if len(m.sharp.breaks) == 0 {
		return false
	}
	b := m.blendAt(energy)
	return b.share < 1 && slices.ContainsFunc(m.sharp.breaks, func(amp float64) bool {
		return amp > b.lower.energy-peakSigmas*m.scale && amp < b.upper.energy+peakSigmas*m.scale
	})
}

// closeBins takes what interpolation has put into closed bins out again.
func (m *Model) closeBins(t *tally) {
	if !m.HasSharpEdges() {
		return
	}
	for _, above := range append(t.variants[:], t.above) {
		removed := 0.0
		for bin := len(m.sharp.closed) - 1; bin >= 0; bin-- {
			if above[bin] -= removed; m.sharp.closed[bin] {
				excess := max(0, above[bin]-above[bin+1])
				above[bin], removed = above[bin]-excess, removed+excess
			}
		}
	}
}
