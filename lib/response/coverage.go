package response

import (
	"math"

	"brine/lib/dm"
)

// thinRatio is the largest step between salt energies that interpolates well.
const thinRatio = 1.6

// Coverage says how well the salted energies serve a signal. Each field is a
// share of the net events that the signal would give between two bin edges.
type Coverage struct {
	// Below and Above are estimates of what lies outside the salted energies
	// and so counts for nothing.
	Below, Above float64
	// Thin is what is interpolated between salts that are far apart.
	Thin float64
	// EventsPerPulse is the most events that one of the salts used gives in
	// all, less three times its error. It is no share. Above 1, pulses
	// trigger more than once and counts are not Poisson.
	EventsPerPulse float64
}

// Coverage judges the salted energies for a signal between the edges lo and hi.
func (m *Model) Coverage(signal *dm.Signal, lo, hi int) Coverage {
	if direct := m.mixture(signal); direct != nil {
		return Coverage{EventsPerPulse: eventsPerPulse(direct)}
	}
	var c Coverage
	inside, outside := m.split(signal)
	total := 0.0
	for _, p := range m.mergeWithinGaps(inside, errorPointsPerGap) {
		events := p.weight * m.netBetween(p.energy, lo, hi)
		total += events
		b := m.blendAt(p.energy)
		if b.upper.energy > thinRatio*b.lower.energy && b.upper.energy-b.lower.energy > m.scale/2 {
			c.Thin += events
		}
		if p.weight > 1e-4 {
			c.EventsPerPulse = max(c.EventsPerPulse, b.upper.eventsPerPulse)
		}
	}
	for _, p := range outside {
		if p.energy < m.highest() {
			c.Below += p.weight * m.netBetween(p.energy, lo, hi)
		} else {
			c.Above += p.weight * (m.peakAbove(m.edges[lo]-p.energy) - m.peakAbove(m.edges[hi]-p.energy))
		}
	}
	if total += c.Below + c.Above; total > 0 {
		c.Below, c.Above, c.Thin = c.Below/total, c.Above/total, c.Thin/total
	}
	if len(inside)+len(outside) == 0 {
		return c
	}
	if len(inside) == 0 && signal.EndPointEV() < m.highest() {
		c.Below = 1
	} else if len(inside) == 0 && c.Below+c.Above == 0 {
		c.Above = 1
	}
	return c
}

// netBetween is the response at any energy between two edges, or zero if that
// is negative.
func (m *Model) netBetween(energy float64, lo, hi int) float64 {
	b := m.blendAt(energy)
	sum := m.displaced.above[hi] - m.displaced.above[lo]
	for _, t := range b.taps(nil, m.edges[lo]) {
		sum += t.weight * m.movingAbove(t.from, t.amp, new(cursor))
	}
	for _, t := range b.taps(nil, m.edges[hi]) {
		sum -= t.weight * m.movingAbove(t.from, t.amp, new(cursor))
	}
	return max(0, sum)
}

// eventsPerPulse sums over all bins, in which the events that a salt only moves cancel.
func eventsPerPulse(t *tally) float64 {
	curve, last := Curve{t}, len(t.above)-1
	return curve.Sum(0, last) - 3*math.Sqrt(curve.Variance(0, last))
}
