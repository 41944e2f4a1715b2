package ideal

import (
	"math"
	"strings"
	"testing"

	"brine/internal/floattest"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"
)

// unit has σ = 1 eV and frames of 1 s, so that a rate is also λ.
var unit = Detector{FrameSeconds: 1, SigmaEV: 1}

func bins(lo, hi float64, n int) []float64 { return floats.Span(make([]float64, n+1), lo, hi) }

func mustModel(t *testing.T, d Detector, signal Source, edges []float64) *Model {
	t.Helper()
	m, err := New(d, signal, edges)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func normal(x float64) float64 { return distuv.UnitNormal.Prob(x) }

// binMean integrates a density over bin i.
func binMean(m *Model, i int, density func(float64) float64) float64 {
	lo, hi := m.EdgesEV[i], m.EdgesEV[i+1]
	return quad.Fixed(density, lo, hi, 16, nil, 0) / (hi - lo)
}

// checkCurve compares in relative terms wherever the formula exceeds 1e-20.
func checkCurve(t *testing.T, name string, m *Model, got []float64, formula func(float64) float64, tolerance float64) {
	t.Helper()
	for i := range got {
		want := binMean(m, i, formula)
		if !floattest.Within(got[i], want, tolerance*max(math.Abs(want), 1e-20)) {
			t.Fatalf("%s at %g eV: got %g, want %g", name, m.EdgesEV[i], got[i], want)
		}
	}
}

func poissonLine(lambda, energy float64) func(float64) float64 {
	return func(x float64) (sum float64) {
		spread := 15*math.Sqrt(lambda) + 60
		for n := max(0, math.Floor(lambda-spread)); n < lambda+spread; n++ {
			sum += distuv.Poisson{Lambda: lambda}.Prob(n) * normal(x-n*energy)
		}
		return sum
	}
}

func TestLineMatchesPoissonSumFarIntoTails(t *testing.T) {
	for _, c := range []struct{ lambda, energy float64 }{{0.1, 5}, {1.5, 17.03}, {0.02, 0.77}, {20, 0.31}, {2000, 0.004}, {300, 0.07}} {
		m := mustModel(t, unit, Lines(c.lambda, c.energy), bins(-10, 60, 100))
		busy := poissonLine(c.lambda, c.energy)
		checkCurve(t, "f(E′|0)", m, m.WithoutSignal, normal, 1e-5)
		checkCurve(t, "f(E′|s)", m, m.WithOneEvent, func(x float64) float64 { return normal(x - c.energy) }, 1e-5)
		checkCurve(t, "Δf", m, m.Net, func(x float64) float64 { return normal(x-c.energy) - normal(x) }, 1e-5)
		checkCurve(t, "f(E′|S)", m, m.WithSignal, busy, 1e-5)
		checkCurve(t, "nolt", m, m.NoLiveTime, func(x float64) float64 { return busy(x - c.energy) }, 1e-5)
		checkCurve(t, "contaminated Δf", m, m.ContaminatedNet, func(x float64) float64 { return busy(x-c.energy) - busy(x) }, 1e-5)
	}
}

func TestCountlessTinyDepositsShiftTheNoise(t *testing.T) {
	m := mustModel(t, unit, Lines(1e12, 1e-11), bins(5, 20, 15))
	shifted := func(x float64) float64 { return normal(x - 10) }
	checkCurve(t, "f(E′|S)", m, m.WithSignal, shifted, 1e-5)
	m = mustModel(t, unit, Lines(1e12, 1e-11), bins(-20, 4, 24))
	for i, got := range m.WithSignal {
		if want := binMean(m, i, shifted); !floattest.Within(got, want, 1e-13) {
			t.Errorf("low side at %g eV: got %g, want %g", m.EdgesEV[i], got, want)
		}
	}
}

func TestTwoLinesPileUpWithEachOther(t *testing.T) {
	m := mustModel(t, unit, Lines(0.6, 3.3, 7.9), bins(-5, 50, 55))
	first := poissonLine(0.3, 3.3)
	checkCurve(t, "f(E′|S)", m, m.WithSignal, func(x float64) (sum float64) {
		for n := range 15 {
			sum += distuv.Poisson{Lambda: 0.3}.Prob(float64(n)) * first(x-7.9*float64(n))
		}
		return sum
	}, 1e-5)
}

// The sum of n exponential energies has a gamma distribution.
func TestExponentialPileUpMatchesGammaSum(t *testing.T) {
	for _, mean := range []float64{0.02, 0.5, 8} {
		const lambda = 0.7
		formula := func(x float64) float64 {
			return math.Exp(-lambda)*normal(x) + quad.Fixed(func(e float64) (sum float64) {
				term := math.Exp(-lambda-e/mean) * lambda / mean
				for n := 1.0; n < 60; n++ {
					sum += term
					term *= lambda * e / mean / (n * (n + 1))
				}
				return sum * normal(x-e)
			}, 0, min(40, 150*mean), 100, nil, 0)
		}
		m := mustModel(t, unit, Exponential(lambda, mean), bins(-8, 24, 16))
		checkCurve(t, "as signal", m, m.WithSignal, formula, 1e-5)
		d := unit
		d.Backgrounds = []Source{Exponential(lambda/2, mean), Exponential(lambda/2, mean)}
		m = mustModel(t, d, Lines(0, 1), m.EdgesEV)
		checkCurve(t, "as background", m, m.WithoutSignal, formula, 1e-5)
	}
}

func TestNetResponseIntegratesToZero(t *testing.T) {
	for _, merge := range []int{1, 30} {
		d := Detector{FrameSeconds: 1, SigmaEV: 1, MergeFrames: merge, Backgrounds: []Source{Exponential(0.1, 1), Flat(0.05, 0, 6)}}
		m := mustModel(t, d, Flat(0.3, 0, 4), bins(-10, 70, 80))
		for name, c := range map[string]struct {
			curve []float64
			want  float64
		}{"Δf": {m.Net, 0}, "contaminated Δf": {m.ContaminatedNet, 0}, "f(E′|S)": {m.WithSignal, 1}, "f(E′|s)": {m.WithOneEvent, 1}} {
			if sum := floats.Sum(c.curve); !floattest.Within(sum, c.want, 1e-10) || !(floats.Norm(c.curve, 1) >= 0.01) {
				t.Errorf("N = %d: %s integrates to %g, want %g", merge, name, sum, c.want)
			}
		}
	}
}

func TestFlatBackgroundGivesNoNetResponse(t *testing.T) {
	d := unit
	d.Measured = &Histogram{EdgesEV: []float64{5, 50, 100}, Counts: []float64{900, 1000}, Frames: 1e4}
	m := mustModel(t, d, Lines(0, 1.03), bins(10, 90, 40))
	if worst := floats.Norm(m.Net, math.Inf(1)); !(worst <= 1e-14) {
		t.Errorf("Δf reaches %g on a flat histogram", worst)
	}
	checkCurve(t, "nolt", m, m.NoLiveTime, func(float64) float64 { return 0.002 }, 1e-9)

	// A flat Poisson background of b per frame and eV has the slope b² from its own pile-up.
	const b = 1e-6
	d = unit
	d.Backgrounds = []Source{Flat(100*b, 0, 100)}
	m = mustModel(t, d, Lines(0, 1), bins(12, 80, 17))
	checkCurve(t, "Δf", m, m.Net, func(float64) float64 { return -b * b / 2 }, 1e-3)
}

func TestNetResponseVanishesWithEnergyButNoLiveTimeDoesNot(t *testing.T) {
	const energy = 1e-12
	m := mustModel(t, unit, Lines(0.01, energy), bins(1, 9, 16))
	floats.Scale(1/energy, m.Net)
	checkCurve(t, "Δf/E", m, m.Net, func(x float64) float64 { return x * normal(x) }, 1e-5)

	m = mustModel(t, unit, Lines(0.01, 0), m.EdgesEV)
	net, nolt := m.LimitHz(m.ContaminatedNet), m.LimitHz(m.NoLiveTime)
	if !math.IsInf(floats.Min(net), 1) || !floattest.Near(floats.Max(nolt), 1, 1e-9) {
		t.Errorf("limits at zero energy: net %v, want +Inf; nolt %v, want 1/Δt", net, nolt)
	}
}

func TestThreeSigmaResponseIsCutAboveTheTrueEnergy(t *testing.T) {
	m := mustModel(t, unit, Lines(0.01, 2), bins(-1, 8, 36))
	checkCurve(t, "line", m, m.ThreeSigma, func(x float64) float64 {
		if x > 5 {
			return 0
		}
		return normal(x - 2)
	}, 1e-4)
	m = mustModel(t, unit, Flat(0.01, 0, 2), m.EdgesEV)
	cdf := distuv.UnitNormal.CDF
	checkCurve(t, "flat", m, m.ThreeSigma, func(x float64) float64 { return max(0, cdf(min(x, 3))-cdf(x-2)) / 2 }, 1e-4)
}

func TestMeasuredHistogramOfGaussianNoiseActsLikeIt(t *testing.T) {
	h := &Histogram{EdgesEV: bins(2, 12, 1000), Frames: 1e30}
	for i := range 1000 {
		h.Counts = append(h.Counts, h.Frames*quad.Fixed(normal, h.EdgesEV[i], h.EdgesEV[i+1], 4, nil, 0))
	}
	d := unit
	d.Measured = h
	m := mustModel(t, d, Lines(0.1, 2.5), bins(-3, 10, 26))
	checkCurve(t, "f(E′|S)", m, m.WithSignal, poissonLine(0.1, 2.5), 1e-3)
}

func TestTrueSpectraIntegrateToLambda(t *testing.T) {
	d := Detector{FrameSeconds: 0.5, SigmaEV: 1, Backgrounds: []Source{Flat(3, 0, 10)}}
	m := mustModel(t, d, Exponential(4, 3), bins(0, 7, 10))
	checkCurve(t, "signal", m, m.TrueSignal, func(e float64) float64 { return 2 * math.Exp(-e/3) / 3 }, 1e-9)
	checkCurve(t, "background", m, m.TrueBackground, func(float64) float64 { return 0.15 }, 1e-9)
}

func TestBadModelsAreRefused(t *testing.T) {
	line, edges := Lines(1, 1), bins(0, 10, 10)
	withHistogram := func(h Histogram) Detector { return Detector{FrameSeconds: 1, SigmaEV: 1, Measured: &h} }
	for want, c := range map[string]struct {
		d      Detector
		signal Source
		edges  []float64
	}{
		"frame lasts":          {Detector{SigmaEV: 1}, line, edges},
		"resolution":           {Detector{FrameSeconds: 1, SigmaEV: math.NaN()}, line, edges},
		"cannot merge":         {Detector{FrameSeconds: 1, SigmaEV: 1, MergeFrames: -1}, line, edges},
		"edges that rise":      {unit, line, []float64{1, 1}},
		"use fewer":            {unit, line, bins(0, 1, maxBins+1)},
		"end them lower":       {unit, line, bins(0, MaxEnergySigmas+1, 1)},
		"the rate is":          {unit, Lines(-1, 1), edges},
		"events per frame":     {unit, Lines(1e20, 1), edges},
		"lower the rate":       {unit, Lines(1e9, 1e-3), edges},
		"a line lies":          {unit, Lines(1, -1), edges},
		"spectrum is empty":    {unit, Source{}, edges},
		"rise from zero":       {unit, Flat(1, 0, 0), edges},
		"spectrum is negative": {unit, Continuum(1, math.Cos, 0, 3), edges},
		"one count for each":   {withHistogram(Histogram{EdgesEV: edges}), line, edges},
		"count that is":        {withHistogram(Histogram{EdgesEV: []float64{0, 10}, Counts: []float64{-1}}), line, edges},
		"one at the most":      {withHistogram(Histogram{EdgesEV: []float64{0, 10}, Counts: []float64{2}, Frames: 1}), line, edges},
		"there or lower":       {withHistogram(Histogram{EdgesEV: []float64{0, 5}, Counts: []float64{1}, Frames: 9}), line, edges},
		"start it higher":      {withHistogram(Histogram{EdgesEV: []float64{-1e9, 10}, Counts: []float64{1}, Frames: 9}), line, edges},
	} {
		if _, err := New(c.d, c.signal, c.edges); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	m := mustModel(t, unit, line, edges)
	if _, err := m.SubtractedRateHz(m.WithSignal, MaxSolvedLambda+1); err == nil {
		t.Error("a search beyond MaxSolvedLambda was accepted")
	}
}
