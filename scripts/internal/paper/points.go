package main

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"brine/internal/chart"
	"brine/lib/spectrum"
	"brine/lib/store"
)

func middle(b store.ModelBin) float64 { return (b.Lo + b.Hi) / 2 }

// line draws one of the smooth curves.
func (r *result) line(label string, style chart.Style, value curve) chart.Series {
	s := chart.Series{Label: label, Style: style}
	for _, bin := range r.smooth.Bins {
		s.X, s.Y = append(s.X, middle(bin)), append(s.Y, value(bin))
	}
	return s
}

// An estimate gives what the pipeline measured in a bin, and its error.
type estimate func(bin int) (value, sigma float64)

func (r *result) points(label string, style chart.Style, measure estimate) chart.Series {
	s := chart.Series{Label: label, Kind: chart.Points, Style: style}
	var errors []float64
	for i, bin := range r.binned.Bins {
		value, sigma := measure(i)
		s.X, s.Y, errors = append(s.X, middle(bin)), append(s.Y, value), append(errors, sigma)
	}
	return s.WithErrors(errors)
}

func (r *result) width(bin int) float64 { return r.binned.Bins[bin].Hi - r.binned.Bins[bin].Lo }

// density is f(E′|S).
func (r *result) density(bin int) (value, sigma float64) {
	count, exposure := r.measured.Data.Counts.Total()[bin+1], r.windows()*r.width(bin)
	return count / exposure, math.Sqrt(count) / exposure
}

// net is Δf(E′|S+s), with its error from the scatter of time slices.
func (r *result) net(bin int) (value, sigma float64) {
	tally := &r.measured.Nets[0]
	perSalt := tally.Counts.Total()[bin+1] / tally.Salts.Total()
	var residuals spectrum.PerSlice
	for slice := range residuals {
		residuals[slice] = tally.Counts[slice][bin+1] - perSalt*tally.Salts[slice]
	}
	sigma = stat.StdDev(residuals[:], nil) * math.Sqrt(spectrum.Slices) / tally.Salts.Total()
	return perSalt / r.width(bin), sigma / r.width(bin)
}

func (r *result) limitOverRate(bin int) (value, sigma float64) {
	density, densityError := estimate(r.density).significant(bin)
	net, netError := estimate(r.net).significant(bin)
	value = density / net / (r.binned.RateHz * r.binned.FrameSeconds)
	return value, value * math.Hypot(densityError/density, netError/net)
}

// significant leaves out values under three times their error, which mean
// little on a logarithmic axis or in a ratio.
func (e estimate) significant(bin int) (value, sigma float64) {
	if value, sigma = e(bin); value <= 3*sigma {
		return math.NaN(), 0
	}
	return value, sigma
}

func (e estimate) times(factor float64) estimate {
	return func(bin int) (float64, float64) {
		value, sigma := e(bin)
		return factor * value, factor * sigma
	}
}

func (c curve) times(factor float64) curve {
	return func(b store.ModelBin) float64 { return factor * c(b) }
}
