// Package waveform holds what designing, salting and filtering must judge alike.
package waveform

import "math"

// Support returns the range [lo, hi) outside which |x| stays below level.
func Support(x []float64, level float64) (lo, hi int) {
	hi = len(x)
	for lo < hi && math.Abs(x[lo]) < level {
		lo++
	}
	for lo < hi && math.Abs(x[hi-1]) < level {
		hi--
	}
	return lo, hi
}

// SameRate compares two sample rates. It allows for a period that a DAQ wrote with few digits.
func SameRate(aHz, bHz float64) bool { return math.Abs(aHz/bHz-1) < 1e-4 }
