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

func TestTimeColumnInEverySpellingOfItsUnit(t *testing.T) {
	const rows = "\n0,1.5\n0.5,2.5\n1.0,3.5\n5.0,4.5\n5.5,1.5\n"
	for header, rateHz := range map[string]float64{
		"time [ms],heat [V]\nms,V": 2e3, "time,heat\nms,V": 2e3, "Time/ms,heat": 2e3, "TIME (US),heat": 2e6, "t_ns,heat": 2e9,
		"time in s,heat": 2, "timeUs,heat": 2e6, "Second,heat": 2, "t [min],heat": 1.0 / 30,
	} {
		im := mustLoad(t, "", Options{}, file(t, "a.csv", []byte(header+rows)))
		want(t, header, floattest.Near(im.SampleRateHz, rateHz, 1e-12), true)
		want(t, header, im.spans(), "0-3 10-12")
		want(t, header, im.samples, [][]float64{{1.5, 2.5, 3.5, 4.5, 1.5}})
	}
	for _, header := range []string{"time [ticks],heat", "time [ms],heat\nus,V", "T [ms],heat\nus,V", "time [keV],heat"} {
		mustRefuse(t, "column", "", Options{SampleRateHz: 2e3}, file(t, "a.csv", []byte(header+rows)))
	}
	want(t, "a temperature is a channel", len(mustLoad(t, "", Options{SampleRateHz: 1}, file(t, "a.csv", []byte("T [mK],heat"+rows))).Channels), 2)
}

func TestUnitsOfTextSamples(t *testing.T) {
	frames := Options{SampleRateHz: 1, Energies: true}
	want(t, "frames in keV", mustLoad(t, "", frames, file(t, "a.txt", []byte("Energy [keV]\n0.5\n2\n"))).samples[0], []float64{500, 2000})
	want(t, "frames in no unit", mustLoad(t, "", frames, file(t, "a.txt", []byte("0.5\n2\n"))).samples[0], []float64{0.5, 2})
	volts := file(t, "a.txt", []byte("heat [V]\n1\n2\n"))
	mustRefuse(t, "heat [V]", "", frames, volts)
	mustRefuse(t, "[ch0 (V)] and [ch0 (mV)]", "", Options{SampleRateHz: 1}, volts, file(t, "b.txt", []byte("heat [mV]\n3\n4\n")))
}
