package response

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"brine/internal/floattest"
	"brine/lib/spectrum"
	"brine/tests/limittest"
)

// Whatever the true peak is like, Δf less its error of interpolation must not exceed the truth.
func TestInterpolationErrorCoversPeaksUnlikeSigma(t *testing.T) {
	bins := spectrum.DefaultBins(4.5, 1)
	for name, above := range map[string]func(x float64) float64{
		"narrow":     func(x float64) float64 { return limittest.Above(x / 0.7) },
		"wide":       func(x float64) float64 { return limittest.Above(x / 1.6) },
		"low":        func(x float64) float64 { return limittest.Above(x + 2) },
		"long tails": func(x float64) float64 { return 0.9*limittest.Above(x/0.8) + 0.1*limittest.Above((x+1)/2) },
	} {
		m, err := New(limittest.Expected(bins, 1e9, above, limittest.LogGrid(16, 1024, 13)...), gaussFrames)
		if err != nil {
			t.Fatal(err)
		}
		for _, energy := range limittest.LogGrid(17, 1000, 40) {
			curve, centre := gaussFold(t, m, gaussLine(energy), Net), bins.Cell(energy)
			for lo := centre - 8; lo < centre+8; lo++ {
				for hi := lo + 1; hi <= centre+8; hi++ {
					sure, want := curve.Sum(lo, hi)-curve.InterpolationError(lo, hi), above(bins[lo]-energy)-above(bins[hi]-energy)
					if !(sure <= 1.01*want+2e-4) {
						t.Fatalf("%s: a line at %g is sure of %g from %g to %g, and gives %g", name, energy, sure, bins[lo], bins[hi], want)
					}
				}
			}
			if all := curve.Sum(0, len(bins)-1) - curve.InterpolationError(0, len(bins)-1); !floattest.Within(all, 1, 0.01) {
				t.Errorf("%s: a line at %g is sure of only %g in all", name, energy, all)
			}
		}
	}
}

func TestPeakWidthIsMeasured(t *testing.T) {
	narrow := func(x float64) float64 { return limittest.Above(x / 0.8) }
	m, err := New(limittest.Expected(spectrum.DefaultBins(4.5, 1), 1e6, narrow, limittest.LogGrid(128, 1024, 7)...), gaussFrames)
	if err != nil || !floattest.Near(m.width, 0.8, 0.02) {
		t.Errorf("the width is %g, want 0.8; %v", m.width, err)
	}
}

// scaled gives each salt an efficiency.
func scaled(t *testing.T, m *spectrum.Measurement, efficiency func(energy float64) float64) *Model {
	t.Helper()
	for _, net := range m.Nets {
		for _, cells := range net.Counts {
			floats.Scale(efficiency(net.Energy), cells)
		}
	}
	model, err := New(m, gaussFrames)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func TestInterpolationErrorCoversAnEfficiencyThatChanges(t *testing.T) {
	bins := spectrum.DefaultBins(4.5, 1)
	last := len(bins) - 1
	for _, c := range []struct {
		energy     float64
		efficiency func(float64) float64
	}{
		{45, func(e float64) float64 { return limittest.Above(e - 40) }}, // a cliff between two salts
		{6, func(e float64) float64 { return e * e / 4096 }},             // a curve near the threshold
	} {
		curve := gaussFold(t, scaled(t, limittest.Expected(bins, 1e9, limittest.Above, 2, 4, 8, 16, 32, 64), c.efficiency), gaussLine(c.energy), Net)
		want := c.efficiency(c.energy) * gaussNet(4.5, c.energy)
		if plain := curve.Sum(0, last); !(plain > 1.05*want && plain-curve.InterpolationError(0, last) <= want+1e-9) {
			t.Errorf("%g σ: Δf sums to %g less %g, and truly to %g", c.energy, plain, curve.InterpolationError(0, last), want)
		}
	}
}

func TestCutsOnTheAmplitudeHoldBetweenSalts(t *testing.T) {
	bins := limittest.EvenBins(5, 60, 0.5)
	for _, c := range []struct {
		cut        string
		foreign    bool
		kept, want float64 // of the events from 22 to 31
	}{
		{"amp < 22 || amp > 31", false, 0, 0},
		{"!saturated && abs(amp - 26.5) > 4.5", false, 0, 0},
		{"chi2 < 1 || amp < 22 || amp > 31", false, 0.5, 0},
		{"height < 22 || height > 31", true, 0, 0},
		{"chi2 < 1 + amp / 1000 && amp > 7", false, 1, 1},
	} {
		m := limittest.Expected(bins, 1e6, limittest.Above, 16, 21, 32, 45)
		m.Cut, m.Foreign = c.cut, c.foreign
		for _, tally := range append(m.Nets, m.Data) {
			for _, cells := range tally.Counts {
				floats.Scale(c.kept, cells[bins.Cell(22):bins.Cell(31)])
			}
		}
		model := scaled(t, m, func(float64) float64 { return 1 })
		if got := gaussFold(t, model, gaussLine(26.5), Net).Sum(bins.Cell(22)-1, bins.Cell(31)-1); !floattest.Within(got, c.want, 1e-4) {
			t.Errorf("%s: a line amid the cut is credited with %g there", c.cut, got)
		}
		if got := gaussFold(t, model, gaussLine(32), Net).Sum(bins.Cell(31)-1, len(bins)-1); !floattest.Near(got, limittest.Above(-1), 1e-6) {
			t.Errorf("%s: a salted line has lost its response: %g", c.cut, got)
		}
	}
}

// The cut keeps the events from 7.5 σ up, and its text does not say so.
func TestCutOnTheWidthHoldsBetweenSalts(t *testing.T) {
	const edge = 7.5
	bins := limittest.EvenBins(5, 30, 0.25)
	m := limittest.Expected(bins, 1e9, limittest.Above, 4, 5.66, 8, 11.3, 16)
	m.Cut = "width > 1e-4"
	for _, tally := range append(m.Nets, m.Data) {
		for _, cells := range tally.Counts {
			clear(cells[:bins.Cell(edge)])
		}
	}
	model := scaled(t, m, func(float64) float64 { return 1 })
	for _, energy := range []float64{4.8, 6.5, 7.4, 9.5} {
		curve := gaussFold(t, model, gaussLine(energy), Net)
		sure := func(lo, hi int) float64 { return curve.Sum(lo, hi) - curve.InterpolationError(lo, hi) }
		above := func(i int) float64 { return limittest.Above(max(bins[i], edge) - energy) }
		for hi := range bins {
			for lo := range hi {
				if want := above(lo) - above(hi); !(sure(lo, hi) <= want+1e-6) {
					t.Fatalf("a line at %g is sure of %g from %g to %g, and gives %g", energy, sure(lo, hi), bins[lo], bins[hi], want)
				}
			}
		}
		if all := sure(0, len(bins)-1); energy > 8 && !(all >= 0.99*limittest.Above(edge-8)) {
			t.Errorf("a line at %g is sure of %g, which is less than the salt below it gives", energy, all)
		}
	}
}
