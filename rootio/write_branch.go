package rootio

import (
	"fmt"
	"slices"

	"brine/rootio/internal/codec"
	"brine/rootio/internal/streamer"
	"brine/rootio/internal/wire"
)

// branchWriter fills the baskets of one branch.
type branchWriter struct {
	Column
	key           wire.Key
	open          wire.Writer // the entries of the open basket
	head          wire.Writer // scratch for its key
	spare         []byte      // of a basket that has been compressed
	offsets       []int       // of its strings, from the start of the key
	longestString int

	seeks, sizes, firstEntries []int64
	rawBytes, storedBytes      int64
}

func newBranchWriter(tree string, c Column) *branchWriter {
	key := newKey("TBasket", c.Name, tree)
	key.KeyBytes += wire.BasketBytes
	key.Cycle = 0
	return &branchWriter{Column: Column{Name: c.Name, Type: c.Type, Len: c.Len}, key: key, firstEntries: []int64{0}}
}

func (b *branchWriter) entryBytes() int { return max(b.Len, 1) * b.Type.size() }

// append adds the entries from lo up to hi of values.
func (b *branchWriter) append(values any, lo, hi int) {
	if b.Type != String {
		b.open.Data = appendBigEndian(b.open.Data, memoryOf(values)[lo*b.entryBytes():hi*b.entryBytes()], b.Type.size())
		return
	}
	for _, s := range values.([]string)[lo:hi] {
		b.offsets = append(b.offsets, b.key.KeyBytes+len(b.open.Data))
		b.open.Text(s)
		b.longestString = max(b.longestString, len(s))
	}
}

// fullBasket is a basket on its way to the file.
type fullBasket struct {
	wire.Basket
	raw, stored []byte
}

// flush sends the open basket on, and enters it in the index unless that was written in advance.
func (b *branchWriter) flush(w *Writer, entries int, c Compression, index bool) error {
	basket := wire.Basket{EntryBytes: b.entryBytes(), Entries: entries, Last: b.key.KeyBytes + len(b.open.Data)}
	if b.Type == String {
		basket.EntryBytes = entries + 1
		b.open.Int32(entries + 1)
		for _, offset := range append(b.offsets, 0) {
			b.open.Int32(offset)
		}
	}
	raw := b.open.Data
	if len(raw) > streamer.MaxBytes {
		return fmt.Errorf("branch %q: a basket of %d bytes is beyond ROOT's limit of %d", b.Name, len(raw), streamer.MaxBytes)
	}
	basket.BufferBytes = b.key.KeyBytes + len(raw)
	b.open.Data, b.offsets = raw[:0], b.offsets[:0]
	if c.algorithm != codec.None {
		b.open.Data, b.spare = slices.Grow(b.spare[:0], len(raw)), nil
		return w.enqueue(b, fullBasket{Basket: basket, raw: raw}, c)
	}
	if err := w.drain(0); err != nil { // another tree's baskets keep their place
		return err
	}
	if index {
		b.enter(w.pos, entries, len(raw), len(raw))
	}
	return b.write(w, fullBasket{basket, raw, raw})
}

func (b *branchWriter) write(w *Writer, basket fullBasket) error {
	b.key.Seek, b.key.ObjectBytes, b.key.Bytes = w.pos, len(basket.raw), b.key.KeyBytes+len(basket.stored)
	b.head.Data = b.head.Data[:0]
	b.head.Key(b.key)
	b.head.Basket(basket.Basket)
	if err := w.write(b.head.Data); err != nil {
		return err
	}
	return w.write(basket.stored)
}

// enter adds a basket to the index and returns where it ends.
func (b *branchWriter) enter(seek int64, entries, rawBytes, storedBytes int) int64 {
	size := int64(b.key.KeyBytes + storedBytes)
	b.seeks, b.sizes = append(b.seeks, seek), append(b.sizes, size)
	b.firstEntries = append(b.firstEntries, b.firstEntries[len(b.firstEntries)-1]+int64(entries))
	b.rawBytes += int64(b.key.KeyBytes + rawBytes)
	b.storedBytes += size
	return seek + size
}

// describe returns the TBranch and its TLeaf. ROOT parses their titles for the array's length.
func (b *branchWriter) describe(entries int64, c Compression) (branch, leaf *streamer.Object) {
	facts, title := typeFacts[b.Type], b.Name
	if b.Len > 0 {
		title = fmt.Sprintf("%s[%d]", b.Name, b.Len)
	}
	leaf = &streamer.Object{Class: facts.leafClass, Fields: streamer.Fields{
		"fName": b.Name, "fTitle": title, "fLen": max(b.Len, 1), "fLenType": facts.bytes,
	}}
	if facts.unsigned {
		leaf.Fields["fIsUnsigned"] = 1
	}
	const minSlots = 10 // ROOT assumes that many when it appends
	slots := max(len(b.firstEntries), minSlots)
	padded := func(values []int64) []int64 { return append(values, make([]int64, slots-len(values))...) }
	branch = &streamer.Object{Class: "TBranch", Fields: streamer.Fields{
		"fName": b.Name, "fTitle": title + "/" + facts.letter, "fCompress": c.setting(),
		"fWriteBasket": len(b.seeks), "fMaxBaskets": slots, "fEntryNumber": entries, "fEntries": entries,
		"fTotBytes": b.rawBytes, "fZipBytes": b.storedBytes, "fLeaves": streamer.Array(leaf),
		"fBasketBytes": padded(b.sizes), "fBasketEntry": padded(b.firstEntries), "fBasketSeek": padded(b.seeks),
	}}
	if b.Type == String { // ROOT sizes its buffer from these
		leaf.Fields["fLen"], leaf.Fields["fMaximum"] = b.longestString+1, b.longestString+1
		branch.Fields["fEntryOffsetLen"] = 1000
	}
	return branch, leaf
}
