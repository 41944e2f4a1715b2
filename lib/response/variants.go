package response

import (
	"math"
	"slices"
)

// Δf is measured only at the salted energies, and only by bin. The variants are
// what it could be between those just as well. They come in pairs, and the error
// of interpolation is the worse of each pair, added up.
const (
	fromBelow = iota // the change with energy is as the lower salts suggest
	fromAbove
	packedLow // a peak lies at the low end of a bin that does not resolve it
	packedHigh
	variantCount
)

// addVariants fills in the variants of t, which is the response to the points.
func (m *Model) addVariants(t *tally, points []point) {
	for i := range t.variants {
		t.variants[i] = slices.Clone(t.above)
	}
	t.perSalt = make([]float64, len(m.edges))
	for _, p := range points {
		m.addOneSidedAndPacked(t, p)
	}
	for _, p := range m.mergeWithinGaps(points, errorPointsPerGap) {
		m.addCurvature(t, p)
	}
}

// addOneSidedAndPacked takes each neighbouring salt alone, where the peak is clear of
// the threshold. An efficiency that falls between them then lies between the two.
// Beside an edge whose place is unknown the salts are not even shifted: at a fixed
// amplitude Δf has one peak in energy, so it is never less than at both neighbours.
func (m *Model) addOneSidedAndPacked(t *tally, p point) {
	b := m.blendAt(p.energy)
	perSalt := max(b.lower.net.perCount, b.upper.net.perCount)
	var buffer [3]tap
	var near [3]cursor
	var values [3]float64
	for i, edge := range m.edges {
		sum := 0.0
		for k, from := range b.taps(buffer[:], edge) {
			values[k] = m.movingAbove(from.from, from.amp, &near[k])
			sum += from.weight * values[k]
			low, high := m.packed(from.from, from.amp, int(near[k]), values[k])
			t.variants[packedLow][i] += p.weight * from.weight * low
			t.variants[packedHigh][i] += p.weight * from.weight * high
		}
		t.perSalt[i] += p.weight * perSalt * sum
		if b.share < 1 && b.isClear() {
			t.variants[fromAbove][i] += p.weight * (values[0] - sum)
			t.variants[fromBelow][i] += p.weight * (values[1] - sum)
		} else if b.share < 1 && m.sharp.hidden {
			t.variants[fromAbove][i] += p.weight * (b.upper.moving.above[i] - sum)
			t.variants[fromBelow][i] += p.weight * (b.lower.moving.above[i] - sum)
		}
	}
}

// packed returns how a profile's value above amp would change, were the part of
// the bin that its neighbours do not explain packed at its low or high end. Noise
// spreads any peak, so bins that are narrow beside it hide nothing.
func (m *Model) packed(p *profile, amp float64, bin int, value float64) (low, high float64) {
	lo, hi, narrowest := m.edges[bin], m.edges[bin+1], min(m.width, m.scale)/3
	if amp <= lo || amp >= hi || hi-lo <= narrowest || p.unplaced[bin] <= 0 {
		return 0, 0
	}
	above, unplaced := p.moving.above, p.unplaced[bin]
	even := above[bin+1] + (above[bin]-above[bin+1]-unplaced)*(hi-amp)/(hi-lo) - value
	doubt := min(1, (hi-lo-narrowest)/(2*narrowest))
	return doubt * (even + unplaced*max(0, 1-(amp-lo)/narrowest)), doubt * (even + unplaced*min(1, (hi-amp)/narrowest))
}

// unplacedShares returns, per bin, what lies above the least density of it and its neighbours.
func unplacedShares(edges, above []float64) []float64 {
	last := len(edges) - 2
	density := func(bin int) float64 { return (above[bin] - above[bin+1]) / (edges[bin+1] - edges[bin]) }
	unplaced := make([]float64, last+1)
	for bin := range unplaced {
		least := max(0, min(density(max(bin-1, 0)), density(bin), density(min(bin+1, last))))
		if last == 0 {
			least = 0
		}
		unplaced[bin] = (density(bin) - least) * (edges[bin+1] - edges[bin])
	}
	return unplaced
}

// addCurvature serves peaks near the threshold, where Δf changes with energy in
// earnest. It takes in a third salt on either side, as a parabola would.
func (m *Model) addCurvature(t *tally, p point) {
	b := m.blendAt(p.energy)
	if b.share == 1 || b.isClear() || m.sharp.hidden {
		return
	}
	upper := slices.Index(m.grid, b.upper)
	correct := func(variant int, wide blend, leverage float64) {
		m.addBlend(t.variants[variant], &wide, -p.weight*leverage, math.Inf(1))
		m.addBlend(t.variants[variant], &b, p.weight*leverage, math.Inf(1))
	}
	if upper >= 2 {
		third := m.grid[upper-2]
		correct(fromBelow, m.blendOf(third, b.upper, p.energy), (p.energy-b.lower.energy)/(b.lower.energy-third.energy))
	}
	if upper+1 < len(m.grid) {
		third := m.grid[upper+1]
		correct(fromAbove, m.blendOf(b.lower, third, p.energy), (b.upper.energy-p.energy)/(third.energy-b.upper.energy))
	}
}

// Interpolated reports whether the response rests on salts of other energies.
func (c Curve) Interpolated() bool { return c.tally.perSalt != nil }

// InterpolationError returns by how much Sum may be too high for lying between
// salted energies.
func (c Curve) InterpolationError(lo, hi int) float64 {
	if !c.Interpolated() {
		return 0
	}
	short := func(variant int) float64 {
		return c.Sum(lo, hi) - c.tally.variants[variant][lo] + c.tally.variants[variant][hi]
	}
	return max(0, short(fromBelow), short(fromAbove)) + max(0, short(packedLow), short(packedHigh))
}

// PerSalt returns the share of Sum that rests on any one salt: 1/n for n salts.
func (c Curve) PerSalt(lo, hi int) float64 {
	t := c.tally
	if !c.Interpolated() || !(c.Sum(lo, hi) > 0) {
		return t.perCount
	}
	return min(max(0, t.perSalt[lo]-t.perSalt[hi])/c.Sum(lo, hi), t.perCount)
}
