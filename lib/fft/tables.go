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
// the one before it. Radix 4 has the product of its two as well.
func passTwiddles(table []complex64, m modulus, levels int, set *kernelSet) []complex64 {
	for depth := range levels {
		for index := 0; index < 1<<depth; index += 2 {
			table = append(table, complex64(m.descendant(depth, index).twiddle()))
		}
	}
	if set.radix4 && levels == 2 {
		table = append(table, complex64((m * 3 / 2).twiddle()))
	}
	return table
}

// leafTwiddles appends the twiddles of a leaf's levels across vectors, then for
// those within vectors the factors that turn laneTwiddles into its own.
func leafTwiddles(table []complex64, leaf modulus, set *kernelSet) []complex64 {
	levels := set.levels()
	table = passTwiddles(table, leaf, levels, set)
	depth := levels
	if set.radix4 {
		table, depth = passTwiddles(table, leaf.descendant(depth, 0), levels, set), 2*levels
	}
	for ; depth < log2(set.leafLength()); depth++ {
		table = append(table, complex64(leaf.descendant(depth, 0).twiddle()))
	}
	return table
}

// laneTwiddles are the vectors of twiddles for the levels within the vectors of
// the leaf xᵐ − 1, in the order and the lanes in which the kernels meet them.
func laneTwiddles(set *kernelSet) []float32 {
	levels := set.levels()
	table := aligned(2 * set.leafLength())
	for lane := range set.lanes {
		all := passTwiddles(nil, modulus(0).descendant(levels, set.nodeOf(lane)), levels, set)
		for node := 0; node < 1<<(levels-1); node += 2 {
			all = append(all, complex64(modulus(0).descendant(2*levels, lane<<(levels-1)|node).twiddle()))
		}
		for i, w := range all {
			table[2*i*set.lanes+lane], table[(2*i+1)*set.lanes+lane] = real(w), imag(w)
		}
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
