package limit

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"brine/lib/dm"
	"brine/lib/response"
	"brine/lib/spectrum"
)

// Estimate is a background-subtracted rate, linear in the signal. Where no interval
// responds to the signal it is NaN, with an infinite error.
type Estimate struct {
	RateHz, ErrorHz float64
	Lo, Hi          float64 // the interval used
}

// Subtract estimates a signal's rate from the excess over a signal-free spectrum.
// The window method uses its window. The others use the most sensitive interval,
// judged by the sum of both spectra, which says nothing of their difference.
func (a *Analysis) Subtract(signal *dm.Signal, background *spectrum.Measurement) (Estimate, error) {
	backgroundSeconds := background.Data.LiveSeconds.Total()
	background = background.From(a.edges[0])
	if background == nil || !slices.Equal(background.Bins, a.measurement.Bins) || !(backgroundSeconds > 0) {
		return Estimate{}, errors.New("the signal-free spectrum needs live time, and the same bins as the data")
	}
	curve, err := a.measured.Fold(signal, a.settings.Response)
	if err != nil {
		return Estimate{}, fmt.Errorf("%v: %w", signal, err)
	}
	backgroundBelow := countsBelow(background)
	lo, hi := a.lo, a.hi
	if a.settings.Method != Window {
		lo, hi = a.mostSensitive(curve, backgroundBelow)
	}
	e := Estimate{RateHz: math.NaN(), ErrorHz: math.Inf(1), Lo: a.edges[lo], Hi: a.edges[hi]}
	net := curve.Sum(lo, hi)
	if net <= 0 {
		return e, nil
	}
	seen, expected := a.below[hi]-a.below[lo], backgroundBelow[hi]-backgroundBelow[lo]
	e.RateHz = (seen/a.liveSeconds - expected/backgroundSeconds) / net
	// An empty interval is as uncertain as one with a single event.
	variance := max(seen, 1)/(a.liveSeconds*a.liveSeconds) + max(expected, 1)/(backgroundSeconds*backgroundSeconds)
	e.ErrorHz = math.Sqrt(variance+e.RateHz*e.RateHz*curve.Variance(lo, hi)) / net
	return e, nil
}

func (a *Analysis) mostSensitive(curve response.Curve, backgroundBelow []float64) (lo, hi int) {
	lo, hi = a.lo, a.hi
	best, edges := 0.0, a.usefulEdges(curve)
	for i, start := range edges {
		for _, end := range edges[i+1:] {
			both := a.below[end] - a.below[start] + backgroundBelow[end] - backgroundBelow[start]
			sure := curve.Sum(start, end) - groupSignificance*math.Sqrt(curve.Variance(start, end))
			// The constant keeps the choice from following single events.
			if merit := sure / math.Sqrt(both+25); merit > best {
				lo, hi, best = start, end, merit
			}
		}
	}
	return lo, hi
}
