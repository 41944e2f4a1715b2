package rootio

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"sort"

	"brine/rootio/internal/streamer"
	"brine/rootio/internal/wire"
)

var errEntrySize = errors.New("a basket's entries do not have the sizes that its branch calls for")

// basketSource reads one leaf of a TBranch, a basket to a chunk.
type basketSource struct {
	layout
	file    *File
	baskets []basketRef
	counter *basketSource // gives the lengths of entries where a basket does not
	cost    int
}

func (s *basketSource) chunks() int     { return len(s.baskets) }
func (s *basketSource) packedCost() int { return s.cost }

func (s *basketSource) load(i int, c *chunk) (err error) {
	ref := s.baskets[i]
	b := ref.embedded
	if b == nil && s.decodesInPlace() {
		own := scratch{stored: c.values}
		if b, err = s.file.readBasket(ref.extent, &own); err != nil {
			return err
		}
		c.values = own.stored
	} else if b == nil {
		room := scratchPool.Get().(*scratch)
		defer scratchPool.Put(room)
		if b, err = s.file.readBasket(ref.extent, room); err != nil {
			return err
		}
	}
	if b.Entries != ref.entries {
		return fmt.Errorf("a basket has %d entries where the index says %d", b.Entries, ref.entries)
	}
	c.entries, c.values, c.strings, c.rows = b.Entries, c.values[:0], c.strings[:0], c.rows[:0]
	if s.isFixed() && s.before >= 0 && s.after >= 0 {
		return s.decodeFixed(c, b.Data)
	}
	switch {
	case len(b.Table) > 0:
		c.offsets, err = entryBounds(c.offsets[:0], b)
	case s.Type == String:
		c.offsets, err = stringBounds(c.offsets[:0], b)
	default:
		c.offsets, err = s.countedBounds(c.offsets[:0], ref, len(b.Data))
	}
	if err != nil {
		return err
	}
	return s.decodeVariable(c, b.Data)
}

// decodesInPlace reports whether a basket can be read into its chunk and its values
// moved down over the key, which halves the cache that a stream passes through.
func (s *basketSource) decodesInPlace() bool {
	return s.cost == 0 && s.isFixed() && s.before == 0 && s.after == 0 && s.packing == nil && s.width == s.Type.size()
}

// readBasket reads a basket's record into c.
func (f *File) readBasket(e extent, c *scratch) (_ *streamer.Basket, err error) {
	if c.stored, err = f.read(c.stored, e); err != nil {
		return nil, err
	}
	r := wire.Reader{Data: c.stored}
	k := r.Key()
	b := &streamer.Basket{Basket: r.Basket(), KeyBytes: k.KeyBytes}
	if r.Err == nil && (k.Seek != e.seek || k.Class != "TBasket" || k.KeyBytes < r.Pos) {
		return nil, fmt.Errorf("no basket begins at byte %d", e.seek)
	}
	payload, err := f.payload(&r, k, &c.unpacked)
	content := wire.Reader{Data: payload, Err: err}
	b.Data = content.Bytes(b.Last - k.KeyBytes)
	if content.Left() > 0 {
		b.Table = content.Bytes(4 * content.Int32())
	}
	return b, content.Err
}

// entryBounds returns where each entry of a basket begins, and where the last one ends.
func entryBounds(bounds []int, b *streamer.Basket) ([]int, error) {
	if len(b.Table)/4 < b.Entries {
		return nil, errEntrySize
	}
	table, previous := wire.Reader{Data: b.Table}, 0
	for i := range b.Entries {
		at := table.Int32()
		if b.StoresSizes {
			at += previous
		} else {
			at -= b.KeyBytes
		}
		if at < previous || at > len(b.Data) || i == 0 && at != 0 {
			return nil, errEntrySize
		}
		bounds, previous = append(bounds, at), at
	}
	return append(bounds, len(b.Data)), nil
}

// stringBounds stands in for entryBounds where a writer left the table out, and strings fill the basket.
func stringBounds(bounds []int, b *streamer.Basket) ([]int, error) {
	r := wire.Reader{Data: b.Data}
	for bounds = append(bounds, 0); r.Left() > 0 && r.Err == nil; {
		r.Text()
		bounds = append(bounds, r.Pos)
	}
	if r.Err != nil || len(bounds) != b.Entries+1 {
		return nil, errEntrySize
	}
	return bounds, nil
}

// countedBounds stands in for entryBounds in a basket that was saved without an offset table.
func (s *basketSource) countedBounds(bounds []int, ref basketRef, dataBytes int) ([]int, error) {
	if s.counter == nil || s.Len != Variable {
		return nil, errors.New("a basket lacks its table of entries")
	}
	overhead, unit := s.before+s.after, int64(s.perCount*s.width)
	if s.framing == flagged {
		overhead++
	}
	index := s.counter.baskets
	i := sort.Search(len(index), func(i int) bool { return index[i].first > ref.first }) - 1
	var counts chunk
	at := 0
	for bounds = append(bounds, 0); len(bounds) <= ref.entries; i++ {
		if err := s.counter.load(i, &counts); err != nil {
			return nil, err
		}
		values := reflect.ValueOf(typeFacts[s.counter.Type].view(counts.values))
		for j := int(max(ref.first-index[i].first, 0)); j < counts.entries && len(bounds) <= ref.entries; j++ {
			n := integer(values.Index(j))
			if n < 0 || n > int64(dataBytes)/unit || at > dataBytes {
				return nil, errEntrySize
			}
			at += overhead + int(n*unit)
			bounds = append(bounds, at)
		}
	}
	if at != dataBytes {
		return nil, errEntrySize
	}
	return bounds, nil
}

func integer(v reflect.Value) int64 {
	switch {
	case v.CanInt():
		return v.Int()
	case v.CanUint():
		return int64(v.Uint())
	}
	return -1
}

func (s *basketSource) decodeFixed(c *chunk, data []byte) error {
	stride := s.before + s.valueBytes() + s.after
	switch {
	case len(data)%stride == 0 && len(data)/stride == c.entries:
	case s.mayGrow:
		return fmt.Errorf("the status bits of referenced objects are %w", ErrUnsupported)
	default:
		return errEntrySize
	}
	c.values = resize(c.values, c.entries*max(s.Len, 1)*s.Type.size())[:0]
	if stride == s.valueBytes() {
		s.appendValues(c, data)
		return nil
	}
	for ; len(data) > 0; data = data[stride:] {
		s.appendValues(c, data[s.before:stride-s.after])
	}
	return nil
}

// decodeVariable finds the byte bounds of the entries in c.offsets, and leaves the bounds of their values there.
func (s *basketSource) decodeVariable(c *chunk, data []byte) error {
	if s.Type != String {
		c.values = resize(c.values, len(data)/s.width*s.Type.size())[:0]
	}
	start := 0
	for i := 1; i <= c.entries; i++ {
		r := wire.Reader{Data: data[start:c.offsets[i]]}
		start = c.offsets[i]
		if s.Type == String {
			c.strings = append(c.strings, s.entryText(&r))
		} else if s.framing == containers {
			s.appendRows(c, &r)
		} else if stored := s.entryValues(&r); r.Err == nil {
			s.appendValues(c, stored)
		}
		if r.Err != nil && s.mayGrow {
			return fmt.Errorf("the status bits of referenced objects are %w", ErrUnsupported)
		} else if r.Err != nil {
			return errEntrySize
		}
		c.offsets[i] = len(c.values) / s.Type.size()
	}
	return nil
}

const versionedHeaderBytes = 6

func (l *layout) entryText(r *wire.Reader) (s string) {
	r.Bytes(l.before)
	if r.Left() == l.after { // old versions of ROOT store nothing for an empty string
		return ""
	}
	switch l.framing {
	case longCounted:
		s = string(r.Bytes(r.Int32()))
	case versioned:
		r.Bytes(versionedHeaderBytes)
		fallthrough
	default:
		s = r.Text()
	}
	if r.Left() != l.after {
		r.Fail(errEntrySize)
	}
	return s
}

func (l *layout) entryValues(r *wire.Reader) []byte {
	if l.before < 0 {
		r.Bytes(r.Left() - l.after - l.valueBytes())
	} else {
		r.Bytes(l.before)
	}
	if l.isFixed() {
		return r.Bytes(l.valueBytes())
	}
	switch l.framing {
	case flagged:
		r.Bytes(1)
	case container:
		r.Bytes(versionedHeaderBytes)
	case pointed:
		if r.Int32() == 0 {
			return nil
		}
		r.Int32() // each entry names its class anew
		r.Bytes(bytes.IndexByte(r.Data[r.Pos:], 0) + 1)
	}
	if l.framing != bare && l.framing != flagged && r.Int32()*l.width != r.Left() {
		r.Fail(errEntrySize)
	}
	stored := r.Bytes(r.Left() - l.after)
	if len(stored)%(l.perCount*l.width) != 0 {
		r.Fail(errEntrySize)
	}
	return stored
}

func (l *layout) appendRows(c *chunk, r *wire.Reader) {
	var lengths []int
	r.Bytes(versionedHeaderBytes)
	for rows := r.Int32(); len(lengths) < rows && r.Err == nil; {
		stored := r.Bytes(r.Int32() * l.width)
		l.appendValues(c, stored)
		lengths = append(lengths, len(stored)/l.width)
	}
	if c.rows = append(c.rows, lengths); r.Left() != 0 {
		r.Fail(errEntrySize)
	}
}

// appendValues decodes into the room that the caller has made in c.values.
func (l *layout) appendValues(c *chunk, stored []byte) {
	start := len(c.values)
	c.values = c.values[:start+len(stored)/l.width*l.Type.size()]
	dst := c.values[start:]
	switch {
	case l.packing != nil:
		l.packing.unpack(dst, stored, l.Type)
	case l.Type == Bool:
		for i, b := range stored {
			dst[i] = min(b, 1)
		}
	default:
		copyBigEndian(dst, stored, l.width)
	}
}
