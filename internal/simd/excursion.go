package simd

// AddScaled sets dst[i] = x[i] + a·y[i]. The product is rounded before the sum
// on every platform, so that bounds on x and y give exact bounds on dst.
func AddScaled(dst, x, y []float32, a float32) {
	for i, v := range x {
		dst[i] = v + float32(a*y[i])
	}
}

// RunAbove returns the number of leading values that are at least level, and
// the index of the first maximum among them (0 if there are none).
func RunAbove(x []float32, level float32) (n, peak int) {
	for n < len(x) && x[n] >= level {
		if x[n] > x[peak] {
			peak = n
		}
		n++
	}
	return n, peak
}
