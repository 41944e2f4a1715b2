package response

import (
	"errors"
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"brine/lib/dm"
)

const (
	signalPanels = 64
	// errorPointsPerGap is how finely errors follow the peak between two salts.
	errorPointsPerGap = 8
)

// A point is a share of the signal at one energy.
type point struct{ energy, weight float64 }

// split cuts a signal into points, within the salted energies and outside.
func (m *Model) split(signal *dm.Signal) (inside, outside []point) {
	energies, weights := signal.Quadrature(signalPanels, m.nodes...)
	for i, energy := range energies {
		if m.salted(energy) && m.crossesBreak(energy) {
			continue
		}
		if m.salted(energy) {
			inside = append(inside, point{min(max(energy, m.energies[0]), m.highest()), weights[i]})
		} else {
			outside = append(outside, point{energy, weights[i]})
		}
	}
	return inside, outside
}

// Fold returns the response to one event of a signal. It comes from salts that
// were drawn from this very signal if there are any, and otherwise from the
// single energies. Signal outside their range has Δf = 0, which is safe: it is
// then one more unknown background.
func (m *Model) Fold(signal *dm.Signal, kind Kind) (Curve, error) {
	if kind == ThreeSigma && m.detector.Sigma <= 0 {
		return Curve{}, errors.New("the 3sigma response needs the resolution σ")
	}
	if direct := m.mixture(signal); direct != nil {
		if kind == ThreeSigma {
			return Curve{}, errors.New("the 3sigma response needs salts of single energies, and these were drawn from a spectrum")
		}
		t := direct.clone()
		if kind == NoLiveTime {
			t.add(1, m.displaced)
		}
		return Curve{t}, nil
	}
	if len(m.energies) == 0 {
		return Curve{}, errors.New("the salts were drawn from another spectrum; salt with this one, or with single energies")
	}
	inside, outside := m.split(signal)
	salted := len(inside) == 1 && m.blendAt(inside[0].energy).share == 1
	if salted && kind == Net {
		t := emptyTally(len(m.edges))
		t.add(inside[0].weight, m.scatteredNet(m.blendAt(inside[0].energy).upper))
		m.addCountingErrors(t, inside)
		return Curve{t}, nil
	}
	t := m.foldPoints(inside, outside, kind)
	if !salted {
		m.addVariants(t, inside)
		m.closeBins(t)
	}
	return Curve{t}, nil
}

func (m *Model) foldPoints(inside, outside []point, kind Kind) *tally {
	t := emptyTally(len(m.edges))
	top := func(p point) float64 {
		if kind == ThreeSigma {
			return p.energy + 3*m.detector.Sigma
		}
		return math.Inf(1)
	}
	for _, p := range inside {
		m.addMoving(t.above, p.energy, p.weight, top(p))
	}
	for _, p := range m.mergeWithinGaps(inside, errorPointsPerGap) {
		m.addScatter(t, p, top(p))
	}
	m.addCountingErrors(t, inside)
	switch kind {
	case Net:
		t.add(-totalWeight(inside), m.displaced)
	case NoLiveTime:
		t.add(totalWeight(outside), m.displaced)
	case ThreeSigma:
		for _, p := range outside {
			m.addDisplaced(t, p.weight, top(p))
		}
	}
	return t
}

// addDisplaced adds weight × the displaced events below the amplitude top.
func (m *Model) addDisplaced(t *tally, weight, top float64) {
	bin, share := m.locate(top)
	beyond := (1-share)*m.displaced.above[bin] + share*m.displaced.above[bin+1]
	for i := 0; i < len(m.edges) && m.edges[i] < top; i++ {
		t.above[i] += weight * (m.displaced.above[i] - beyond)
	}
}

// addScatter does for the slices what addMoving does for their sum.
func (m *Model) addScatter(t *tally, p point, top float64) {
	b := m.blendAt(p.energy)
	var buffer [3]tap
	var near [3]cursor
	for i, edge := range m.edges {
		for k, from := range b.taps(buffer[:], min(edge, top)) {
			bin, share := near[k].locate(m.edges, from.amp)
			weight, source := p.weight*from.weight, from.from.moving
			floats.AddScaled(t.scatter[i][:], weight*(1-share), source.scatter[bin][:])
			floats.AddScaled(t.scatter[i][:], weight*share, source.scatter[bin+1][:])
		}
	}
}

// addCountingErrors sets the parts of the error that do not come from slices.
func (m *Model) addCountingErrors(t *tally, points []point) {
	shares := map[*profile]float64{}
	for _, p := range points {
		b := m.blendAt(p.energy)
		shares[b.lower] += p.weight * (1 - b.share)
		shares[b.upper] += p.weight * b.share
	}
	for _, p := range m.grid {
		share := shares[p]
		if share == 0 {
			continue
		}
		if p.net.freedom > 0 && (t.freedom == 0 || p.net.freedom < t.freedom) {
			t.freedom = p.net.freedom
		}
		t.perCount = max(t.perCount, p.net.perCount)
		// A spectrum has no floor: one count at each of its many weak energies
		// would swamp the rare strong ones, which are measured well.
		if len(points) == 1 {
			t.oneCount = max(t.oneCount, share*share*p.net.oneCount)
		}
	}
	for _, p := range m.mergeWithinGaps(points, errorPointsPerGap) {
		b := m.blendAt(p.energy)
		m.addUnsliced(t, &b, b.lower, p.weight*(1-b.share)*shares[b.lower])
		m.addUnsliced(t, &b, b.upper, p.weight*b.share*shares[b.upper])
	}
}

func (m *Model) addUnsliced(t *tally, b *blend, from *profile, weight float64) {
	variance := from.net.unsliced
	if variance[0] == 0 {
		return
	}
	for i, edge := range m.edges {
		// The unsalted counts stay put, so their variance must not slide away.
		bin, share := m.locate(b.source(from, edge))
		moved := (1-share)*variance[bin] + share*variance[bin+1]
		if from.energy != b.energy {
			moved += variance[i]
		}
		t.unsliced[i] += weight * moved
	}
}

// mergeWithinGaps joins rising points into at most n between any two salts.
func (m *Model) mergeWithinGaps(points []point, n int) []point {
	return mergePoints(points, func(energy float64) int {
		gap := sort.SearchFloat64s(m.energies, energy)
		return gap*(n+1) + int(m.blendAt(energy).share*float64(n))
	})
}

// mergePoints joins neighbours of the same class at their mean energy.
func mergePoints(points []point, classOf func(energy float64) int) []point {
	var merged []point
	last := 0
	for _, p := range points {
		class := classOf(p.energy)
		if len(merged) == 0 || class != last {
			merged, last = append(merged, p), class
			continue
		}
		into := &merged[len(merged)-1]
		into.weight += p.weight
		into.energy += (p.energy - into.energy) * p.weight / into.weight
	}
	return merged
}

func totalWeight(points []point) (sum float64) {
	for _, p := range points {
		sum += p.weight
	}
	return sum
}
