package store

import (
	"errors"
	"io"
	"math"
	"slices"

	"brine/rootio"
)

// A field ties a branch to a member of the row type R.
type field[R any] struct {
	name   string
	column func(rows []R) rootio.Column
	fill   func(rows []R, values any) bool
	number func(*R) float64 // for a scalar that is no string
}

type scalar interface {
	bool | int16 | int32 | int64 | float32 | float64 | string
}

func bind[R any, V scalar](name string, member func(*R) *V) field[R] {
	column := func(rows []R) rootio.Column {
		values := make([]V, len(rows))
		for i := range rows {
			values[i] = *member(&rows[i])
		}
		return rootio.Column{Name: name, Type: typeOf(values), Values: values}
	}
	fill := func(rows []R, read any) bool {
		values, ok := read.([]V)
		if !ok || len(values) != len(rows) {
			return false
		}
		for i, v := range values {
			*member(&rows[i]) = v
		}
		return true
	}
	return field[R]{name, column, fill, func(row *R) float64 { return numberAt(member(row)) }}
}

func numberAt(member any) float64 {
	switch v := member.(type) {
	case *float64:
		return *v
	case *int64:
		return float64(*v)
	case *int32:
		return float64(*v)
	case *bool:
		if *v {
			return 1
		}
		return 0
	}
	return math.NaN()
}

// bindArray ties a branch of n doubles to a slice. On reading, the slice is
// valid only while its row is being visited. Each column replaces the one before.
func bindArray[R any](name string, n int, member func(*R) *[]float64) field[R] {
	var values []float64
	column := func(rows []R) rootio.Column {
		values = slices.Grow(values[:0], n*len(rows))
		for i := range rows {
			values = append(values, *member(&rows[i])...)
		}
		return rootio.Column{Name: name, Type: rootio.Float64, Len: n, Values: values}
	}
	fill := func(rows []R, read any) bool {
		values, ok := read.([]float64)
		if !ok || len(values) != n*len(rows) {
			return false
		}
		for i := range rows {
			*member(&rows[i]) = values[i*n : (i+1)*n]
		}
		return true
	}
	return field[R]{name: name, column: column, fill: fill}
}

func typeOf(values any) rootio.Type {
	switch values.(type) {
	case []bool:
		return rootio.Bool
	case []int16:
		return rootio.Int16
	case []int32:
		return rootio.Int32
	case []int64:
		return rootio.Int64
	case []float32:
		return rootio.Float32
	case []float64:
		return rootio.Float64
	}
	return rootio.String
}

func columnsOf[R any](rows []R, fields []field[R]) []rootio.Column {
	columns := make([]rootio.Column, len(fields))
	for i, f := range fields {
		columns[i] = f.column(rows)
	}
	return columns
}

// tableOf lays rows out as a tree.
func tableOf[R any](name, title string, rows []R, fields []field[R]) *rootio.Table {
	return &rootio.Table{Name: name, Title: title, Columns: columnsOf(rows, fields)}
}

func appendRows[R any](w *rootio.TreeWriter, rows []R, fields []field[R]) error {
	values := make([]any, len(fields))
	for i, f := range fields {
		values[i] = f.column(rows).Values
	}
	return w.Append(values...)
}

// withoutAbsent copies fields, less a branch that is newer than the file.
func withoutAbsent[R any](f *File, tree string, fields []field[R], newer string) (rest []field[R], absent bool, err error) {
	branches, err := f.ScalarBranches(tree)
	_, present := branches[newer]
	return slices.DeleteFunc(slices.Clone(fields), func(b field[R]) bool { return b.name == newer && !present }), !present, err
}

const rowsPerRead = 256

// errEnough stops eachRow early without an error.
var errEnough = errors.New("enough rows")

// eachRow visits the entries of a tree in order, in bounded memory. The first
// field must be a scalar.
func eachRow[R any](f *File, name string, fields []field[R], visit func(*R) error) error {
	tree, err := get[*rootio.Tree](f, name)
	if err != nil {
		return err
	}
	branches := make([]string, len(fields))
	for i, field := range fields {
		branches[i] = field.name
	}
	reader, err := tree.Reader(branches...)
	if err != nil {
		return f.wrap(err)
	}
	buffer := make([]R, rowsPerRead)
	for {
		columns, err := reader.Next(rowsPerRead)
		if err == io.EOF {
			return nil
		} else if err != nil {
			return f.wrap(err)
		}
		rows := buffer[:min(lengthOf(columns[0].Values), rowsPerRead)]
		for i, field := range fields {
			if !field.fill(rows, columns[i].Values) {
				return f.damaged("branch %q of %q has the wrong type or length", field.name, name)
			}
		}
		for i := range rows {
			if err := visit(&rows[i]); err == errEnough {
				return nil
			} else if err != nil {
				return err
			}
		}
	}
}

// readRows reads a whole tree of scalars, which may hold at most limit entries.
func readRows[R any](f *File, name string, fields []field[R], limit int) ([]R, error) {
	var rows []R
	err := eachRow(f, name, fields, func(row *R) error {
		if len(rows) == limit {
			return f.errorf("%q has more than the limit of %d entries; process the data in smaller parts", name, limit)
		}
		rows = append(rows, *row)
		return nil
	})
	return rows, err
}
