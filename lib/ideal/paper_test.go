package ideal

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"brine/internal/floattest"
	"brine/lib/dm"
)

const fastFrame, slowFrame = 100e-6, 10e-3

var (
	oldHalo = dm.Halo{V0KmS: 220, EarthKmS: 232, EscapeKmS: 544, DensityGeVCm3: 0.3}
	halos   = []dm.Halo{oldHalo, {V0KmS: 238, EarthKmS: 250.6, EscapeKmS: 544, DensityGeVCm3: 0.3}}
)

// paperSignal is 50 MeV dark matter at 5.6e-33 cm² in 10 g of silicon.
func paperSignal(t *testing.T, halo dm.Halo) (*dm.Signal, Source) {
	t.Helper()
	recoil, err := dm.Recoil("Si", 0.05, halo)
	if err != nil {
		t.Fatal(err)
	}
	return recoil, DarkMatter(recoil.Total()*5.6e-33*0.010/86400, recoil)
}

// paperBackgrounds are those of the figures in docs/paper.md.
func paperBackgrounds() []Source { return []Source{Exponential(0.01, 10)} }

func TestPaperEventsPerFrame(t *testing.T) {
	for i, wantFast := range []float64{0.0207, 0.0223} {
		_, signal := paperSignal(t, halos[i])
		for frame, want := range map[float64]float64{fastFrame: wantFast, slowFrame: 100 * wantFast} {
			m := mustModel(t, Detector{FrameSeconds: frame, SigmaEV: 1}, signal, bins(0, 10, 10))
			if got := floats.Sum(m.TrueSignal); !floattest.Near(got, want, 0.0025) { // half of the last digit
				t.Errorf("%v, %g s: λ = %g, want %g", halos[i], frame, got, want)
			}
		}
	}
}

func TestRecoilResponseMatchesDirectIntegral(t *testing.T) {
	recoil, signal := paperSignal(t, oldHalo)
	m := mustModel(t, Detector{FrameSeconds: fastFrame, SigmaEV: 1}, signal, bins(-8, 12, 20))
	checkCurve(t, "Δf", m, m.Net, func(x float64) float64 {
		return quad.Fixed(func(e float64) float64 {
			return recoil.Density(e) / recoil.Total() * (normal(x-e) - normal(x))
		}, 0, recoil.EndPointEV(), 100, nil, 0)
	}, 1e-5)
}

func TestPaperFastDetectorIsConservative(t *testing.T) {
	for _, halo := range halos {
		for _, backgrounds := range [][]Source{nil, paperBackgrounds()} {
			_, signal := paperSignal(t, halo)
			m := mustModel(t, Detector{FrameSeconds: fastFrame, SigmaEV: 1, Backgrounds: backgrounds}, signal, bins(-5, 20, 500))
			lowest, faintest := math.Inf(1), 1.0
			for i, limit := range m.LimitHz(m.ContaminatedNet) {
				if net := m.ContaminatedNet[i]; net > 1e-13 {
					lowest, faintest = min(lowest, limit/signal.RateHz), min(faintest, net)
				}
			}
			t.Logf("%v, %d backgrounds: lowest limit over true rate %.3f", halo, len(backgrounds), lowest)
			if !(lowest > 2) || !(lowest <= 100) {
				t.Errorf("%v: the lowest limit is %g times the true rate, want above 2", halo, lowest)
			}
			if backgrounds == nil && !(faintest <= 2e-13) {
				t.Errorf("the bins only reach Δf = %g per eV", faintest)
			}
		}
	}
}

func TestPaperSlowDetectorExcludesTheTruth(t *testing.T) {
	for i, wantFrom := range []float64{2.9, 2.6} {
		_, signal := paperSignal(t, halos[i])
		m := mustModel(t, Detector{FrameSeconds: slowFrame, SigmaEV: 1, Backgrounds: paperBackgrounds()}, signal, bins(0, 12, 600))
		from, to := math.Inf(1), 0.0
		for bin, limit := range m.LimitHz(m.ContaminatedNet) {
			if limit < signal.RateHz {
				from, to = min(from, m.EdgesEV[bin]), m.EdgesEV[bin+1]
			}
		}
		t.Logf("%v: too low from %.2f to %.2f eV", halos[i], from, to)
		if !floattest.Within(from, wantFrom, 0.07) || !floattest.Between(to, 4, 7) { // the last digit and a bin
			t.Errorf("%v: too low from %g to %g eV, want from %g to between 4 and 7", halos[i], from, to, wantFrom)
		}
	}
}

func TestPaperLimitAtEachPeakIsRateOverCountMinusLambda(t *testing.T) {
	const lambda, energy = 1.5, 20.01
	m := mustModel(t, unit, Lines(lambda, energy), bins(-energy/2, 8.5*energy, 9))
	for peak, got := range m.LimitHz(m.ContaminatedNet) {
		want := lambda / (float64(peak) - lambda)
		if want < 0 && !math.IsInf(got, 1) || want > 0 && !floattest.Near(got, want, 1e-8) {
			t.Errorf("peak %d: limit %g, want %g (+Inf if negative)", peak, got, want)
		}
	}
}

func TestPaperShotNoiseLooksGaussian(t *testing.T) {
	const lambda, energy = 1e8, 1e-7 // a mean of 10 eV
	m := mustModel(t, unit, Lines(lambda, energy), bins(11, 15, 400))
	for i, got := range m.LimitHz(m.ContaminatedNet) {
		x := (m.EdgesEV[i] + m.EdgesEV[i+1]) / 2
		if want := 1/(energy*(x-lambda*energy)) + lambda/(x/energy-lambda); !floattest.Near(got, want, 1e-4) {
			t.Fatalf("at %g eV: limit %g, want %g", x, got, want)
		}
	}
}

func TestPaperMaximumOfN(t *testing.T) {
	const energy = 1.7
	cdf := distuv.UnitNormal.CDF
	for _, n := range []float64{10, 100, 1000} {
		d := unit
		d.MergeFrames = int(n)
		m := mustModel(t, d, Lines(0, energy), bins(0, 10, 200))
		checkCurve(t, "f_max(E′|0)", m, m.WithoutSignal, func(x float64) float64 { return n * normal(x) * math.Pow(cdf(x), n-1) }, 1e-5)
		checkCurve(t, "f_max(E′|s)", m, m.WithOneEvent, func(x float64) float64 {
			return normal(x-energy)*math.Pow(cdf(x), n-1) + cdf(x-energy)*(n-1)*normal(x)*math.Pow(cdf(x), n-2)
		}, 1e-5)
		checkCurve(t, "Δf", m, m.Net, func(x float64) float64 {
			return math.Pow(cdf(x), n-1) * (normal(x-energy) - normal(x) + (cdf(x-energy)-cdf(x))*(n-1)*normal(x)/cdf(x))
		}, 1e-5)
	}
}

func TestPaperBackgroundSubtractedRate(t *testing.T) {
	const lambda, energy = 0.4, 14
	m := mustModel(t, Detector{FrameSeconds: 0.5, SigmaEV: 1}, Lines(2*lambda, energy), bins(-energy/2, 3.5*energy, 4))
	observed := make([]float64, 4)
	for peak := range observed {
		observed[peak] = distuv.Poisson{Lambda: lambda}.Prob(float64(peak)) / energy
	}
	// The linear estimate sees only the frames that left the first peak, or that hold one event.
	linear := m.LinearSubtractedRateHz(observed)
	if want := []float64{-2 * math.Expm1(-lambda), 2 * lambda * math.Exp(-lambda)}; !floats.EqualApprox(linear[:2], want, 1e-9) {
		t.Errorf("linear estimates %v, want %v", linear[:2], want)
	}
	full, err := m.SubtractedRateHz(observed, 10)
	if want := []float64{0.8, 0.8, 0.8, 0.8}; err != nil || !floats.EqualApprox(full, want, 1e-8) {
		t.Errorf("estimates with pile-up %v (%v), want %v", full, err, want)
	}
	observed[1] = 0.5 / energy // no rate puts half of the frames in the one-event peak
	if full, _ = m.SubtractedRateHz(observed, 10); !math.IsNaN(full[1]) {
		t.Errorf("an impossible bin gives %g, want NaN", full[1])
	}
}
