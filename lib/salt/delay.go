package salt

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A pulse that arrives a share φ of a sample late is
//
//	(1 − φ)·x[j] + φ·x[j−1] + φ(1 − φ)·bow[j],
//
// a parabola from one whole sample to the next. All of it is linear and the same
// at every j, so the response to a delayed pulse is the delayed response.

// Margin is how many samples a delay adds to each end of a pulse.
const Margin = 4

// bowTaps weigh the pairs of samples on either side of an interval, nearest first.
// With S = sin²(ω/2), they put the middle of the parabola at (1 + S/2 + 7S³) times
// the mean of its ends. The first two terms are cubic interpolation, which is right
// for smooth pulses. The last stands for what the samples cannot tell of a sharp
// onset: without it, salts fit the template better than true pulses, and pass a χ²
// cut more often. It leaves low frequencies, and so the amplitude, alone.
var bowTaps = [Margin]float64{1.0/4 + 35.0/32, -1.0/4 - 63.0/32, 35.0 / 32, -7.0 / 32}

// Parts are the three curves of which a pulse at any phase is a sum, each with
// Margin more samples at either end: the pulse, the pulse one sample later, and the bow.
type Parts[T float32 | float64] [3][]T

// Split returns the parts of a pulse, or of any linear response to it.
func Split(x []float64) Parts[float64] {
	n := len(x) + 2*Margin
	late, bow := make([]float64, n+1), make([]float64, n)
	copy(late[Margin+1:], x)
	for k, tap := range bowTaps {
		floats.AddScaled(bow[Margin-k:][:len(x)], tap, x)
		floats.AddScaled(bow[Margin+1+k:][:len(x)], tap, x)
	}
	return Parts[float64]{late[1:], late[:n], bow}
}

// Weights returns the share of each part in a pulse at a phase from 0 to 1.
func Weights(phase float64) [3]float64 { return [3]float64{1 - phase, phase, phase * (1 - phase)} }

// Delay returns x a share of a sample later. Sample j of x is sample Margin + j of the result.
func Delay(x []float64, phase float64) []float64 {
	delayed, weights := make([]float64, len(x)+2*Margin), Weights(phase)
	for i, part := range Split(x) {
		floats.AddScaled(delayed, weights[i], part)
	}
	return delayed
}

// RiseSamples returns the time that a pulse takes from a tenth to nine tenths of
// its peak, with straight lines between its samples.
func RiseSamples(pulse []float64) float64 {
	edge := slices.Concat([]float64{0}, pulse[:floats.MaxIdx(pulse)+1])
	peak := edge[len(edge)-1]
	high := slices.IndexFunc(edge, func(v float64) bool { return v >= 0.9*peak })
	low := high
	for edge[low-1] >= 0.1*peak {
		low--
	}
	crossing := func(i int, level float64) float64 { return float64(i) - (edge[i]-level*peak)/(edge[i]-edge[i-1]) }
	return crossing(high, 0.9) - crossing(low, 0.1)
}
