package store

import (
	"bytes"
	"reflect"
	"slices"
	"testing"

	"brine/internal/errtest"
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

func TestJointFilterSurvivesItsFile(t *testing.T) {
	pulse, _ := filter.TwoPole(64, 16, 1, 4)
	flat := func(bins int) filter.CrossSpectrum {
		all := func(c complex128) []complex128 { return slices.Repeat([]complex128{c}, bins) }
		return filter.CrossSpectrum{{all(2), all(0.5 + 1i)}, {all(0.5 - 1i), all(3)}}
	}
	f := errtest.Must(filter.DesignJoint(filter.JointSpec{
		Joint: filter.Joint{
			Channels: []string{"a", "b"}, Shapes: []filter.Shape{{Pulse: [][]float64{pulse, pulse}}, {Name: "b", Pulse: [][]float64{make([]float64, 64), pulse}}},
			RivalWindow: 3, CSD: flat(33), NotchedCSD: flat(33), FineCSD: flat(65),
		},
		Pretrigger: 16, SampleRateHz: 1, NotchesHz: []float64{0.1},
	}))
	var data bytes.Buffer
	errtest.Check(t, WriteFilter(CreatePipe("f.root", &data), f, nil))
	file := errtest.Must(Open(piped("f.root", data.Bytes())))
	defer file.Close()
	if read := errtest.Must(ReadFilter(file)); !reflect.DeepEqual(read, f) || file.Meta.Format != Format2 {
		t.Errorf("the filter has changed, or its format is %d", file.Meta.Format)
	}
}
