package limit

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"brine/internal/floattest"
	"brine/lib/response"
	"brine/lib/spectrum"
	"brine/tests/limittest"
)

// sampled is a measurement whose samples take the quantiles of unit noise, and then a change.
func sampled(change func(i int, y float64) float64) *spectrum.Measurement {
	const perSlice = 2000
	m := whole(limittest.Expected(spectrum.DefaultBins(4.5, 1), perSlice*spectrum.Slices, limittest.Above, 1))
	data, x := &m.Data, make([]float32, perSlice)
	data.Amplitudes = &spectrum.Amplitudes{Samples: data.Samples}
	for slice := range spectrum.Slices {
		data.AmpSqSum[slice] = 0
		for i := range x {
			y := change(i, distuv.UnitNormal.Quantile((float64(i*spectrum.Slices+slice)+0.5)/(perSlice*spectrum.Slices)))
			x[i], data.AmpSum[slice], data.AmpSqSum[slice] = float32(y), data.AmpSum[slice]+y, data.AmpSqSum[slice]+y*y
		}
		data.Amplitudes.Count(slice, x, 1, 1, uint64(slice*perSlice))
	}
	return m
}

func withPulses(i int, y float64) float64 {
	if i == 700 {
		return 2000
	}
	return y
}

func analyseWith(t *testing.T, m *spectrum.Measurement, d response.Detector) *Analysis {
	t.Helper()
	a, err := New(m, d, DefaultSettings())
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func TestTheHistogramIsUsedOnlyIfWholeAndSmooth(t *testing.T) {
	partial, flat := sampled(withPulses), sampled(func(i int, y float64) float64 { return withPulses(i, y*float64(min(i%20, 1))) })
	partial.Data.Amplitudes.Samples[3]--
	for note, m := range map[string]*spectrum.Measurement{"": sampled(withPulses), "no histogram": partial, "sharp histogram": flat} {
		a := analyse(t, m, nil)
		// In units of the signal's variance: that of the noise, or that of the whole stream.
		got, lo, hi := a.shotBound(line(0.1))*frameSeconds*0.01, 1.0, 1.3
		if note != "" {
			lo, hi = 1999, 2020
		}
		notes := strings.Join(a.Notes(nil, "eV", nil), "\n")
		if !floattest.Between(got, lo, hi) || !strings.Contains(notes, note) || strings.Contains(notes, "histogram") != (note != "") {
			t.Errorf("%q: the signal may add a variance of %g; the notes are %q", note, got, notes)
		}
	}
}

func TestShotBoundsFollowTheShapesOfTheSalts(t *testing.T) {
	halved := frames
	halved.SaltResponses = [][]float64{{0.5}, {0}}
	for _, m := range []*spectrum.Measurement{sampled(withPulses), sampled(func(_ int, y float64) float64 { return y })} {
		got, plain := analyseWith(t, m, halved).shotBound(line(0.2)), analyse(t, m, nil).shotBound(line(0.1))
		if !floattest.Near(got, 2*plain, 0.005) {
			t.Errorf("half the pulses, at half the height, are excluded from %g Hz, want %g", got, 2*plain)
		}
	}
}

// Nearly all frames clip, which leaves a variance far below the signal's own.
func TestVarianceBoundAllowsForPulsesThatClipOnTopOfOthers(t *testing.T) {
	const lambda, energy, saturation = 5, 60, 100
	clipping := frames
	clipping.MaxEnergy = saturation
	m := sampled(func(i int, y float64) float64 {
		pulses := 0.0
		for (distuv.Poisson{Lambda: lambda}).CDF(pulses) < (float64(i)+0.5)/2000 {
			pulses++
		}
		return math.Min(y+energy*pulses, saturation)
	})
	m.Data.Amplitudes = nil
	if got := analyseWith(t, m, clipping).shotBound(line(energy)) * frameSeconds; !(got > lambda) {
		t.Errorf("λ above %g is excluded", got)
	}
}

func TestVarianceBoundCountsOnlyUnsaturatedTime(t *testing.T) {
	m := sampled(func(_ int, y float64) float64 { return y })
	plain := analyse(t, m, nil).varianceBound(line(0.1))
	m.Data.Amplitudes.Clipped = m.Data.Samples // as many again as were counted
	if got := analyse(t, m, nil).varianceBound(line(0.1)); !floattest.Near(got, 4*plain, 1e-3) {
		t.Errorf("with half the samples saturated the bound is %g Hz, want %g", got, 4*plain)
	}
}
