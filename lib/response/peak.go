package response

import (
	"math"
	"slices"
	"sort"
)

// peakSigmas is how far a peak reaches on either side.
const peakSigmas = 5

// peakAbove is the share of a Gaussian peak more than offset above its centre.
func (m *Model) peakAbove(offset float64) float64 {
	switch z := offset / m.width; {
	case z < -8:
		return 1
	case z > 12:
		return 0
	default:
		return math.Erfc(z/math.Sqrt2) / 2
	}
}

// peakShare is the size of the Gaussian peak of a profile: the efficiency.
func (m *Model) peakShare(p *profile) float64 {
	if m.detector.Sigma <= 0 {
		return 0
	}
	energy, above := p.centre, p.moving.above
	lo := max(m.sharp.floor, sort.SearchFloat64s(m.edges, energy-3*m.width)-1)
	hi := max(lo+1, sort.SearchFloat64s(m.edges, energy+3*m.width))
	found, full := above[lo], m.peakAbove(m.edges[lo]-energy)
	if hi < len(m.edges) {
		found, full = found-above[hi], full-m.peakAbove(m.edges[hi]-energy)
	}
	if full <= 0 {
		return 0
	}
	return min(1, max(0, found/full))
}

// measurePeaks fits the width of the peak, and its place for each salt. σ and the
// salt's energy are only predictions, and stand where no peak is in view.
func (m *Model) measurePeaks() {
	m.width = m.scale
	inView := slices.DeleteFunc(slices.Clone(m.grid[1:]), func(p *profile) bool { return p.energy < m.edges[m.sharp.floor]+2*m.scale })
	widthAt := func(step int) float64 { return m.scale * math.Pow(1.02, float64(step)) }
	m.minimiseMisfit(&m.width, widthAt, inView...)
	for _, p := range inView {
		m.minimiseMisfit(&p.centre, func(step int) float64 { return p.energy + float64(step)*m.scale/10 }, p)
	}
	m.minimiseMisfit(&m.width, widthAt, inView...)
}

// minimiseMisfit sets a parameter to the best of its values on either side of step 0.
func (m *Model) minimiseMisfit(parameter *float64, valueAt func(step int) float64, profiles ...*profile) {
	const steps = 40
	misfitAt := func(step int) (sum float64) {
		*parameter = valueAt(step)
		for _, p := range profiles {
			sum += m.misfit(p)
		}
		return sum
	}
	best, least := 0, misfitAt(0)-1 // another value must gain more than chance would
	for step := -steps; step <= steps; step++ {
		if sum := misfitAt(step); sum < least {
			best, least = step, sum
		}
	}
	*parameter = valueAt(best)
}

// misfit is the sum of squares that the peak leaves, times the number of salts.
func (m *Model) misfit(p *profile) (sum float64) {
	above, share, reach := p.moving.above, m.peakShare(p), 2*peakSigmas*m.scale
	first := max(m.sharp.floor, sort.SearchFloat64s(m.edges, p.energy-reach)-1)
	for bin := first; bin+1 < len(m.edges) && m.edges[bin] < p.energy+reach; bin++ {
		rest := above[bin] - above[bin+1] - share*(m.peakAbove(m.edges[bin]-p.centre)-m.peakAbove(m.edges[bin+1]-p.centre))
		sum += rest * rest
	}
	return sum / p.net.perCount
}
