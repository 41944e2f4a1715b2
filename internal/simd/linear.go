package simd

// Blend sets dst[i] = a·x[i] + b·y[i] + c·z[i]. Each product and sum is rounded,
// so a value does not depend on where in a slice it lies.
func Blend(dst, x, y, z []float32, a, b, c float32) {
	if n := len(x) - len(x)%lanes; hasKernels && n > 0 {
		_, _, _ = dst[n-1], y[n-1], z[n-1]
		blendAVX2(&dst[0], &x[0], &y[0], &z[0], n, a, b, c)
		dst, x, y, z = dst[n:], x[n:], y[n:], z[n:]
	}
	for i, v := range x {
		dst[i] = float32(a*v) + float32(b*y[i]) + float32(c*z[i])
	}
}

// Dot returns Σ x[i]·y[i], accumulated in float64.
func Dot(x, y []float32) (sum float64) {
	if n := bulk(len(x)); n > 0 {
		_ = y[n-1]
		sum = dotAVX2(&x[0], &y[0], n)
		x, y = x[n:], y[n:]
	}
	for i, v := range x {
		sum += float64(v) * float64(y[i])
	}
	return sum
}
