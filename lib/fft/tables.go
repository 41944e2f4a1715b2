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
func passTwiddles(table []complex128, m modulus, levels int, set *kernelSet) []complex128 {
	for depth := range levels {
		for index := 0; index < 1<<depth; index += 2 {
			table = append(table, m.descendant(depth, index).twiddle())
		}
	}
	if n := len(table); set.radix4 && levels == 2 {
		table = append(table, table[n-2]*table[n-1])
	}
	return table
}

// A twiddleList appends the twiddles of a node.
type twiddleList func(table []complex128, m modulus) []complex128

// nodeTable holds the twiddles of each node at some depth.
type nodeTable struct {
	twiddles []complex64
	perNode  int
}

func newNodeTable(depth int, list twiddleList) nodeTable {
	one := list(nil, root)
	table := make([]complex64, 0, len(one)<<depth)
	for index := range 1 << depth {
		for _, w := range list(one[:0], root.descendant(depth, index)) {
			table = append(table, complex64(w))
		}
	}
	return nodeTable{table, len(one)}
}

func (t *nodeTable) twiddlesOf(node int) *complex64 { return &t.twiddles[node*t.perNode] }

// leafTwiddles lists those of a leaf's levels across vectors, then for each level within
// vectors the factor that turns laneTwiddles into its own. Radix 4 has a factor for the
// last level alone, and then the twiddles of the others in full, vector by vector.
func leafTwiddles(set *kernelSet) twiddleList {
	levels, shared := set.levels(), sharedTwiddles(set)
	var factors []complex128
	return func(table []complex128, leaf modulus) []complex128 {
		table = passTwiddles(table, leaf, levels, set)
		if !set.radix4 {
			for depth := levels; depth < log2(set.leafLength()); depth++ {
				table = append(table, leaf.descendant(depth, 0).twiddle())
			}
			return table
		}
		table = append(table, leaf.descendant(2*levels, 0).twiddle())
		factors = passTwiddles(factors[:0], leaf.descendant(levels, 0), levels, set)
		for i, factor := range factors {
			for _, vector := range shared {
				table = append(table, factor*vector[i])
			}
		}
		return table
	}
}

// sharedTwiddles take each vector of the leaf xᵐ − 1 down to the last level.
func sharedTwiddles(set *kernelSet) [][]complex128 {
	byVector := make([][]complex128, 1<<set.levels())
	for i := range byVector {
		byVector[i] = passTwiddles(nil, modulus(0).descendant(set.levels(), i), set.levels(), set)
	}
	return byVector
}

// laneTwiddles are the vectors of twiddles for the levels within the vectors of
// the leaf xᵐ − 1, in the order and the lanes in which the kernels meet them.
func laneTwiddles(set *kernelSet) []float32 {
	levels, shared, table := set.levels(), sharedTwiddles(set), aligned(2*set.leafLength())
	for lane := range set.lanes {
		var own []complex128
		if !set.radix4 {
			own = append(own, shared[lane/2]...)
		}
		for node := 0; node < 1<<(levels-1); node += 2 {
			own = append(own, modulus(0).descendant(2*levels, set.laneOf(lane)<<(levels-1)|node).twiddle())
		}
		for i, w := range own {
			table[2*i*set.lanes+lane], table[(2*i+1)*set.lanes+lane] = float32(real(w)), float32(imag(w))
		}
	}
	return table
}
