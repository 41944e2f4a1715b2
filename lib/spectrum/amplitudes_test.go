package spectrum

import (
	"math"
	"reflect"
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

func TestLargeSamplesDoNotDisturbTheCountOfTheOthers(t *testing.T) {
	x := []float32{40, 9, 1, 9, -700, 9, 1e30, 9, 2, 9, 3e4, 9}
	var together, singly Amplitudes
	together.Count(3, x, 2, 1, 77)
	for i := 0; i < len(x); i += 2 {
		singly.Count(3, x[i:i+1], 1, 1, 77+uint64(i))
	}
	var byLevel [AmplitudeLevels]float64
	together.EachCount(func(_, level, _ int, count float64) { byLevel[level] += count })
	if want := [AmplitudeLevels]float64{0: 2, 1: 1, 3: 1, 5: 1}; byLevel != want || !reflect.DeepEqual(together, singly) {
		t.Errorf("the grids hold %v samples, want %v, each as if counted alone", byLevel, want)
	}
}

func TestSamplesBeyondEveryGridAreLeftOut(t *testing.T) {
	var a Amplitudes
	a.Count(0, []float32{1e7, -1e30, float32(math.Inf(1)), float32(math.NaN())}, 1, 1, 0)
	a.EachCount(func(_, level, point int, _ float64) { t.Errorf("point %d of level %d is filled", point, level) })
}
