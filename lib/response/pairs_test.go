package response

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"brine/internal/errtest"
	"brine/internal/floattest"
	"brine/lib/dm"
	"brine/lib/internal/cut"
	"brine/lib/spectrum"
	"brine/lib/trigger"
	"brine/tests/limittest"
)

// Half of Δ²f is what the limit needs in each bin; the other half is its margin.
func TestPairBoundOfWaveformsAgainstTwoSalts(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for _, rule := range []trigger.Rule{{Mode: trigger.Window, Threshold: 3, Merge: 16}, {Mode: trigger.Gap, Threshold: 3, Merge: 1}} {
		w := newGaussWaveform(rule, []gaussShape{{twoPole(1.5, 5)}}, nil)
		model := w.model(t, random, 6400, limittest.LogGrid(0.5, 24, 14))
		for _, energy := range []float64{1, 2, 4, 11} {
			bound := model.Pairs(gaussLine(energy)).PerBinSeconds
			measured, errs := w.secondDifference(random, 20200, energy)
			single := gaussFold(t, model, gaussLine(energy), Net)
			var sumBound, sumMeasured float64
			for bin, pairs := range measured {
				if single.Sum(bin, bin+1) < 0 {
					continue // two salts hide the same noise event, and no signal is claimed
				}
				if !(bound[bin] >= (pairs-3*errs[bin])/2) {
					t.Errorf("%v, %g σ, bin from %g: the bound is %.3g, and two salts give %.3g ± %.2g", rule.Mode, energy, w.bins[bin], bound[bin], pairs, errs[bin])
				}
				sumBound, sumMeasured = sumBound+bound[bin], sumMeasured+max(0, pairs)
			}
			t.Logf("%v, %g σ: the bound is %.2f times Δ²f", rule.Mode, energy, sumBound/sumMeasured)
			if !(sumBound >= sumMeasured) || (energy >= 2 && !(sumBound <= 3*sumMeasured)) {
				t.Errorf("%v, %g σ: the bound sums to %.3g, and Δ²f to %.3g", rule.Mode, energy, sumBound, sumMeasured)
			}
		}
	}
}

// A pulse in the negative lobe of another reads low, where no lone pulse is seen. Salts
// do so twice as often as true pulses, so the bound must hold there even if Δf is nil.
func TestPairBoundHoldsPulsesThatALobeLowers(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 10))
	w := newGaussWaveform(trigger.Rule{Mode: trigger.Gap, Threshold: 4.5, Merge: 16}, []gaussShape{{twoPole(1.5, 5)}}, nil)
	bound := w.model(t, random, 6400, limittest.LogGrid(0.5, 24, 14)).Pairs(gaussLine(11)).PerBinSeconds
	measured, errs := w.secondDifference(random, 20200, 11)
	for bin, pairs := range measured {
		if !(bound[bin] >= (pairs-3*errs[bin])/2) {
			t.Errorf("bin from %g: the bound is %.3g, and two salts give %.3g ± %.2g", w.bins[bin], bound[bin], pairs, errs[bin])
		}
	}
}

// Either of two pulses of 40 σ reads 10 σ low if the other lies within the 100 samples
// of its lobes. A spectrum that only falls gains nowhere by that.
func TestPairsThatCannotBePlacedIncludeTheLobes(t *testing.T) {
	const lobes, overlap = 100, 10 + 1
	side := slices.Repeat([]float64{-0.25}, lobes/2)
	rho := slices.Concat(side, []float64{1}, side)
	for _, c := range []struct {
		energies, rates []float64
		wantSeconds     float64
	}{{[]float64{39, 40, 41}, []float64{0, 1, 0}, 2*lobes + overlap}, {[]float64{0, 40}, []float64{1, 0}, overlap}} {
		signal := errtest.Must(dm.Table(c.energies, c.rates))
		m := limittest.Expected(limittest.EvenBins(5, 100, 0.5), 1e6, limittest.Above, 40)
		m.Nets[0].Energy, m.Nets[0].Signal = 0, string(errtest.Must(signal.MarshalJSON()))
		model := errtest.Must(New(m, Detector{Sigma: 1, DeltaTSeconds: floats.Dot(rho, rho), Rho: rho, SampleRateHz: 1, MergeSamples: 10}))
		// Where ρ passes from a lobe to the core, it is filled in for a part of a sample.
		if got := model.Pairs(signal).AnywhereSeconds; !floattest.Within(got, c.wantSeconds, 4) {
			t.Errorf("pairs of %v may land anywhere for %g s, want %g s", c.energies, got, c.wantSeconds)
		}
		// Another trigger's core is taken as 6Δt_OF wide.
		m = limittest.Expected(m.Bins, 1e6, limittest.Above, 0.001, 50)
		model = errtest.Must(New(m, Detector{Sigma: 1, DeltaTSeconds: 2, LikelyRho: rho, SampleRateHz: 1, MergeSamples: 10}))
		if got, want := model.Pairs(signal).AnywhereSeconds, c.wantSeconds-1+6*2; !floattest.Within(got, want, 4) {
			t.Errorf("with another trigger, pairs of %v may land anywhere for %g s, want %g s", c.energies, got, want)
		}
	}
}

// Above 24 σ the shape of a summed pulse is resolved, so pairs may land anywhere.
func TestLargePairsOfWaveformsTakeTheWorstCase(t *testing.T) {
	m := limittest.Expected(spectrum.DefaultBins(4.5, 1), 1e6, limittest.Above, 11, 13, 22, 26)
	narrow, wide := []float64{0, 0, 0.5, 1, 0.5, 0, 0}, []float64{0, 0.5, 0.8, 1, 0.8, 0.5, 0}
	for _, c := range []struct {
		energy      float64
		salts       [][]float64
		wantSeconds float64 // the merge window, and the time for which a salt's ρ ≥ 0.05
	}{{11, nil, 0}, {13, nil, 10 + 3}, {13, [][]float64{narrow, wide}, 10 + 4}} {
		model, err := New(m, Detector{Sigma: 1, DeltaTSeconds: 1.5, Rho: narrow, SaltResponses: c.salts, SampleRateHz: 1, MergeSamples: 10})
		if err != nil {
			t.Fatal(err)
		}
		if got := model.Pairs(gaussLine(c.energy)).AnywhereSeconds; !floattest.Within(got, c.wantSeconds, 1e-12) {
			t.Errorf("pairs of %g σ may land anywhere for %g s, want %g s", c.energy, got, c.wantSeconds)
		}
	}
}

func TestCutsOnRivalsLimitWhatIsModelled(t *testing.T) {
	m := limittest.Expected(spectrum.DefaultBins(4.5, 1), 1e6, limittest.Above, 10, 12, 22)
	for cut, want := range map[string]struct{ anywhereSeconds, betweenSalts float64 }{
		"dchi2 > 0": {0, 1}, "dchi2 > 30": {13e-4, 1}, "dchi2 < 30 || dchi2 > 40": {13e-4, 0},
	} {
		m.Cut = cut
		model, err := New(m, Detector{Sigma: 1, DeltaTSeconds: 1.5e-4, Rho: []float64{0, 0.5, 1, 0.5, 0}, SampleRateHz: 1e4, MergeSamples: 10})
		if err != nil {
			t.Fatal(err)
		}
		anywhere, between := model.Pairs(gaussLine(10)).AnywhereSeconds, gaussFold(t, model, gaussLine(11), Net).Sum(0, len(m.Bins)-1)
		if !floattest.Within(anywhere, want.anywhereSeconds, 1e-12) || !floattest.Within(between, want.betweenSalts, 0.01) {
			t.Errorf("%s: pairs land anywhere for %g s, and Δf between salts is %g; want %+v", cut, anywhere, between, want)
		}
	}
}

// Two pulses that each look like a single of another sensor look shared together.
func TestPairBoundUnderACutOnRivalsAgainstTwoSalts(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 9))
	slow, fast, none := twoPole(1.5, 5), twoPole(0.4, 2), make([]float64, gaussLength)
	share := func(by float64) []float64 { return floats.ScaleTo(make([]float64, gaussLength), by, slow) }
	for _, c := range []struct {
		name      string
		single    []float64
		forms     []gaussShape
		worstCase bool
	}{
		{"fast singles", fast, nil, false},
		{"slow singles", slow, nil, false},
		{"lopsided pulses", slow, []gaussShape{{share(1.7), share(0.3)}, {share(0.3), share(1.7)}}, true},
	} {
		w := newGaussWaveform(trigger.Rule{Mode: trigger.Gap, Threshold: 4, Merge: 16}, []gaussShape{{slow, slow}, {c.single, none}, {none, c.single}}, c.forms)
		model := w.model(t, random, 1280, limittest.LogGrid(1, 16, 9))
		for _, energy := range []float64{2, 4} {
			bound := model.Pairs(gaussLine(energy))
			measured, errs := w.secondDifference(random, 8080, energy)
			for bin, pairs := range measured {
				if !(bound.PerBinSeconds[bin]+bound.AnywhereSeconds >= (pairs-3*errs[bin])/2) {
					t.Errorf("%s, %g σ, bin from %g: the bound is %.3g, and two salts give %.3g ± %.2g", c.name, energy, w.bins[bin], bound.PerBinSeconds[bin], pairs, errs[bin])
				}
				measured[bin] = max(0, pairs)
			}
			ratio := (floats.Sum(bound.PerBinSeconds) + bound.AnywhereSeconds) / floats.Sum(measured)
			if t.Logf("%s, %g σ: the bound is %.2f times Δ²f", c.name, energy, ratio); !(ratio >= 1) || (bound.AnywhereSeconds > 0) != c.worstCase {
				t.Errorf("%s, %g σ: the bound is too low, or is wrong to let pairs land anywhere for %g s", c.name, energy, bound.AnywhereSeconds)
			}
		}
	}
}

func TestPairsAreModelledOnlyIfMostSaltsPassACutOnTheFit(t *testing.T) {
	rho := []float64{0, 0.5, 1, 0.5, 0}
	for _, c := range []struct {
		cut             string
		passing, energy float64
		shapes          int
		worstCase       bool
	}{
		{"dchi2 > 0", 0.8, 6, 1, false},
		{"dchi2 > 0", 0.7, 6, 1, true},
		{"dchi2 > 0", 1, 4, 1, true}, // no salt shows how many pass
		{"dchi2 > 0 && amp > 7", 1, 8, 1, false},
		{"dchi2 > 0 && amp < 7", 1, 6, 1, false},
		{"chi2 < 1", 0.5, 6, 1, false}, // a pair of templates fits worse than one
		{"chi2 < 1", 0.5, 6, 2, true},
		{"time < 1", 0.5, 6, 2, false},
	} {
		m := limittest.Expected(limittest.EvenBins(4.5, 40, 0.5), 1e6, limittest.Above, 2, c.energy)
		rule, _ := cut.OnAmplitude(c.cut)
		for _, cells := range m.Nets[1].Counts {
			floats.Scale(c.passing, cells)
			for bin := range len(m.Bins) - 1 {
				if closed, _ := rule.Survey(m.Bins[bin], m.Bins[bin+1], 0.1); closed {
					cells[bin+1] = 0
				}
			}
		}
		m.Cut = c.cut
		model, err := New(m, Detector{Sigma: 1, DeltaTSeconds: 1.5e-4, SaltResponses: slices.Repeat([][]float64{rho}, c.shapes), SampleRateHz: 1e4, MergeSamples: 10})
		if err != nil {
			t.Fatal(err)
		}
		if anywhere := model.Pairs(gaussLine(2)).AnywhereSeconds; (anywhere > 0) != c.worstCase {
			t.Errorf("%+v: pairs land anywhere for %g s", c, anywhere)
		}
	}
}
