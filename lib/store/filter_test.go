package store

import (
	"bytes"
	"slices"
	"testing"

	"brine/lib/filter"
)

func TestOnlyTaperedFiltersNeedFormat2(t *testing.T) {
	template, _ := filter.TwoPole(64, 16, 1, 4)
	flat := slices.Repeat([]float64{1}, 65)
	for i, spec := range []filter.Spec{{}, {FinePSD: flat}, {Band: filter.Band{HiHz: 0.3}}} {
		spec.Template, spec.Pretrigger, spec.SampleRateHz, spec.PSD = template, 16, 1, flat[:33]
		f, err := filter.Design(spec)
		if err != nil {
			t.Fatal(err)
		}
		var data bytes.Buffer
		if err := WriteFilter(CreatePipe("f.root", &data), f, nil); err != nil {
			t.Fatal(err)
		}
		file, err := Open(piped("f.root", data.Bytes()))
		if err != nil {
			t.Fatal(err)
		}
		defer file.Close()
		read, err := ReadFilter(file)
		if err != nil {
			t.Fatal(err)
		}
		if want := []int{Format, Format2, Format2}[i]; file.Meta.Format != want || read.Hash() != f.Hash() {
			t.Errorf("filter %d: format %d and hash %s, want %d and %s", i, file.Meta.Format, read.Hash(), want, f.Hash())
		}
	}
}

func TestSketchSurvivesAnyOrderOfFiles(t *testing.T) {
	a, b := &FilterSketch{Command: []string{"a"}}, &FilterSketch{Command: []string{"b"}}
	for _, order := range [][]*FilterSketch{{nil, a, b}, {b, a, nil}, {a, nil, b}} {
		sum := Meta{Response: &Response{Sketch: order[0]}}
		for _, sketch := range order[1:] {
			sum.absorb(&Meta{Response: &Response{Sketch: sketch}})
		}
		if sum.Response.Sketch != b {
			t.Errorf("got %v", sum.Response.Sketch)
		}
	}
}
