package filter

import (
	"math"
	"slices"

	"brine/internal/simd"
)

// absurdNoise is the size of a sample, in units of the noise, that would
// spoil a whole block even in float64. Such a sample counts as infinite.
const absurdNoise = 1e11

// loaded is one channel of a block. It gives its samples less their pedestal, and bad ones as zero.
type loaded[T Sample] struct {
	raw      []T
	pedestal float64
	absurd   float32

	// Of all that convert has given.
	lo, hi float32
	hasBad bool
}

// load starts on a block. A kernel sums to zero in each channel, so each block may have pedestals of its own.
func load[T Sample](raw []T, noise float64) loaded[T] {
	inf := float32(math.Inf(1))
	return loaded[T]{raw: raw, pedestal: Pedestal(raw), absurd: float32(min(absurdNoise*noise, 1e30)), lo: inf, hi: -inf}
}

// convert fills dst with the samples from an index on.
func (c *loaded[T]) convert(dst []float32, at int) {
	lo, hi, allFinite := simd.Subtract(dst, c.raw[at:][:len(dst)], c.pedestal)
	if !allFinite || -lo > c.absurd || hi > c.absurd {
		c.hasBad = true
		for i := range dst {
			if c.isBad(at + i) {
				dst[i] = 0
			}
		}
		lo, hi, _ = simd.MinMax(dst)
	}
	if lo < c.lo || hi > c.hi {
		c.lo, c.hi = min(c.lo, lo), max(c.hi, hi)
	}
}

// read is convert in full precision, and must come after it.
func (c *loaded[T]) read(dst []float64, at int) {
	for i := range dst {
		if dst[i] = float64(c.raw[at+i]) - c.pedestal; c.isBad(at + i) {
			dst[i] = 0
		}
	}
}

// isBad knows only of the samples that have been converted.
func (c *loaded[T]) isBad(i int) bool {
	return c.hasBad && !(float32(math.Abs(float64(c.raw[i])-c.pedestal)) <= c.absurd)
}

// Pedestal returns the median of a few dozen finite samples spread over x, or
// zero if it meets none.
func Pedestal[T Sample](x []T) float64 {
	var space [63]float64
	picks := space[:0]
	for i := 0; i < len(x); i += len(x)/len(space) + 1 {
		if v := float64(x[i]); finite(v) {
			picks = append(picks, v)
		}
	}
	if len(picks) == 0 {
		return 0
	}
	slices.Sort(picks)
	return picks[len(picks)/2]
}
