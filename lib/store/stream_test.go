package store

import (
	"bytes"
	"io"
	"slices"
	"testing"

	"brine/internal/errtest"

	"pgregory.net/rapid"
)

func filteredHeader(segments ...Segment) *Header {
	h := &Header{Segments: segments, Meta: Meta{
		Kind: KindFiltered, Unit: "eV", SampleRateHz: 1000, Response: FrameResponse(1, 1000),
		Channels: []Channel{{Name: AmpChannel, DType: "float32"}},
	}}
	for _, s := range segments {
		if len(h.Runs) == 0 || h.Runs[len(h.Runs)-1].ID != s.Run {
			h.Runs = append(h.Runs, Run{ID: s.Run})
		}
	}
	return h
}

func ampAt(run, sample int64) float32 { return float32(1000*run + sample) }
func clipsAt(sample int64) bool       { return sample%11 < 3 }

func writeStream(h *Header, entrySamples int, nextLength func() int64) ([]byte, error) {
	var file bytes.Buffer
	out := CreatePipe("out", &file)
	out.BlockSamples = entrySamples
	w, err := NewStreamWriter(out, h)
	if err != nil {
		return nil, err
	}
	for _, s := range h.Segments {
		for at := s.Start; at < s.End; {
			b := Block{Run: s.Run, Start: at, N: int(min(nextLength(), s.End-at))}
			var amps []float32
			for ; at < b.End(); at++ {
				if amps = append(amps, ampAt(s.Run, at)); clipsAt(at) {
					b.Saturated = append(b.Saturated, Span{Start: at, End: at + 1})
				}
			}
			b.Data = []any{amps}
			if err := w.Write(b); err != nil {
				return nil, err
			}
		}
	}
	err = w.Close()
	return file.Bytes(), err
}

func piped(name string, file []byte) Input { return Input{Name: name, Reader: bytes.NewReader(file)} }

func TestSamplesSurviveAnyBlocking(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var inputs []Input
		var want []int64
		for run := range rapid.Int64Range(1, 3).Draw(t, "files") {
			var segments []Segment
			end := int64(0)
			for range rapid.IntRange(0, 3).Draw(t, "segments") {
				start := end + rapid.Int64Range(0, 9).Draw(t, "gap")
				end = start + rapid.Int64Range(1, 99).Draw(t, "length")
				segments = append(segments, Segment{run, Span{Start: start, End: end}})
				for at := start; at < end; at++ {
					want = append(want, 1000*run+at)
				}
			}
			file, err := writeStream(filteredHeader(segments...), rapid.IntRange(0, 40).Draw(t, "entry"),
				func() int64 { return rapid.Int64Range(1, 60).Draw(t, "block") })
			if err != nil {
				t.Fatal(err)
			}
			inputs = append(inputs, piped("in", file))
		}
		r, err := OpenStreams(inputs)
		if err != nil {
			t.Fatal(err)
		}
		var got []int64
		for b, err := r.Next(); err != io.EOF; b, err = r.Next() {
			if err != nil {
				t.Fatal(err)
			}
			for i, amp := range b.Data[0].([]float32) {
				at := b.Start + int64(i)
				marked := slices.ContainsFunc(b.Saturated, func(s Span) bool { return s.Start <= at && at < s.End })
				if got = append(got, int64(amp)); amp != ampAt(b.Run, at) || marked != clipsAt(at) {
					t.Fatalf("run %d sample %d: %g, saturated %v", b.Run, at, amp, marked)
				}
			}
		}
		if !slices.Equal(got, want) {
			t.Fatalf("read %d samples, want %d", len(got), len(want))
		}
	})
}

var wantError = errtest.Mentions

func TestWriterKeepsToItsPromise(t *testing.T) {
	w, err := NewStreamWriter(CreatePipe("out", io.Discard), filteredHeader(Segment{1, Span{Start: 0, End: 4}}))
	if err != nil {
		t.Fatal(err)
	}
	wantError(t, w.Write(Block{Run: 1, Start: 1, N: 2, Data: []any{make([]float32, 2)}}), "promise")
	wantError(t, w.Write(Block{Run: 1, N: 5, Data: []any{make([]float32, 5)}}), "promise")
	wantError(t, w.Write(Block{Run: 1, N: 2, Data: []any{make([]int16, 2)}}), "float32")
	wantError(t, w.Close(), "samples stop at 0")
	_, err = NewStreamWriter(CreatePipe("out", io.Discard), filteredHeader(Segment{1, Span{Start: 0, End: 4}}, Segment{1, Span{Start: 3, End: 9}}))
	wantError(t, err, "out of order")
}

func TestLastBlockIsWithheldFromAFileThatIsNotWhole(t *testing.T) {
	file, _ := writeStream(filteredHeader(Segment{1, Span{Start: 0, End: 8}}), 4, func() int64 { return 4 })
	r, err := OpenStreams([]Input{piped("twice.root", slices.Concat(file, file))})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := r.Next(); err != nil {
		t.Fatal(err)
	}
	_, err = r.Next()
	wantError(t, err, "twice.root")
}

func TestUnlikeOrRepeatedStreamsAreRefused(t *testing.T) {
	whole := func() int64 { return 8 }
	a, _ := writeStream(filteredHeader(Segment{1, Span{Start: 0, End: 8}}), 0, whole)
	faster := filteredHeader(Segment{2, Span{Start: 0, End: 8}})
	faster.SampleRateHz = 2000
	b, _ := writeStream(faster, 0, whole)
	_, err := OpenStreams([]Input{piped("a", a), piped("b", b)})
	wantError(t, err, "b differs from a", "sample rate (2000 Hz against 1000 Hz)")
	_, err = OpenStreams([]Input{piped("a", a), piped("copy", a)})
	wantError(t, err, "run 1 repeats")
	_, err = OpenStreams([]Input{piped("a", a)}, KindStream)
	wantError(t, err, "a: holds a filtered stream; give a raw stream")
	_, err = OpenStreams([]Input{piped("new.root", bytes.Replace(a, []byte(`"format":1`), []byte(`"format":3`), 1))})
	wantError(t, err, "new.root: is in format 3", "upgrade")
}
