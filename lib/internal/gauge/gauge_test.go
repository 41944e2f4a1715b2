package gauge

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"brine/internal/floattest"
)

// frames returns Gaussian noise, with pulses of a height in a share of the frames.
func frames(seed uint64, n int, noise, share, height float64) []float32 {
	rng, x := rand.New(rand.NewPCG(seed, 0)), make([]float32, n)
	for i := range x {
		if x[i] = float32(noise * rng.NormFloat64()); rng.Float64() < share {
			x[i] += float32(height)
		}
	}
	return x
}

func addSwings(e *Excursions, start int, x []float32) {
	e.Add(int64(start), x, slices.Min(x), slices.Max(x))
}

func TestPiecesDoNotMatter(t *testing.T) {
	x := frames(1, 300_000, 1, 0.001, -7)
	measure := func(piece int) []any {
		singles, pairs, swings := Singles(3), Differences(2), NewExcursions(1, 300, 2)
		for start := 0; start < len(x); start += piece {
			part := x[start:min(start+piece, len(x))]
			Add(singles, part)
			Add(pairs, part)
			addSwings(swings, start, part)
		}
		return []any{singles, pairs, swings}
	}
	for _, piece := range []int{1, 7, 4096} {
		if !reflect.DeepEqual(measure(piece), measure(len(x))) {
			t.Errorf("pieces of %d change the result", piece)
		}
	}
}

func TestNoiseIgnoresPulses(t *testing.T) {
	for _, noise := range []float64{0, 0.05, 1, 40} {
		for _, s := range []*Sample{Singles(1), Differences(1)} {
			Add(s, frames(2, 200_000, noise, 0.3, 1000))
			if got, _ := s.Noise(1, math.NaN()); !floattest.Near(got, noise, 0.02) {
				t.Errorf("lag %d: noise of %g reads %g", s.lag, noise, got)
			}
		}
	}
}

func TestALongRunIsSampledEvenly(t *testing.T) {
	s := Singles(1)
	Add(s, frames(3, 500_000, 1, 0, 0))
	Add(s, frames(4, 500_000, 1.2, 0, 0))
	if got, n := s.Noise(1, math.NaN()); !floattest.Near(got, math.Sqrt((1+1.2*1.2)/2), 0.015) || !(n <= capacity) {
		t.Errorf("noise of 1 and then 1.2 reads %g, from %g values", got, n)
	}
}

func TestNothingToMeasure(t *testing.T) {
	s := Differences(1)
	Add(s, []float64{math.NaN(), 1, math.Inf(1), 2, 1e300, -1e300})
	noise := func(sigma float64) (float64, float64) { return s.Noise(sigma, math.NaN()) }
	for _, measure := range []func(float64) (float64, float64){noise, s.NoiseInSteps} {
		if rms, n := measure(1); rms != 0 || n != 0 {
			t.Errorf("got %g from %g values", rms, n)
		}
	}
}

// Rounding adds a twelfth of a step squared to noise that is wide enough.
func TestNoiseInSteps(t *testing.T) {
	const noise, step = 0.7, 3.3e-4
	x := frames(5, 100_000, noise, 0.01, 500)
	for i, v := range x {
		x[i] = float32(step * (1000 + math.Round(float64(v))))
	}
	s := Differences(5)
	Add(s, x)
	if got, _ := s.NoiseInSteps(step / 3); !floattest.Near(got, math.Sqrt(noise*noise+1./12), 0.03) {
		t.Errorf("got %g steps", got)
	}
}

// The tests on these counts take them for binomial.
func TestSmoothNoiseGivesEvenCounts(t *testing.T) {
	x := frames(6, 2_000_000, 1.5, 0, 0)
	swings, s := NewExcursions(1, 1, 1), Differences(1)
	addSwings(swings, 0, x)
	if up, down := swings.Beyond(4.5); !(up >= 50) || !floattest.Within(up, down, 3*math.Sqrt(up+down)) {
		t.Errorf("%g swings go up and %g down", up, down)
	}
	Add(s, x)
	ties := s.Ties(1.5)
	for i, width := range TieWidths {
		want := float64(len(s.values)) * math.Erf(width*TieReach/2)
		if !floattest.Within(ties[i], want, 3*math.Sqrt(want)) {
			t.Errorf("%g ties within %g, want %g", ties[i], width, want)
		}
	}
}

func TestCrowding(t *testing.T) {
	response := []float64{0, 0.001, 0.5, 1, 0.5, 0.02, 0}
	for _, c := range []struct {
		salts          []Salt
		riding, merged float64
	}{
		{[]Salt{{0, 10}, {4, 10}, {8, 10}}, 0, 0},
		{[]Salt{{0, 10}, {3, 10}}, 0, 1},
		{[]Salt{{0, 10}, {2, 10}}, 1, 1},
		{[]Salt{{0, 100}, {2, 100}}, 2, 1},
		{[]Salt{{5, 1}, {5, 1}, {9, 1}}, 2, 1},
	} {
		if riding, merged := Crowding(c.salts, response, 1, 4); riding != c.riding || merged != c.merged {
			t.Errorf("%v: %g ride and %g merge, want %g and %g", c.salts, riding, merged, c.riding, c.merged)
		}
	}
}

func TestTheTailOfAPulseIsNoSwing(t *testing.T) {
	x := make([]float32, 4096)
	for i := 1000; i < len(x); i++ {
		x[i] = float32(-3000 * math.Exp(-float64(i-1000)/200))
	}
	x[999] = 1e4
	swings := NewExcursions(1, 256, 4)
	addSwings(swings, 0, x)
	if up, down := swings.Beyond(4.5); up != 1 || down != 0 {
		t.Errorf("%g swings go up and %g down", up, down)
	}
}

func TestAPulseInTwoCellsCountsOnce(t *testing.T) {
	x := make([]float32, 4096)
	x[1023], x[1024] = -50, -40
	swings := NewExcursions(1, 256, 4)
	addSwings(swings, 0, x)
	if up, down := swings.Beyond(4.5); up != 0 || down != 1 {
		t.Errorf("%g swings go up and %g down", up, down)
	}
}
