//go:build !amd64

package simd

var hasKernels = false

// These are never called. They stand here so that one source serves all processors.
var (
	shuffleBytesAVX2    func(dst, src *byte, n int, order *[16]byte)
	int16ToFloat32AVX2  func(dst *float32, src *int16, n int, offset float32) (lo, hi int16)
	uint16ToFloat32AVX2 func(dst *float32, src *uint16, n int, offset float32) (lo, hi uint16)
	subFloat32AVX2      func(dst, src *float32, n int, offset, lo0, hi0 float32) (lo, hi, poison float32)
	minMaxAVX2          func(x *float32, n int, lo0, hi0 float32) (lo, hi, poison float32)
	blockMaxAVX2        func(dst, x *float32, n int, lowest float32)
	copyBlockMaxAVX2    func(dst, twin, x *float32, n int, lowest float32)
	firstBelowAVX2      func(x *float32, n int, level float32) int
	firstMaxAVX2        func(x *float32, n int) int
	addScaledAVX2       func(dst, x, y *float32, n int, a float32)
	scaledPeaksAVX2     func(x, y *float32, n int, scales *[8]float32, level float32, tops *[8]float32, runs *[8]int32)
	blendAVX2           func(dst, x, y, z *float32, n int, a, b, c float32)
	dotAVX2             func(x, y *float32, n int) (sum float64)
	firstNotBelowAVX2   func(x *float32, n int, level float32) int
	skipUnequalAVX2     func(x *uint16, n int) int
	summariseAVX2       func(x *float32, n int) (sum, sumSq float64, lo, hi float32)
)
