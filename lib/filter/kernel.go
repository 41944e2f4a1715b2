package filter

import (
	"errors"
	"fmt"
	"math"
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

// inverseNoise returns the eigenvalues of the inverse of the circulant noise
// covariance: 1/(rate·J), with J the two-sided density.
func inverseNoise(psd []float64, rateHz float64) []float64 {
	weights := make([]float64, len(psd))
	for k := 1; k < len(psd); k++ {
		if psd[k] > 0 {
			weights[k] = 2 / (rateHz * psd[k])
		}
	}
	return weights
}

// solveKernel returns the kernel and its resolution in stream units.
//
// A notch is an exact constraint: the sine and cosine of its frequency are
// projected out of the whitened template. Emptying the nearest DFT bins instead
// would let a third of a line that falls between two bins through.
func solveKernel(template, psd []float64, rateHz float64, notchesHz []float64) ([]float64, float64, error) {
	plan := dft.New(len(template))
	whitening := inverseNoise(psd, rateHz)
	for k, w := range whitening {
		whitening[k] = math.Sqrt(w)
	}
	white := plan.Weigh(template, whitening)
	unnotched := floats.Norm(white, 2)
	dft.ProjectOut(white, plan.LineBasis(notchesHz, rateHz, nil, whitening))
	norm := floats.Norm(white, 2)
	if !positive(norm*norm) || norm < 1e-6*unnotched {
		return nil, 0, errors.New("the PSD and the notches leave nothing of the template to measure")
	}
	kernel := plan.Weigh(white, whitening)
	divide(kernel, floats.Dot(kernel, template))
	return kernel, 1 / norm, nil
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
	rho := slices.Concat(circular[size-n+1:], circular[:n])
	rho[n-1] = 1
	return rho
}

func padded(x []float64, length int) []float64 {
	out := make([]float64, length)
	copy(out, x)
	return out
}
