// Package simd holds the loops that touch every sample of a stream.
//
// Each gives the bulk of its slice to an AVX2 kernel where there is one, and
// does the rest in plain Go. A function that writes dst handles len(src)
// elements and panics if dst is shorter.
package simd

import (
	"encoding/binary"
	"math"
)

const (
	lanes = 8
	// kernelStep is the number of elements whose multiples the kernels take.
	kernelStep = 4 * lanes
)

// bulk is how many of n elements go to a kernel.
func bulk(n int) int {
	if !hasKernels {
		return 0
	}
	return n - n%kernelStep
}

// swapBulk reverses the bytes of the first words of src, and returns how many
// bytes it has done.
func swapBulk(dst, src []byte, wordBytes byte) int {
	n := 2 * bulk(len(src)/2)
	if n > 0 {
		var order [16]byte
		for i := range order {
			order[i] = byte(i) ^ (wordBytes - 1)
		}
		_ = dst[n-1]
		shuffleBytesAVX2(&dst[0], &src[0], n, &order)
	}
	return n
}

// Swap16 copies src to dst, reversing the bytes of each 16-bit word.
// The two may overlap if dst starts no later than src.
func Swap16(dst, src []byte) {
	for i := swapBulk(dst, src, 2); i+2 <= len(src); i += 2 {
		binary.LittleEndian.PutUint16(dst[i:], binary.BigEndian.Uint16(src[i:]))
	}
}

// Swap32 is Swap16 for 32-bit words.
func Swap32(dst, src []byte) {
	for i := swapBulk(dst, src, 4); i+4 <= len(src); i += 4 {
		binary.LittleEndian.PutUint32(dst[i:], binary.BigEndian.Uint32(src[i:]))
	}
}

// Swap64 is Swap16 for 64-bit words.
func Swap64(dst, src []byte) {
	for i := swapBulk(dst, src, 8); i+8 <= len(src); i += 8 {
		binary.LittleEndian.PutUint64(dst[i:], binary.BigEndian.Uint64(src[i:]))
	}
}

// Subtract sets dst[i] = src[i] − pedestal, rounding only the difference, and returns what MinMax would of that.
func Subtract[T int16 | uint16 | int32 | float32 | float64](dst []float32, src []T, pedestal float64) (lo, hi float32, finite bool) {
	if offset := float32(pedestal); float64(offset) == pedestal {
		switch src := any(src).(type) {
		case []int16:
			return subtractWords(dst, src, offset, int16ToFloat32AVX2)
		case []uint16:
			return subtractWords(dst, src, offset, uint16ToFloat32AVX2)
		case []float32:
			return SubFloat32(dst, src, offset)
		}
	}
	for i, v := range src {
		dst[i] = float32(float64(v) - pedestal)
	}
	return MinMax(dst[:len(src)])
}

// SubFloat32 is Subtract in single precision. dst may be src itself.
func SubFloat32(dst, src []float32, offset float32) (lo, hi float32, finite bool) {
	n := bulk(len(src))
	for i := n; i < len(src); i++ {
		dst[i] = src[i] - offset
	}
	if lo, hi, finite = MinMax(dst[n:len(src)]); n == 0 {
		return lo, hi, finite
	}
	_ = dst[n-1]
	lo, hi, poison := subFloat32AVX2(&dst[0], &src[0], n, offset, lo, hi)
	return lo, hi, finite && poison == 0
}

func subtractWords[T int16 | uint16](dst []float32, src []T, offset float32,
	kernel func(dst *float32, src *T, n int, offset float32) (lo, hi T),
) (lo, hi float32, finite bool) {
	if len(src) == 0 {
		return MinMax(nil)
	}
	n, least, most := bulk(len(src)), src[0], src[0]
	if n > 0 {
		_ = dst[n-1]
		least, most = kernel(&dst[0], &src[0], n, offset)
	}
	for i, v := range src[n:] {
		dst[n+i], least, most = float32(v)-offset, min(least, v), max(most, v)
	}
	return float32(least) - offset, float32(most) - offset, !math.IsInf(float64(offset), 0)
}

// MinMax returns the extremes of x, ignoring NaN, and whether every value is
// finite. With nothing to compare, lo is +Inf and hi is −Inf.
func MinMax(x []float32) (lo, hi float32, finite bool) {
	lo, hi, finite = float32(math.Inf(1)), float32(math.Inf(-1)), true
	if n := bulk(len(x)); n > 0 {
		var poison float32
		lo, hi, poison = minMaxAVX2(&x[0], n, lo, hi)
		x, finite = x[n:], poison == 0
	}
	for _, v := range x {
		if v < lo {
			lo = v
		}
		if v > hi {
			hi = v
		}
		if v*0 != 0 {
			finite = false
		}
	}
	return lo, hi, finite
}

// FirstNotBelow returns the index of the first value that is at least level
// or is NaN, and len(x) if there is none.
func FirstNotBelow(x []float32, level float32) int {
	if hasKernels && len(x) >= lanes {
		return firstNotBelowAVX2(&x[0], len(x), level)
	}
	for i, v := range x {
		if !(v < level) {
			return i
		}
	}
	return len(x)
}

// A Summary is what one pass learns of some values. Its extremes hold only if all are finite.
type Summary struct {
	Sum, SumSq float64
	Lo, Hi     float32
}

// Finite reports whether all the values were. No square of a float32 overflows the sum.
func (s Summary) Finite() bool { return s.SumSq <= math.MaxFloat64 }

// Summarise returns the Summary of x.
func Summarise(x []float32) Summary {
	s := Summary{Lo: float32(math.Inf(1)), Hi: float32(math.Inf(-1))}
	if n := bulk(len(x)); n > 0 {
		s.Sum, s.SumSq, s.Lo, s.Hi = summariseAVX2(&x[0], n)
		x = x[n:]
	}
	for _, v := range x {
		s.Sum += float64(v)
		s.SumSq += float64(v) * float64(v)
		if v < s.Lo {
			s.Lo = v
		}
		if v > s.Hi {
			s.Hi = v
		}
	}
	return s
}

// SumSquares returns Σx and Σx², accumulated in float64. A NaN in x gives NaN.
func SumSquares(x []float32) (sum, sumSq float64) {
	s := Summarise(x)
	return s.Sum, s.SumSq
}

// BlockMax sets dst[k] to the maximum of x[k·block : (k+1)·block], ignoring
// NaN; a block of NaN alone gives −Inf. The last block may be short. Blocks of 32 are fastest.
func BlockMax(dst, x []float32, block int) {
	k := bulkBlocks(len(x), block)
	if k > 0 {
		_ = dst[k-1]
		blockMaxAVX2(&dst[0], &x[0], k, float32(math.Inf(-1)))
	}
	for ; k*block < len(x); k++ {
		_, dst[k], _ = MinMax(x[k*block : min((k+1)*block, len(x))])
	}
}

// CopyBlockMax is BlockMax, and copies x to twin while it waits for memory.
func CopyBlockMax(dst, twin, x []float32, block int) {
	k := bulkBlocks(len(x), block)
	if copy(twin[k*block:len(x):len(twin)], x[k*block:]); k > 0 {
		_ = dst[k-1]
		copyBlockMaxAVX2(&dst[0], &twin[0], &x[0], k, float32(math.Inf(-1)))
	}
	BlockMax(dst[k:], x[k*block:], block)
}

// bulkBlocks is how many of the blocks in n values go to a kernel.
func bulkBlocks(n, block int) int {
	if !hasKernels || block != kernelStep {
		return 0
	}
	return n / block / lanes * lanes
}
