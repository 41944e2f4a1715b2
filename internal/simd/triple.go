package simd

import "unsafe"

// FirstTriple returns the first index at which three equal values begin, or len(x).
func FirstTriple[T int16 | uint16](x []T) int {
	const overread = 33
	i := 0
	if hasKernels && len(x) > overread {
		i = skipUnequalAVX2((*uint16)(unsafe.Pointer(&x[0])), len(x)-overread)
	}
	for ; i+2 < len(x); i++ {
		if x[i] == x[i+1] && x[i] == x[i+2] {
			return i
		}
	}
	return len(x)
}
