// Package table reads tables of numbers however they were saved: in any common
// encoding, with any line ends, separator and decimal mark, under titles,
// headers and comments, or as NumPy arrays. It never guesses between two readings
// that give different numbers, never skips a row that may be data, and reads or
// refuses the unit that a header gives.
package table

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"
	"unicode"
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
	// remainders holds, by cell, what a float64 has lost of a large integer. It
	// is nil if there is no such integer.
	remainders []int16
	jumps      []jump
	above      above
	isArray    bool // from a .npy file, which has no lines
}

// A jump is a row that does not stand right below the one before.
type jump struct{ row, line int32 }

// notWhole is the remainder of a cell that is too large to be trusted as an integer.
const notWhole = math.MinInt16

func (t *Table) keepExact(cell int, rounded float64, exact int64) {
	if t.remainders == nil {
		t.remainders = slices.Repeat([]int16{notWhole}, cap(t.cells))
	}
	t.remainders[cell] = int16(exact - nearestInt64(rounded))
}

func nearestInt64(v float64) int64 {
	if v >= 1<<63 {
		return math.MaxInt64
	}
	return int64(v)
}

// Len returns the number of rows.
func (t *Table) Len() int { return len(t.cells) / max(t.width, 1) }

// Width returns the number of columns, which is 0 if there are no rows.
func (t *Table) Width() int { return t.width }

// Row returns row i, counted from 0. The slice belongs to the table.
func (t *Table) Row(i int) []float64 { return t.cells[i*t.width : (i+1)*t.width : (i+1)*t.width] }

// Line returns the line of the file, counted from 1, that holds row i.
func (t *Table) Line(i int) int {
	at := sort.Search(len(t.jumps), func(k int) bool { return int(t.jumps[k].row) > i })
	if at == 0 {
		return i + 1
	}
	return int(t.jumps[at-1].line) + i - int(t.jumps[at-1].row)
}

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
		switch v, cell := t.Row(i)[j], i*t.width+j; {
		case t.remainders != nil && t.remainders[cell] != notWhole:
			column[i] = nearestInt64(v) + int64(t.remainders[cell])
		case v == math.Trunc(v) && math.Abs(v) < firstInexactInteger:
			column[i] = int64(v)
		default:
			return nil, t.Errorf(i, "column %d holds %v; it must be a whole number that fits 64 bits", j+1, v)
		}
	}
	return column, nil
}

// Index returns the first column called by one of the names, or -1. Case and the
// unit are ignored: "energy" finds "Energy [keV]" and "energy_keV".
func (t *Table) Index(names ...string) int {
	isNamed := func(heading string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(heading, name) })
	}
	if j := slices.IndexFunc(t.Names, isNamed); j >= 0 {
		return j
	}
	return slices.IndexFunc(t.Names, func(heading string) bool {
		name, _ := SplitName(heading)
		return isNamed(name)
	})
}

// Find is Index, or else the only column whose unit converts to the base.
func (t *Table) Find(base string, names ...string) int {
	found := t.Index(names...)
	if found >= 0 {
		return found
	}
	for j, heading := range t.Names {
		if size, _ := UnitSize(heading, base); size > 0 && found >= 0 {
			return -1
		} else if size > 0 {
			found = j
		}
	}
	return found
}

// PutFirst moves the column called by one of the names, if there is one, to the
// front. A curve calls it with the names of its axis, so that a table saved as
// "rate, energy" is not read the wrong way round.
func (t *Table) PutFirst(names ...string) { t.MoveFirst(t.Index(names...)) }

// MoveFirst moves column j to the front. It does nothing if j is -1.
func (t *Table) MoveFirst(j int) {
	if j <= 0 {
		return
	}
	if t.Names != nil {
		moveToFront(t.Names, j)
	}
	for i := range t.Len() {
		if moveToFront(t.Row(i), j); t.remainders != nil {
			moveToFront(t.remainders[i*t.width:], j)
		}
	}
}

func moveToFront[T any](items []T, j int) {
	item := items[j]
	copy(items[1:j+1], items[:j])
	items[0] = item
}

// Prose returns the last lines of text above the rows that did not give the names.
func (t *Table) Prose() string { return strings.Join(t.above.prose, "\n") }

// IsBlank reports whether the file holds nothing at all, not even a comment.
func (t *Table) IsBlank() bool { return t.Len() == 0 && !t.isArray && !t.above.hasText }

// CheckEmpty is for callers that take a table without rows. It refuses one
// whose text, comments apart, holds none of these names of columns: an error
// message that was saved in place of a table is no header.
func (t *Table) CheckEmpty(names ...string) error {
	if t.Len() > 0 || len(t.above.titles) == 0 {
		return nil
	}
	for _, l := range t.above.titles {
		for word := range strings.FieldsFuncSeq(l.text, func(r rune) bool { return !unicode.IsLetter(r) }) {
			if tellingWord.MatchString(word) || slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(word, name) }) {
				return nil
			}
		}
	}
	return notATable(t.Name, t.above.titles[0])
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
	if t.isArray {
		return fmt.Errorf("%s: row %d: %w", t.Name, i+1, fmt.Errorf(format, args...))
	}
	return lineError(t.Name, t.Line(i), fmt.Errorf(format, args...))
}

func lineError(name string, line int, cause error) error {
	return fmt.Errorf("%s: line %d: %w", name, line, cause)
}
