// Package design derives what an optimum filter needs from measurements: the
// noise spectrum, the pulse shape and the gain.
package design

import (
	"math"
	"slices"

	"brine/lib/filter"
)

// A Recording is a stretch of raw stream held in memory, cut into gapless pieces
// that are finite in every channel. Each piece is stored less its first sample, so
// that a large pedestal costs no precision.
type Recording struct {
	SampleRateHz float64
	Channels     []Channel
	BadSamples   int // NaN or Inf, left out

	pieces  []trace
	offsets [][]float64
	space   trace
	open    bool
}

// A Channel is one of a recording.
type Channel struct {
	Name           string
	ADCMin, ADCMax float64 // both zero if unknown
}

// A trace is the same stretch of time in every channel.
type trace [][]float32

func (t trace) len() int { return len(t[0]) }

// slice may reach into the capacity of t.
func (t trace) slice(from, to int) trace {
	part := make(trace, len(t))
	for c, x := range t {
		part[c] = x[from:to]
	}
	return part
}

// NewRecording returns an empty recording with room for so many samples of each channel.
func NewRecording(sampleRateHz float64, capacity int, channels ...Channel) *Recording {
	r := &Recording{SampleRateHz: sampleRateHz, Channels: channels}
	for range channels {
		r.space = append(r.space, make([]float32, 0, capacity))
	}
	return r
}

// Gap ends the current piece.
func (r *Recording) Gap() { r.open = false }

// Record appends to r as many of each channel's samples as there is room for.
func Record[T filter.Sample](r *Recording, channels ...[]T) {
	for from := 0; from < len(channels[0]) && !r.Full(); {
		to := min(len(channels[0]), from+cap(r.space[0])-r.Len())
		for _, x := range channels {
			if bad := slices.IndexFunc(x[from:to], func(v T) bool { return !(math.Abs(float64(v)) < 1e30) }); bad >= 0 {
				to = from + bad
			}
		}
		if to == from {
			r.BadSamples, r.open, from = r.BadSamples+1, false, from+1
			continue
		}
		if !r.open {
			var offsets []float64
			for _, x := range channels {
				offsets = append(offsets, float64(x[from]))
			}
			r.pieces, r.offsets, r.open = append(r.pieces, r.space.slice(r.Len(), r.Len())), append(r.offsets, offsets), true
		}
		piece, offsets := r.pieces[len(r.pieces)-1], r.offsets[len(r.pieces)-1]
		for c, x := range channels {
			for _, v := range x[from:to] {
				r.space[c] = append(r.space[c], float32(float64(v)-offsets[c]))
			}
			piece[c] = piece[c][:len(piece[c])+to-from]
		}
		from = to
	}
}

// Full reports whether there is no room left.
func (r *Recording) Full() bool { return r.Len() == cap(r.space[0]) }

// Len returns the number of samples held of each channel.
func (r *Recording) Len() int { return r.space.len() }

// only returns one channel of r, on the same samples.
func (r *Recording) only(c int) *Recording {
	one := &Recording{SampleRateHz: r.SampleRateHz, Channels: r.Channels[c : c+1], pieces: channelOf(r.pieces, c), space: r.space[c : c+1]}
	for _, offsets := range r.offsets {
		one.offsets = append(one.offsets, offsets[c:c+1])
	}
	return one
}

func channelOf(traces []trace, c int) []trace {
	one := make([]trace, len(traces))
	for i, t := range traces {
		one[i] = t[c : c+1]
	}
	return one
}

// spec is that of a filter for r, without shapes or noise.
func (r *Recording) spec(pretrigger int) filter.JointSpec {
	spec := filter.JointSpec{Pretrigger: pretrigger, SampleRateHz: r.SampleRateHz}
	for _, channel := range r.Channels {
		spec.Channels = append(spec.Channels, channel.Name)
	}
	return spec
}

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
