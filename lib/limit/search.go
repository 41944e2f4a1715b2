package limit

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"brine/lib/response"
)

const (
	// searchTrials is the number of independent chances that a search is taken
	// to have of finding an interval where Δf came out too high.
	searchTrials = 100
	// groupSignificance is how many errors from zero a group of bins must be
	// before its sign is trusted.
	groupSignificance = 3
	scanStep          = 1.1
	ratePrecision     = 1e-5
	// mostLinearEvents ends the search for a linear limit.
	mostLinearEvents = 1e18
)

// A search tests rates of one signal against the data.
type search struct {
	liveSeconds     float64
	required        test
	intervals       []interval
	groups          []interval
	anywhereSeconds float64
	errors          float64 // how many errors of Δf are allowed for
}

func (a *Analysis) newSearch(curve response.Curve, pairs response.Pairs) *search {
	s := &search{
		liveSeconds:     a.liveSeconds,
		required:        a.required,
		intervals:       a.intervals(curve, pairs.PerBinSeconds),
		groups:          a.groups(curve, pairs.PerBinSeconds),
		anywhereSeconds: pairs.AnywhereSeconds,
	}
	trials := min(max(len(s.intervals), 1), searchTrials)
	s.errors = quantile(1-(1-a.settings.CL)/float64(trials), curve.Freedom())
	return s
}

// quantile is Student's, or the normal one where there are no degrees of freedom.
func quantile(p float64, freedom int) float64 {
	if freedom <= 0 {
		return distuv.UnitNormal.Quantile(p)
	}
	return distuv.StudentsT{Sigma: 1, Nu: float64(freedom)}.Quantile(p)
}

// groups joins bins until each group's response stands clear of its error, so that
// dropping the negative ones does not turn noise into signal.
func (a *Analysis) groups(curve response.Curve, pairs []float64) []interval {
	var groups []interval
	start, pairSeconds := a.lo, 0.0
	for end := a.lo + 1; end <= a.hi; end++ {
		if pairs != nil {
			pairSeconds += pairs[end-1]
		}
		net := curve.Sum(start, end)
		if end == a.hi || (a.settings.Method != Window && net*net > groupSignificance*groupSignificance*curve.Variance(start, end)) {
			groups = append(groups, interval{net: net, pairSeconds: pairSeconds})
			start, pairSeconds = end, 0
		}
	}
	return groups
}

// A verdict is the outcome of testing one rate.
type verdict struct {
	best         *interval // nil unless the rate is excluded
	signalEvents float64
}

// expected returns the signal events that an interval is sure enough to expect.
func (s *search) expected(in *interval, rateHz float64, withPairs bool) float64 {
	share := in.net
	if withPairs {
		share -= rateHz * (in.pairSeconds + s.anywhereSeconds)
	}
	if share <= 0 {
		return 0
	}
	// A pulse that triggers twice is still one Poisson trial.
	pulses := rateHz * s.liveSeconds
	events := pulses * min(share, 1)
	// The error of Δf widens the scatter of the count from √events. Take off what
	// that adds at the significance which the test demands.
	added := pulses * pulses * in.variance
	return events - s.errors*added/(math.Sqrt(events+added)+math.Sqrt(events))
}

// total returns the signal events expected in the whole range.
func (s *search) total(rateHz float64, withPairs bool) float64 {
	pairRateHz := 0.0
	if withPairs {
		pairRateHz = rateHz
	}
	share := -pairRateHz * s.anywhereSeconds
	for _, group := range s.groups {
		share += max(0, group.net-pairRateHz*group.pairSeconds)
	}
	return rateHz * s.liveSeconds * share
}

// test tries one rate. Only an interval that expects more than all those with
// fewer events can be the best, so the tables are asked about few.
func (s *search) test(rateHz float64, withPairs bool) verdict {
	type leader struct {
		*interval
		expected float64
	}
	var leaders []leader
	most, pulses := 0.0, rateHz*s.liveSeconds
	for i := range s.intervals {
		in := &s.intervals[i]
		if in.events > pulses {
			break
		}
		if bar := max(most, in.events); pulses*in.net > bar {
			if expected := s.expected(in, rateHz, withPairs); expected > bar {
				leaders, most = append(leaders, leader{in, expected}), expected
			}
		}
	}
	v := verdict{signalEvents: max(most, s.total(rateHz, withPairs))}
	margin := 0.0
	for _, l := range leaders {
		required := s.required(v.signalEvents, l.events)
		if excess := (l.expected - required) / math.Sqrt(required); excess >= margin {
			v.best, margin = l.interval, excess
		}
	}
	return v
}

// boundary narrows two rates, of which only the first is excluded, to where that
// changes, and returns the excluded side.
func (s *search) boundary(excludedHz, allowedHz float64, withPairs bool) float64 {
	for math.Abs(excludedHz/allowedHz-1) > ratePrecision {
		if middle := math.Sqrt(excludedHz * allowedHz); s.test(middle, withPairs).best != nil {
			excludedHz = middle
		} else {
			allowedHz = middle
		}
	}
	return excludedHz
}

// linear returns the lowest rate excluded without the pair term, or +Inf.
func (s *search) linear() float64 {
	// No test excludes a signal that expects fewer events than were seen.
	allowedHz := math.Inf(1)
	for _, in := range s.intervals {
		if in.net > 0 {
			allowedHz = min(allowedHz, max(in.events, 0.1)/in.net/s.liveSeconds)
		}
	}
	for step := scanStep; allowedHz*s.liveSeconds < mostLinearEvents; step *= scanStep {
		if s.test(allowedHz*step, false).best != nil {
			return s.boundary(allowedHz*step, allowedHz, false)
		}
		allowedHz *= step
	}
	return math.Inf(1)
}

// excludedRange scans with the pair term from the linear limit to the ceiling, and
// returns the first excluded range. Its start is +Inf if there is none.
func (s *search) excludedRange(linearHz, ceilingHz float64) (fromHz, toHz float64) {
	if linearHz > ceilingHz {
		return math.Inf(1), ceilingHz
	}
	previous, rateHz := linearHz, linearHz
	for s.test(rateHz, true).best == nil {
		if rateHz == ceilingHz {
			return math.Inf(1), ceilingHz
		}
		previous, rateHz = rateHz, min(rateHz*scanStep, ceilingHz)
	}
	fromHz = s.boundary(rateHz, previous, true)
	for best := (*interval)(nil); rateHz < ceilingHz; {
		previous, rateHz = rateHz, min(rateHz*scanStep, ceilingHz)
		if best != nil && s.stillExcludes(best, rateHz) {
			continue
		}
		if best = s.test(rateHz, true).best; best == nil {
			return fromHz, s.boundary(previous, rateHz, true)
		}
	}
	return fromHz, ceilingHz
}

// stillExcludes spares a full search where one interval is enough.
func (s *search) stillExcludes(in *interval, rateHz float64) bool {
	expected := s.expected(in, rateHz, true)
	return expected > 0 && expected >= s.required(max(expected, s.total(rateHz, true)), in.events)
}
