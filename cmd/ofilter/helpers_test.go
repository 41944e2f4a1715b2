package main

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"

	"brine/internal/errtest"
	"brine/internal/floattest"
	"brine/internal/tooltest"
	"brine/lib/filter"
	"brine/lib/pipeline"
	"brine/lib/store"
	"brine/tests/storetest"
)

// small is a detector that is quick to simulate, with σ = 1 eV and 6 counts per eV.
const (
	small = "traces sim --sample-rate 250kHz --length 1024 --duration 1s"
	shape = "--rise 20us --fall 100us --length 1024"
)

var must = errtest.Check

var near = floattest.CheckNear

func says(t *testing.T, r tooltest.Result, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(r.Stderr, phrase) {
			t.Errorf("stderr lacks %q:\n%s", phrase, r.Stderr)
		}
	}
}

func filterIn(t *testing.T, sh *tooltest.Shell, name string) *filter.Filter {
	t.Helper()
	f, err := pipeline.ReadFilter(storetest.Input(sh, name))
	must(t, err)
	return f
}

// A stream is the first channel of a file, with its segments joined.
type stream struct {
	*store.Header
	values    []float64
	live      []float64
	saturated []store.Span
}

func streamIn(t *testing.T, sh *tooltest.Shell, name string) stream {
	t.Helper()
	in, err := store.OpenStreams([]store.Input{storetest.Input(sh, name)})
	must(t, err)
	defer in.Close()
	s := stream{Header: in.Header}
	for {
		block, err := in.Next()
		if err == io.EOF {
			return s
		}
		must(t, err)
		values := make([]float32, block.N)
		store.ToFloat32(values, block.Data[0], 0)
		for _, v := range values {
			if s.values = append(s.values, float64(v)); !math.IsNaN(float64(v)) {
				s.live = append(s.live, float64(v))
			}
		}
		s.saturated = append(s.saturated, block.Saturated...)
	}
}

func binaryOf[T int16 | float32](values []float64) []byte {
	samples := make([]T, len(values))
	for i, v := range values {
		samples[i] = T(v)
	}
	data, _ := binary.Append(nil, binary.LittleEndian, samples)
	return data
}

// tableOf writes n rows.
func tableOf(n int, row func(i int) []float64) []byte {
	var text []byte
	for i := range n {
		text = fmt.Appendln(text, strings.Trim(fmt.Sprint(row(i)), "[]"))
	}
	return text
}
