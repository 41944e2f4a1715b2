package daq

import (
	"fmt"
	"slices"
	"testing"

	"brine/internal/floattest"
	"brine/lib/store"
)

// scope prints the times of 60,000 samples, but for those in the gaps.
func scope(t *testing.T, format string, startS, rateHz float64, gaps ...store.Span) store.Input {
	text := []byte("time [s],ch1\n")
	for i := range int64(60000) {
		timeS := startS + float64(i)/rateHz
		if format == "%.18e" {
			timeS = float64(float32(timeS))
		}
		if !slices.ContainsFunc(gaps, func(gap store.Span) bool { return i >= gap.Start && i < gap.End }) {
			text = fmt.Appendf(text, format+",%d\n", timeS, i%7)
		}
	}
	return file(t, "scope.csv", text)
}

func TestTimesPrintedWithFewDigits(t *testing.T) {
	for _, c := range []struct {
		format         string
		startS, rateHz float64
	}{
		{"%.6f", 0, 1.25e6}, {"%.6f", 0, 625e3}, {"%.6f", -0.02, 2e6}, {"%.6f", 0, 1 / 1.024e-6}, {"%.6f", 0, 1e6}, {"%.5f", 0, 3e5},
		{"%.6g", 0.07, 1.25e6}, {"%.4e", -0.03, 1.25e6}, {"%.18e", 9, 1.25e6}, {"%.9f", 1.7e9, 2.5e6}, {"%.7f", 0, 3e5},
	} {
		in := scope(t, c.format, c.startS, c.rateHz)
		for _, givenHz := range []float64{0, c.rateHz} {
			im := mustLoad(t, "", Options{SampleRateHz: givenHz}, in)
			if !floattest.Near(im.SampleRateHz, c.rateHz, 1e-12) || im.spans() != "0-60000" || len(im.Warnings) > 0 {
				t.Errorf("%v, given %g Hz: %.12g Hz, segments %.60s, warnings %q", c, givenHz, im.SampleRateHz, im.spans(), im.Warnings)
			}
		}
	}
	mustRefuse(t, "1250000 Hz, not 1000000 Hz", "", Options{SampleRateHz: 1e6}, scope(t, "%.6f", 0, 1.25e6))
}

func TestGapsAmongRoundedTimes(t *testing.T) {
	gaps := []store.Span{{Start: 20000, End: 20001}, {Start: 40000, End: 40500}}
	for _, rateHz := range []float64{1.25e6, 625e3, 1e6} {
		im := mustLoad(t, "", Options{}, scope(t, "%.6f", 0, rateHz, gaps...))
		want(t, "rate", im.SampleRateHz, rateHz)
		// Rounding blurs where a gap is, and how long.
		if len(im.Segments) != 3 || !floattest.Within(float64(im.Segments[0].End), 20000, 4) || !floattest.Within(float64(im.Segments[2].Start), 40500, 2) {
			t.Errorf("%g Hz: segments %.60s, want 0-20000 20001-40000 40500-60000", rateHz, im.spans())
		}
	}

	gaps = nil
	for i := range int64(40) {
		gaps = append(gaps, store.Span{Start: 1000 + 20*i*i, End: 1001 + 20*i*i})
	}
	rounded, exact := scope(t, "%.6f", 0, 1.25e6, gaps[1:]...), scope(t, "%.6f", 0, 1e6, gaps...)
	mustRefuse(t, "too few digits", "", Options{}, rounded)
	want(t, "segments at the given rate", len(mustLoad(t, "", Options{SampleRateHz: 1.25e6}, rounded).Segments), 40)
	im := mustLoad(t, "", Options{}, exact)
	want(t, "segments of exact times", len(im.Segments), 41)
	wantMessage(t, im.Warnings, "give --sample-rate")
	want(t, "warnings at the given rate", mustLoad(t, "", Options{SampleRateHz: 1e6}, exact).Warnings, nil)
}
