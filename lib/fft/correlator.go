// Package fft correlates long float32 streams with a fixed kernel by
// overlap-save.
package fft

import (
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
)

// MaxKernelLength is the longest kernel that NewCorrelator accepts.
const MaxKernelLength = 1 << 20

// A Correlator slides a kernel along a stream. It is not safe for concurrent
// use: give each goroutine a Clone.
type Correlator struct {
	taps     int
	response []complex128
	plan     *fourier.FFT
	block    []float64
	spectrum []complex128
}

// NewCorrelator prepares the correlation with kernel.
func NewCorrelator(kernel []float64) (*Correlator, error) {
	if len(kernel) < 1 || len(kernel) > MaxKernelLength {
		return nil, fmt.Errorf("fft: the kernel has %d samples; use 1 to %d", len(kernel), MaxKernelLength)
	}
	for i, v := range kernel {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return nil, fmt.Errorf("fft: kernel sample %d is %g; it must be finite", i, v)
		}
	}
	n := 1024
	for n < 4*len(kernel) {
		n *= 2
	}
	padded := make([]float64, n)
	copy(padded, kernel)
	response := fourier.NewFFT(n).Coefficients(nil, padded)
	for i, v := range response {
		response[i] = cmplx.Conj(v) / complex(float64(n), 0)
	}
	return (&Correlator{taps: len(kernel), response: response, block: padded}).Clone(), nil
}

// Clone returns a Correlator for the same kernel with its own work space.
func (c *Correlator) Clone() *Correlator {
	n := len(c.block)
	return &Correlator{c.taps, c.response, fourier.NewFFT(n), make([]float64, n), make([]complex128, n/2+1)}
}

// Step is the most outputs that one call of Apply gives.
func (c *Correlator) Step() int { return len(c.block) - c.taps + 1 }

// Apply sets dst[i] = Σ kernel[j]·src[i+j]. It panics unless len(dst) ≤ Step()
// and len(src) = len(dst) + len(kernel) − 1.
func (c *Correlator) Apply(dst, src []float32) {
	if len(dst) > c.Step() || len(src) != len(dst)+c.taps-1 {
		panic("fft: slice lengths do not match the kernel")
	}
	clear(c.block)
	for i, v := range src {
		c.block[i] = float64(v)
	}
	c.plan.Coefficients(c.spectrum, c.block)
	for i, v := range c.response {
		c.spectrum[i] *= v
	}
	c.plan.Sequence(c.block, c.spectrum)
	for i := range dst {
		dst[i] = float32(c.block[i])
	}
}
