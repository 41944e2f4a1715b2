package design

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"brine/internal/simd"
)

// clipped reports whether t, a part of the given piece, is so in any channel.
func (r *Recording) clipped(piece int32, t trace) bool {
	for c, x := range t {
		if r.Channels[c].clips(x, r.offsets[piece][c]) {
			return true
		}
	}
	return false
}

// clips reports whether x + offset reaches an end of the ADC's range, wraps around
// it, or rests on a rail of its own.
func (c Channel) clips(x []float32, offset float64) bool {
	lo, hi, _ := simd.MinMax(x)
	if span := c.ADCMax - c.ADCMin; span > 0 {
		rounding := 1e-6 * span
		if float64(lo)+offset <= c.ADCMin+rounding || float64(hi)+offset >= c.ADCMax-rounding {
			return true
		}
		for j := 1; j < len(x) && float64(hi-lo) > span/2; j++ {
			if math.Abs(float64(x[j]-x[j-1])) > 0.9*span {
				return true
			}
		}
	}
	return lo < hi && (restsOn(x, lo) || restsOn(x, hi))
}

// tooManyClipped explains a lack of pulses by the clipped ones, if there are any.
func tooManyClipped(clipped int) error {
	if clipped == 0 {
		return nil
	}
	return fmt.Errorf("%d of its pulses are clipped, and a template needs %d clear ones that are not; use smaller pulses", clipped, minPulses)
}

// restsOn reports whether x stays at this level for longer than its noise allows by chance.
func restsOn(x []float32, level float32) bool {
	run, longest, repeats, others := 0, 0, 1, 1
	for j := 1; j < len(x); j++ {
		switch {
		case x[j] == level && x[j-1] == level:
			run++
			longest = max(longest, run)
		case x[j] == x[j-1]:
			repeats++
			fallthrough
		default:
			run, others = 0, others+1
		}
	}
	// The baseline of a pulse without noise is no rail.
	return level != x[0] && math.Pow(float64(repeats)/float64(others), float64(longest)) < 1e-5
}

// flatTopped reports whether an upright pulse stays above 90 % of its peak for
// half as long as above 50 %. That ratio is at most 0.39 for two exponentials.
func flatTopped(pulse []float64) bool {
	width := samplesAbove(pulse, 0.5)
	return width >= 16 && 2*samplesAbove(pulse, 0.9) >= width
}

func samplesAbove(pulse []float64, shareOfPeak float64) int {
	level := shareOfPeak * floats.Max(pulse)
	return floats.Count(func(v float64) bool { return v > level }, pulse)
}

// dropFlatTops leaves out the pulses that saturate ahead of the ADC, if enough
// smaller ones show the true shape.
func (s *Shape) dropFlatTops() {
	round := slices.DeleteFunc(slices.Clone(s.pulses), flatTopped)
	if len(round) >= minPulses {
		s.Clipped += len(s.pulses) - len(round)
		s.pulses = round
	}
}
