// Package anyrate bounds the rate of a signal at any pile-up, from the histogram
// of a filtered stream. docs/any-rate.md derives the bound and names its symbols.
//
// Amplitudes are in σ throughout.
package anyrate

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"brine/lib/spectrum"
)

// The windows are Gaussians of two widths on each grid. Lengths are in widths, unless in steps.
const (
	widths       = 2 * spectrum.AmplitudeLevels
	narrowSteps  = 3  // the narrower width, in steps of its grid
	jumpSteps    = 96 // the largest jump, likewise: two of them and a window must fit on the grid
	windowReach  = 7
	largestRMS   = 4 // of the signal: a narrower window could feed on a blemish of the histogram
	finestWidths = 4 // these serve the faint signals, and get most of the risk
	finestShare  = 0.8

	// LeastSlices is the fewest slices whose scatter gives an error.
	LeastSlices = 8
	// clipMargin is how far below saturation jumps must stay to play no part in it.
	clipMargin = 8
)

// centres lie closest where the tail of the noise makes a window's place matter most.
var centres = [...]float64{-1, -0.5, 0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 5.5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18}

// Stream is a histogram made ready to test signals. Goroutines may share it.
type Stream struct {
	grids    [spectrum.Slices][spectrum.AmplitudeLevels][]float64
	shares   spectrum.PerSlice // of the counted samples
	slices   int               // that are not empty
	counted  float64
	clipped  float64
	seconds  float64 // between counted samples
	saturate float64
}

// NewStream prepares a histogram of some live time. Energies above saturation,
// which may be +Inf, count for nothing.
func NewStream(a *spectrum.Amplitudes, liveSeconds, saturation float64) *Stream {
	s := &Stream{clipped: a.Clipped.Total(), saturate: saturation}
	for slice := range s.grids {
		s.grids[slice] = a.Grids(slice)
		s.shares[slice] = floats.Sum(s.grids[slice][spectrum.AmplitudeLevels-1])
		if s.shares[slice] > 0 {
			s.slices++
		}
	}
	s.counted = s.shares.Total()
	floats.Scale(1/s.counted, s.shares[:])
	s.seconds = liveSeconds / (s.counted + s.clipped)
	return s
}

// ClippedShare is the share of the live samples that belong to saturated pulses.
func (s *Stream) ClippedShare() float64 { return s.clipped / max(1, s.counted+s.clipped) }

// pulseSamples is n, the counted samples that one pulse covers.
func (s *Stream) pulseSamples(p *Pulse) float64 { return max(1, p.squareSeconds/s.seconds) }

// Bound returns a rate in Hz that is excluded together with all higher ones, or
// boundHz if it finds none below that. The chance that it finds one below the true
// rate is at most risk.
func (s *Stream) Bound(signal Spectrum, p *Pulse, risk, boundHz float64) float64 {
	if s.slices < LeastSlices || p.Peak() == 0 {
		return boundHz
	}
	for index := s.widestUseful(signal.endPoint * p.Peak()); index >= 0; index-- {
		w := widthOf(index)
		j := newJumps(signal, p, w, s.saturate)
		if j.secondMoment > 0 {
			boundHz = s.newTest(w, j, p, s.quantile(index, risk)).lowestExcluded(boundHz)
		}
	}
	return boundHz
}

// widestUseful returns the index of a width that takes in both the largest jump
// and the bulk of the stream, with room for the pile-up that the bulk may be.
func (s *Stream) widestUseful(jump float64) int {
	for index := range widths - 1 {
		w, inside := widthOf(index), 0.0
		for slice := range s.grids {
			inside += floats.Sum(s.grids[slice][w.level][spectrum.AmplitudeReach-2*w.steps:][:4*w.steps])
		}
		if index >= finestWidths-1 && w.sigmas() >= min(jump, s.saturate)/2 && inside > s.counted/2 {
			return index
		}
	}
	return widths - 1
}

// quantile is z for each window of one width. All windows' risks add up to risk.
func (s *Stream) quantile(index int, risk float64) float64 {
	share := finestShare / finestWidths
	if index >= finestWidths {
		share = (1 - finestShare) / (widths - finestWidths)
	}
	return -distuv.StudentsT{Sigma: 1, Nu: float64(s.slices - 1)}.Quantile(risk * share / float64(len(centres)))
}

// Upper returns the lowest rate above which all are excluded, where those from a
// limit to its ceiling are, and those above a bound. A NaN ceiling means that
// pile-up is not considered.
func Upper(limit, ceiling, bound float64) float64 {
	switch {
	case math.IsNaN(ceiling):
		return limit
	case ceiling >= bound:
		return min(limit, bound)
	}
	return bound
}

// A width is that of a family of windows, in steps of one of the histogram's grids.
type width struct{ level, steps int }

func widthOf(index int) width { return width{index / 2, narrowSteps << (index % 2)} }

func (w width) largestJump() float64 { return jumpSteps * spectrum.AmplitudeStep(w.level) }

func (w width) sigmas() float64 { return float64(w.steps) * spectrum.AmplitudeStep(w.level) }
