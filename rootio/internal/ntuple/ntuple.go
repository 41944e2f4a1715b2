// Package ntuple reads the numbers and strings of an RNTuple, by version 1 of ROOT's
// "RNTuple Binary Format Specification".
package ntuple

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"brine/rootio/internal/streamer"
	"brine/rootio/internal/wire"
)

// File is the ROOT file that holds an RNTuple.
type File interface {
	// ReadAt returns n bytes, or fails before allocating if they lie outside the file. It may reuse buf.
	ReadAt(buf []byte, seek int64, n int) ([]byte, error)
	Size() int64
	Threads() int
}

// Tuple is an RNTuple.
type Tuple struct {
	Description string
	Entries     int64
	Leaves      []*Leaf

	file         File
	maxKeyBytes  int64
	metadataLeft int64
	fields       []*field
	columns      []*column
	clusters     []cluster
}

// Roles of a field.
const (
	plainRole = iota
	collectionRole
	recordRole
)

type field struct {
	name, typeName string
	role           int
	isTop          bool
	repeats        int64 // -1 unless it is a fixed array
	children       []*field
	columns        []*column // of all its representations
}

type column struct {
	id, code, bits int
	representation int
	deferred       bool
	lo, hi         float64 // the range of a quantised real
}

type cluster struct {
	entries int64
	columns []pageList
}

type pageList struct {
	suppressed bool // another representation holds this cluster
	pages      []page
}

type page struct {
	blob
	first, elements int64 // counted within the cluster
	sealed          bool
}

// Open reads the metadata to which an anchor, the payload of a ROOT::RNTuple record, leads.
func Open(file File, anchor []byte) (*Tuple, error) {
	t := &Tuple{file: file, metadataLeft: file.Size()}
	header, footer, err := t.readAnchor(anchor)
	if err != nil {
		return nil, err
	}
	if err := t.envelope(headerEnvelope, header, t.readHeader); err != nil {
		return nil, fmt.Errorf("header: %w", err)
	}
	if err := t.envelope(footerEnvelope, footer, t.readFooter); err != nil {
		return nil, fmt.Errorf("footer: %w", err)
	}
	for _, f := range t.fields {
		if f.isTop {
			t.addLeaves(f.name, f, nil, 0)
		}
	}
	return t, nil
}

func (t *Tuple) readAnchor(anchor []byte) (header, footer blob, err error) {
	r := wire.Reader{Data: anchor}
	r.Bytes(6) // byte count and class version
	if epoch := r.Int16(); epoch != 1 && r.Err == nil {
		return header, footer, fmt.Errorf("version %d of the RNTuple format is %w; ROOT 6.34 and later write version 1", epoch, streamer.ErrUnsupported)
	}
	r.Bytes(6) // major, minor and patch version
	for _, b := range []*blob{&header, &footer} {
		*b = blob{r.Int(8), int(r.Int(8)), int(r.Int(8))}
	}
	t.maxKeyBytes = r.Int(8)
	if r.Err == nil && !sealHolds(anchor[6:], binary.BigEndian) {
		r.Fail(errChecksum)
	}
	return header, footer, r.Err
}

func (t *Tuple) readHeader(r *reader) {
	r.featureFlags()
	r.text() // name
	t.Description = r.text()
	r.text() // writer
	t.readSchema(r)
}

func (t *Tuple) readSchema(r *reader) {
	var parents []int
	first := len(t.fields)
	r.list(func(r *reader) { parents = append(parents, t.readField(r)) })
	for i, id := range parents {
		f := t.fields[first+i]
		if f.isTop = id == first+i; !f.isTop {
			parent := t.field(r, id)
			parent.children = append(parent.children, f)
		}
	}
	r.list(t.readColumn)
	r.list(func(r *reader) { // aliases, by which one field presents the columns of another
		if id, f := r.int32(), t.field(r, r.int32()); id >= 0 && id < len(t.columns) {
			f.columns = append(f.columns, t.columns[id])
		}
	})
}

func (t *Tuple) field(r *reader, id int) *field {
	if id < 0 || id >= len(t.fields) {
		r.Failf("there is no field %d", id)
		return &field{}
	}
	return t.fields[id]
}

func (t *Tuple) readField(r *reader) (parent int) {
	const repetitive = 1
	r.Bytes(8) // versions
	parent = r.int32()
	f := &field{role: r.uint16(), repeats: -1}
	flags := r.uint16()
	f.name, f.typeName = r.text(), r.text()
	r.text() // alias of the type
	r.text() // description
	if flags&repetitive != 0 {
		f.repeats = max(r.int64(), 0)
	}
	t.fields = append(t.fields, f)
	return parent
}

func (t *Tuple) readColumn(r *reader) {
	const hasFirstElement, hasRange = 1, 2
	c := &column{id: len(t.columns), code: r.uint16(), bits: r.uint16()}
	f, flags := t.field(r, r.int32()), r.uint16()
	c.representation = r.uint16()
	if flags&hasFirstElement != 0 {
		c.deferred = r.int64() > 0
	}
	if flags&hasRange != 0 {
		c.lo, c.hi = r.float64(), r.float64()
	}
	t.columns, f.columns = append(t.columns, c), append(f.columns, c)
}

func (t *Tuple) readFooter(r *reader) {
	r.featureFlags()
	r.Bytes(checksumBytes) // of the header
	r.frame(func(r *reader) {
		if r.Left() > 0 {
			t.readSchema(r)
		}
	})
	r.list(func(r *reader) { // groups of clusters
		r.Bytes(20) // first entry, entries and clusters, which the page list repeats
		if b := r.locator(int(r.int64())); r.Err == nil {
			r.Fail(t.envelope(pageListEnvelope, b, t.readPageList))
		}
	})
}

func (t *Tuple) readPageList(r *reader) {
	r.Bytes(checksumBytes) // of the header
	next := len(t.clusters)
	r.list(func(r *reader) {
		first, entries := r.int64(), int64(r.uint(7))
		if sharded := r.uint(1)&1 != 0; sharded || first != t.Entries || entries > math.MaxInt64-t.Entries {
			r.Fail(errors.New("its clusters do not follow each other"))
		}
		t.clusters, t.Entries = append(t.clusters, cluster{entries: entries}), t.Entries+entries
	})
	r.frame(func(r *reader) {
		for range r.count() {
			if next == len(t.clusters) {
				r.Failf("there are pages of an unknown cluster")
				return
			}
			c := &t.clusters[next]
			r.list(func(r *reader) { c.columns = append(c.columns, t.readPages(r, len(c.columns))) })
			next++
		}
	})
}

func (t *Tuple) readPages(r *reader, columnID int) (list pageList) {
	if columnID >= len(t.columns) {
		r.Failf("there are pages of an unknown column")
		return list
	}
	var first int64
	for range r.count() {
		n := int64(r.int32())
		p := page{first: first, elements: max(n, -n), sealed: n < 0}
		p.blob = r.locator(int((p.elements*int64(t.columns[columnID].bits) + 7) / 8))
		if first += p.elements; p.elements > 0 {
			list.pages = append(list.pages, p)
		}
	}
	list.suppressed = r.int64() < 0
	return list
}
