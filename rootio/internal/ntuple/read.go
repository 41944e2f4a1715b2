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

// Read appends the little-endian values of a span to values. If entries vary in length,
// it also appends their bounds, counted in values from 0, to bounds.
func (l *Leaf) Read(span Span, values []byte, bounds []int, s *Scratch) (_ []byte, _ []int, err error) {
	c := l.tuple.clusters[span.cluster]
	lo, hi, perEntry := span.lo, span.hi, int64(1) // the range of items at the current level
	for _, st := range l.steps {
		if st.repeats > 0 {
			if hi > 1<<62/st.repeats {
				return nil, nil, errElements
			}
			lo, hi, perEntry = lo*st.repeats, hi*st.repeats, perEntry*st.repeats
			for i := range bounds {
				bounds[i] *= int(st.repeats)
			}
			continue
		}
		starts, err := l.tuple.readStarts(c, st.offsets, lo, hi, s)
		if err != nil {
			return nil, nil, err
		}
		for i := len(bounds); i <= span.Entries(); i++ {
			bounds = append(bounds, i*int(perEntry))
		}
		for i, item := range bounds {
			bounds[i] = int(starts.at(item) - starts.at(0))
		}
		lo, hi = starts.at(0), starts.at(int(hi-lo))
	}
	values, err = l.tuple.readElements(values, c, l.values, l.value, lo, hi, s)
	return values, bounds, err
}

type starts []byte

func (s starts) at(i int) int64 { return int64(binary.LittleEndian.Uint64(s[8*i:])) }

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
