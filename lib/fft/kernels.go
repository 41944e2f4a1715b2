package fft

// The outermost passes see a block of real samples as rowCount equal rows: first
// the real parts of each of their 1<<outerLevels inputs, then the imaginary.
const (
	outerLevels = 2
	rowCount    = 2 << outerLevels
)

// stripWidth columns of the rows are fetched at a time, and stay in the first-level cache.
const stripWidth = 512

type rowTable = [rowCount]*float32

// A passFunc takes count neighbouring nodes of the tree through some levels, in place.
// A node has one part per descendant, each of width complex numbers.
type passFunc func(block *float32, width, count int, twiddles *complex64)

// A kernelSet is the arithmetic for one kind of processor. In its work space a
// vector of real parts alternates with a vector of imaginary parts.
type kernelSet struct {
	name  string
	lanes int
	// radix4 kernels take two levels in one step, for which they need a third twiddle.
	radix4 bool
	// cheapSamples is the longest block whose cache misses cost little beside its arithmetic.
	cheapSamples int
	// split[k] goes k+1 levels down the tree and join[k] comes back up.
	split, join []passFunc
	// enter is the first split, of the columns that a strip holds. leave is the last join, to the rows.
	enter func(block *float32, width int, twiddles *complex64, strip *float32)
	leave func(block *float32, width int, twiddles *complex64, rows *rowTable)
	// leaves splits count leaves down to single frequencies, multiplies them by
	// the spectrum and joins them again.
	leaves func(block, spectrum *float32, count int, twiddles *complex64, laneTwiddles *float32)
	// splitLeaves stops at the frequencies. joinLeaves goes on from a sum of
	// products, whose factors it reads from the index at on.
	splitLeaves func(block *float32, count int, twiddles *complex64, laneTwiddles *float32)
	joinLeaves  func(block *float32, terms []term, at, count int, twiddles *complex64, laneTwiddles *float32)
}

// A term is the spectra of a channel and of its kernel.
type term = [2]*float32

// levels is the depth of the deepest pass. A leaf is 1<<levels complex vectors.
func (s *kernelSet) levels() int { return len(s.split) }

// leafLength is the number of complex values in a leaf.
func (s *kernelSet) leafLength() int { return s.lanes << s.levels() }

// laneOf tells which lane holds one of a vector's nodes at the last level, and the
// reverse. AVX2 has no masks, and its cheapest shuffle trades the two lowest bits.
func (s *kernelSet) laneOf(node int) int {
	if s.lanes == 8 {
		return node&4 | node>>1&1 | node&1<<1
	}
	return node
}

// slot tells where in a leaf its frequency f ends up. The vector kernels leave
// it transposed, with the lowest bit of f as the highest of the vector's index.
func (s *kernelSet) slot(f int) (vector, lane int) {
	if s.lanes == 1 {
		return f, 0
	}
	low := f & (1<<s.levels() - 1)
	return low&1<<(s.levels()-1) | low>>1, s.laneOf(f >> s.levels())
}
