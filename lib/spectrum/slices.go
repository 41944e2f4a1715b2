// Package spectrum holds what is counted in a search: events per energy bin,
// live time and salts, each kept per interleaved time slice. Everything here
// adds up over files, and the scatter of slices gives the error of any sum.
package spectrum

import "math"

// Slices is the number of interleaved time slices, the same in every file.
const Slices = 64

// PerSlice is one number for each time slice.
type PerSlice [Slices]float64

// Total is the sum over slices.
func (p *PerSlice) Total() float64 {
	total := 0.0
	for _, v := range p {
		total += v
	}
	return total
}

// Add adds other to p, slice by slice.
func (p *PerSlice) Add(other *PerSlice) {
	for i, v := range other {
		p[i] += v
	}
}

// Slicer deals stretches of a stream to the slices in turn.
type Slicer struct {
	Samples int64 // the length of one stretch
}

const shortestStretch = 256

// NewSlicer picks stretches long enough that neighbours are nearly independent
// and that a salt and its events nearly always share one. They hold whole
// merge windows, so a frame group is never split. The data play no part.
func NewSlicer(filterSamples int, dtOFSamples float64, mergeSamples int64) Slicer {
	window := max(mergeSamples, 1)
	least := max(shortestStretch, int64(filterSamples), 32*int64(math.Ceil(dtOFSamples)), 8*window)
	return Slicer{(least + window - 1) / window * window}
}

// Of is the slice that holds a sample. The run shifts the order, so that many
// short runs fill all slices. Neither number may be negative.
func (s Slicer) Of(run, sample int64) int {
	return int((sample/s.Samples%Slices + run%Slices) % Slices)
}

// End is the first sample after the stretch that holds the given one.
func (s Slicer) End(sample int64) int64 { return (sample/s.Samples + 1) * s.Samples }
