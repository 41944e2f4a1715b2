// Package waveform holds what designing, salting and filtering must judge alike.
package waveform

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// ResolvedRiseSamples is the least rise of a pulse whose shape between samples is known.
const ResolvedRiseSamples = 2

// SampleLoss returns the share of its peak that ρ loses in one sample, for a template
// of some length. It is zero if ρ holds no such lag.
func SampleLoss(rho []float64, length int) float64 {
	if len(rho) <= length {
		return 0
	}
	return 1 - rho[length]
}

// Tallest returns the channel in which a pulse goes furthest, either way.
func Tallest(pulse [][]float64) []float64 {
	return slices.MaxFunc(pulse, func(a, b []float64) int { return cmp.Compare(floats.Norm(a, math.Inf(1)), floats.Norm(b, math.Inf(1))) })
}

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
