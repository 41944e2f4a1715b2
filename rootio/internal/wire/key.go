package wire

// WideVersion is added to the version of a key, directory or free segment that has 64-bit offsets.
const WideVersion = 1000

// Date is 1995-01-01 00:00:00 in ROOT's packing. Every record carries it,
// so that the same content gives the same bytes.
const Date = 1<<22 | 1<<17

const keyVersion = 4

// Key is the header of a record.
type Key struct {
	Bytes              int // of the whole record as stored
	ObjectBytes        int // of the payload once decompressed
	KeyBytes           int
	Cycle              int
	Wide               bool
	Seek, Parent       int64
	Class, Name, Title string
}

// Key reads a record's header.
func (r *Reader) Key() (k Key) {
	k.Bytes = r.Int32()
	k.Wide = r.Int16() > WideVersion
	k.ObjectBytes = r.Int32()
	r.Bytes(4) // date
	k.KeyBytes = r.Int16()
	k.Cycle = r.Int16()
	k.Cycle = max(k.Cycle, -k.Cycle) // the sign is ROOT's "keep" flag
	k.Seek = r.Offset(k.Wide)
	k.Parent = r.Offset(k.Wide)
	k.Class, k.Name, k.Title = r.Text(), r.Text(), r.Text()
	return k
}

// Key appends a record's header.
func (w *Writer) Key(k Key) {
	w.Int32(k.Bytes)
	if k.Wide {
		w.Int16(keyVersion + WideVersion)
	} else {
		w.Int16(keyVersion)
	}
	w.Int32(k.ObjectBytes)
	w.Int32(Date)
	w.Int16(k.KeyBytes)
	w.Int16(k.Cycle)
	w.Offset(k.Wide, k.Seek)
	w.Offset(k.Wide, k.Parent)
	w.Text(k.Class)
	w.Text(k.Name)
	w.Text(k.Title)
}

// Size is the number of bytes that Writer.Key appends for k.
func (k Key) Size() int {
	var w Writer
	w.Key(k)
	return len(w.Data)
}

// Basket is what follows the key of a TBasket, and counts as part of it.
type Basket struct {
	BufferBytes int
	EntryBytes  int // of a fixed-size entry; otherwise the capacity of the offset table
	Entries     int
	Last        int  // end of the entries' data, counted from the start of the key
	StoresSizes bool // the offset table is absent, or holds sizes in place of offsets
	Flag        int  // what follows, in a basket that is kept inside its tree's record
}

// BasketBytes is the size that Writer.Basket appends.
const BasketBytes = 19

// Basket reads a basket's header.
func (r *Reader) Basket() (b Basket) {
	r.Int16() // version
	b.BufferBytes = r.Int32()
	if b.EntryBytes = r.Int32(); b.EntryBytes < 0 {
		b.EntryBytes = -b.EntryBytes
		features := r.Uint(1)
		if features > 1 {
			r.Failf("a basket uses unknown I/O features (%#x)", features)
		}
		b.StoresSizes = features == 1
	}
	b.Entries, b.Last, b.Flag = r.Int32(), r.Int32(), int(r.Uint(1))
	return b
}

// Basket appends the header of a basket that is a record of its own.
func (w *Writer) Basket(b Basket) {
	w.Int16(3)
	w.Int32(b.BufferBytes)
	w.Int32(b.EntryBytes)
	w.Int32(b.Entries)
	w.Int32(b.Last)
	w.Int(1, 0)
}
