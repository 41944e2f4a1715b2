package gauge

import (
	"math"
	"slices"
	"testing"
)

// BenchmarkGauges reads 100 s of the bench detector as ofilter and trigger do.
func BenchmarkGauges(b *testing.B) {
	const block, blocks = 1 << 16, 1907
	amp, raw := frames(1, block, 1, 0, 0), make([]int16, block)
	for i, v := range amp {
		raw[i] = int16(20 * v)
	}
	lo, hi := slices.Min(amp), slices.Max(amp)
	for b.Loop() {
		adc, noise, swings := Differences(760), Singles(191), NewExcursions(1, 32768, 95)
		for i := range int64(blocks) {
			Add(adc, raw)
			Add(noise, amp)
			swings.Add(i*block, amp, lo, hi)
		}
		adc.NoiseInSteps(6)
		noise.Noise(1, math.NaN())
	}
}
