package ideal

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"brine/internal/floattest"
)

func TestAnyRateLimitIsLambdaAtEveryPoissonPeak(t *testing.T) {
	const energy = 20.01
	for _, lambda := range []float64{0.01, 1.5, 6} {
		m := mustModel(t, unit, Lines(lambda, energy), bins(-energy/2, 6.5*energy, 7))
		for peak, got := range m.AnyRateLimitHz {
			if peak == 0 && !math.IsInf(got, 1) || peak > 0 && !floattest.Near(got, lambda, 1e-6) {
				t.Errorf("λ = %g, peak %d: the limit is %g", lambda, peak, got)
			}
		}
	}
}

func TestAnyRateLimitOnGaussianPileUpIsLambdaPlusNoiseOverEnergySquared(t *testing.T) {
	const energy = 1e-4
	d := Detector{FrameSeconds: 0.5, SigmaEV: 2}
	for _, lambda := range []float64{0, 1e6} {
		mean := lambda * energy
		m := mustModel(t, d, Lines(lambda/d.FrameSeconds, energy), bins(mean-4, mean+8, 600))
		for i, got := range m.AnyRateLimitHz {
			if want := (lambda + d.SigmaEV*d.SigmaEV/(energy*energy)) / d.FrameSeconds; !floattest.Near(got, want, 1e-3) {
				t.Fatalf("λ = %g, at %g eV: the limit is %g Hz, want %g", lambda, m.EdgesEV[i], got, want)
			}
		}
	}
}

func TestAnyRateLimitIsNeverBelowTheTrueRate(t *testing.T) {
	d := unit
	d.Backgrounds = []Source{Exponential(1e-3, 10)}
	for _, signal := range []Source{Exponential(2, 1), Exponential(0.05, 30), Lines(0.3, 3, 7), Flat(10, 0, 4)} {
		m := mustModel(t, d, signal, bins(-5, 45, 100))
		if lowest := floats.Min(m.AnyRateLimitHz) / signal.RateHz; !floattest.Between(lowest, 1, 3) {
			t.Errorf("at λ = %g the lowest limit is %g times the truth", signal.RateHz, lowest)
		}
	}
}
