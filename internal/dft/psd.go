package dft

import (
	"math"
	"slices"
)

// FillEnds returns a PSD in which DC, and Nyquist if it is empty, have the density of the next bin.
func FillEnds(psd []float64) []float64 {
	psd = slices.Clone(psd)
	psd[0] = psd[1]
	if last := len(psd) - 1; psd[last] == 0 {
		psd[last] = psd[last-1]
	}
	return psd
}

// RefinePSD interpolates the PSD of traces of n samples to that of 2n.
func RefinePSD(psd []float64, n int) []float64 {
	psd, fine := FillEnds(psd), make([]float64, n+1)
	for k := range fine {
		fine[k] = math.Sqrt(psd[k/2] * psd[min((k+1)/2, len(psd)-1)])
	}
	return fine
}
