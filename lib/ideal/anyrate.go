package ideal

import (
	"math"
	"slices"
)

// anyRateLimitHz returns the bound that holds at any pile-up, with each bin as its
// window: f₀·L₂ / (L₁² − f₀·L₁L₁) per frame. It is written in D = L₁ − ⟨E⟩, which
// gives the same denominator without a difference of large numbers.
func (m *Model) anyRateLimitHz(deposits []deposit, frames measure) []float64 {
	const (
		leastChance = 1e-20 // as far as the densities are accurate
		rounding    = 1e-6
	)
	l := m.lattice
	// Larger deposits take a frame past every bin. They count as background.
	first := slices.DeleteFunc(slices.Clone(deposits), func(d deposit) bool { return d.energyEV >= l.energyEV(l.points-l.order) })
	second := l.empty()
	for i, d := range first {
		first[i].share *= d.energyEV
		l.spread(&second, deposit{d.energyEV, d.share * d.energyEV * d.energyEV})
	}
	change := l.change(first)
	once := l.convolve(change, frames)
	seen := m.observe(m.EdgesEV, frames, once, l.convolve(change, once), l.convolve(second, frames))
	limits := make([]float64, len(m.EdgesEV)-1)
	for i := range limits {
		f, d, dd, squared := seen[0].in[i], seen[1].in[i], seen[2].in[i], seen[3].in[i]
		limits[i] = math.Inf(1)
		if denominator := d*d - f*dd; f > leastChance && squared > 0 && denominator > rounding*d*d {
			limits[i] = f * squared / denominator / m.frameSeconds
		}
	}
	return limits
}
