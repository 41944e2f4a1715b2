package daq

import (
	"math"
	"slices"
	"strconv"
)

func agree(a, b, tolerance float64) bool { return math.Abs(a-b) <= tolerance*math.Max(a, b) }

// median is the lower of the middle values, or zero if there are none.
func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	return slices.Sorted(slices.Values(values))[(len(values)-1)/2]
}

// roundestRate is the sample rate within a share of a measured one that has the fewest
// digits, as a rate or as a period, so that the files of one digitiser get the same.
func roundestRate(periodS, share float64) float64 {
	for digits := range 15 {
		round := func(v float64) float64 {
			v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits, 64), 64) // as just printed
			return v
		}
		rateHz := round(1 / periodS)
		if other := rateOfPeriod(round(periodS)); math.Abs(other*periodS-1) < math.Abs(rateHz*periodS-1)-1e-15 {
			rateHz = other
		}
		if agree(rateHz, 1/periodS, share) {
			return rateHz
		}
	}
	return 1 / periodS
}

// rateOfPeriod gives 250000 for 4e-6, where plain division is a bit off.
func rateOfPeriod(periodS float64) float64 {
	rateHz := 1 / periodS
	if whole := math.Round(rateHz); math.Abs(whole-rateHz) < 1e-14*rateHz {
		return whole
	}
	return rateHz
}
