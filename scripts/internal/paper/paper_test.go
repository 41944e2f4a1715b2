package main

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"brine/internal/tooltest"
	"brine/lib/store"
)

func newBench(t *testing.T) bench {
	sh := tooltest.New(t)
	return bench{dir: sh.Dir, command: sh.Command}
}

func TestPipelineAgreesWithAnalyticCurves(t *testing.T) {
	b := newBench(t)
	results, err := b.runAll()
	if err != nil {
		t.Fatal(err)
	}
	for name, r := range results {
		spectrum, net := r.spectrumAgreement(withSignal), r.netAgreement(contaminatedNet)
		t.Logf("%s: spectrum %v; Δf %v", name, spectrum, net)
		if !spectrum.good() || !net.good() {
			t.Errorf("%s: the pipeline and the model disagree", name)
		}
		// The same tests must reject curves that are a little wrong.
		if r.spectrumAgreement(curve(withSignal).times(1.1)).good() || r.netAgreement(curve(contaminatedNet).times(1.2)).good() {
			t.Errorf("%s: the test accepts a scaled curve", name)
		}
	}
	if r := results["gaussian"]; r.netAgreement(cleanNet).good() || r.netAgreement(func(b store.ModelBin) float64 { return b.NoLiveTime }).good() {
		t.Error("the test cannot tell the contaminated net response from the clean or the historical one")
	}

	trace, err := b.saltedTrace()
	if err != nil {
		t.Fatal(err)
	}
	for name, figure := range figures(results, trace) {
		if err := save(b.input(name).Name, figure); err != nil {
			t.Error(err)
		}
	}
}

func TestSaltAddsItsEnergyTimesRho(t *testing.T) {
	trace, err := newBench(t).saltedTrace()
	if err != nil {
		t.Fatal(err)
	}
	for i, rho := range trace.rho {
		if got := trace.filteredSalted[i] - trace.filtered[i]; !(math.Abs(got-saltEV*rho) < 1e-4) {
			t.Fatalf("%d samples from the salt: E′ rose by %g, want %g", i-traceReach, got, saltEV*rho)
		}
	}
}

func TestAutocorrelationOfFilteredNoiseIsRho(t *testing.T) {
	b := newBench(t)
	if err := b.run(waveformDetector+" --duration 4e6samples -o raw.root", "ofilter -f filter.root raw.root -o filtered.root"); err != nil {
		t.Fatal(err)
	}
	samples, h, err := b.samples("filtered.root")
	if err != nil {
		t.Fatal(err)
	}
	n := h.Response.Length
	live := samples[n : len(samples)-n]
	// Bartlett's formula bounds the variance of each estimate by 2Σρ²/samples.
	tolerance := 4 * math.Sqrt(2*floats.Dot(h.Response.Rho, h.Response.Rho)/float64(len(live)))
	worst := 0.0
	for _, lag := range []int{1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144, 233, 500, 1000} {
		got := floats.Dot(live[lag:], live[:len(live)-lag]) / floats.Dot(live, live)
		worst = max(worst, math.Abs(got-h.Response.Rho[n-1+lag]))
	}
	t.Logf("largest difference %.2g, allowed %.2g", worst, tolerance)
	if !(worst < tolerance) {
		t.Error("the autocorrelation is not ρ")
	}
}
