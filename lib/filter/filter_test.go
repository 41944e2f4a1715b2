package filter

import (
	"math"
	"slices"
	"strings"
	"testing"

	"brine/internal/floattest"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const testRateHz = 1e6

// testSpec has a white floor of rms 1 under a red excess.
func testSpec(t testing.TB, length, pretrigger int) Spec {
	t.Helper()
	template, err := TwoPole(length, pretrigger, 2, 10)
	if err != nil {
		t.Fatal(err)
	}
	psd := make([]float64, length/2+1)
	for k := range psd {
		psd[k] = 2 / testRateHz * (1 + 3/(1+math.Pow(50*float64(k)/float64(length), 2)))
	}
	return Spec{Template: template, Pretrigger: pretrigger, SampleRateHz: testRateHz, PSD: psd}
}

func mustDesign(t testing.TB, spec Spec) *Filter {
	t.Helper()
	f, err := Design(spec)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestWhiteNoiseGivesTheMatchedFilter(t *testing.T) {
	for _, n := range []int{256, 255, 257} {
		spec := testSpec(t, n, 40)
		const noiseRMS, gain = 3.0, 4.0
		spec.PSD = slices.Repeat([]float64{2 * noiseRMS * noiseRMS / testRateHz}, n/2+1)
		spec.GainPerEV = gain
		f := mustDesign(t, spec)

		want := slices.Clone(spec.Template)
		floats.AddConst(-stat.Mean(want, nil), want)
		norm := floats.Norm(want, 2)
		floats.Scale(1/(norm*norm), want)
		if !floats.EqualApprox(f.Kernel, want, 1e-12) {
			t.Errorf("N = %d: the kernel is not the template less its mean", n)
		}
		if want := noiseRMS / norm / gain; !floattest.Near(f.Sigma, want, 1e-12) || f.Unit != "eV" {
			t.Errorf("N = %d: σ = %g %s, want %g eV", n, f.Sigma, f.Unit, want)
		}
	}
}

func TestRhoIsTheResponseToTheTemplate(t *testing.T) {
	f := mustDesign(t, testSpec(t, 101, 7))
	x := slices.Concat(make([]float64, 100), f.Template, make([]float64, 100))
	for i, got := range f.Rho {
		if want := floats.Dot(f.Kernel, x[i:i+101]); !floattest.Within(got, want, 1e-12) {
			t.Fatalf("ρ(%d) = %g, want %g", i-100, got, want)
		}
	}
}

func TestNotchIsBlindBetweenBins(t *testing.T) {
	spec := testSpec(t, 512, 256)
	plain := mustDesign(t, spec)
	spec.NotchesHz = []float64{10.5 * testRateHz / 512, 21 * testRateHz / 512, testRateHz / 2}
	notched := mustDesign(t, spec)
	for _, hz := range spec.NotchesHz {
		wave := make([]float64, 512)
		for j := range wave {
			wave[j] = math.Cos(2*math.Pi*hz/testRateHz*float64(j) + 0.7)
		}
		if got, before := floats.Dot(notched.Kernel, wave), floats.Dot(plain.Kernel, wave); !floattest.Within(got, 0, 1e-9*math.Abs(before)) {
			t.Errorf("%g Hz passes with %g, against %g without the notch", hz, got, before)
		}
	}
	if cost := notched.Sigma / plain.Sigma; !(cost > 1 && cost <= 1.1) {
		t.Errorf("the notches change σ by a factor %g", cost)
	}
	if notched.Hash() == plain.Hash() {
		t.Error("the hash ignores notches")
	}
}

func TestCutOffTailIsExtendedWithItsOwnDecay(t *testing.T) {
	cut, _ := TwoPole(500, 250, 10, 190)
	whole, _ := TwoPole(4000, 250, 10, 190)
	if _, cutOff := EndLevel(cut); !cutOff {
		t.Fatal("a tail at 30 % is not seen as cut off")
	}
	extended, err := ExtendTail(cut)
	if err != nil {
		t.Fatal(err)
	}
	if d := floats.Distance(extended, whole[:len(extended)], math.Inf(1)); !floattest.Within(d, 0, 1.1e-3) {
		t.Errorf("the extension is %g from the true tail", d)
	}
	if _, cutOff := EndLevel(extended); cutOff || extended[len(extended)-1] != 0 {
		t.Errorf("the extended template ends at %g", extended[len(extended)-1])
	}
	if _, err := ExtendTail(slices.Concat(make([]float64, 50), slices.Repeat([]float64{1}, 50))); err == nil {
		t.Error("a step was given a tail")
	}
}

func TestDesignRefuses(t *testing.T) {
	for want, spoil := range map[string]func(*Spec){
		"outside the limits": func(s *Spec) { s.Template = s.Template[:4] },
		"pretrigger":         func(s *Spec) { s.Pretrigger = 64 },
		"NaN":                func(s *Spec) { s.Template[3] = math.NaN() },
		"no positive peak":   func(s *Spec) { clear(s.Template) },
		"sample rate":        func(s *Spec) { s.SampleRateHz = 0 },
		"gain":               func(s *Spec) { s.GainPerEV = -1 },
		"polarity":           func(s *Spec) { s.Polarity = 2 },
		"needs 33":           func(s *Spec) { s.PSD = s.PSD[1:] },
		"is 0 at 15625 Hz":   func(s *Spec) { s.PSD[1] = 0 },
		"Nyquist":            func(s *Spec) { s.NotchesHz = []float64{testRateHz} },
		"fine PSD":           func(s *Spec) { s.FinePSD = s.PSD },
		"lower end first":    func(s *Spec) { s.Band = Band{2e5, 1e5} },
		"1.25e+05 Hz wide":   func(s *Spec) { s.Band = Band{4e5, 9e5} },
		"17 notches":         func(s *Spec) { s.NotchesHz = slices.Repeat([]float64{50}, 17) },
	} {
		spec := testSpec(t, 64, 8)
		spoil(&spec)
		if _, err := Design(spec); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about %q", err, want)
		}
	}
}
