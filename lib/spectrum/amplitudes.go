package spectrum

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// The grids of Amplitudes are part of the file format.
const (
	// AmplitudeLevels is the number of grids. Each is four times as coarse as the one before.
	AmplitudeLevels = 10
	// AmplitudeReach bounds the points of a grid: point k has −AmplitudeReach ≤ k < AmplitudeReach.
	AmplitudeReach = 256

	finestStep = 1.0 / 8
	// ownReach is where a grid hands over to the next. It leaves room for the dither.
	ownReach = AmplitudeReach - 2
)

// AmplitudeStep is the distance between the points of a grid, in σ.
func AmplitudeStep(level int) float64 { return math.Ldexp(finestStep, 2*level) }

// Amplitudes is the histogram of the live samples of an unsalted filtered stream,
// triggered or not. A sample is counted once, on the finest grid that reaches it.
type Amplitudes struct {
	// Samples are the live samples that it stands for. A waveform's are not all counted.
	Samples PerSlice
	// Clipped are those that would have been counted, had they not been saturated.
	Clipped PerSlice

	counts [Slices][AmplitudeLevels]*[2 * AmplitudeReach]float64 // nil where empty
}

// Count enters every stride-th of some samples, from the first. Each is dithered by
// three uniform numbers of one step, so that its rounding is noise like any other:
// without them a narrow peak would move to the nearest point, and an ADC's steps would
// beat with the grid. The numbers for x[i] follow from seed + i alone.
func (a *Amplitudes) Count(slice int, x []float32, stride int, sigma float64, seed uint64) {
	scale, finest := (1<<fractionBits)/(finestStep*sigma), a.row(slice, 0)
	for i := 0; ; i += stride {
		if i = countWithin(finest, x, i, stride, scale, seed); i >= len(x) {
			return
		}
		for level, at := 1, float64(x[i])*scale/4; level < AmplitudeLevels; level, at = level+1, at/4 {
			if math.Abs(at) < ownReach<<fractionBits {
				a.row(slice, level)[dithered(at, seed+uint64(i))]++
				break
			}
		}
	}
}

// fractionBits of a step place a sample and its dither.
const fractionBits = 21

// countWithin enters samples from x[i] on, and returns the index of the first beyond the
// grid. It is apart from Count so that its loop stays in registers.
//
//go:noinline
func countWithin(row *[2 * AmplitudeReach]float64, x []float32, i, stride int, scale float64, seed uint64) int {
	for ; uint(i) < uint(len(x)); i += stride {
		at := float64(x[i]) * scale
		if !(at > -ownReach<<fractionBits && at < ownReach<<fractionBits) {
			break
		}
		row[dithered(at, seed+uint64(i))]++
	}
	return i
}

// dithered returns the index of a sample's point. The dither's mean is 1.5 steps, and the shift takes off 0.5.
func dithered(at float64, n uint64) int64 {
	const bits, mask = fractionBits, 1<<fractionBits - 1
	r := scramble(n)
	return (int64(at)+int64(r&mask+r>>bits&mask+r>>(2*bits)&mask))>>bits + AmplitudeReach - 1
}

// scramble is the output of the SplitMix64 generator at its n-th step.
func scramble(n uint64) uint64 {
	n *= 0x9e3779b97f4a7c15
	n = (n ^ n>>30) * 0xbf58476d1ce4e5b9
	n = (n ^ n>>27) * 0x94d049bb133111eb
	return n ^ n>>31
}

func (a *Amplitudes) row(slice, level int) *[2 * AmplitudeReach]float64 {
	row := &a.counts[slice][level]
	if *row == nil {
		*row = new([2 * AmplitudeReach]float64)
	}
	return *row
}

// AddCount adds to one point of a grid.
func (a *Amplitudes) AddCount(slice, level, point int, count float64) {
	a.row(slice, level)[point+AmplitudeReach] += count
}

// EachCount visits the points that are not empty, by slice, level and point.
func (a *Amplitudes) EachCount(visit func(slice, level, point int, count float64)) {
	for slice := range a.counts {
		for level, row := range a.counts[slice] {
			for i := 0; row != nil && i < len(row); i++ {
				if row[i] != 0 {
					visit(slice, level, i-AmplitudeReach, row[i])
				}
			}
		}
	}
}

// add returns the sum of two histograms, of which either may be nil. It reuses a.
func (a *Amplitudes) add(other *Amplitudes) *Amplitudes {
	if other == nil {
		return a
	}
	if a == nil {
		a = new(Amplitudes)
	}
	a.Samples.Add(&other.Samples)
	a.Clipped.Add(&other.Clipped)
	other.EachCount(a.AddCount)
	return a
}

// coarsening turns the dither of one grid into that of the next. A dithered sample
// is shared among points as a cubic B-spline, and such a spline is this sum of
// splines a quarter as wide.
var coarsening = [13]float64{1, 4, 10, 20, 31, 40, 44, 40, 31, 20, 10, 4, 1}

// Grids returns a slice's histogram on each grid, with the samples of the finer
// ones in it. Point k has the index k + AmplitudeReach. The four outermost points
// at each end lack samples that the next grid holds.
func (a *Amplitudes) Grids(slice int) (grids [AmplitudeLevels][]float64) {
	for level, own := range a.counts[slice] {
		grid := make([]float64, 2*AmplitudeReach)
		grids[level] = grid
		if level > 0 {
			for i, count := range grids[level-1] {
				first := i + 3*AmplitudeReach - len(coarsening)/2 // in quarters of this grid's step
				for tap := -first & 3; count != 0 && tap < len(coarsening); tap += 4 {
					grid[(first+tap)/4] += count * coarsening[tap] / 64
				}
			}
		}
		if own != nil {
			floats.Add(grid, own[:])
		}
	}
	return grids
}
