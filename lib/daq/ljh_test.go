package daq

import (
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"brine/internal/floattest"
	"brine/internal/tooltest"
	"brine/lib/store"
)

const testRecordSamples = 10

func ljhHeader(version, lineEnd string, keys ...string) []byte {
	lines := slices.Concat([]string{ljhMagic, "Save File Format Version: " + version, "Total Samples: 10", "Presamples: 3", "Timebase: 5.120000e-06"}, keys, []string{ljhHeaderEnd, ""})
	return []byte(strings.Join(lines, lineEnd))
}

// ramp holds the samples from first on, in a stream whose values are their own index.
func ramp(first int64) (record [testRecordSamples]uint16) {
	for i := range record {
		record[i] = uint16(first) + uint16(i)
	}
	return record
}

// ljh22 has records that start at these samples. The first byte of data is a line feed.
func ljh22(lineEnd string, divisions int64, keys []string, starts ...int64) []byte {
	data := ljhHeader("2.2.1", lineEnd, keys...)
	for _, start := range starts {
		data = append(data, little(int64('\n')+start*divisions, int64(0), ramp(start))...)
	}
	return data
}

func ljh21(starts ...int64) []byte {
	data := ljhHeader("2.1.0", "\r\n")
	for _, start := range starts {
		us := 7_000_900 + int64(5.12*float64(start))
		data = append(data, little(uint8(us%1000/4), uint8(0), uint32(us/1000), ramp(start))...)
	}
	return data
}

func TestLJHCounterStep(t *testing.T) {
	for name, c := range map[string]struct {
		divisions int64
		keys      []string
		spans     string
	}{
		"divisions beside 33 rows": {64, []string{"Number of rows: 33", "Subframe divisions: 64"}, "0-30"},
		"33 rows":                  {33, []string{"Number of rows: 33"}, "0-30"},
		"Abaco by rows":            {33, []string{"Number of rows: 33", "Data source: Abaco"}, "0-30"},
		"Abaco by 64":              {64, []string{"Number of rows: 33", "Data source: Abaco"}, "0-30"},
		"no rows":                  {1, []string{"Number of rows: 0"}, "0-30"},
		"every other record lost":  {64, []string{"Number of rows: 32"}, "0-10 20-30 40-50"},
	} {
		for _, lineEnd := range []string{"\n", "\r", "\r\n"} {
			im := mustLoad(t, "", Options{}, file(t, "a", ljh22(lineEnd, c.divisions, c.keys, 0, 10, 20)))
			want(t, name, im.spans(), c.spans)
			want(t, name, im.samples[0][29], 29)
			want(t, name, im.SampleRateHz, 195312.5)
		}
	}
}

func TestLJHGapsOverlapsAndPartialRecord(t *testing.T) {
	starts := []int64{0, 10, 20, 30, 50, 60, 66, 76}
	var unique []float64
	for i := range 86 {
		if i < 40 || i >= 50 {
			unique = append(unique, float64(i))
		}
	}
	for version, data := range map[string][]byte{"2.1": ljh21(starts...), "2.2": ljh22("\n", 1, nil, starts...)} {
		im := mustLoad(t, "", Options{}, file(t, "a.ljh", append(data, 1, 2, 3)))
		want(t, version, im.spans(), "0-40 50-70 71-87")
		want(t, version, im.samples[0], unique)
		wantMessage(t, im.Warnings, "last record is incomplete (3 of")
		wantMessage(t, im.Warnings, "samples found twice (4)")
	}
	im := mustLoad(t, "", Options{}, file(t, "a.ljh", ljh22("\n", 1, nil, 100, 110, 0, 10)))
	want(t, "a clock that goes back", im.spans(), "0-20 21-41")
	wantMessage(t, im.Warnings, "goes back")
}

func TestLJHFilesJoinWhereTheyAbut(t *testing.T) {
	part := func(name string, starts ...int64) store.Input {
		return file(t, name, ljh22("\n", 1, []string{"Channel: 1"}, starts...))
	}
	first, second, later := part("a.ljh", 0, 10), part("b.ljh", 20), part("c.ljh", 40)
	im := mustLoad(t, "", Options{}, second, part("header.ljh"), later, file(t, "empty.ljh", nil), first)
	want(t, "segments", im.spans(), "0-30 | 0-10")
	want(t, "warnings", len(im.Warnings), 2)
	want(t, "the joined run", im.Runs[0].ID, mustLoad(t, "", Options{}, part("whole.ljh", 0, 10, 20)).Runs[0].ID)
	want(t, "the other run", im.Runs[1].ID, mustLoad(t, "", Options{}, later).Runs[0].ID)
	want(t, "a header alone", len(mustLoad(t, "", Options{}, part("header.ljh")).Runs), 0)

	wantMessage(t, mustLoad(t, "", Options{}, first, part("late.ljh", 10, 20)).Warnings, "counts twice")
	mustRefuse(t, "same samples", "", Options{}, first, part("copy.ljh", 0, 10))
	mustRefuse(t, "same file", "", Options{}, first, first)
	mustRefuse(t, "detector channels 1 and 2", "", Options{}, first, file(t, "d.ljh", ljh22("\n", 1, []string{"Channel: 2"}, 20)))
	mustRefuse(t, "195312.5 Hz, not 1000 Hz", "", Options{SampleRateHz: 1000}, first)
}

func TestLJHBadHeaders(t *testing.T) {
	good := string(ljh22("\n", 1, nil, 0))
	for phrase, data := range map[string]string{
		"header is cut off": good[:60],
		`version "2.0.1"`:   strings.Replace(good, "2.2.1", "2.0.1", 1),
		"Total Samples":     strings.Replace(good, "Samples: 10", "Samples: 99999999999", 1),
		"Timebase":          strings.Replace(good, "5.120000e-06", "nan", 1),
		"Word Size":         string(ljhHeader("2.2.0", "\n", "Digitized Word Size In Bytes: 4")),
		"not an LJH file":   "hello",
	} {
		mustRefuse(t, phrase, "", Options{}, file(t, "a.ljh", []byte(data)))
	}
}

func TestLJHRecords(t *testing.T) {
	path := file(t, "pulses", ljh21(0, 500)).Name
	l, err := OpenLJH(path)
	if err != nil || !IsLJH(path) {
		t.Fatal(err)
	}
	var record [testRecordSamples]uint16
	want(t, "error", l.ReadRecord(1, record[:]), nil)
	want(t, "record", record, ramp(500))
	want(t, "presamples", l.Presamples, 3)
	want(t, "a record past the end is refused", l.ReadRecord(2, record[:]) != nil, true)
	want(t, "close", l.Close(), nil)
}

// The figures are those published with the data.
func TestRealLJHNoise(t *testing.T) {
	for path, c := range map[string]struct {
		spans               string
		periodUs, mean, rms float64
		meanRounding        float64
	}{
		"nist-tes-nsls2-2024/20240405_run0000_chan1.ljh":    {"0-876000", 4.8, 33885, 27.7, 0.5},
		"nist-tes-aps-2015/regress_noise_chan1.ljh":         {"0-307200", 5.12, 2675.5, 24.2, 0.05},
		"nist-tes-bessy-2024/20240727_run0000_chan4219.ljh": {"0-1676000", 4, 6067.8, 13.7, 0.05},
	} {
		im := mustLoad(t, "", Options{}, store.Input{Name: tooltest.Shared(t, "data/"+path)})
		want(t, path, im.spans(), c.spans)
		mean, rms := stat.MeanStdDev(im.samples[0], nil)
		if !floattest.Within(mean, c.mean, c.meanRounding) || !floattest.Within(rms, c.rms, 0.05) || !floattest.Near(im.SampleRateHz, 1e6/c.periodUs, 1e-12) {
			t.Errorf("%s: mean %g, rms %g at %g Hz; want %+v", path, mean, rms, im.SampleRateHz, c)
		}
	}
}

func TestRealLJHGap(t *testing.T) {
	im := mustLoad(t, "", Options{}, store.Input{Name: tooltest.Shared(t, "data/nist-tes-gap-2018/20181018_144325_chan13.noi")})
	want(t, "samples", len(im.samples[0]), 1361*500)
	want(t, "segments", len(im.Segments), 2)
	want(t, "gap", im.Segments[1].Start-im.Segments[0].End, (123264-64000)/128)
}

func TestRealLJHPulsesStayApart(t *testing.T) {
	for path, records := range map[string]int{
		"nist-tes-nsls2-2024/20240405_run0001_chan1.ljh":    279,
		"nist-tes-aps-2015/regress_chan1.ljh":               300,
		"nist-tes-bessy-2024/20240727_run0001_chan4219.ljh": 151,
	} {
		im := mustLoad(t, "", Options{}, store.Input{Name: tooltest.Shared(t, "data/"+path)})
		want(t, path, len(im.Segments), records)
		wantMessage(t, im.Warnings, "too short to filter")
	}
}
