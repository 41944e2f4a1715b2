package trigger

import (
	"math"
	"slices"

	"brine/internal/simd"
)

// DChi2 returns by how much an event's amplitude lowers χ² more than a rival's highest one
// nearby does. A rival that would have to be negative lowers nothing.
func (c *Config) DChi2(amp float32, rival int, highest float32) float32 {
	own, other := float64(amp)/c.Sigma, max(float64(highest), 0)/c.RivalSigmas[rival]
	return float32((own - other) * (own + other))
}

// rivalSamples are the amplitudes of each rival from one sample on, with NaN for dead time.
type rivalSamples struct {
	start int64
	amps  [][]float32
}

// contest lowers an event's DChi2 to what those of the samples give that lie within its search.
func (r *rivalSamples) contest(e *Event, c *Config) {
	for m, amps := range r.amps {
		if lo, hi := max(e.Sample-c.RivalWindow-r.start, 0), min(e.Sample+c.RivalWindow+1-r.start, int64(len(amps))); lo < hi {
			_, highest, _ := simd.MinMax(amps[lo:hi])
			e.DChi2 = min(e.DChi2, c.DChi2(e.Amp, m, highest))
		}
	}
}

// keepLast adds later samples, and forgets all but the last n.
func (r *rivalSamples) keepLast(n int64, later *rivalSamples) {
	start := r.start
	for m, fresh := range later.amps {
		kept := r.amps[m]
		for range min(later.start-r.start-int64(len(kept)), n) {
			kept = append(kept, float32(math.NaN()))
		}
		kept = append(kept, fresh[max(int64(len(fresh))-n, 0):]...)
		r.amps[m] = slices.Delete(kept, 0, max(len(kept)-int(n), 0))
		start = later.start + int64(len(fresh)-len(r.amps[m]))
	}
	r.start = start
}

// takeRivals turns to a live stretch of a block, in which the search of earlier events may go on.
func (s *Stream) takeRivals(b *Block, lo, hi int) {
	s.rivals.start = b.Start + int64(lo)
	for m := range s.rivals.amps {
		s.rivals.amps[m] = b.Rivals[m][lo:hi]
	}
	s.rivals.contest(&s.open, &s.config)
	held := s.describer.held
	for i := len(held) - 1; i >= 0 && held[i].Sample+s.config.RivalWindow >= s.rivals.start; i-- {
		s.rivals.contest(&held[i], &s.config)
	}
}

// describeRivals is for an event that peaks in the current stretch.
func (s *Stream) describeRivals(e *Event) {
	for m, amps := range s.rivals.amps {
		e.Rivals[m], e.DChi2 = amps[e.Sample-s.rivals.start], float32(math.Inf(1))
	}
	s.pastRivals.contest(e, &s.config)
	s.rivals.contest(e, &s.config)
}
