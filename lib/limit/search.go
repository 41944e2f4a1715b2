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
	displacement    response.Displacement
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
	for i := range s.intervals {
		s.intervals[i].allowForUnseenMisses(s.errors)
	}
	return s
}

// allowForUnseenMisses takes the variance at the lower bound of the response, z
// errors down, as Wilson's interval does. n salts found out of n show no scatter,
// and yet prove an efficiency of only n/(n + z²).
func (in *interval) allowForUnseenMisses(z float64) {
	a, b := 1+z*z*in.perSalt, z*in.perSalt*min(max(in.net, 0), 1)
	root := (b + math.Sqrt(b*b+4*a*in.variance)) / (2 * a)
	in.allowedVariance = max(in.variance, root*root)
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

// An exclusion is a rate, and the interval that excludes it. Without one the rate is +Inf.
type exclusion struct {
	rateHz float64
	by     *interval
}

var noExclusion = exclusion{rateHz: math.Inf(1)}

// expected returns the signal events that an interval is sure enough to expect.
func (s *search) expected(in *interval, rateHz float64, withPairs bool) float64 {
	share := in.net - in.interpolationError
	if withPairs {
		share -= rateHz * (in.pairSeconds + s.anywhereSeconds)
	}
	if share <= 0 {
		return 0
	}
	// A pulse that triggers twice is still one Poisson trial.
	pulses := rateHz * s.liveSeconds
	events := pulses * min(share, 1)
	if withPairs && events > in.events {
		// Each event missing from the count is also missing from those that the salts
		// displace, and so shows up in the excess more than once.
		events = in.events + (events-in.events)/(1+rateHz*s.displacement.Seconds(in.endDensity))
	}
	// The error of Δf widens the scatter of the count from √events. Take off what
	// that adds at the significance which the test demands.
	added := pulses * pulses * in.allowedVariance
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

// margin is how far an interval is from excluding a rate, in errors of its count.
// It is zero or more where it does exclude. total is the signal in the whole range.
func (s *search) margin(in *interval, expected, total float64) float64 {
	if expected <= in.events {
		return math.Inf(-1)
	}
	return (expected - s.required(max(expected, total), in.events)) / math.Sqrt(expected)
}

func (s *search) excludes(in *interval, rateHz float64, withPairs bool) bool {
	return s.margin(in, s.expected(in, rateHz, withPairs), s.total(rateHz, withPairs)) >= 0
}

// best returns the interval that excludes a rate most clearly, or nil. Only one that
// expects more than all those with fewer events can, so the tables are asked about few.
func (s *search) best(rateHz float64, withPairs bool) (best *interval) {
	type leader struct {
		in       *interval
		expected float64
	}
	var leaders []leader
	most, pulses := 0.0, rateHz*s.liveSeconds
	for i := range s.intervals {
		in := &s.intervals[i]
		if in.events > pulses {
			break
		}
		bar := max(most, in.events)
		if pulses*in.net <= bar {
			continue
		}
		if expected := s.expected(in, rateHz, withPairs); expected > bar {
			if last := len(leaders) - 1; last >= 0 && leaders[last].in.events == in.events {
				leaders = leaders[:last]
			}
			leaders, most = append(leaders, leader{in, expected}), expected
		}
	}
	widest, total := 0.0, s.total(rateHz, withPairs)
	for _, l := range leaders {
		if margin := s.margin(l.in, l.expected, total); margin >= widest {
			best, widest = l.in, margin
		}
	}
	return best
}

// boundary moves an exclusion towards a rate that is allowed, as far as it holds.
// It follows one interval, and searches again only where that one fails.
func (s *search) boundary(e exclusion, allowedHz float64, withPairs bool) exclusion {
	for {
		failedHz := allowedHz
		for math.Abs(e.rateHz/failedHz-1) > ratePrecision {
			if middle := math.Sqrt(e.rateHz * failedHz); s.excludes(e.by, middle, withPairs) {
				e.rateHz = middle
			} else {
				failedHz = middle
			}
		}
		if failedHz == allowedHz {
			return e
		}
		next := exclusion{failedHz, s.best(failedHz, withPairs)}
		if next.by == nil {
			return e
		}
		e = next
	}
}

// linear returns the lowest rate excluded without the pair term.
func (s *search) linear() exclusion {
	// No test excludes a signal that expects fewer events than were seen.
	allowedHz := math.Inf(1)
	for i := range s.intervals {
		if in := &s.intervals[i]; in.net > 0 {
			allowedHz = min(allowedHz, max(in.events, 0.1)/in.net/s.liveSeconds)
		}
	}
	for step := 2.0; allowedHz*s.liveSeconds < mostLinearEvents; step *= 2 {
		if by := s.best(allowedHz*step, false); by != nil {
			return s.boundary(exclusion{allowedHz * step, by}, allowedHz, false)
		}
		allowedHz *= step
	}
	return noExclusion
}

// excludedRange scans with the pair term from the linear limit to the ceiling, and
// returns the first excluded range.
func (s *search) excludedRange(linearHz, ceilingHz float64) (from exclusion, toHz float64) {
	if linearHz > ceilingHz {
		return noExclusion, ceilingHz
	}
	allowedHz, at := linearHz, exclusion{linearHz, s.best(linearHz, true)}
	for at.by == nil {
		if at.rateHz == ceilingHz {
			return noExclusion, ceilingHz
		}
		allowedHz, at.rateHz = at.rateHz, min(at.rateHz*scanStep, ceilingHz)
		at.by = s.best(at.rateHz, true)
	}
	from = s.boundary(at, allowedHz, true)
	for at.rateHz < ceilingHz {
		next := exclusion{min(at.rateHz*scanStep, ceilingHz), at.by}
		if !s.excludes(next.by, next.rateHz, true) {
			next.by = s.best(next.rateHz, true)
		}
		if next.by == nil {
			return from, s.boundary(at, next.rateHz, true).rateHz
		}
		at = next
	}
	return from, ceilingHz
}
