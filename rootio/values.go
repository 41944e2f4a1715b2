package rootio

import (
	"encoding/binary"
	"reflect"
	"slices"
	"unsafe"

	"brine/internal/simd"
)

// typeFacts holds, for each Type, its size, how ROOT spells it and how to view memory as it.
var typeFacts = [...]struct {
	name      string
	bytes     int
	letter    string // in a branch's title
	leafClass string
	unsigned  bool
	view      func([]byte) any
}{
	Bool:    {"bool", 1, "O", "TLeafO", false, view[bool]},
	Int8:    {"int8", 1, "B", "TLeafB", false, view[int8]},
	Uint8:   {"uint8", 1, "b", "TLeafB", true, view[uint8]},
	Int16:   {"int16", 2, "S", "TLeafS", false, view[int16]},
	Uint16:  {"uint16", 2, "s", "TLeafS", true, view[uint16]},
	Int32:   {"int32", 4, "I", "TLeafI", false, view[int32]},
	Uint32:  {"uint32", 4, "i", "TLeafI", true, view[uint32]},
	Int64:   {"int64", 8, "L", "TLeafL", false, view[int64]},
	Uint64:  {"uint64", 8, "l", "TLeafL", true, view[uint64]},
	Float32: {"float32", 4, "F", "TLeafF", false, view[float32]},
	Float64: {"float64", 8, "D", "TLeafD", false, view[float64]},
	String:  {"string", 1, "C", "TLeafC", false, func([]byte) any { return []string(nil) }},
}

func (t Type) size() int { return typeFacts[t].bytes }

// holds reports whether values is a slice of t.
func (t Type) holds(values any) bool {
	return reflect.TypeOf(values) == reflect.TypeOf(typeFacts[t].view(nil))
}

// view shares b, which must be aligned for T, as a []T.
func view[T any](b []byte) any {
	var zero T
	if len(b) == 0 {
		return []T{}
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&b[0])), len(b)/int(unsafe.Sizeof(zero)))
}

// memoryOf shares a slice of numbers as bytes.
func memoryOf(values any) []byte {
	v := reflect.ValueOf(values)
	return unsafe.Slice((*byte)(v.UnsafePointer()), v.Len()*int(v.Type().Elem().Size()))
}

func lengthOf(values any) int {
	if v := reflect.ValueOf(values); v.Kind() == reflect.Slice {
		return v.Len()
	}
	return 0
}

// resize returns n bytes of any content, aligned for every Type. It reuses buf if it can.
func resize(buf []byte, n int) []byte {
	if cap(buf) >= n {
		return buf[:n]
	}
	return memoryOf(make([]uint64, (n+7)/8))[:n]
}

var littleEndianHost = binary.NativeEndian.Uint16([]byte{1, 0}) == 1

// copyBigEndian converts numbers of size bytes between big-endian and the host's order.
func copyBigEndian(dst, src []byte, size int) { copyNumbers(dst, src, size, littleEndianHost) }

func copyNumbers(dst, src []byte, size int, swap bool) {
	dst = dst[:len(src)]
	switch {
	case size == 1 || !swap:
		copy(dst, src)
	case size == 2:
		simd.Swap16(dst, src)
	case size == 4:
		simd.Swap32(dst, src)
	default:
		simd.Swap64(dst, src)
	}
}

func appendBigEndian(dst, src []byte, size int) []byte {
	n := len(dst)
	dst = slices.Grow(dst, len(src))[:n+len(src)]
	copyBigEndian(dst[n:], src, size)
	return dst
}
