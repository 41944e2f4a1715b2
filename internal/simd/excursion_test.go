package simd

import (
	"math/rand/v2"
	"testing"
)

func TestScaledPeaks(t *testing.T) {
	everyPath(t, func(t *testing.T, n int, random *rand.Rand) {
		const level = 0.5
		x, y, scales := normal(n, random), normal(n, random), []float32{0, 0.1, 0.3, 1, 2, 7, -1, 1e3}[n%3:]
		for i := 3; i < n; i += 7 {
			x[i], x[i-2] = nan, level
		}
		tops, runs := ScaledPeaks(x, y, scales, level)
		for k, a := range scales {
			sum, want := make([]float32, n), int32(0)
			for i := range sum {
				if sum[i] = x[i] + float32(a*y[i]); sum[i] >= level && (i == 0 || !(sum[i-1] >= level)) {
					want++
				}
			}
			if _, top := extremes(sum); tops[k] != top || runs[k] != want {
				t.Fatalf("%d values at a scale of %g: %d runs up to %g, want %d up to %g", n, a, runs[k], tops[k], want, top)
			}
		}
	})
}
