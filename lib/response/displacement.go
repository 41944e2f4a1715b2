package response

import (
	"math"

	"brine/lib/dm"
)

// Displacement says for how long one salt can take an event of the data out of an
// interval. To that extent Δf comes out high wherever the count came out low.
type Displacement struct {
	mergeSeconds float64 // for which it hides smaller events
	shift        float64 // ∫|Eρ|dt
	reachSeconds float64 // for which it shifts them at all
}

// Seconds returns that time for an interval, given the share of its events per
// unit of amplitude at its two ends together.
func (d Displacement) Seconds(endDensity float64) float64 {
	return d.mergeSeconds + min(d.reachSeconds, d.shift*endDensity/2)
}

// Displacement returns that of a signal's salts. efficiency is the share that triggers.
func (m *Model) Displacement(signal *dm.Signal, efficiency float64) Displacement {
	if !m.detector.isWaveform() {
		return Displacement{mergeSeconds: m.overlapSeconds()}
	}
	points, outside := m.split(signal)
	if m.mixture(signal) != nil {
		points = append(points, outside...)
	}
	meanEnergy := 0.0
	for _, p := range points {
		meanEnergy += p.weight * p.energy
	}
	d := Displacement{mergeSeconds: 2 * float64(m.detector.MergeSamples) / m.detector.SampleRateHz * min(1, max(0, efficiency))}
	for _, levels := range [][]level{m.coarse.core, m.coarse.tails} {
		for _, l := range levels {
			// A level's time is doubled, for the two pulses of a pair.
			d.shift += meanEnergy * math.Abs(l.height) * l.seconds / 2
			d.reachSeconds += l.seconds / 2
		}
	}
	return d
}
