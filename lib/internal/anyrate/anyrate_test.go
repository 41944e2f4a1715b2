package anyrate

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"brine/internal/floattest"
	"brine/lib/dm"
	"brine/lib/spectrum"
)

// The frames last a second, so that a rate is also λ.
const risk = 0.002

var (
	inf   = math.Inf(1)
	frame = NewPulse([][]float64{{1}}, 1)
)

func histogramOf(frames int, draw func(r *rand.Rand) float64) *spectrum.Amplitudes {
	r, a := rand.New(rand.NewPCG(1, uint64(frames))), new(spectrum.Amplitudes)
	for i := range frames {
		a.Count(i%spectrum.Slices, []float32{float32(draw(r))}, 1, 1, uint64(i))
	}
	return a
}

func streamOf(frames int, saturation float64, draw func(r *rand.Rand) float64) *Stream {
	return NewStream(histogramOf(frames, draw), float64(frames), saturation)
}

// withLine draws frames of unit noise and a true line.
func withLine(energy, lambda float64) func(*rand.Rand) float64 {
	return func(r *rand.Rand) float64 {
		return r.NormFloat64() + energy*distuv.Poisson{Lambda: lambda, Src: r}.Rand()
	}
}

func bound(s *Stream, energy float64) float64 {
	line, _ := dm.Line(energy)
	return s.Bound(SpectrumOf(line, 1), frame, risk, inf)
}

func TestTrueLinesAreBoundedCloselyAmongHugePulses(t *testing.T) {
	for _, energy := range []float64{5, 20, 130, 700, 3000, 1e5} {
		for _, lambda := range []float64{0.1, 1, 10} {
			draw := withLine(energy, lambda)
			s := streamOf(100_000, inf, func(r *rand.Rand) float64 { return draw(r) + 1e5*float64(r.IntN(20_000)/19_999) })
			if got := bound(s, energy) / lambda; !floattest.Between(got, 1, 1.7) {
				t.Errorf("%g σ at λ = %g: the bound is %.3g times the truth", energy, lambda, got)
			}
		}
	}
}

// A window of width w adds w² to the noise's variance, and the narrowest is 3σ/8.
func TestFaintLinesGetLambdaPlusNoiseOverEnergySquared(t *testing.T) {
	for _, c := range []struct{ energy, lambda float64 }{{0.01, 0}, {0.01, 4000}, {1e-6, 5e11}} {
		variance := 1 + c.lambda*c.energy*c.energy
		s := streamOf(2_000_000, inf, func(r *rand.Rand) float64 { return math.Sqrt(variance) * r.NormFloat64() })
		want := (variance + 9.0/64) / (c.energy * c.energy)
		if got := bound(s, c.energy) / want; !floattest.Between(got, 0.9, 1.1) {
			t.Errorf("%+v: the bound is %.3g times λ + (σ² + w²)/E²", c, got)
		}
	}
}

// An empty window needs z²/2 pulses, a little more than ln(1/p) for a Gaussian's tail of p.
func TestAnEmptyWindowKeepsThePoissonAllowance(t *testing.T) {
	const frames = 100_000
	s := streamOf(frames, inf, withLine(0, 0))
	for _, energy := range []float64{20, 3000} {
		if pulses := bound(s, energy) * frames; !floattest.Between(pulses, -math.Log(risk/float64(len(centres))), 20) {
			t.Errorf("%g σ is excluded from %.3g pulses on", energy, pulses)
		}
	}
}

// Narrow peaks fall at every place between the points of a grid, and on both sides of its ends.
func TestBoundCannotFeedOnTheGrids(t *testing.T) {
	for _, energy := range floats.LogSpan(make([]float64, 41), 30, 30*16) {
		for _, lambda := range []float64{0.3, 3} {
			if got := bound(streamOf(100_000, inf, withLine(energy, lambda)), energy) / lambda; !floattest.Between(got, 1, 1.7) {
				t.Errorf("%.4g σ at λ = %g: the bound is %.3g times the truth", energy, lambda, got)
			}
		}
	}
}

// Steps a little off a grid's own would beat with it, and a ripple passes for less pile-up.
func TestFlawedFramesAreNoticedOrHarmless(t *testing.T) {
	const energy, lambda = 0.5, 40
	rounded := func(step float64) func(*rand.Rand, float64) float64 {
		return func(_ *rand.Rand, y float64) float64 { return step * math.Round(y/step) }
	}
	flat := func(share float64) func(*rand.Rand, float64) float64 {
		return func(r *rand.Rand, y float64) float64 {
			if r.Float64() < share {
				return energy * lambda
			}
			return y
		}
	}
	for name, c := range map[string]struct {
		flaw    func(r *rand.Rand, y float64) float64
		noticed bool
	}{
		"steps of σ/7.5": {rounded(1 / 7.5), false}, "steps of σ/4.2": {rounded(1 / 4.2), false}, "steps of σ/3": {rounded(1.0 / 3), false},
		"steps of σ/2": {rounded(0.5), true}, "steps of 2σ": {rounded(2), true},
		"0.15 % flat": {flat(0.0015), false}, "1 % flat": {flat(0.01), true},
		"a floor": {func(_ *rand.Rand, y float64) float64 { return max(y, energy*lambda-3) }, true},
	} {
		draw := withLine(energy, lambda)
		s := streamOf(1_000_000, inf, func(r *rand.Rand) float64 { return c.flaw(r, draw(r)) })
		if _, noticed := s.Spike(frame); noticed != c.noticed {
			t.Errorf("%s: noticed is %v", name, noticed)
		} else if got := bound(s, energy) / lambda; !noticed && !floattest.Between(got, 1, 1.7) {
			t.Errorf("%s: the bound is %.3g times the truth", name, got)
		}
	}
}

// Wide pile-up leaves the noise no share in the variance, so the smallest spike would count.
func TestAnUnnoticedSpikeCannotBoundWidePileUp(t *testing.T) {
	s := streamOf(4_000_000, inf, func(r *rand.Rand) float64 {
		if r.IntN(2000) == 0 {
			return 3
		}
		return math.Sqrt(1+100) * r.NormFloat64()
	})
	if _, noticed := s.Spike(frame); noticed || !floattest.Between(bound(s, 0.1)/1e4, 1, 1.5) {
		t.Errorf("noticed is %v, and the bound is %.3g times the truth", noticed, bound(s, 0.1)/1e4)
	}
}

func TestSmoothNoiseHasNoSpike(t *testing.T) {
	for name, draw := range map[string]func(*rand.Rand) float64{
		"0.7 σ": func(r *rand.Rand) float64 { return 0.7 * r.NormFloat64() }, "peaks": withLine(6, 1),
		"wide tails": func(r *rand.Rand) float64 { return distuv.StudentsT{Sigma: 1, Nu: 3, Src: r}.Rand() },
	} {
		for _, frames := range []int{100, 1_000_000} {
			if at, found := streamOf(frames, inf, draw).Spike(frame); found {
				t.Errorf("%s: %d frames have a spike at %g σ", name, frames, at)
			}
		}
	}
}

func TestPulsesThatClipOnTopOfOthersExcludeNothingTrue(t *testing.T) {
	const saturation = 200
	for _, energy := range []float64{20, 70, 130, 190} {
		for _, lambda := range []float64{0.5, 3, 12} {
			draw := withLine(energy, lambda)
			s := streamOf(100_000, saturation, func(r *rand.Rand) float64 { return min(draw(r), saturation) })
			if got := bound(s, energy) / lambda; !(got >= 1) {
				t.Errorf("%g σ at λ = %g: the bound is %.3g times the truth", energy, lambda, got)
			}
		}
	}
	if got := bound(streamOf(10_000, saturation, withLine(0, 0)), saturation+1); got != inf {
		t.Errorf("a line that saturates is excluded above %g Hz", got)
	}
}

// A waveform's saturated samples are set aside, and the signal's own pulses may be why.
func TestClippedSamplesCountAgainstLargeSignalsAlone(t *testing.T) {
	const frames, clipped = 100_000, 1000
	a := histogramOf(frames, withLine(0, 0))
	a.Clipped[0] = clipped
	s := NewStream(a, frames+clipped, 2000)
	if small, large := bound(s, 20)*frames, bound(s, 1000)*frames; !(small < 20 && large > clipped) {
		t.Errorf("a small line is excluded from %.3g pulses on, and a large one from %.3g", small, large)
	}
}

func TestTooFewSlicesGiveNoBound(t *testing.T) {
	a, zeros := new(spectrum.Amplitudes), make([]float32, 10_000)
	for slices := range LeastSlices + 1 {
		if got := bound(NewStream(a, float64(slices*len(zeros)), inf), 30); (got == inf) != (slices < LeastSlices) {
			t.Errorf("%d slices give %g Hz", slices, got)
		}
		a.Count(slices, zeros, 1, 1, uint64(slices*len(zeros)))
	}
}

func TestPulseAveragesShapesAndPhases(t *testing.T) {
	gaussian := func(height, width float64) (rho []float64) {
		for lag := -40.0; lag <= 40; lag++ {
			rho = append(rho, height*math.Exp(-lag*lag/(2*width*width)))
		}
		return rho
	}
	p := NewPulse([][]float64{gaussian(1, 3), gaussian(0.5, 6)}, 2)
	if want := math.SqrtPi * (3 + 6.0/4); !floattest.Near(p.SquareSeconds(), want, 1e-3) {
		t.Errorf("∫ρ²dt = %g, want %g", p.SquareSeconds(), want)
	}
	// Whole samples would have it above 0.97 for one sample: at lag 1 it is 0.946.
	seconds := 0.0
	for i, height := range p.heights {
		if height > 0.97 {
			seconds += p.seconds[i]
		}
	}
	if want := 2 * 3 * math.Sqrt(-2*math.Log(0.97)); !floattest.Near(seconds, want, 0.05) {
		t.Errorf("the pulse is above 0.97 for %g s, want %g", seconds, want)
	}
}

func TestUpperJoinsTheRangesOnlyWhereTheyMeet(t *testing.T) {
	nan := math.NaN()
	for _, c := range [][4]float64{{1, 3, 2, 1}, {1, 3, 3, 1}, {1, 3, 4, 4}, {2, 3, 1, 1}, {inf, 3, 2, 2}, {inf, 3, 9, 9}, {1, 3, inf, inf}, {1, nan, nan, 1}} {
		if got := Upper(c[0], c[1], c[2]); got != c[3] {
			t.Errorf("from %g to %g and above %g: got %g, want %g", c[0], c[1], c[2], got, c[3])
		}
	}
}
