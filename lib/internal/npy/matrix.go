package npy

import (
	"bufio"
	"fmt"
	"io"
)

// Matrix is an array of one or two axes.
type Matrix struct {
	Rows, Columns int
	Values        []float64 // row by row
	Names         []string  // of the columns, if the array is structured
}

// ReadMatrix reads a whole file. An array of one axis is a column, or a column for each field.
func ReadMatrix(r io.Reader, maxValues int) (Matrix, error) {
	data := bufio.NewReader(r)
	h, err := ReadHeader(data)
	switch {
	case err != nil:
		return Matrix{}, err
	case len(h.Shape) != 1 && (len(h.Shape) != 2 || h.Structured()):
		return Matrix{}, fmt.Errorf("its array of shape %v is no table; save one of rows and columns", h.Shape)
	case h.items() == 0:
		return Matrix{}, nil
	case h.items()*float64(len(h.Fields)) > float64(maxValues):
		return Matrix{}, fmt.Errorf("its array of shape %v passes the limit of %d numbers; save a smaller one", h.Shape, maxValues)
	}
	items := int(h.items())
	m := Matrix{Rows: int(h.Shape[0]), Values: make([]float64, items*len(h.Fields))}
	m.Columns = len(m.Values) / m.Rows
	for _, f := range h.Fields {
		if h.Structured() {
			m.Names = append(m.Names, f.Name)
		}
	}
	item := make([]byte, h.ItemBytes)
	for i := range items {
		if n, err := io.ReadFull(data, item); err == io.EOF || err == io.ErrUnexpectedEOF {
			return Matrix{}, h.CheckSize(int64(i*len(item) + n))
		} else if err != nil {
			return Matrix{}, err
		}
		at := i * len(h.Fields)
		if h.Fortran {
			at = i%m.Rows*m.Columns + i/m.Rows
		}
		for j, f := range h.Fields {
			m.Values[at+j] = f.value(item)
		}
	}
	extra, err := io.Copy(io.Discard, data)
	if err != nil {
		return Matrix{}, err
	}
	return m, h.CheckSize(int64(items*len(item)) + extra)
}
