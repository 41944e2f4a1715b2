package filter

import (
	"math/cmplx"
	"sync"

	"gonum.org/v1/gonum/floats"

	"brine/internal/dft"
	"brine/lib/fft"
)

// A kernelPlan holds one kernel, by channel, for both the float32 and the float64 path.
type kernelPlan struct {
	length  int
	fast    []*fft.Correlator     // nil for a channel that it leaves out
	norms   []float64             // over the unit in which errors are judged
	sums    []float64             // of the absolute values, in that unit too
	spectra func() [][]complex128 // made on first use: most streams never need them
}

func newKernelPlan(kernel [][]float64, errorUnit float64) (p *kernelPlan, err error) {
	p = &kernelPlan{}
	for _, part := range kernel {
		var fast *fft.Correlator
		if part != nil {
			if fast, err = fft.NewCorrelator(part); err != nil {
				return nil, err
			}
			p.length = len(part)
		}
		p.fast, p.norms = append(p.fast, fast), append(p.norms, floats.Norm(part, 2)/errorUnit)
		p.sums = append(p.sums, floats.Norm(part, 1)/errorUnit)
	}
	p.spectra = sync.OnceValue(func() (spectra [][]complex128) {
		plan := dft.New(preciseSize(p.length))
		for _, part := range kernel {
			var spectrum []complex128
			if part != nil {
				spectrum = plan.Forward(nil, padded(part, plan.Len()))
			}
			spectra = append(spectra, spectrum)
		}
		return spectra
	})
	return p, nil
}

// rounding bounds the error of the float32 path on channels of these rms.
func (p *kernelPlan) rounding(rms []float64) float64 { return float32Error * floats.Dot(p.norms, rms) }

// reach bounds the amplitudes of channels with these peaks.
func (p *kernelPlan) reach(peaks []float64) float64 { return floats.Dot(p.sums, peaks) }

func preciseSize(length int) int { return max(4096, dft.FastLength(2*length)) }

// A sampleReader fills dst with a channel's samples from index at, less the pedestal, in full precision.
type sampleReader func(dst []float64, channel, at int)

// A preciseCorrelator does overlap-save in float64, for the blocks whose
// dynamic range is too much for float32. The zero value is ready for use.
type preciseCorrelator struct {
	plan    *dft.Plan
	x       [][]float64
	spectra [][]complex128
	product []complex128
	result  []float64
	outputs int
}

// each cuts a correlation of so many outputs into pieces. It has read fetch the
// samples of each, and passes them to use, which may call correlate.
func (c *preciseCorrelator) each(length, channels, outputs int, read sampleReader, use func(at int, x [][]float64)) {
	size := preciseSize(length)
	if c.plan == nil {
		c.plan, c.product = dft.New(size), make([]complex128, size/2+1)
		c.x, c.spectra = byChannel(make([]float64, channels*size), size), make([][]complex128, channels)
	}
	for at := 0; at < outputs; at += c.outputs {
		c.outputs = min(size-length+1, outputs-at)
		for channel, x := range c.x {
			read(x[:c.outputs+length-1], channel, at)
			clear(x[c.outputs+length-1:])
			c.spectra[channel] = c.plan.Forward(c.spectra[channel], x)
		}
		use(at, c.x)
	}
}

// correlate returns the outputs of the current piece, valid until the next call.
func (c *preciseCorrelator) correlate(kernel *kernelPlan) []float64 {
	clear(c.product)
	for channel, spectrum := range kernel.spectra() {
		for k, v := range spectrum {
			c.product[k] += c.spectra[channel][k] * cmplx.Conj(v)
		}
	}
	c.result = c.plan.Inverse(c.result, c.product)
	return c.result[:c.outputs]
}
