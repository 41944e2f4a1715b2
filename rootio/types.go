package rootio

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"brine/rootio/internal/codec"
	"brine/rootio/internal/streamer"
)

// Errors that callers may want to tell apart. A file that is cut off gives io.ErrUnexpectedEOF.
var (
	ErrEmpty   = errors.New("the input is empty")
	ErrNotROOT = errors.New("not a ROOT file")
	// ErrUnsupported marks an object or branch of a kind that this package does not read.
	ErrUnsupported = streamer.ErrUnsupported
)

// Type is the type of a column's values.
type Type uint8

// The types. Each is held in a slice of the Go type of the same name.
const (
	Bool Type = iota
	Int8
	Uint8
	Int16
	Uint16
	Int32
	Uint32
	Int64
	Uint64
	Float32
	Float64
	String
)

// String returns the name of the Go type, such as "int16".
func (t Type) String() string {
	if t > String {
		return fmt.Sprintf("Type(%d)", uint8(t))
	}
	return typeFacts[t].name
}

// Variable is the Len of a column whose entries differ in length.
const Variable = -1

// Column is a branch with the values of some entries.
type Column struct {
	Name string
	Type Type
	// Len is 0 for one value per entry, the length of a fixed array, or Variable (for reading only).
	// Arrays of several dimensions are flattened.
	Len int
	// Values is a flat slice of the Go type that Type names.
	Values any
	// Offsets is set if Len is Variable: entry i is Values[Offsets[i]:Offsets[i+1]], and Offsets[0] is 0.
	Offsets []int
	// Rows is set if the branch's RowLen is Variable: Rows[i] holds the lengths of the arrays in entry i.
	Rows [][]int
}

// Entries returns the number of whole entries in the column.
func (c Column) Entries() int {
	if c.Len == Variable {
		return max(len(c.Offsets)-1, 0)
	}
	return lengthOf(c.Values) / max(c.Len, 1)
}

// Object is something that can be written: a *Text, *Table, *Hist1, *Hist2 or *Graph.
type Object interface {
	writeTo(w *Writer) error
}

// Text is a TObjString. A TNamed is read as a Text that holds its title.
type Text struct{ Name, Value string }

// Table is a TTree held in memory. It may have no rows.
type Table struct {
	Name, Title string
	Columns     []Column
}

// Hist1 is written as a TH1D, and read from a TH1 of any precision.
type Hist1 struct {
	Name, Title, XLabel, YLabel string
	// Contents has the underflow, a value per bin and the overflow. SumW2 is the same, or empty.
	Edges, Contents, SumW2 []float64
	Entries                float64
}

// Hist2 is written as a TH2D, and read from a TH2 of any precision.
type Hist2 struct {
	Name, Title, XLabel, YLabel string
	// Cell (ix, iy) is Contents[ix+(len(XEdges)+1)*iy], where index 0 is the underflow.
	// SumW2 is the same, or empty.
	XEdges, YEdges, Contents, SumW2 []float64
	Entries                         float64
}

// Graph is a TGraph. Of a graph with errors, only the points are read.
type Graph struct {
	Name, Title, XLabel, YLabel string
	X, Y                        []float64
}

// Parameter is a TParameter. Its Value is a bool, an int64 or a float64.
type Parameter struct {
	Name  string
	Value any
}

// Compression is an algorithm and a level. The zero value is no compression.
type Compression struct {
	algorithm codec.Algorithm
	level     int
}

// compressions gives each name ROOT's default level, but for lz4, whose point is speed.
var compressions = map[string]Compression{
	"none": {}, "zlib": {codec.Zlib, 1}, "lz4": {codec.LZ4, 1}, "zstd": {codec.Zstd, 5}, "lzma": {codec.LZMA, 7},
}

// ParseCompression reads none, zlib, lz4, zstd or lzma, with an optional level as in "zstd:3".
func ParseCompression(s string) (Compression, error) {
	name, level, hasLevel := strings.Cut(s, ":")
	c, ok := compressions[strings.ToLower(name)]
	if !ok {
		return c, fmt.Errorf("unknown compression %q: use none, zlib, lz4, zstd or lzma, with an optional level as in zstd:3", s)
	}
	if !hasLevel {
		return c, nil
	}
	if c.algorithm == codec.None {
		return c, fmt.Errorf("compression %q: none takes no level", s)
	}
	var err error
	if c.level, err = strconv.Atoi(level); err != nil || c.level < 1 || c.level > codec.MaxLevel {
		return Compression{}, fmt.Errorf("compression %q: the level must be from 1 to %d", s, codec.MaxLevel)
	}
	return c, nil
}

// setting is ROOT's number for the compression.
func (c Compression) setting() int { return 100*int(c.algorithm) + c.level }
