package filter

import (
	"math/cmplx"
	"sync"

	"brine/internal/dft"
	"brine/lib/fft"
)

// A kernelPlan holds one kernel for both the float32 and the float64 path.
type kernelPlan struct {
	fast     *fft.Correlator
	spectrum func() []complex128 // made on first use: most streams never need it
}

func newKernelPlan(kernel []float64) (*kernelPlan, error) {
	fast, err := fft.NewCorrelator(kernel)
	return &kernelPlan{fast, preciseSpectrum(kernel)}, err
}

func preciseSpectrum(kernel []float64) func() []complex128 {
	return sync.OnceValue(func() []complex128 {
		size := preciseSize(len(kernel))
		return dft.New(size).Forward(nil, padded(kernel, size))
	})
}

func preciseSize(length int) int { return max(4096, dft.FastLength(2*length)) }

// A preciseCorrelator does overlap-save in float64, for the blocks whose
// dynamic range is too much for float32. The zero value is ready for use.
type preciseCorrelator struct {
	plan              *dft.Plan
	x                 []float64
	spectrum, product []complex128
	result            []float64
	outputs           int
}

// each cuts a correlation of so many outputs into pieces. It has read fetch the
// samples of each, and passes them to use, which may call correlate.
func (c *preciseCorrelator) each(length, outputs int, read func(dst []float64, at int), use func(at int, x []float64)) {
	size := preciseSize(length)
	if c.plan == nil {
		c.plan, c.x, c.product = dft.New(size), make([]float64, size), make([]complex128, size/2+1)
	}
	for at := 0; at < outputs; at += c.outputs {
		c.outputs = min(size-length+1, outputs-at)
		x := c.x[:c.outputs+length-1]
		read(x, at)
		clear(c.x[len(x):])
		c.spectrum = c.plan.Forward(c.spectrum, c.x)
		use(at, x)
	}
}

// correlate returns the outputs of the current piece, valid until the next call.
func (c *preciseCorrelator) correlate(kernel *kernelPlan) []float64 {
	for k, v := range kernel.spectrum() {
		c.product[k] = c.spectrum[k] * cmplx.Conj(v)
	}
	c.result = c.plan.Inverse(c.result, c.product)
	return c.result[:c.outputs]
}
