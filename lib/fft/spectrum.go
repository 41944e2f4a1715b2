package fft

import "slices"

// spectrum transforms the kernel in double precision and lays it out as the
// leaves want it: conjugated, which makes the product a correlation, and divided
// by the gain of the joins. It takes one node at a time, which the cache holds.
func spectrum(kernel []float64, set *kernelSet, blockSamples int) []float32 {
	const depth = 3
	table, z := aligned(blockSamples), make([]complex128, blockSamples/2>>depth)
	turns := make([]complex128, len(z)/2)
	for i := range turns {
		turns[i] = modulus(0).descendant(log2(len(turns)), i).twiddle()
	}
	for index := range 1 << depth {
		node, part := root.descendant(depth, index), table[2*index*len(z):]
		// The kernel fills half the block at most, so it has no imaginary parts.
		remainder(z, kernel, node, 2/float64(blockSamples))
		transform(z, node, turns)
		for f := range set.leafLength() {
			vector, lane := set.slot(f)
			for leaf := 0; leaf < len(z); leaf += set.leafLength() {
				at := 2*(leaf+vector*set.lanes) + lane
				part[at], part[at+set.lanes] = float32(real(z[leaf+f])), float32(-imag(z[leaf+f]))
			}
		}
	}
	return table
}

// remainder sets z to a multiple of a polynomial, modulo m.
func remainder(z []complex128, polynomial []float64, m modulus, multiple float64) {
	clear(z)
	factor := complex(multiple, 0)
	for part := range slices.Chunk(polynomial, len(z)) {
		for i, v := range part {
			z[i] += complex(v*real(factor), v*imag(factor))
		}
		factor *= (2 * m).twiddle()
	}
}

// transform replaces a polynomial modulo m by its values at the roots of m. At any
// depth, the twiddle of node i is turns[i] times that of the first.
func transform(z []complex128, m modulus, turns []complex128) {
	for half := len(z) / 2; half > 0; half, m = half/2, m/2 {
		first := m.twiddle()
		for node, turn := range turns[:len(z)/2/half] {
			w, low, high := first*turn, z[2*node*half:][:half], z[(2*node+1)*half:][:half]
			for i, a := range low {
				b := w * high[i]
				low[i], high[i] = a+b, a-b
			}
		}
	}
}
