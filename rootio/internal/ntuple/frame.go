package ntuple

import (
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"math"

	"github.com/zeebo/xxh3"

	"brine/rootio/internal/codec"
	"brine/rootio/internal/streamer"
	"brine/rootio/internal/wire"
)

const checksumBytes = 8

var errChecksum = errors.New("wrong checksum")

// reader reads the little-endian content of an envelope.
type reader struct{ wire.Reader }

func (r *reader) uint(size int) uint64 {
	var b [8]byte
	copy(b[:], r.Bytes(size))
	return binary.LittleEndian.Uint64(b[:])
}

func (r *reader) uint16() int      { return int(r.uint(2)) }
func (r *reader) int32() int       { return int(int32(r.uint(4))) }
func (r *reader) int64() int64     { return int64(r.uint(8)) }
func (r *reader) float64() float64 { return math.Float64frombits(r.uint(8)) }
func (r *reader) text() string     { return string(r.Bytes(r.int32())) }

// frame runs body on the content of the next frame and steps over what it leaves, which newer
// versions of the format may have added. A list's frame has a negative size.
func (r *reader) frame(body func(*reader)) {
	size := int(r.int64())
	inner := reader{wire.Reader{Data: r.Bytes(max(size, -size) - 8), Err: r.Err}}
	body(&inner)
	r.Fail(inner.Err)
}

// count reads the length of a list and yields that many times, or until an error.
func (r *reader) count() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, n := 0, r.int32(); i < n && r.Err == nil && yield(i); i++ {
		}
	}
}

// list runs item on each frame of a list of frames.
func (r *reader) list(item func(*reader)) {
	r.frame(func(r *reader) {
		for range r.count() {
			r.frame(item)
		}
	})
}

func (r *reader) featureFlags() {
	if flags := r.uint(8); flags != 0 {
		r.Fail(fmt.Errorf("RNTuple features %#x are %w", flags, streamer.ErrUnsupported))
	}
}

// blob is a stretch of the file that may be compressed.
type blob struct {
	seek          int64
	stored, bytes int
}

func (r *reader) locator(bytes int) blob {
	stored := r.int32()
	if stored < 0 {
		r.Fail(fmt.Errorf("pages beyond 2 GiB or outside the file are %w", streamer.ErrUnsupported))
	}
	return blob{r.int64(), stored, bytes}
}

// Scratch is memory that one goroutine reuses from read to read.
type Scratch struct{ stored, unpacked, joined, indices []byte }

// readBlob returns b unpacked, in s. If sealed, a checksum follows the stored bytes.
func (t *Tuple) readBlob(b blob, sealed bool, s *Scratch) (_ []byte, err error) {
	n := b.stored
	if sealed {
		n += checksumBytes
	}
	if t.maxKeyBytes > 0 && int64(n) > t.maxKeyBytes {
		return nil, fmt.Errorf("a page that is spread over several records is %w", streamer.ErrUnsupported)
	}
	if s.stored, err = t.file.ReadAt(s.stored, b.seek, n); err != nil {
		return nil, err
	}
	if sealed && !sealHolds(s.stored, binary.LittleEndian) {
		return nil, errChecksum
	}
	if b.stored == b.bytes {
		return s.stored[:b.stored], nil
	}
	s.unpacked, err = codec.Unpack(s.unpacked, s.stored[:b.stored], b.bytes, t.file.Threads())
	return s.unpacked, err
}

// sealHolds reports whether data ends in the checksum of the rest.
func sealHolds(data []byte, order binary.ByteOrder) bool {
	n := len(data) - checksumBytes
	return n >= 0 && xxh3.Hash(data[:n]) == order.Uint64(data[n:])
}

// Kinds of envelope.
const (
	headerEnvelope = 1 + iota
	footerEnvelope
	pageListEnvelope
)

// envelope runs body on the content of an envelope.
func (t *Tuple) envelope(kind int, b blob, body func(*reader)) error {
	if t.metadataLeft -= int64(b.stored); t.metadataLeft < 0 {
		return errors.New("its envelopes overlap")
	}
	data, err := t.readBlob(b, false, &Scratch{})
	if err != nil {
		return err
	}
	if !sealHolds(data, binary.LittleEndian) {
		return errChecksum
	}
	r := reader{wire.Reader{Data: data[:len(data)-checksumBytes]}}
	if r.uint16() != kind {
		r.Failf("an envelope is of the wrong kind")
	}
	r.Bytes(6) // its length
	body(&r)
	return r.Err
}
