package daq

import (
	"slices"
	"testing"
)

// waveDump has a record for each event, from channel 3 of board 31, with the samples 8i to 8i+7 in the ith.
func waveDump[T number](extraWords int, events ...uint32) (data []byte) {
	for i, event := range events {
		var samples [8]T
		for j := range samples {
			samples[j] = T(8*i + j)
		}
		rest := little(uint32(31), uint32(0), uint32(3), event, 1000*event, make([]uint32, extraWords), samples)
		data = append(data, little(uint32(4+len(rest)), rest)...)
	}
	return data
}

func countTo(n int) (values []float64) {
	for i := range n {
		values = append(values, float64(i))
	}
	return values
}

func TestWaveDump(t *testing.T) {
	events := []uint32{1<<24 - 2, 1<<24 - 1, 0, 5}
	for _, c := range []struct {
		dtype string
		data  []byte
	}{
		{"uint16", waveDump[uint16](0, events...)}, {"uint8", waveDump[uint8](0, events...)},
		{"float32", waveDump[float32](0, events...)}, {"float32", waveDump[float32](2, events...)},
	} {
		in := file(t, "wave3.dat", append(c.data, 1, 2, 3))
		im := mustLoad(t, "", Options{DType: c.dtype, SampleRateHz: 1}, in)
		want(t, c.dtype, im.samples[0], countTo(32))
		want(t, c.dtype, im.spans(), "0-8 9-17 18-26 27-35")
		wantMessage(t, im.Warnings, "last record is incomplete (3 of")
		want(t, c.dtype, mustLoad(t, "", Options{DType: c.dtype, SampleRateHz: 1, Entries: Continuous}, in).spans(), "0-24 25-33")
	}
	o, good := Options{DType: "uint16", SampleRateHz: 1}, waveDump[uint16](0, 0, 1, 2)
	wantMessage(t, mustLoad(t, "", o, pipe(good)).Warnings, "give --adc-range")
	mustRefuse(t, "give --dtype uint16", "", Options{SampleRateHz: 1}, pipe(good))
	mustRefuse(t, "in the format wavedump, not bin", FormatBin, o, pipe(good))
	mustRefuse(t, "record 3 has another size", "", o, pipe(slices.Concat(good, waveDump[uint8](0, 3, 4))))
	mustRefuse(t, "OUTPUT_FILE_HEADER NO", FormatWaveDump, o, pipe(little(slices.Repeat([]uint16{2000}, 100))))
	want(t, "constant samples are no headers", mustLoad(t, FormatBin, o, pipe(little(slices.Repeat([]uint32{40}, 100)))).spans(), "0-200")
}

func TestBinWithAHeaderOnEveryRecord(t *testing.T) {
	o := Options{DType: "uint16", SampleRateHz: 1, RecordHeaderBytes: 24, RecordSamples: 8}
	data := waveDump[uint16](0, 0, 1, 2)
	im := mustLoad(t, FormatBin, o, pipe(data))
	want(t, "samples", im.samples[0], countTo(24))
	want(t, "segments", im.spans(), "0-8 9-17 18-26")
	mustRefuse(t, "`head -c 80`", FormatBin, o, pipe(data[:119]))

	o.HeaderBytes, o.Interleaved, o.RecordSamples, o.Entries = 3, 2, 4, Continuous
	im = mustLoad(t, FormatBin, o, pipe(slices.Concat([]byte("top"), data)))
	want(t, "the second of two channels", im.samples[1], []float64{1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23})
	want(t, "segments", im.spans(), "0-12")

	o.RecordSamples = 0
	mustRefuse(t, "give --record-samples", FormatBin, o, pipe(data))
}
