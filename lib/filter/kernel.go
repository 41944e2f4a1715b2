package filter

import (
	"errors"
	"fmt"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"brine/internal/dft"
)

// Each notch costs two vectors of the template's length during design.
const (
	maxNotches      = 256
	maxNotchSamples = 1 << 22
)

// CheckNotches reports whether a template of this length may have these notches.
func CheckNotches(notchesHz []float64, length int, rateHz float64) error {
	if most := min(maxNotches, maxNotchSamples/length, length/4); len(notchesHz) > most {
		return fmt.Errorf("%d notches are more than the %d that a template of %d samples allows; name only the lines that matter", len(notchesHz), most, length)
	}
	for _, hz := range notchesHz {
		if !(hz > 0 && hz <= rateHz/2) {
			return fmt.Errorf("a notch at %g Hz is not between 0 and the Nyquist frequency, %g Hz", hz, rateHz/2)
		}
	}
	return nil
}

// checkJointNotches adds to CheckNotches that each channel has its own notch, as long as all channels.
func checkJointNotches(notchesHz []float64, channels, length int) error {
	if most := maxNotchSamples / (channels * channels * length); len(notchesHz) > most {
		return fmt.Errorf("%d notches are more than the %d that %d channels of %d samples allow; name only the lines that matter", len(notchesHz), most, channels, length)
	}
	return nil
}

// kernelNoise is what kernels rest on. The fine spectrum may be nil.
type kernelNoise struct{ binned, fine CrossSpectrum }

func (f *Filter) noise() kernelNoise {
	switch j := f.Joint; {
	case j == nil:
		return kernelNoise{crossSpectrumOf(f.KernelPSD()), crossSpectrumOf(f.FinePSD)}
	case j.FineCSD != nil:
		return kernelNoise{j.FineCSD.overBins(len(f.Template)), j.FineCSD}
	case j.NotchedCSD != nil:
		return kernelNoise{binned: j.NotchedCSD}
	default:
		return kernelNoise{binned: j.CSD}
	}
}

// chi2Noise returns what χ² rests on.
func (f *Filter) chi2Noise() CrossSpectrum {
	if f.Joint == nil {
		return crossSpectrumOf(f.PSD)
	}
	return f.Joint.CSD
}

// A solver returns the kernel for a pulse, and its resolution in units of that pulse.
// The pulse and the kernel hold their channels end to end.
type solver func(pulse []float64) (kernel []float64, sigma float64, err error)

func (f *Filter) solver(noise kernelNoise) solver {
	if f.Tapered() {
		return f.taperedSolver(noise)
	}
	return f.circulantSolver(noise.binned)
}

// circulantSolver gives the inverse DFT of J⁻¹T.
//
// A notch is an exact constraint: the sine and cosine of its frequency are
// projected out of the whitened template. Emptying the nearest DFT bins instead
// would let a third of a line that falls between two bins through.
func (f *Filter) circulantSolver(csd CrossSpectrum) solver {
	plan := dft.New(len(f.Template))
	toKernel, whitening := csd.inverse(f.SampleRateHz).roots()
	blind := whitening.lineBasis(plan, f.NotchesHz, f.SampleRateHz, nil)
	return func(pulse []float64) ([]float64, float64, error) {
		white := whitening.times(plan, pulse)
		unnotched := floats.Norm(white, 2)
		dft.ProjectOut(white, blind)
		norm := floats.Norm(white, 2)
		if !positive(norm*norm) || norm < 1e-6*unnotched {
			return nil, 0, errors.New("the PSD and the notches leave nothing of the template to measure")
		}
		kernel := toKernel.times(plan, white)
		divide(kernel, floats.Dot(kernel, pulse))
		return kernel, 1 / norm, nil
	}
}

// response returns ρ[N−1+d] = Σ kernel[j]·template[j+d].
func response(kernel, template []float64) []float64 {
	n := len(kernel)
	size := dft.FastLength(2*n - 1)
	plan := dft.New(size)
	spectrum := plan.Forward(nil, padded(template, size))
	for k, c := range plan.Forward(nil, padded(kernel, size)) {
		spectrum[k] *= cmplx.Conj(c)
	}
	circular := plan.Inverse(nil, spectrum)
	return slices.Concat(circular[size-n+1:], circular[:n])
}

func padded(x []float64, length int) []float64 {
	out := make([]float64, length)
	copy(out, x)
	return out
}
