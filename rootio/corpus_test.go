package rootio

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"brine/internal/errtest"
)

// The expected values were taken with uproot and JSROOT.
type corpusFile struct {
	Keys       map[string]string
	Trees      map[string]corpusTree
	RNTuples   map[string]corpusTree
	Histograms map[string]struct {
		Edges        []int
		Sum, Entries float64
		SumWithFlow  float64 `json:"sum_with_flow"`
	}
	Graphs map[string]struct {
		N    int
		SumX float64 `json:"sum_x"`
		SumY float64 `json:"sum_y"`
	}
	Objects map[string]struct{ Value any }
}

type corpusTree struct {
	Entries          *float64
	Branches, Fields map[string]corpusBranch
	Strings          map[string]struct {
		Entries, Bytes int
		First, Last    []string
	}
}

type corpusBranch struct {
	Type, Dtype     string
	Entries, Values int
	Sum             any
	First, Last     []any
}

func TestCorpus(t *testing.T) {
	var expected struct{ Files map[string]corpusFile }
	decoder := json.NewDecoder(bytes.NewReader(errtest.Must(os.ReadFile(corpusPath(t, "expected.json")))))
	decoder.UseNumber()
	check(t, decoder.Decode(&expected))
	if len(expected.Files) < 41 {
		t.Fatalf("only %d files are described", len(expected.Files))
	}
	for name, want := range expected.Files {
		t.Run(name, func(t *testing.T) {
			data := errtest.Must(os.ReadFile(corpusPath(t, name)))
			f, err := openBytes(data)
			check(t, err)
			keys := map[string]string{}
			for _, k := range f.Keys() {
				keys[fmt.Sprintf("%s;%d", k.Path, k.Cycle)] = k.Class
			}
			if !maps.Equal(keys, want.Keys) {
				t.Errorf("keys %v, want %v", keys, want.Keys)
			}
			checkCorpusObjects(t, f, want)
			for _, trees := range []map[string]corpusTree{want.Trees, want.RNTuples} {
				for path, tree := range trees {
					checkCorpusTree(t, get[*Tree](t, f, path), tree)
				}
			}
			// What is not described must read too, or be marked as unsupported.
			_, err = readEverything(openPiped(data))
			check(t, err)
		})
	}
}

func get[T any](t *testing.T, f *File, path string) T {
	t.Helper()
	o, err := f.Get(path)
	check(t, err)
	return o.(T)
}

func checkCorpusTree(t *testing.T, tree *Tree, want corpusTree) {
	if want.Entries != nil && float64(tree.Entries) != *want.Entries {
		t.Errorf("%s has %d entries, want %g", tree.Name, tree.Entries, *want.Entries)
	}
	for _, branches := range []map[string]corpusBranch{want.Branches, want.Fields} {
		for name, b := range branches {
			columns, err := readColumns(tree, 777, name)
			if err == nil {
				err = compareBranch(columns[0], b)
			}
			if err != nil {
				t.Errorf("%s, %s: %v", tree.Name, name, err)
			}
		}
	}
	for name, s := range want.Strings {
		columns, err := readColumns(tree, 777, name)
		if err != nil {
			t.Errorf("%s, %s: %v", tree.Name, name, err)
			continue
		}
		got := columns[0].Values.([]string)
		if len(got) != s.Entries || len(strings.Join(got, "")) != s.Bytes ||
			!slices.Equal(got[:len(s.First)], s.First) || !slices.Equal(got[len(got)-len(s.Last):], s.Last) {
			t.Errorf("%s, %s: got %.200s, want %+v", tree.Name, name, fmt.Sprint(got), s)
		}
	}
}

func compareBranch(c Column, want corpusBranch) error {
	values := reflect.ValueOf(c.Values)
	if c.Entries() != want.Entries || values.Len() != want.Values || want.Dtype != "" && c.Type.String() != want.Dtype {
		return fmt.Errorf("%d entries with %d values of %v, want %d with %d of %s", c.Entries(), values.Len(), c.Type, want.Entries, want.Values, want.Dtype)
	}
	// uproot unpacks these in single precision, or with 2³² steps where ROOT has 2³²−1. We follow ROOT, and
	// tests/test_root_reading.py compares them with ROOT to the last bit.
	var slack float64
	if strings.HasPrefix(want.Type, "Float16_t") {
		slack = 1e-6
	} else if strings.HasPrefix(want.Type, "Double32_t") {
		slack = 3e-9 // one step
	}
	var errs []error
	for start, ends := range map[int][]any{0: want.First, values.Len() - len(want.Last): want.Last} {
		for i, w := range ends {
			if v := values.Index(start + i); !sameNumber(v, fmt.Sprint(w), slack) {
				errs = append(errs, fmt.Errorf("value %d is %v, want %v", start+i, v, w))
			}
		}
	}
	all := make([]float64, values.Len())
	for i := range all {
		all[i] = asFloat(values.Index(i))
	}
	if !sumWithin(all, errtest.Must(strconv.ParseFloat(fmt.Sprint(want.Sum), 64)), slack*float64(len(all))) {
		errs = append(errs, fmt.Errorf("the sum is not %v", want.Sum))
	}
	return errors.Join(errs...)
}

func asFloat(v reflect.Value) float64 {
	if v.Kind() != reflect.Bool {
		return v.Convert(reflect.TypeFor[float64]()).Float()
	}
	if v.Bool() {
		return 1
	}
	return 0
}

func sameNumber(v reflect.Value, want string, slack float64) bool {
	if v.CanInt() || v.CanUint() {
		return fmt.Sprint(v) == want
	}
	got, w := asFloat(v), errtest.Must(strconv.ParseFloat(want, 64))
	return got == w || math.Abs(got-w) <= slack || math.IsNaN(got) && math.IsNaN(w)
}

func sumIs(values []float64, want float64) bool { return sumWithin(values, want, 0) }

func sumWithin(values []float64, want, slack float64) bool {
	var sum, magnitude float64
	for _, v := range values {
		sum, magnitude = sum+v, magnitude+math.Abs(v)
	}
	return sum == want || math.Abs(sum-want) <= 1e-12*magnitude+slack || math.IsNaN(sum) && math.IsNaN(want)
}

func checkCorpusObjects(t *testing.T, f *File, want corpusFile) {
	for path, w := range want.Histograms {
		var edges []int
		var inside, all []float64
		var entries float64
		switch h := get[any](t, f, path).(type) {
		case *Hist1:
			edges, inside, all, entries = []int{len(h.Edges)}, h.Contents[1:len(h.Edges)], h.Contents, h.Entries
		case *Hist2:
			edges, all, entries = []int{len(h.XEdges), len(h.YEdges)}, h.Contents, h.Entries
			for iy := 1; iy < len(h.YEdges); iy++ {
				inside = append(inside, h.Contents[iy*(len(h.XEdges)+1):][1:len(h.XEdges)]...)
			}
		}
		if !slices.Equal(edges, w.Edges) || !sumIs(inside, w.Sum) || !sumIs(all, w.SumWithFlow) || entries != w.Entries {
			t.Errorf("%s does not have %+v", path, w)
		}
	}
	for path, w := range want.Graphs {
		if g := get[*Graph](t, f, path); len(g.X) != w.N || !sumIs(g.X, w.SumX) || !sumIs(g.Y, w.SumY) {
			t.Errorf("%s is %v, want %+v", path, g, w)
		}
	}
	for path, w := range want.Objects {
		got := reflect.ValueOf(get[any](t, f, path)).Elem().FieldByName("Value")
		if fmt.Sprint(got) != fmt.Sprint(w.Value) {
			t.Errorf("%s is %v, want %v", path, got, w.Value)
		}
	}
}
