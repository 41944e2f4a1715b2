package limit

import (
	"fmt"
	"math"
	"slices"

	"brine/lib/dm"
	"brine/lib/internal/anyrate"
	"brine/lib/response"
)

// Result says which rates of one signal are excluded: those from RateHz to
// CeilingHz, and those above ShotHz. A limit that does not exist is +Inf.
type Result struct {
	Signal    *dm.Signal
	RateHz    float64
	CeilingHz float64
	ShotHz    float64
	// LinearHz is the limit without the pair term or the ceiling. It can exclude
	// the true rate.
	LinearHz float64
	// Lo and Hi bound the interval that set RateHz; failing that LinearHz; failing
	// that they are the analysis range. It holds Events, and has the response Net.
	Lo, Hi        float64
	Events        float64
	Net, NetError float64
	// SignalEvents is the signal expected in the analysis range at RateHz.
	SignalEvents float64

	coverage      response.Coverage
	unsaltedPairs bool
	insideNoise   bool
	freedom       int
	// The shares of the expected signal lost to the statistical error of Δf, and to its interpolation.
	errorCost, interpolationCost float64
	sharpEdges                   bool
}

// UpperHz is the one number to quote: the lowest rate above which all are excluded.
func (r *Result) UpperHz() float64 { return anyrate.Upper(r.RateHz, r.CeilingHz, r.ShotHz) }

// Limit finds the excluded rates of a signal.
func (a *Analysis) Limit(signal *dm.Signal) (Result, error) {
	curve, err := a.model.Fold(signal, a.settings.Response)
	if err != nil {
		return Result{}, fmt.Errorf("%v: %w", signal, err)
	}
	var pairs response.Pairs
	if a.settings.Response == response.Net {
		pairs = a.model.Pairs(signal)
	}
	s := a.newSearch(curve, pairs)
	if a.settings.Response == response.Net {
		s.displacement = a.model.Displacement(signal, curve.Sum(0, len(a.edges)-1))
	}
	linear := s.linear()
	lowest, ceilingHz := s.excludedRange(linear.rateHz, a.settings.Ceiling/a.detector.DeltaTSeconds)
	r := Result{
		Signal: signal, RateHz: lowest.rateHz, CeilingHz: ceilingHz, LinearHz: linear.rateHz,
		ShotHz: a.shotBound(signal), SignalEvents: math.Inf(1),
	}
	best := &interval{
		lo: a.edges[a.lo], hi: a.edges[a.hi], events: a.below[a.hi] - a.below[a.lo],
		net: curve.Sum(a.lo, a.hi), variance: curve.Variance(a.lo, a.hi),
	}
	if linear.by != nil {
		best = linear.by
		r.errorCost = 1 - s.expected(best, r.LinearHz, false)/(r.LinearHz*a.liveSeconds*min(best.net-best.interpolationError, 1))
		r.interpolationCost = best.interpolationError / best.net
	} else if best.net > 0 && best.net*best.net < s.errors*s.errors*best.variance {
		r.errorCost = 1
	}
	if lowest.by != nil {
		best = lowest.by
		r.SignalEvents = max(s.expected(best, r.RateHz, true), s.total(r.RateHz, true))
	}
	r.Lo, r.Hi, r.Events, r.Net, r.NetError = best.lo, best.hi, best.events, best.net, math.Sqrt(best.variance)
	r.coverage = a.model.Coverage(signal, a.lo, a.hi)
	r.sharpEdges = a.model.HasSharpEdges() && curve.Interpolated()
	r.unsaltedPairs, r.freedom = pairs.Unsalted, curve.Freedom()
	r.insideNoise = a.insideNoise(curve, best)
	if err := a.settings.refuse(r.doubts()); err != nil {
		return Result{}, fmt.Errorf("%v: %w", signal, err)
	}
	return r, nil
}

// insideNoise reports whether a notable share of an interval's response lies in the noise peak.
func (a *Analysis) insideNoise(curve response.Curve, in *interval) bool {
	if !(in.lo < a.noiseEdge) {
		return false
	}
	start, _ := slices.BinarySearch(a.edges, in.lo)
	end, _ := slices.BinarySearch(a.edges, a.noiseEdge)
	return in.hi <= a.noiseEdge || math.Abs(curve.Sum(start, end)) > 0.05*in.net
}

// Bin is the response to a signal in one bin, and the limit that this bin would
// give with infinite exposure and no pile-up.
type Bin struct {
	Lo, Hi float64
	// DeltaF and its Error are per signal event and unit of amplitude.
	DeltaF, Error float64
	// Spectrum is dR/dE′, in Hz per unit of amplitude.
	Spectrum float64
	// LimitHz is Spectrum over DeltaF, or +Inf where DeltaF is not positive.
	LimitHz float64
}

// Bins returns the response to a signal in every bin, whatever the analysis range.
func (a *Analysis) Bins(signal *dm.Signal) ([]Bin, error) {
	curve, err := a.measured.Fold(signal, a.settings.Response)
	if err != nil {
		return nil, fmt.Errorf("%v: %w", signal, err)
	}
	bins := make([]Bin, len(a.edges)-1)
	for i := range bins {
		width := a.edges[i+1] - a.edges[i]
		b := Bin{
			Lo: a.edges[i], Hi: a.edges[i+1],
			DeltaF:   curve.Sum(i, i+1) / width,
			Error:    math.Sqrt(curve.Variance(i, i+1)) / width,
			Spectrum: (a.below[i+1] - a.below[i]) / a.liveSeconds / width,
			LimitHz:  math.Inf(1),
		}
		if b.DeltaF > 0 {
			b.LimitHz = b.Spectrum / b.DeltaF
		}
		bins[i] = b
	}
	return bins, nil
}
