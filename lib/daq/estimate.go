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

// roundest is the number with the fewest digits within a share of a measured one,
// so that the files of one digitiser get one sample rate.
func roundest(measured, share float64) float64 {
	for digits := range 15 {
		if round, _ := strconv.ParseFloat(strconv.FormatFloat(measured, 'e', digits, 64), 64); agree(round, measured, share) {
			return round
		}
	}
	return measured
}
