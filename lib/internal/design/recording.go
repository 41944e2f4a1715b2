// Package design derives what an optimum filter needs from measurements: the
// noise spectrum, the pulse shape and the gain.
package design

import (
	"math"
	"slices"

	"brine/lib/filter"
)

// A Recording is a stretch of raw stream held in memory, cut into gapless pieces
// of finite samples. Each piece is stored less its first sample, so that a large
// pedestal costs no precision.
type Recording struct {
	SampleRateHz   float64
	ADCMin, ADCMax float64 // both zero if unknown
	BadSamples     int     // NaN or Inf, left out

	pieces  [][]float32
	offsets []float64
	space   []float32
	open    bool
}

// NewRecording returns an empty recording with room for so many samples.
func NewRecording(sampleRateHz float64, capacity int) *Recording {
	return &Recording{SampleRateHz: sampleRateHz, space: make([]float32, 0, capacity)}
}

// Gap ends the current piece.
func (r *Recording) Gap() { r.open = false }

// Record appends to r as many of the samples as there is room for.
func Record[T filter.Sample](r *Recording, samples []T) {
	for _, sample := range samples {
		v := float64(sample)
		if r.Full() {
			return
		}
		if !(math.Abs(v) < 1e30) {
			r.BadSamples++
			r.open = false
			continue
		}
		if !r.open {
			r.pieces = append(r.pieces, r.space[len(r.space):])
			r.offsets, r.open = append(r.offsets, v), true
		}
		r.space = append(r.space, float32(v-r.offsets[len(r.offsets)-1]))
		piece := &r.pieces[len(r.pieces)-1]
		*piece = (*piece)[:len(*piece)+1]
	}
}

// Full reports whether there is no room left.
func (r *Recording) Full() bool { return len(r.space) == cap(r.space) }

// Len returns the number of samples held.
func (r *Recording) Len() int { return len(r.space) }

func widen(dst []float64, x []float32) []float64 {
	dst = dst[:0]
	for _, v := range x {
		dst = append(dst, float64(v))
	}
	return dst
}

func median(x []float64) float64 {
	sorted := slices.Sorted(slices.Values(x))
	return (sorted[(len(x)-1)/2] + sorted[len(x)/2]) / 2
}

// robustSpread returns the median of x and the σ of a Gaussian with the same
// median deviation.
func robustSpread(x []float64) (centre, sigma float64) {
	centre = median(x)
	deviations := make([]float64, len(x))
	for i, v := range x {
		deviations[i] = math.Abs(v - centre)
	}
	return centre, 1.4826 * median(deviations)
}

// outlierLevel returns the value above which a member of x is an outlier. The
// floor on the spread keeps a few nearly equal values from condemning the rest.
func outlierLevel(x []float64) float64 {
	centre, sigma := robustSpread(x)
	return centre + 6*max(sigma, 0.02*centre)
}
