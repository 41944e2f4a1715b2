package spectrum

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"brine/internal/floattest"
)

// Three uniform dithers and the rounding itself each add step²/12.
func TestRoundingIsTheSameNoiseWhereverASampleLies(t *testing.T) {
	const samples = 100_000
	points := floats.Span(make([]float64, 2*AmplitudeReach), -AmplitudeReach, AmplitudeReach-1)
	for _, sigmas := range []float64{0, 0.04, -0.0625, 31.74, 31.76, -31.74, 500.3, -2e6} {
		var a Amplitudes
		a.Count(5, slices.Repeat([]float32{float32(2 * sigmas)}, samples), 1, 2, 0)
		for level, grid := range a.Grids(5) {
			at := sigmas / AmplitudeStep(level)
			if at <= -ownReach || at >= ownReach {
				continue
			}
			mean, variance := stat.PopMeanVariance(points, grid)
			if !floattest.Near(floats.Sum(grid), samples, 1e-12) || !floattest.Within(mean, at, 0.008) || !floattest.Near(variance, 1.0/3, 0.02) {
				t.Errorf("%g σ, level %d: %g samples at %g ± √%g steps, want %g ± √(1/3)", sigmas, level, floats.Sum(grid), mean, variance, at)
			}
		}
	}
}

func TestSamplesBeyondEveryGridAreLeftOut(t *testing.T) {
	var a Amplitudes
	a.Count(0, []float32{1e7, -1e30, float32(math.Inf(1)), float32(math.NaN())}, 1, 1, 0)
	a.EachCount(func(_, level, point int, _ float64) { t.Errorf("point %d of level %d is filled", point, level) })
}
