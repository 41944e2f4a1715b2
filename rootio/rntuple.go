package rootio

import (
	"sync"

	"brine/rootio/internal/ntuple"
)

// ntupleFile presents a File to package ntuple.
type ntupleFile struct{ *File }

func (f ntupleFile) ReadAt(buf []byte, seek int64, n int) ([]byte, error) {
	return f.read(buf, extent{seek, n})
}
func (f ntupleFile) Size() int64  { return f.end }
func (f ntupleFile) Threads() int { return f.threads }

func (f *File) readRNTuple(r record) (*Tree, error) {
	_, anchor, err := f.readRecord(extentOf(r.Key))
	if err != nil {
		return nil, err
	}
	tuple, err := ntuple.Open(ntupleFile{f}, anchor)
	if err != nil {
		return nil, err
	}
	t := &Tree{Name: r.Name, Title: tuple.Description, Entries: tuple.Entries, file: f}
	for _, leaf := range tuple.Leaves {
		if leaf.Unsupported != "" {
			t.addUnsupported(leaf.Name, leaf.Unsupported)
			continue
		}
		b := Branch{Name: leaf.Name, Entries: tuple.Entries, Nested: leaf.Levels > 1, RowLen: leaf.RowLen}
		for b.Type.String() != leaf.Type {
			b.Type++
		}
		if leaf.Levels > 0 {
			b.Len = leaf.PerEntry
		}
		t.add(b, &pageSource{leaf: leaf, typ: b.Type, spans: sync.OnceValues(leaf.Spans)})
	}
	return t, nil
}

// pageSource reads one leaf of an RNTuple, a few pages to a chunk.
type pageSource struct {
	leaf  *ntuple.Leaf
	typ   Type
	spans func() ([]ntuple.Span, int)
}

func (s *pageSource) chunks() int {
	spans, _ := s.spans()
	return len(spans)
}

func (s *pageSource) packedCost() int {
	_, bytes := s.spans()
	return bytes
}

func (s *pageSource) load(i int, c *chunk) error {
	spans, _ := s.spans()
	room := scratchPool.Get().(*scratch)
	defer scratchPool.Put(room)
	const alignedBytes = 16 // what grows from here by appending is aligned too
	read := ntuple.Entries{Values: resize(c.values, alignedBytes)[:0], Bounds: c.offsets[:0], Rows: c.rows[:0]}
	if err := s.leaf.Read(spans[i], &read, &room.pages); err != nil {
		return err
	}
	c.values, c.offsets, c.rows = read.Values, read.Bounds, read.Rows
	c.entries, c.strings = spans[i].Entries(), c.strings[:0]
	if s.typ == String {
		for i := range c.entries {
			c.strings = append(c.strings, string(c.values[c.offsets[i]:c.offsets[i+1]]))
		}
	} else if !littleEndianHost {
		copyNumbers(c.values, c.values, s.typ.size(), true)
	}
	return nil
}
