// Package limittest makes measurements of an ideal integrating detector from
// formulas, for the tests of Δf and of limits.
package limittest

import (
	"math"

	"brine/lib/spectrum"
)

// FrameSeconds is the length of one frame.
const FrameSeconds = 1e-4

// Above is the share of unit Gaussian noise above x.
func Above(x float64) float64 { return math.Erfc(x/math.Sqrt2) / 2 }

// EvenBins returns bins of one width from lo to hi.
func EvenBins(lo, hi, width float64) spectrum.Bins {
	var bins spectrum.Bins
	for i := 0.0; lo+i*width <= hi+width/2; i++ {
		bins = append(bins, lo+i*width)
	}
	return bins
}

// LogGrid returns n energies from lo to hi in equal ratios.
func LogGrid(lo, hi float64, n int) []float64 {
	grid := make([]float64, n)
	for i := range grid {
		grid[i] = lo * math.Pow(hi/lo, float64(i)/float64(n-1))
	}
	return grid
}

// WithLine returns the share of frames above x where a line of the given energy
// adds to unit Gaussian noise, lambda times a frame on average.
func WithLine(energy, lambda float64) func(x float64) float64 {
	return func(x float64) (share float64) {
		chance := math.Exp(-lambda)
		for n := 0.0; n < 12+4*lambda; n++ {
			share += chance * Above(x-n*energy)
			chance *= lambda / (n + 1)
		}
		return share
	}
}

// Expected returns the mean measurement of a number of frames, of which the share
// above(x) lies above x. Every frame is salted with each energy. The unsalted
// counts are not rounded, and the stream has unit variance.
func Expected(bins spectrum.Bins, frames float64, above func(x float64) float64, energies ...float64) *spectrum.Measurement {
	perSlice := frames / spectrum.Slices
	counts := func(shift float64) spectrum.Counts {
		c := spectrum.NewCounts(bins)
		for i, edge := range bins {
			share := above(edge - shift)
			if i+1 < len(bins) {
				share -= above(bins[i+1] - shift)
			}
			for slice := range c {
				c[slice][i+1] = perSlice * share
			}
		}
		return c
	}
	m := &spectrum.Measurement{Bins: bins}
	m.Data.Counts = counts(0)
	for slice := range spectrum.Slices {
		m.Data.LiveSeconds[slice] = perSlice * FrameSeconds
		m.Data.Samples[slice], m.Data.AmpSqSum[slice] = perSlice, perSlice
	}
	for _, energy := range energies {
		net := spectrum.Tally{Role: spectrum.Net, Counts: counts(energy)}
		net.Counts.Add(&m.Data.Counts, -1)
		net.Energy, net.Salts = energy, m.Data.Samples
		m.Nets = append(m.Nets, net)
	}
	return m
}
