package simd

import "math"

// AddScaled sets dst[i] = x[i] + a·y[i]. The product is rounded before the sum
// on every platform, so that bounds on x and y give exact bounds on dst.
func AddScaled(dst, x, y []float32, a float32) {
	if n := len(x) - len(x)%lanes; hasKernels && n > 0 {
		_, _ = dst[n-1], y[n-1]
		addScaledAVX2(&dst[0], &x[0], &y[0], n, a)
		dst, x, y = dst[n:], x[n:], y[n:]
	}
	for i, v := range x {
		dst[i] = v + float32(a*y[i])
	}
}

// Scales is the most scales that ScaledPeaks takes.
const Scales = lanes

// ScaledPeaks returns, for each scale, the maximum of what AddScaled would give, and
// how many unbroken runs of it are at least level. NaN is below every level.
func ScaledPeaks(x, y, scales []float32, level float32) (tops [Scales]float32, runs [Scales]int32) {
	y = y[:len(x)]
	var padded [Scales]float32
	for k, a := range scales {
		padded[k], tops[k] = a, float32(math.Inf(-1))
	}
	if hasKernels && len(x) > 0 {
		scaledPeaksAVX2(&x[0], &y[0], len(x), &padded, level, &tops, &runs)
		return tops, runs
	}
	for k, a := range scales {
		top, wasAbove := tops[k], false
		for i, v := range x {
			if v += float32(a * y[i]); v > top {
				top = v
			}
			if v >= level && !wasAbove {
				runs[k]++
			}
			wasAbove = v >= level
		}
		tops[k] = top
	}
	return tops, runs
}

// RunAbove returns the number of leading values that are at least level, and
// the index of the first maximum among them (0 if there are none).
func RunAbove(x []float32, level float32) (n, peak int) {
	if hasKernels && len(x) >= lanes {
		if run := firstBelowAVX2(&x[0], len(x), level); run >= lanes {
			return run, firstMaxAVX2(&x[0], run)
		}
	}
	for n < len(x) && x[n] >= level {
		if x[n] > x[peak] {
			peak = n
		}
		n++
	}
	return n, peak
}

// FiniteStretches yields the stretches of x[lo:hi] that hold no NaN or Inf.
func FiniteStretches(x []float32, lo, hi int, yield func(lo, hi int) bool) bool {
	const probe = 4096 // samples cleared by one vector pass
	from := lo
	for ; lo < hi; lo += probe {
		part := x[lo:min(lo+probe, hi)]
		if _, _, finite := MinMax(part); finite {
			continue
		}
		for i, v := range part {
			if v*0 == 0 {
				continue
			}
			if lo+i > from && !yield(from, lo+i) {
				return false
			}
			from = lo + i + 1
		}
	}
	return from >= hi || yield(from, hi)
}
