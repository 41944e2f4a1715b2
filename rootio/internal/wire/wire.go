// Package wire reads and writes the big-endian numbers, strings and record keys of a ROOT file.
package wire

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
)

// ErrShort reports a length or offset that points outside its record.
var ErrShort = errors.New("a length or offset points outside its record")

// Reader consumes a byte slice. It keeps its first error and returns zeros from then on,
// so that callers check once, after a run of reads.
type Reader struct {
	Data []byte
	Pos  int
	Err  error
}

// Fail records err unless there is an error already.
func (r *Reader) Fail(err error) {
	if r.Err == nil {
		r.Err = err
	}
}

// Failf is Fail with a formatted message.
func (r *Reader) Failf(format string, args ...any) { r.Fail(fmt.Errorf(format, args...)) }

// Left is the number of unread bytes.
func (r *Reader) Left() int { return len(r.Data) - r.Pos }

// Seek moves to an absolute position.
func (r *Reader) Seek(pos int) {
	if pos < 0 || pos > len(r.Data) {
		r.Fail(ErrShort)
		return
	}
	r.Pos = pos
}

// Bytes returns the next n bytes without copying them, or nil if there are fewer.
func (r *Reader) Bytes(n int) []byte {
	if n < 0 || n > r.Left() {
		r.Fail(ErrShort)
	}
	if r.Err != nil {
		return nil
	}
	r.Pos += n
	return r.Data[r.Pos-n : r.Pos : r.Pos]
}

// Uint reads an unsigned integer of size bytes.
func (r *Reader) Uint(size int) (v uint64) {
	for _, b := range r.Bytes(size) {
		v = v<<8 | uint64(b)
	}
	return v
}

// Int reads a signed integer of size bytes.
func (r *Reader) Int(size int) int64 {
	shift := 64 - 8*size
	return int64(r.Uint(size)<<shift) >> shift
}

// Int16 reads a signed 16-bit integer.
func (r *Reader) Int16() int { return int(r.Int(2)) }

// Int32 reads a signed 32-bit integer.
func (r *Reader) Int32() int { return int(r.Int(4)) }

// Offset reads a file offset, which has 8 bytes in wide records and 4 in others.
func (r *Reader) Offset(wide bool) int64 {
	if wide {
		return r.Int(8)
	}
	return r.Int(4)
}

// Text reads a string that follows its length: one byte, or 255 and then four.
func (r *Reader) Text() string {
	n := int(r.Uint(1))
	if n == 255 {
		n = r.Int32()
	}
	return string(r.Bytes(n))
}

// CText reads a string that ends in a zero byte and has at most limit others.
func (r *Reader) CText(limit int) string {
	rest := r.Data[r.Pos:]
	s := string(r.Bytes(bytes.IndexByte(rest[:min(len(rest), limit+1)], 0)))
	r.Bytes(1)
	return s
}

// Writer builds a byte slice.
type Writer struct{ Data []byte }

// Int appends the low size bytes of v.
func (w *Writer) Int(size int, v int64) {
	var b [8]byte
	binary.BigEndian.PutUint64(b[:], uint64(v))
	w.Data = append(w.Data, b[8-size:]...)
}

// Int16 appends a 16-bit integer.
func (w *Writer) Int16(v int) { w.Int(2, int64(v)) }

// Int32 appends a 32-bit integer.
func (w *Writer) Int32(v int) { w.Int(4, int64(v)) }

// Offset is the inverse of Reader.Offset.
func (w *Writer) Offset(wide bool, v int64) {
	if wide {
		w.Int(8, v)
	} else {
		w.Int(4, v)
	}
}

// Text is the inverse of Reader.Text.
func (w *Writer) Text(s string) {
	w.Int(1, int64(min(len(s), 255)))
	if len(s) >= 255 {
		w.Int32(len(s))
	}
	w.Data = append(w.Data, s...)
}

// PadTo appends zeros up to a total of n bytes.
func (w *Writer) PadTo(n int) { w.Data = append(w.Data, make([]byte, n-len(w.Data))...) }
