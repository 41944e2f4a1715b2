// Package table reads tables of numbers however they were saved: in any common
// encoding, with any line ends, separator and decimal mark, under titles,
// headers and comments. It never guesses between two readings that give
// different numbers, and never skips a row that may be data.
package table

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
)

// Limits on what Read and Parse hold in memory. A Scanner is bound only by
// maxLineBytes.
const (
	MaxBytes     = 128 << 20
	maxCells     = 1 << 23
	maxLineBytes = 1 << 20
)

// Table is a rectangle of numbers. It may have no rows, and may hold NaN and
// infinities: whether those are acceptable is for the caller to say.
type Table struct {
	// Name is the file name used in messages.
	Name string
	// Names holds one name per column as written ("Energy [keV]"), or is nil
	// if the table has no header.
	Names []string

	width int
	cells []float64 // row after row
	lines []int
	exact map[int]int64 // by cell: integers that a float64 cannot hold
}

// Read reads the table in a file or named pipe.
//
// The optional widths are the numbers of columns that the caller expects. They
// only settle an ambiguity, such as whether 1000,5 is one number or two; the
// caller must still check Width.
func Read(path string, widths ...int) (*Table, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	if info, err := f.Stat(); err == nil && info.Size() > MaxBytes {
		return nil, tooManyBytes(path)
	}
	data, err := io.ReadAll(io.LimitReader(f, MaxBytes+1))
	if err != nil {
		return nil, err
	}
	return Parse(path, data, widths...)
}

func tooManyBytes(name string) error {
	return fmt.Errorf("%s: larger than the limit of %d MiB for a table; check that it is the right file, or thin it out", name, MaxBytes>>20)
}

// Parse is Read for a table in memory. The name appears in messages.
func Parse(name string, data []byte, widths ...int) (*Table, error) {
	if len(data) > MaxBytes {
		return nil, tooManyBytes(name)
	}
	s, err := NewScanner(name, bytes.NewReader(data), widths...)
	if err != nil {
		return nil, err
	}
	cells := s.Len() * int64(s.Width())
	if cells > maxCells {
		return nil, fmt.Errorf("%s: %d numbers are more than the limit of %d for a table; check that it is the right file, or thin it out", name, cells, maxCells)
	}
	t := &Table{
		Name: name, Names: s.Names(), width: s.Width(),
		cells: make([]float64, 0, cells), lines: make([]int, 0, s.Len()),
		exact: map[int]int64{},
	}
	for {
		row, err := s.Next()
		if err == io.EOF {
			return t, nil
		}
		if err != nil {
			return nil, err
		}
		for column, v := range row {
			if math.Abs(v) >= firstInexactInteger {
				if n, ok := s.exactInteger(column); ok {
					t.exact[len(t.cells)+column] = n
				}
			}
		}
		t.cells = append(t.cells, row...)
		t.lines = append(t.lines, s.Line())
	}
}

// Len returns the number of rows.
func (t *Table) Len() int { return len(t.lines) }

// Width returns the number of columns, which is 0 if there are no rows.
func (t *Table) Width() int { return t.width }

// Row returns row i, counted from 0. The slice belongs to the table.
func (t *Table) Row(i int) []float64 { return t.cells[i*t.width : (i+1)*t.width : (i+1)*t.width] }

// Line returns the line of the file, counted from 1, that holds row i.
func (t *Table) Line(i int) int { return t.lines[i] }

// Column returns a copy of column j, counted from 0. Every column of a table
// without rows is empty.
func (t *Table) Column(j int) []float64 {
	column := make([]float64, t.Len())
	for i := range column {
		column[i] = t.Row(i)[j]
	}
	return column
}

// Int64s returns column j as exact integers, or an error that names the first
// row that holds anything else.
func (t *Table) Int64s(j int) ([]int64, error) {
	column := make([]int64, t.Len())
	for i := range column {
		v := t.Row(i)[j]
		n, exact := t.exact[i*t.width+j]
		switch {
		case exact:
			column[i] = n
		case v == math.Trunc(v) && math.Abs(v) < firstInexactInteger:
			column[i] = int64(v)
		default:
			return nil, t.Errorf(i, "column %d holds %v; it must be a whole number that fits 64 bits", j+1, v)
		}
	}
	return column, nil
}

// Index returns the first column called by one of the names, or -1. Case and a
// unit in brackets are ignored: "energy" finds "Energy [keV]".
func (t *Table) Index(names ...string) int {
	for j, written := range t.Names {
		bare, _ := splitUnit(written)
		for _, name := range names {
			if strings.EqualFold(bare, name) || strings.EqualFold(written, name) {
				return j
			}
		}
	}
	return -1
}

// PutFirst moves the column called by one of the names, if there is one, to the
// front. A curve calls it with the names of its axis, so that a table saved as
// "rate, energy" is not read the wrong way round.
func (t *Table) PutFirst(names ...string) {
	j := t.Index(names...)
	if j <= 0 {
		return
	}
	moveToFront(t.Names, j)
	for i := range t.Len() {
		moveToFront(t.Row(i), j)
	}
	exact := make(map[int]int64, len(t.exact))
	for cell, n := range t.exact {
		if column := cell % t.width; column == j {
			cell -= j
		} else if column < j {
			cell++
		}
		exact[cell] = n
	}
	t.exact = exact
}

func moveToFront[T any](items []T, j int) {
	item := items[j]
	copy(items[1:j+1], items[:j])
	items[0] = item
}

// Unit returns what stands in brackets at the end of column j's name, or "".
func (t *Table) Unit(j int) string {
	if j >= len(t.Names) {
		return ""
	}
	_, unit := splitUnit(t.Names[j])
	return unit
}

// CheckFinite returns an error that names the first NaN or infinity.
func (t *Table) CheckFinite() error {
	for k, v := range t.cells {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return t.Errorf(k/t.width, "column %d holds %v; give a finite number or remove the row", k%t.width+1, v)
		}
	}
	return nil
}

// Errorf returns an error that starts with the file and the line of row i.
func (t *Table) Errorf(i int, format string, args ...any) error {
	return lineError(t.Name, t.Line(i), fmt.Errorf(format, args...))
}

func lineError(name string, line int, cause error) error {
	return fmt.Errorf("%s: line %d: %w", name, line, cause)
}
