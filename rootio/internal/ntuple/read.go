package ntuple

import (
	"encoding/binary"
	"errors"
	"sort"
)

var errElements = errors.New("its pages do not hold the values that its entries call for")

// Span is a run of entries within one cluster.
type Span struct {
	cluster int
	lo, hi  int64
}

// Entries is the length of the span, which is at least 1.
func (s Span) Entries() int { return int(s.hi - s.lo) }

// Spans divides the entries into pieces to be read one at a time, and gives the size of the largest.
func (l *Leaf) Spans() (spans []Span, bytes int) {
	const pagesPerSpan = 8 // a page at a seam is unpacked twice
	for i, c := range l.tuple.clusters {
		_, pages := c.pages(l.values)
		pieces := max(int64(len(pages)/pagesPerSpan), 1)
		size := (c.entries + pieces - 1) / pieces
		for lo := int64(0); lo < c.entries; lo += size {
			spans = append(spans, Span{i, lo, min(lo+size, c.entries)})
		}
		bytes = max(bytes, int(min(elementsOf(pages)/pieces, maxElements))*l.value.bytes)
	}
	return spans, bytes
}

// pages returns the representation that this cluster uses, and its pages.
func (c cluster) pages(representations []*column) (*column, []page) {
	for _, col := range representations {
		if col.id < len(c.columns) && !c.columns[col.id].suppressed {
			return col, c.columns[col.id].pages
		}
	}
	return nil, nil
}

func elementsOf(pages []page) int64 {
	if len(pages) == 0 {
		return 0
	}
	last := pages[len(pages)-1]
	return last.first + last.elements
}

// Entries holds what Read appends to.
type Entries struct {
	Values []byte  // little-endian
	Bounds []int   // counted in values from 0, if entries vary in length
	Rows   [][]int // the lengths of each entry's inner arrays, if RowLen is -1
}

// Read appends the entries of a span.
func (l *Leaf) Read(span Span, e *Entries, s *Scratch) (err error) {
	c := l.tuple.clusters[span.cluster]
	lo, hi, perEntry := span.lo, span.hi, int64(1) // the range of items at the current level
	for level, st := range l.steps {
		if st.repeats > 0 {
			if hi > 1<<62/st.repeats {
				return errElements
			}
			lo, hi, perEntry = lo*st.repeats, hi*st.repeats, perEntry*st.repeats
			for i := range e.Bounds {
				e.Bounds[i] *= int(st.repeats)
			}
			continue
		}
		starts, err := l.tuple.readStarts(c, st.offsets, lo, hi, s)
		if err != nil {
			return err
		}
		for i := len(e.Bounds); i <= span.Entries(); i++ {
			e.Bounds = append(e.Bounds, i*int(perEntry))
		}
		for i := 1; i < len(e.Bounds) && level == 1 && l.RowLen < 0; i++ {
			e.Rows = append(e.Rows, starts.lengths(e.Bounds[i-1], e.Bounds[i]))
		}
		for i, item := range e.Bounds {
			e.Bounds[i] = int(starts.at(item) - starts.at(0))
		}
		lo, hi = starts.at(0), starts.at(int(hi-lo))
	}
	e.Values, err = l.tuple.readElements(e.Values, c, l.values, l.value, lo, hi, s)
	return err
}

type starts []byte

func (s starts) at(i int) int64 { return int64(binary.LittleEndian.Uint64(s[8*i:])) }

func (s starts) lengths(lo, hi int) []int {
	lengths := make([]int, hi-lo)
	for i := range lengths {
		lengths[i] = int(s.at(lo+i+1) - s.at(lo+i))
	}
	return lengths
}

// readStarts returns where the content of the items from lo to hi, inclusive, begins.
// The column holds where each ends.
func (t *Tuple) readStarts(c cluster, columns []*column, lo, hi int64, s *Scratch) (_ starts, err error) {
	s.indices = s.indices[:0]
	if lo == 0 {
		s.indices = binary.LittleEndian.AppendUint64(s.indices, 0)
	}
	if s.indices, err = t.readElements(s.indices, c, columns, number{offset, 8}, max(lo-1, 0), hi, s); err != nil {
		return nil, err
	}
	all, previous := starts(s.indices), int64(0)
	for i := range len(all) / 8 {
		if all.at(i) < previous {
			return nil, errElements
		}
		previous = all.at(i)
	}
	return all, nil
}

// readElements appends a column's elements from lo up to hi, converted to the type want.
func (t *Tuple) readElements(dst []byte, c cluster, columns []*column, want number, lo, hi int64, s *Scratch) ([]byte, error) {
	col, pages := c.pages(columns)
	if hi > elementsOf(pages) || hi-lo > maxElements {
		return nil, errElements
	}
	i := sort.Search(len(pages), func(i int) bool { return pages[i].first+pages[i].elements > lo })
	for ; lo < hi; i++ {
		p := pages[i]
		data, err := t.readBlob(p.blob, p.sealed, s)
		if err != nil {
			return nil, err
		}
		end := min(hi, p.first+p.elements)
		dst = col.appendElements(dst, data, want, int(lo-p.first), int(end-p.first), s)
		lo = end
	}
	return dst, nil
}
