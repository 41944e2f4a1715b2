package simd

import "unsafe"

// FirstPlateau returns the first multiple of four at which five equal values begin, or len(x).
// So it passes over no eight in a row.
func FirstPlateau[T int16 | uint16](x []T) int {
	const overread = 64
	i := 0
	if hasKernels && len(x) > overread {
		i = skipUnequalAVX2((*uint16)(unsafe.Pointer(&x[0])), len(x)-overread)
	}
	for ; i+4 < len(x); i += 4 {
		if [4]T(x[i:]) == [4]T(x[i+1:]) {
			return i
		}
	}
	return len(x)
}
