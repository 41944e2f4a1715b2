package daq

import (
	"fmt"
	"math"
	"unsafe"

	"brine/lib/internal/npy"
)

// sampleKind is a type of number in a raw file.
type sampleKind struct {
	name  string
	bytes int
	adc   Range // zero for floating point
	// stored is the kind that holds it in a stream.
	stored *sampleKind
	// widen converts native-endian samples to the stored kind, if that differs.
	widen func(dst, src []byte) error
	// view returns bytes as a slice of the kind's Go type.
	view func([]byte) any
}

type number interface {
	int8 | uint8 | int16 | uint16 | int32 | uint32 | int64 | uint64 | float32 | float64
}

var (
	kindInt16   = storedKind[int16]("int16", Range{math.MinInt16, math.MaxInt16})
	kindUint16  = storedKind[uint16]("uint16", Range{0, math.MaxUint16})
	kindInt32   = storedKind[int32]("int32", Range{math.MinInt32, math.MaxInt32})
	kindFloat32 = storedKind[float32]("float32", Range{})
	kindFloat64 = storedKind[float64]("float64", Range{})

	// kindFloat16 occurs in .npy files only.
	kindFloat16 = &sampleKind{name: "float16", bytes: 2, stored: kindFloat32, widen: func(dst, src []byte) error {
		for i, bits := range viewAs[uint16](src) {
			viewAs[float32](dst)[i] = npy.Half(bits)
		}
		return nil
	}}

	sampleKinds = []*sampleKind{
		widenedKind[int8, int16]("int8", kindInt16, Range{math.MinInt8, math.MaxInt8}),
		widenedKind[uint8, uint16]("uint8", kindUint16, Range{0, math.MaxUint8}),
		kindInt16, kindUint16, kindInt32,
		widenedKind[uint32, float64]("uint32", kindFloat64, Range{0, math.MaxUint32}),
		widenedKind[int64, float64]("int64", kindFloat64, Range{}),
		widenedKind[uint64, float64]("uint64", kindFloat64, Range{}),
		kindFloat32, kindFloat64,
	}
)

// DTypes lists the types that samples may have.
func DTypes() []string {
	names := make([]string, len(sampleKinds))
	for i, kind := range sampleKinds {
		names[i] = kind.name
	}
	return names
}

func kindNamed(name string) *sampleKind {
	for _, kind := range sampleKinds {
		if kind.name == name {
			return kind
		}
	}
	return nil
}

func storedKind[T number](name string, adc Range) *sampleKind {
	kind := &sampleKind{name: name, bytes: int(unsafe.Sizeof(T(0))), adc: adc}
	kind.stored = kind
	kind.view = func(b []byte) any { return viewAs[T](b) }
	return kind
}

func widenedKind[From, To number](name string, stored *sampleKind, adc Range) *sampleKind {
	const largestExact = 1<<53 - 1
	kind := storedKind[From](name, adc)
	kind.stored = stored
	kind.widen = func(dst, src []byte) error {
		wide := viewAs[To](dst)
		for i, v := range viewAs[From](src) {
			if math.Abs(float64(v)) > largestExact {
				return fmt.Errorf("the sample %v is too large to be kept exactly; check the dtype, byte order and channel", v)
			}
			wide[i] = To(v)
		}
		return nil
	}
	return kind
}

// viewAs and bytesOf share memory with their argument. All of Brine's
// platforms are little-endian.
func viewAs[T number](b []byte) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(b))), len(b)/int(unsafe.Sizeof(T(0))))
}

func bytesOf[T number](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(T(0))))
}

// newBuffer is aligned for every kind, and holds that many samples of any.
func newBuffer(samples int) []byte { return bytesOf(make([]float64, samples)) }

// put copies native-endian samples of this kind to dst, from sample at onward.
func (k *sampleKind) put(dst []byte, at int, src []byte) error {
	dst = dst[at*k.stored.bytes:]
	if k.widen != nil {
		return k.widen(dst, src)
	}
	copy(dst, src)
	return nil
}
