// Package fft correlates long float32 streams with a fixed kernel by
// overlap-save, with AVX-512 or AVX2 where the processor has them.
//
// Overlap-save discards the outputs that wrap around, so the product of a block
// of 2n samples with the kernel may as well be taken modulo x²ⁿ + 1. For real
// data that is the same as a complex product modulo xⁿ − i, with the first half
// of the block as real parts and the second as imaginary parts: a real
// transform that needs no packing step.
//
// The transform splits a polynomial modulo x²ᵐ − w² into its remainders modulo
// xᵐ − w and xᵐ + w, and so on down a binary tree. Each node has a single
// twiddle w, so the tables are small, and the way back up undoes the order of
// the way down, so nothing is bit-reversed. The tree is walked depth first,
// which fits every cache without knowing its size.
package fft

import (
	"fmt"
	"math"
	"unsafe"
)

// maxKernelLength is the longest kernel that NewCorrelator accepts.
const maxKernelLength = 1 << 20

// A Correlator slides a kernel along a stream. It is not safe for concurrent
// use: give each goroutine a Clone.
type Correlator struct {
	plan *plan
	taps int
	work []float32
	// Stand-ins for the row that a slice ends in and for the rows beyond it.
	partial, zeros, discard []float32
	// The row tables would be allocated on every call if they were local.
	in, out rowTable
}

// NewCorrelator prepares the correlation with kernel.
func NewCorrelator(kernel []float64) (*Correlator, error) {
	return newCorrelator(kernel, kernelSets()[0], blockLength(len(kernel)))
}

func newCorrelator(kernel []float64, set *kernelSet, blockSamples int) (*Correlator, error) {
	if len(kernel) < 1 || len(kernel) > maxKernelLength {
		return nil, fmt.Errorf("fft: the kernel has %d samples; use 1 to %d", len(kernel), maxKernelLength)
	}
	for i, v := range kernel {
		if !(math.Abs(v) <= math.MaxFloat32) {
			return nil, fmt.Errorf("fft: kernel sample %d is %g; it must be finite in single precision", i, v)
		}
	}
	shared := Correlator{plan: newPlan(kernel, set, blockSamples), taps: len(kernel)}
	shared.zeros = aligned(blockSamples / rowCount)
	return shared.Clone(), nil
}

// blockLength weighs the overlap that a short block wastes against the cache
// misses of a long one. BenchmarkBlockLength shows the trade.
func blockLength(taps int) int {
	samples := 1 << 12
	for samples < 2*taps || samples < min(4*taps, 1<<21) || samples < min(8*taps, 1<<16) {
		samples *= 2
	}
	return samples
}

// Clone returns a Correlator for the same kernel with its own work space.
func (c *Correlator) Clone() *Correlator {
	width := len(c.zeros)
	return &Correlator{
		plan: c.plan, taps: c.taps, zeros: c.zeros,
		work: aligned(rowCount * width), partial: aligned(width), discard: aligned(width),
	}
}

// Step is the most outputs that one call of Apply gives. A call for fewer takes
// as long.
func (c *Correlator) Step() int { return len(c.work) - c.taps + 1 }

// Apply sets dst[i] = Σ kernel[j]·src[i+j]. It panics unless len(dst) ≤ Step()
// and len(src) = len(dst) + len(kernel) − 1.
//
// Rounding errors scale with the rms of all of src, so remove any pedestal
// first. One NaN or infinity in src spoils all of dst.
func (c *Correlator) Apply(dst, src []float32) { c.apply(c.plan, dst, src) }

// apply lends the work space to any kernel of the same length.
func (c *Correlator) apply(p *plan, dst, src []float32) {
	c.checkLengths(dst, src)
	c.cutInput(src)
	rest := c.cut(&c.out, dst, c.discard)
	p.walk(c.work, &c.out, &c.in, func(leaf *float32, at, count int, twiddles *complex64) {
		p.set.leaves(leaf, &p.spectrum[at], count, twiddles, &p.laneTwiddles[0])
	})
	copy(rest, c.partial)
}

func (c *Correlator) checkLengths(dst, src []float32) {
	if len(dst) > c.Step() || len(src) != len(dst)+c.taps-1 {
		panic("fft: slice lengths do not match the kernel")
	}
}

func (c *Correlator) cutInput(src []float32) {
	if rest := c.cut(&c.in, src, c.zeros); len(rest) > 0 {
		clear(c.partial[copy(c.partial, rest):])
	}
}

// cut points rows into x, so that the outermost passes work on the caller's
// memory. It returns the end of x that c.partial stands in for.
func (c *Correlator) cut(rows *rowTable, x, beyond []float32) (rest []float32) {
	width := len(c.partial)
	for i := range rows {
		switch {
		case len(x) >= (i+1)*width:
			rows[i] = &x[i*width]
		case len(x) > i*width:
			rows[i], rest = &c.partial[0], x[i*width:]
		default:
			rows[i] = &beyond[0]
		}
	}
	return rest
}

// aligned returns n zeros that start on a cache line.
func aligned(n int) []float32 {
	const lineBytes = 64
	x := make([]float32, n+lineBytes/4)
	skip := int(-uintptr(unsafe.Pointer(&x[0])) % lineBytes / 4)
	return x[skip : skip+n : skip+n]
}
