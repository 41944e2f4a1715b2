package response

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"brine/internal/floattest"
	"brine/lib/spectrum"
	"brine/lib/trigger"
	"brine/tests/limittest"
)

// gaussWaveform is a short filtered trace of unit noise, salted by brute force.
type gaussWaveform struct {
	kernel, rho []float64
	rule        trigger.Rule
	bins        spectrum.Bins
	noise       []float64
	trace       []float32
	peaks       []trigger.Peak
}

type gaussPulse struct {
	sample int
	energy float64
}

func newGaussWaveform(rule trigger.Rule) *gaussWaveform {
	const length = 40
	w := &gaussWaveform{rule: rule, bins: limittest.EvenBins(float64(rule.Threshold), 40, 0.5), rho: make([]float64, 2*length-1)}
	for i := range length {
		w.kernel = append(w.kernel, math.Exp(-float64(i)/5)-math.Exp(-float64(i)/1.5))
	}
	floats.AddConst(-floats.Sum(w.kernel)/length, w.kernel)
	floats.Scale(1/floats.Norm(w.kernel, 2), w.kernel)
	for lag := range length {
		w.rho[length-1+lag] = floats.Dot(w.kernel[lag:], w.kernel[:length-lag])
		w.rho[length-1-lag] = w.rho[length-1+lag]
	}
	w.noise, w.trace = make([]float64, 5*length), make([]float32, 5*length)
	return w
}

func (w *gaussWaveform) draw(random *rand.Rand) {
	white := make([]float64, len(w.noise)+len(w.kernel))
	for i := range white {
		white[i] = random.NormFloat64()
	}
	for i := range w.noise {
		w.noise[i] = floats.Dot(w.kernel, white[i:i+len(w.kernel)])
	}
}

// count adds weight to cells for each event of the trace with these pulses.
func (w *gaussWaveform) count(cells []float64, weight float64, pulses ...gaussPulse) {
	for i, amp := range w.noise {
		w.trace[i] = float32(amp)
	}
	for _, p := range pulses {
		for i, height := range w.rho {
			w.trace[p.sample-len(w.rho)/2+i] += float32(p.energy * height)
		}
	}
	finder := trigger.NewFinder(w.rule)
	w.peaks = finder.Interrupt(finder.Feed(w.peaks[:0], 0, w.trace))
	for _, peak := range w.peaks {
		cells[w.bins.Cell(float64(peak.Amp))] += weight
	}
}

// model measures Δf of single salts, at a sample rate of 1 Hz.
func (w *gaussWaveform) model(t *testing.T, random *rand.Rand, trials int, energies []float64) *Model {
	m := limittest.Expected(w.bins, float64(trials), func(float64) float64 { return 0 }, energies...)
	for trial := range trials {
		slice := trial % spectrum.Slices
		w.draw(random)
		w.count(m.Data.Counts[slice], 1)
		m.Data.LiveSeconds[slice] += float64(len(w.noise))
		for _, net := range m.Nets {
			w.count(net.Counts[slice], 1, gaussPulse{len(w.noise) / 2, net.Energy})
		}
	}
	for i := range m.Nets {
		m.Nets[i].Counts.Add(&m.Data.Counts, -1)
	}
	model, err := New(m, Detector{Sigma: 1, DeltaTSeconds: floats.Dot(w.rho, w.rho), Rho: w.rho, SampleRateHz: 1, MergeSamples: w.rule.Merge})
	if err != nil {
		t.Fatal(err)
	}
	return model
}

// secondDifference measures Δ²f of two salts, integrated over their offset.
func (w *gaussWaveform) secondDifference(random *rand.Rand, trials int, energy float64) (mean, errs []float64) {
	const reach = 50
	mean, errs = make([]float64, w.bins.Cells()), make([]float64, w.bins.Cells())
	for trial := range trials {
		w.draw(random)
		first := gaussPulse{len(w.noise) / 2, energy}
		second := gaussPulse{first.sample + trial%(2*reach+1) - reach, energy}
		cells := make([]float64, len(mean))
		w.count(cells, 1, first, second)
		w.count(cells, -1, first)
		w.count(cells, -1, second)
		w.count(cells, 1)
		for cell, change := range cells {
			change *= (2*reach + 1) / float64(trials)
			mean[cell], errs[cell] = mean[cell]+change, math.Hypot(errs[cell], change)
		}
	}
	return mean[1 : len(mean)-1], errs[1 : len(errs)-1]
}

// Half of Δ²f is what the limit needs in each bin; the other half is its margin.
func TestPairBoundOfWaveformsAgainstTwoSalts(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for _, rule := range []trigger.Rule{{Mode: trigger.Window, Threshold: 3, Merge: 16}, {Mode: trigger.Gap, Threshold: 3, Merge: 1}} {
		w := newGaussWaveform(rule)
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
