package rootio

import (
	"errors"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"brine/internal/errtest"
	"brine/internal/floattest"
)

// The files in testdata were written by CERN ROOT, from the formulas in samples.C.
const sampleEntries = 12

func sample(name string) []byte { return errtest.Must(os.ReadFile("testdata/" + name)) }

func sampleLists[T int16 | int32 | float64](name string, typ Type) Column {
	values, offsets := []T{}, []int{0}
	for i := range sampleEntries {
		for j := range i % 4 {
			values = append(values, T(10*i+j))
		}
		offsets = append(offsets, len(values))
	}
	return Column{Name: name, Type: typ, Len: Variable, Values: values, Offsets: offsets}
}

func sampleWords(name string) Column {
	var words []string
	for i := range sampleEntries {
		words = append(words, strings.Repeat(string(rune('a'+i)), i%4))
	}
	return Column{Name: name, Type: String, Values: words}
}

var sampleMatrix = Column{Name: "matrix", Type: Float32, Len: 6, Values: ramp[float32](6*sampleEntries, 0, 1)}

func sampleReals(name string) Column {
	return Column{Name: name, Type: Float64, Values: ramp(sampleEntries, -1.5, 1)}
}

func wantColumns(t *testing.T, tree *Tree, want ...Column) {
	t.Helper()
	for _, step := range []int{1, 3, 100} {
		for _, w := range want {
			got, err := readColumns(tree, step, w.Name)
			if err != nil || !reflect.DeepEqual(got[0], w) {
				t.Errorf("%s, %d entries at a time: got %v, %v; want %v", tree.Name, step, got, err, w)
			}
		}
	}
}

func wantSampleTree(t *testing.T, path string) *Tree {
	t.Helper()
	tree := get[*Tree](t, errtest.Must(openBytes(sample("trees.root"))), path)
	wantColumns(t, tree, sampleLists[int16]("counted", Int16), sampleLists[int32]("leaves/list", Int32), sampleLists[float64]("vector", Float64),
		sampleWords("word"), sampleWords("text"), sampleMatrix, sampleReals("ranged"), sampleReals("leaves/x"),
		Column{Name: "shortened", Type: Float32, Values: ramp[float32](sampleEntries, -1.5, 1)})
	halfStep := (20 + math.Pi) / (1 << 33)
	for i, v := range errtest.Must(readColumns(tree, 100, "wide"))[0].Values.([]float64) {
		if want := float64(i) - 1.5; !floattest.Within(v, want, halfStep) {
			t.Errorf("wide[%d] = %v, want %v", i, v, want)
		}
	}
	return tree
}

func TestOffsetTablesRestartInEveryBasket(t *testing.T) {
	if tree := wantSampleTree(t, "a/b/flushed"); tree.sources[1].chunks() != 3 {
		t.Error("the sample should have three baskets")
	}
}

func TestBasketInsideTheTreeRecord(t *testing.T) {
	if tree := wantSampleTree(t, "open"); tree.sources[1].(*basketSource).baskets[2].embedded == nil {
		t.Error("the sample's last basket should be embedded")
	}
}

func TestOffsetsAreRebuiltFromTheCounter(t *testing.T) {
	tree := wantSampleTree(t, "bare")
	if b := errtest.Must(tree.file.readBasket(tree.sources[1].(*basketSource).baskets[0].extent, &scratch{})); b.Table != nil {
		t.Error("the sample should have no offset table")
	}
}

func TestRNTuple(t *testing.T) {
	for _, name := range []string{"ntuple.root", "ntuple-plain.root"} {
		wantSampleRNTuple(t, get[*Tree](t, errtest.Must(openBytes(sample(name))), "ntuple"))
	}
}

func wantSampleRNTuple(t *testing.T, tree *Tree) {
	odd := make([]bool, sampleEntries)
	for i := range odd {
		odd[i] = i%2 == 1
	}
	wantColumns(t, tree, sampleLists[int16]("counted", Int16), sampleWords("text"), sampleMatrix,
		sampleReals("half"), sampleReals("truncated"), sampleReals("quantised"),
		Column{Name: "odd", Type: Bool, Values: odd},
		Column{Name: "signed", Type: Int64, Values: ramp[int64](sampleEntries, -6<<40, 1<<40)})
}

func TestWhatIsUnsupportedBlocksNothingElse(t *testing.T) {
	for file, path := range map[string]string{"trees.root": "open", "ntuple.root": "ntuple"} {
		tree := get[*Tree](t, errtest.Must(openBytes(sample(file))), path)
		if _, err := tree.Reader("words"); !errors.Is(err, ErrUnsupported) || !strings.Contains(err.Error(), "string") {
			t.Errorf("%s: a vector of strings gave %v", file, err)
		}
		if all := errtest.Must(readColumns(tree, 5)); len(all) != len(tree.Branches)-1 {
			t.Errorf("%s: read %d of %d branches", file, len(all), len(tree.Branches))
		}
		for _, b := range tree.Branches {
			if b.Nested != (b.Name == "matrix") {
				t.Errorf("%s: %+v", file, b)
			}
		}
	}
	if _, err := errtest.Must(openBytes(sample("trees.root"))).Get("line"); !errors.Is(err, ErrUnsupported) {
		t.Errorf("a TLine gave %v", err)
	}
}

func TestCyclesAndParameters(t *testing.T) {
	f := errtest.Must(openBytes(sample("trees.root")))
	for path, want := range map[string]any{"gain": 2.5, "gain;1": 1.5, "/gain;2": 2.5, "on": true} {
		if got := get[*Parameter](t, f, path).Value; got != want {
			t.Errorf("%s is %v, want %v", path, got, want)
		}
	}
	ours := errtest.Must(openBytes(fileOf(t, "none", &Text{"note", "old"}, &Text{"other", ""}, &Text{"note", "new"})))
	if a, b := get[*Text](t, ours, "note;1"), get[*Text](t, ours, "note"); a.Value != "old" || b.Value != "new" {
		t.Errorf("cycles hold %q and %q", a.Value, b.Value)
	}
}

var wantError = errtest.Mentions

func TestAWrongNameListsTheRightOnes(t *testing.T) {
	f := errtest.Must(openBytes(sample("trees.root")))
	_, err := f.Get("flushed")
	wantError(t, err, `no object "flushed"`, `"a/b/flushed"`, `"gain"`)
	_, err = f.Get("gain;3")
	wantError(t, err, `"gain;1"`, `"gain;2"`)
	tree := get[*Tree](t, f, "open")
	_, err = tree.Reader("n", "countde")
	wantError(t, err, `no branch "countde"`, `"counted"`, `"leaves/x"`)
	if c := errtest.Must(readColumns(tree, 5, "list", "n", "list")); c[0].Name != "leaves/list" || !reflect.DeepEqual(c[0], c[2]) {
		t.Errorf("a leaf named twice without its branch gave %v", c)
	}
}

// Our tables of class facts must say what ROOT says of the same versions.
func TestStreamerInfoAgreesWithROOT(t *testing.T) {
	ours := errtest.Must(openBytes(fileOf(t, "none", everyObject(1)...))).catalog
	for _, name := range strings.Fields("TTree TBranch TLeaf TLeafO TLeafB TLeafS TLeafI TLeafL TLeafF TLeafD TLeafC " +
		"ROOT::TIOFeatures TH1D TH2D TH1 TH2 TAxis TAttAxis TGraph TObjString TNamed TObject TList TObjArray") {
		if len(ours[name]) != 1 {
			t.Errorf("our streamer info describes %s %d times", name, len(ours[name]))
		}
	}
	compared := 0
	for name, theirs := range errtest.Must(openBytes(sample("trees.root"))).catalog {
		if len(ours[name]) == 0 {
			continue
		}
		compared++
		a, b := ours[name][0], theirs[0]
		if a.Checksum != b.Checksum || len(a.Members) != len(b.Members) {
			t.Fatalf("%s: %+v, but ROOT has %+v", name, a, b)
		}
		for i, m := range a.Members {
			if o := b.Members[i]; m.Name != o.Name || m.Type != o.Type || m.Counter != o.Counter {
				t.Errorf("%s: %+v, but ROOT has %+v", name, m, o)
			}
		}
	}
	if compared < 15 {
		t.Errorf("compared only %d classes", compared)
	}
}
