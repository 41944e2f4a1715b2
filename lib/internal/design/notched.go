package design

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"brine/internal/dft"
)

// notchedPeriodogram returns the PSD of the traces with these lines fitted out of
// each. A line leaks into every bin of an unwindowed periodogram, and a filter
// that is blind to it should not shun those bins. The result is nil if the lines
// leave no bin to measure.
func notchedPeriodogram(traces [][]float32, rateHz float64, linesHz []float64) ([]float64, error) {
	n := len(traces[0])
	plan := dft.New(n)
	allButDC := slices.Repeat([]float64{1}, n/2+1)
	allButDC[0] = 0
	basis := plan.LineBasis(linesHz, rateHz, allButDC)
	psd := meanPower(traces, rateHz, func(x []float64) { dft.ProjectOut(x, basis) })

	// The fit also takes a known share of the noise in each bin.
	left := allButDC
	for _, b := range basis {
		for k, c := range plan.Forward(nil, b) {
			left[k] -= power(c) / float64(n)
		}
	}
	var measured []int
	for k, share := range left {
		if share > 0.5 {
			psd[k] /= share
			measured = append(measured, k)
		}
	}
	if len(measured) == 0 {
		return nil, nil
	}
	for k := 1; k < len(psd); k++ {
		if i, found := slices.BinarySearch(measured, k); !found {
			psd[k] = (psd[measured[max(i-1, 0)]] + psd[measured[min(i, len(measured)-1)]]) / 2
		}
	}
	if floats.Min(psd[1:]) <= 0 {
		return nil, errNoNoise
	}
	return psd, nil
}
