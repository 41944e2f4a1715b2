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
	plan        *plan
	taps        int
	work, strip []float32
	// Stand-ins for the row that the output ends in and for the rows beyond it.
	partial, discard []float32
	out              rowTable // would be allocated on every call if it were local
}

// NewCorrelator prepares the correlation with kernel.
func NewCorrelator(kernel []float64) (*Correlator, error) {
	set := kernelSets()[0]
	return newCorrelator(kernel, set, set.blockLength(len(kernel)))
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
	return withSpace(newPlan(kernel, set, blockSamples), len(kernel)), nil
}

func withSpace(p *plan, taps int) *Correlator {
	width := len(p.spectrum) / rowCount
	return &Correlator{
		plan: p, taps: taps,
		work: aligned(rowCount * width), strip: aligned(rowCount * stripWidth), partial: aligned(width), discard: aligned(width),
	}
}

// blockLength weighs the overlap that a short block wastes against the cache
// misses of a long one. BenchmarkBlockLength shows the trade.
func (s *kernelSet) blockLength(taps int) int {
	samples := rowCount * stripWidth
	for samples < 2*taps || samples < min(4*taps, 1<<21) || samples < min(8*taps, s.cheapSamples) {
		samples *= 2
	}
	return samples
}

// Clone returns a Correlator for the same kernel with its own work space.
func (c *Correlator) Clone() *Correlator { return withSpace(c.plan, c.taps) }

// Step is the most outputs that one call of Apply gives. A call for fewer takes
// as long.
func (c *Correlator) Step() int { return len(c.work) - c.taps + 1 }

// Apply sets dst[i] = Σ kernel[j]·src[i+j]. It panics unless len(dst) ≤ Step()
// and len(src) = len(dst) + len(kernel) − 1.
//
// Rounding errors scale with the rms of all of src, so remove any pedestal
// first. One NaN or infinity in src spoils all of dst.
func (c *Correlator) Apply(dst, src []float32) {
	c.apply(c.plan, dst, len(src), func(part []float32, _, at int) { copy(part, src[at:]) })
}

// A reader fills dst with a channel's samples from an index on.
type reader = func(dst []float32, channel, at int)

// apply lends the work space to any kernel of the same length.
func (c *Correlator) apply(p *plan, dst []float32, samples int, read reader) {
	c.checkLengths(dst, samples)
	c.enter(c.work, 0, samples, read)
	rest := c.cutOutput(dst)
	p.walk(c.work, true, &c.out, func(leaf *float32, at, count int, twiddles *complex64) {
		p.set.leaves(leaf, &p.spectrum[at], count, twiddles, &p.laneTwiddles[0])
	})
	copy(rest, c.partial)
}

func (c *Correlator) checkLengths(dst []float32, samples int) {
	if len(dst) > c.Step() || samples != len(dst)+c.taps-1 {
		panic("fft: slice lengths do not match the kernel")
	}
}

// enter takes a channel's samples, padded with zeros, through the first pass. It reads them in
// strips, so that whoever has to convert them need not keep a copy as large as the cache.
func (c *Correlator) enter(block []float32, channel, samples int, read reader) {
	width := len(block) / rowCount
	for column := 0; column < width; column += stripWidth {
		for i := range rowCount {
			row, at := c.strip[i*stripWidth:][:stripWidth], i*width+column
			if at+stripWidth > samples {
				clear(row)
			}
			if at < samples {
				read(row[:min(samples-at, stripWidth)], channel, at)
			}
		}
		c.plan.set.enter(&block[2*column], width, c.plan.passes[0].twiddlesOf(0), &c.strip[0])
	}
}

// cutOutput points c.out into dst, so that the last pass works on the caller's
// memory. It returns the end of dst that c.partial stands in for.
func (c *Correlator) cutOutput(dst []float32) (rest []float32) {
	width := len(c.partial)
	for i := range c.out {
		switch {
		case len(dst) >= (i+1)*width:
			c.out[i] = &dst[i*width]
		case len(dst) > i*width:
			c.out[i], rest = &c.partial[0], dst[i*width:]
		default:
			c.out[i] = &c.discard[0]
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
