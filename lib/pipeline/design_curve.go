package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"brine/lib/filter"
	"brine/lib/internal/design"
	"brine/lib/store"
	"brine/lib/table"
	"brine/rootio"
)

// maxCurve is the most values read from a tree as a template or a PSD.
const maxCurve = 1 << 22

// A curve is a template or a PSD as some file holds it.
type curve struct {
	name string
	x, y []float64 // x is nil if the file has values alone
	// labels holds the headings of x and y, as its columns 0 and yAt.
	labels *table.Table
	yAt    int
	filter *filter.Filter // if it is from one of our filter files
}

func (c curve) rowError(row int, cause string) error {
	if c.labels.Len() > 1 {
		return c.labels.Errorf(row, "%s", cause)
	}
	return fmt.Errorf("%s: row %d: %s", c.name, row+1, cause)
}

// countsRows reports whether x is just 0, 1, 2, …
func (c curve) countsRows() bool {
	for i, x := range c.x {
		if x != float64(i) {
			return false
		}
	}
	return len(c.x) > 0
}

// locate names the file of an error, and the line of a faulty row.
func (c curve) locate(err error) error {
	if row, ok := errors.AsType[*design.RowError](err); ok {
		return c.rowError(row.Row, row.Cause)
	}
	return fmt.Errorf("%s: %w", c.name, err)
}

// A curveSource is FILE, FILE:COLUMN or FILE.root:NAME, opened. It has a table or a ROOT file.
type curveSource struct {
	path, object string
	table        *table.Table
	file         *store.File
}

// openCurves expects a table to have one of these widths, if that is in doubt.
func (d *designer) openCurves(source string, widths ...int) (s curveSource, err error) {
	s.path = source
	if _, err := os.Stat(source); err != nil {
		if i := strings.LastIndex(source, ":"); i > 0 {
			s.path, s.object = source[:i], source[i+1:]
		}
	}
	if strings.HasSuffix(s.path, ".root") || startsAsROOT(s.path) {
		s.file, err = store.OpenROOT(store.Input{Name: s.path, Threads: d.env.Threads})
	} else if s.table, err = table.Read(s.path, widths...); err == nil && s.table.Len() == 0 {
		err = fmt.Errorf("%s: has no rows of numbers; check the file", s.path)
	}
	return s, err
}

func (s curveSource) close() {
	if s.file != nil {
		s.file.Close()
	}
}

// curve returns one column or object.
func (s curveSource) curve(object string) (curve, error) {
	if s.file == nil {
		return textCurve(s.table, object)
	}
	c, err := rootCurve(s.file, object)
	c.name, c.labels, c.yAt = s.path+":"+object, cmp.Or(c.labels, new(table.Table)), 1
	c.labels.Name = c.name
	return c, err
}

// filter returns the one in the file, or nil if it is no filter file.
func (s curveSource) filter() (*filter.Filter, error) {
	if s.file == nil || s.file.Meta.Kind != store.KindFilter {
		return nil, nil
	}
	return store.ReadFilter(s.file)
}

func startsAsROOT(path string) bool {
	if isPipe(store.Input{Name: path}) {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }() // only read from
	magic := make([]byte, 5)
	_, err = io.ReadFull(file, magic)
	return err == nil && string(magic) == "root\x00"
}

func textCurve(t *table.Table, column string) (curve, error) {
	path := t.Name
	c := curve{name: path, labels: t}
	axes := []string{"time", "t", "frequency", "freq", "f"}
	if column == "" {
		t.MoveFirst(t.Find("Hz", axes...))
	}
	index := t.Width() - 1
	switch {
	case column != "":
		index = t.Index(column)
		if number, err := strconv.Atoi(column); index < 0 && err == nil {
			index = number - 1
		}
		if index < 0 || index >= t.Width() {
			return c, fmt.Errorf("%s: has no column %q; give a number from 1 to %d, or one of %q", path, column, t.Width(), t.Names)
		}
	case t.Width() == 1 && t.Index("time", "frequency", "freq") == 0:
		return c, fmt.Errorf("%s: holds only the column %q; add the values beside it", path, t.Names[0])
	case t.Len() == 1 && t.Width() > 2:
		c.y = t.Row(0)
		return c, nil
	case t.Width() > 2:
		return c, fmt.Errorf("%s: has %d columns; give one row per value, and choose a column by number or name, as in %s:2", path, t.Width(), path)
	}
	if c.y, c.yAt = t.Column(index), index; index > 0 {
		c.x = t.Column(0)
	}
	return c, nil
}

func labelsOf(x, y string) *table.Table { return &table.Table{Names: []string{x, y}} }

// rootCurve reads a graph, a histogram, or a branch named as tree/branch.
func rootCurve(file *store.File, name string) (curve, error) {
	var names []string
	objectName, branch := "", ""
	for _, key := range file.Root.Keys() {
		if strings.HasPrefix(key.Class, "TDirectory") {
			continue
		}
		names = append(names, key.Path)
		if rest, found := strings.CutPrefix(name, key.Path+"/"); found {
			objectName, branch = key.Path, rest
		} else if strings.Split(name, ";")[0] == key.Path {
			objectName = name
		}
	}
	if objectName == "" {
		return curve{}, fmt.Errorf("%s: has no object %q; write %s:NAME with one of %s", file.Name, name, file.Name, strings.Join(slices.Compact(names), ", "))
	}
	object, err := file.Root.Get(objectName)
	if err != nil {
		return curve{}, fmt.Errorf("%s: %w", file.Name, err)
	}
	switch object := object.(type) {
	case *rootio.Tree:
		y, err := branchValues(object, branch)
		if err != nil {
			err = fmt.Errorf("%s:%s: %w", file.Name, objectName, err)
		}
		return curve{y: y}, err
	case *rootio.Graph:
		if branch == "" {
			return curve{x: object.X, y: object.Y, labels: labelsOf(object.XLabel, object.YLabel)}, nil
		}
	case *rootio.Hist1:
		if branch == "" {
			return histogramCurve(object), nil
		}
	}
	return curve{}, fmt.Errorf("%s: %q is no graph, one-dimensional histogram or branch; choose among %s", file.Name, name, strings.Join(names, ", "))
}

// histogramCurve puts each value at the centre of its bin, or at the low edge if
// the axis starts at zero, as one with a bin per sample or per DFT bin does.
func histogramCurve(h *rootio.Hist1) curve {
	c := curve{y: h.Contents[1 : len(h.Contents)-1], labels: labelsOf(h.XLabel, h.YLabel)}
	for i := range c.y {
		x := h.Edges[i]
		if h.Edges[0] != 0 {
			x = (x + h.Edges[i+1]) / 2
		}
		if x*x < 1e-12*h.Edges[i]*h.Edges[i] { // the bin about zero
			x = 0
		}
		c.x = append(c.x, x)
	}
	return c
}

// branchValues reads a branch with one value per entry, or with an array in its only entry.
func branchValues(tree *rootio.Tree, branch string) ([]float64, error) {
	var names []string
	for _, b := range tree.Branches {
		names = append(names, b.Name)
	}
	if branch == "" && len(names) != 1 {
		return nil, fmt.Errorf("has the branches %s; name one, as in %s/BRANCH", strings.Join(names, ", "), tree.Name)
	} else if branch == "" {
		branch = names[0]
	}
	reader, err := tree.Reader(branch)
	var values []float64
	for err == nil {
		var columns []rootio.Column
		if columns, err = reader.Next(1 << 12); err != nil {
			break
		}
		column := reflect.ValueOf(columns[0].Values)
		switch {
		case columns[0].Len != 0 && tree.Entries > 1:
			return nil, fmt.Errorf("branch %s holds %d arrays; import them with `traces import` to have them averaged", branch, tree.Entries)
		case !column.Type().Elem().ConvertibleTo(reflect.TypeFor[float64]()):
			return nil, fmt.Errorf("branch %s holds no numbers; choose among %s", branch, strings.Join(names, ", "))
		case len(values)+column.Len() > maxCurve:
			return nil, fmt.Errorf("branch %s has more than the limit of %d values; choose another", branch, maxCurve)
		}
		for i := range column.Len() {
			values = append(values, column.Index(i).Convert(reflect.TypeFor[float64]()).Float())
		}
	}
	if err != io.EOF {
		return nil, err
	}
	return values, nil
}
