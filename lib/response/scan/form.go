package scan

import (
	"math"
	"slices"

	"brine/internal/simd"
	"brine/lib/salt"
)

// curve is a table of which salt.Split has made three parts, so that it can be
// read at any phase.
type curve salt.Parts[float32]

// weights are those of a curve's parts at one phase.
type weights [3]float32

func weightsAt(phase float64) weights {
	w := salt.Weights(phase)
	return weights{float32(w[0]), float32(w[1]), float32(w[2])}
}

func newCurve(parts salt.Parts[float64]) curve {
	late := single([]float32{0}, parts[0])
	return curve{late[1:], late[:len(late)-1], single(nil, parts[2])}
}

func single(dst []float32, x []float64) []float32 {
	dst = slices.Grow(dst, len(x))
	for _, v := range x {
		dst = append(dst, float32(v))
	}
	return dst
}

// blend fills dst with the curve from index from on.
func (c *curve) blend(dst []float32, from int, w weights) {
	simd.Blend(dst, c[0][from:][:len(dst)], c[1][from:], c[2][from:], w[0], w[1], w[2])
}

func (c *curve) at(i int, w weights) float64 {
	return float64(w[0])*float64(c[0][i]) + float64(w[1])*float64(c[1][i]) + float64(w[2])*float64(c[2][i])
}

// form is the response ρ to salts of one shape, with bounds that hold at every phase.
type form struct {
	rho                curve // on whole samples, the first part is all of it
	blockRho, groupRho envelope
	core               [2]int // the first and last lag at which ρ may be half its peak
}

func newForm(response []float64, betweenSamples bool) form {
	var f form
	var tops []float32
	if betweenSamples {
		f.rho = newCurve(salt.Split(response))
		tops, _ = f.rho.bounds()
	} else {
		tops = single(nil, response)
		f.rho[0] = tops
	}
	f.blockRho, f.groupRho = newEnvelope(tops, blockLen, 3), newEnvelope(tops, groupLen, 7)
	_, peak, _ := simd.MinMax(tops)
	first := slices.Index(tops, peak)
	last := first
	for first > 0 && tops[first-1] >= peak/2 {
		first--
	}
	for last+1 < len(tops) && tops[last+1] >= peak/2 {
		last++
	}
	f.core = [2]int{first - len(tops)/2, last - len(tops)/2}
	return f
}

// bounds returns what blend cannot exceed at each index, and not undercut at any.
func (c *curve) bounds() (tops []float32, floor float32) {
	const rounding = 0x1p-20 // more than that of the weights, products and sums
	tops = make([]float32, len(c[0]))
	for i, high := range c[0] {
		low, bow := c[1][i], c[2][i]/4
		if low > high {
			low, high = high, low
		}
		slack := rounding * (abs(low) + abs(high) + abs(bow))
		if bow > 0 {
			high += bow
		} else {
			low += bow
		}
		if tops[i] = high + slack; low-slack < floor {
			floor = low - slack
		}
	}
	return tops, floor
}

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }
