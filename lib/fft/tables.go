package fft

import (
	"math"
	"math/bits"
)

// A modulus is a node of the tree, xᵐ − exp(iπφ), given by φ.
type modulus float64

// root is xⁿ − i.
const root modulus = 0.5

// descendant is node number index, counted in memory order, depth levels below m.
func (m modulus) descendant(depth, index int) modulus {
	reversed := bits.Reverse64(uint64(index)) >> (64 - depth)
	return (m + modulus(2*reversed)) / modulus(int(1)<<depth)
}

// twiddle is the square root that splits m.
func (m modulus) twiddle() complex128 {
	sin, cos := math.Sincos(math.Pi / 2 * float64(m))
	return complex(cos, sin)
}

// passTwiddles appends the twiddles that take m down by some levels: its own,
// then those of its even descendants, level by level. Each odd one is i times
// the one before it.
func passTwiddles(table []complex64, m modulus, levels int) []complex64 {
	for depth := range levels {
		for index := 0; index < 1<<depth; index += 2 {
			table = append(table, complex64(m.descendant(depth, index).twiddle()))
		}
	}
	return table
}

// leafTwiddles appends the twiddles of a leaf's levels across vectors, then for
// each level within vectors the factor that turns laneTwiddles into its own.
func leafTwiddles(table []complex64, leaf modulus, set *kernelSet) []complex64 {
	table = passTwiddles(table, leaf, set.levels())
	for depth := set.levels(); depth < log2(set.leafLength()); depth++ {
		table = append(table, complex64(leaf.descendant(depth, 0).twiddle()))
	}
	return table
}

func leafTwiddleCount(set *kernelSet) int { return 1<<(set.levels()-1) + log2(set.lanes) }

// laneTwiddles are the vectors of twiddles for the levels within the vectors of
// the leaf xᵐ − 1, in the order and the lanes in which the kernels meet them.
func laneTwiddles(set *kernelSet) []float32 {
	levels := set.levels()
	table := aligned(2 * set.leafLength())[:0]
	add := func(depth int, index func(lane int) int) {
		table = table[:len(table)+2*set.lanes]
		vector := table[len(table)-2*set.lanes:]
		for lane := range set.lanes {
			w := modulus(0).descendant(depth, index(lane)).twiddle()
			vector[lane], vector[set.lanes+lane] = float32(real(w)), float32(imag(w))
		}
	}
	for depth := range levels {
		for node := 0; node < 1<<depth; node += 2 {
			add(levels+depth, func(lane int) int { return lane/2<<depth | node })
		}
	}
	for node := 0; node < 1<<(levels-1); node += 2 {
		add(2*levels, func(lane int) int { return lane<<(levels-1) | node })
	}
	return table
}

// spectrum transforms the kernel in double precision and lays it out as the
// leaves want it: conjugated, which makes the product a correlation, and divided
// by the gain of the joins.
func spectrum(kernel []float64, set *kernelSet, blockSamples int) []float32 {
	// The kernel fills half the block at most, so it has no imaginary parts.
	z := make([]complex128, blockSamples/2)
	for i, v := range kernel {
		z[i] = complex(v/float64(len(z)), 0)
	}
	transform(z, root)
	table := aligned(blockSamples)
	for f := range set.leafLength() {
		vector, lane := set.slot(f)
		for leaf := 0; leaf < len(z); leaf += set.leafLength() {
			at := 2*(leaf+vector*set.lanes) + lane
			table[at], table[at+set.lanes] = float32(real(z[leaf+f])), float32(-imag(z[leaf+f]))
		}
	}
	return table
}

// transform replaces a polynomial modulo m by its values at the roots of m.
func transform(z []complex128, m modulus) {
	low, high, w := z[:len(z)/2], z[len(z)/2:], m.twiddle()
	for i, a := range low {
		b := w * high[i]
		low[i], high[i] = a+b, a-b
	}
	if len(low) > 1 {
		transform(low, m/2)
		transform(high, m/2+1)
	}
}
