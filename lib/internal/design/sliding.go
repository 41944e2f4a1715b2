package design

import (
	"math"
	"math/cmplx"

	"brine/internal/dft"
	"brine/lib/filter"
)

// SlidingSigma returns the σ that a plain kernel has on an endless stream. The
// predicted one holds for noise that repeats every N samples, and steep noise
// leaks in between the bins. Noise below the first bin is unknown, and would add.
func SlidingSigma(f *filter.Filter) float64 {
	n := len(f.Template)
	var fine filter.CrossSpectrum
	if f.Joint != nil {
		fine = refined(f.Joint.CSD, n)
	} else {
		fine = refined(SpectrumOf(f.KernelPSD()), n)
	}
	plan, padded := dft.New(2*n), make([]float64, 2*n)
	var gains [][]complex128
	for _, kernel := range f.Shapes()[0].Kernel {
		copy(padded, kernel)
		gains = append(gains, plan.Forward(nil, padded))
	}
	variance := 0.0
	for a, row := range fine {
		for b, element := range row {
			element[n] /= 2 // Nyquist has half a bin
			for k, density := range element {
				variance += real(cmplx.Conj(gains[a][k])*density*gains[b][k]) * f.SampleRateHz / float64(2*n)
			}
		}
	}
	return math.Sqrt(variance)
}
