package rootio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"brine/internal/errtest"
)

// memoryFile is an io.WriteSeeker.
type memoryFile struct {
	data []byte
	pos  int
}

func (m *memoryFile) Write(p []byte) (int, error) {
	n := copy(m.data[m.pos:], p)
	m.data = append(m.data, p[n:]...)
	m.pos += len(p)
	return len(p), nil
}

func (m *memoryFile) Seek(offset int64, _ int) (int64, error) {
	m.pos = int(offset)
	return offset, nil
}

var check = errtest.Check

func fileOf(t testing.TB, compression string, objects ...Object) []byte {
	t.Helper()
	var m memoryFile
	w := errtest.Must(NewWriter(&m, errtest.Must(ParseCompression(compression))))
	for _, o := range objects {
		check(t, w.Put(o))
	}
	check(t, w.Close())
	return m.data
}

func valuesOf(table *Table) (values []any) {
	for _, c := range table.Columns {
		values = append(values, c.Values)
	}
	return values
}

func streamOf(t testing.TB, table *Table, head ...Object) []byte {
	t.Helper()
	var out bytes.Buffer
	w := errtest.Must(NewStreamWriter(&out, head, table.Name, table.Title, table.Columns, int64(table.Columns[0].Entries())))
	check(t, w.Append(valuesOf(table)...))
	check(t, w.Close())
	return out.Bytes()
}

func openBytes(data []byte) (*File, error) { return Open(bytes.NewReader(data), int64(len(data))) }

func openPiped(data []byte) (*File, error) { return OpenStream(bytes.NewBuffer(data), nil) }

// readColumns gathers whole branches, step entries at a time.
func readColumns(tree *Tree, step int, names ...string) ([]Column, error) {
	r, err := tree.Reader(names...)
	if err != nil {
		return nil, err
	}
	var all []Column
	for _, c := range r.chosen {
		all = append(all, Column{Name: c.branch.Name, Type: c.branch.Type, Len: c.branch.Len, Values: typeFacts[c.branch.Type].view(nil)})
		if c.branch.Len == Variable {
			all[len(all)-1].Offsets = []int{0}
		}
	}
	for {
		columns, err := r.Next(step)
		if err == io.EOF {
			return all, nil
		} else if err != nil {
			return nil, err
		}
		for i, c := range columns {
			for _, offset := range c.Offsets[min(1, len(c.Offsets)):] {
				all[i].Offsets = append(all[i].Offsets, lengthOf(all[i].Values)+offset)
			}
			all[i].Values = reflect.AppendSlice(reflect.ValueOf(all[i].Values), reflect.ValueOf(c.Values)).Interface()
		}
	}
}

// readEverything returns each supported object by "path;cycle", with trees as tables.
func readEverything(f *File, err error) (map[string]any, error) {
	if err != nil {
		return nil, err
	}
	objects := map[string]any{}
	for _, k := range f.Keys() {
		path := fmt.Sprintf("%s;%d", k.Path, k.Cycle)
		o, err := f.Get(path)
		if tree, ok := o.(*Tree); ok {
			table := &Table{Name: tree.Name, Title: tree.Title}
			table.Columns, err = readColumns(tree, 1000)
			o = table
		}
		if err == nil {
			objects[path] = o
		} else if !errors.Is(err, ErrUnsupported) {
			return nil, err
		}
	}
	return objects, f.Finish()
}

// corpusPath finds a file of the public ROOT corpus, which is not part of the repository.
func corpusPath(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("BRINE_DATA")
	if dir == "" {
		dir = filepath.Join("..", "..", "shared")
	}
	path := filepath.Join(dir, "root-corpus", name)
	if _, err := os.Stat(path); err != nil {
		if os.Getenv("CI") == "true" {
			t.Fatalf("the ROOT corpus is required in CI: %v", err)
		}
		t.Skipf("no ROOT corpus; set BRINE_DATA: %v", err)
	}
	return path
}

func ramp[T int8 | uint8 | int16 | uint16 | int32 | uint32 | int64 | uint64 | float32 | float64](n int, first, step T) []T {
	values := make([]T, n)
	for i := range values {
		values[i] = first + T(i%1009)*step
	}
	return values
}

// everyType has a scalar of each type, and two arrays.
func everyType(rows int) *Table {
	flags, words := make([]bool, rows), make([]string, rows)
	for i := range rows {
		flags[i], words[i] = i%3 == 1, string(bytes.Repeat([]byte{'a' + byte(i%26)}, i*85%300))
	}
	return &Table{Name: "all", Title: "every type", Columns: []Column{
		{Name: "flag", Type: Bool, Values: flags},
		{Name: "i8", Type: Int8, Values: ramp[int8](rows, -128, 1)},
		{Name: "u8", Type: Uint8, Values: ramp[uint8](rows, 200, 1)},
		{Name: "i16", Type: Int16, Values: ramp[int16](rows, -32768, 7)},
		{Name: "u16", Type: Uint16, Values: ramp[uint16](rows, 60000, 1)},
		{Name: "i32", Type: Int32, Values: ramp[int32](rows, -1<<31, 70001)},
		{Name: "u32", Type: Uint32, Values: ramp[uint32](rows, 1<<31, 3)},
		{Name: "i64", Type: Int64, Values: ramp[int64](rows, -1<<62, 1<<40+1)},
		{Name: "u64", Type: Uint64, Values: ramp[uint64](rows, 1<<63, 5)},
		{Name: "f32", Type: Float32, Values: ramp[float32](rows, -1, 0.25)},
		{Name: "f64", Type: Float64, Values: ramp(rows, 0.1, 1e-3)},
		{Name: "word", Type: String, Values: words},
		{Name: "one", Type: Int16, Len: 1, Values: ramp[int16](rows, 0, 1)},
		{Name: "three", Type: Float32, Len: 3, Values: ramp[float32](3*rows, 0, 0.5)},
	}}
}

func waveforms(entries, samples int) *Table {
	return &Table{Name: "stream", Columns: []Column{
		{Name: "start", Type: Int64, Values: ramp(entries, 0, int64(samples))},
		{Name: "ch0", Type: Int16, Len: samples, Values: ramp[int16](entries*samples, -500, 1)},
		{Name: "amp", Type: Float32, Len: samples, Values: ramp[float32](entries*samples, -3, 0.125)},
	}}
}

func everyObject(rows int) []Object {
	return []Object{
		&Text{"meta", `{"unit": "µs"}`},
		&Hist1{"h1", "a spectrum", "E (eV)", "counts", []float64{0.1, 0.2, 0.7}, []float64{1, 2, -3, 4}, []float64{1, 2, 5, 4}, 12},
		&Hist2{"h2", "a map", "x", "y", []float64{0, 1, 3}, []float64{-1, 1}, ramp(12, 0.5, 1), nil, 7},
		&Graph{"curve", "a; b", "mass (GeV)", "σ", []float64{1, 2, 4}, []float64{1e-38, 1e-39, 3e-39}},
		everyType(rows),
	}
}

// wantObjects fails unless got holds exactly the objects, each as cycle 1.
func wantObjects(t *testing.T, got map[string]any, objects ...Object) {
	t.Helper()
	if len(got) != len(objects) {
		t.Errorf("read %d objects, want %d", len(got), len(objects))
	}
	for _, want := range objects {
		name := reflect.ValueOf(want).Elem().FieldByName("Name").String()
		if g := got[name+";1"]; !reflect.DeepEqual(g, want) {
			t.Errorf("%s came back as %.300s", name, fmt.Sprint(g))
		}
	}
}
