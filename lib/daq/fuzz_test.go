package daq

import (
	"bytes"
	"io"
	"testing"
)

// fuzzFormat checks that a file which passes Prepare can be read to its end,
// fills its segments, and holds no more samples than bytes.
func fuzzFormat(f *testing.F, format Format, options []Options, seeds ...[]byte) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, o := range options {
			held := &openSource{SectionReader: io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))}
			s := &Stream{Format: format, sources: []*source{{name: "fuzz", held: held}}}
			if s.Prepare(o) != nil {
				continue
			}
			im, err := collect(s)
			if err != nil || len(im.samples[0]) > len(data) || !(s.SampleRateHz > 0) {
				t.Fatalf("%d samples at %g Hz from %d bytes: %v", len(im.samples[0]), s.SampleRateHz, len(data), err)
			}
		}
	})
}

func FuzzLJH(f *testing.F) {
	fuzzFormat(f, FormatLJH, []Options{{}}, ljh21(0, 10, 15, 40), ljh22("\r", 64, []string{"Data source: Abaco", "Number of rows: 33"}, 0, 10, 15, 40, 0))
}

func FuzzVDAQ2(f *testing.F) {
	fuzzFormat(f, FormatVDAQ2, []Options{{}}, vdaq2(1e9, 1, 2, 3, 4, 9))
}

func FuzzNPY(f *testing.F) {
	fuzzFormat(f, FormatNPY, []Options{{SampleRateHz: 1}, {SampleRateHz: 1, Entries: Segmented}},
		npyFile("{'descr': '>i2', 'fortran_order': True, 'shape': (2, 3), }", make([]byte, 12)),
		npyFile("{'descr': '|u1', 'fortran_order': False, 'shape': (2, 2, 3), }", make([]byte, 12)))
}

func FuzzText(f *testing.F) {
	fuzzFormat(f, FormatText, []Options{{}, {SampleRateHz: 1}}, []byte("t [s],a,b\n0,1,2\n1,3,4\n2,5,6\n3,7,8\n9,1,1\n"))
}

func FuzzWaveDump(f *testing.F) {
	fuzzFormat(f, FormatWaveDump, []Options{{SampleRateHz: 1, DType: "uint8"}, {SampleRateHz: 1, DType: "float32", Entries: Continuous}}, waveDump[float32](2, 1, 2, 4))
}
