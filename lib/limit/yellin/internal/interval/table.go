package interval

import (
	"math"
	"sort"
)

const (
	// FewEventsMax is the expected total at which the test changes from exact
	// Poisson probabilities to the Gaussian Score.
	FewEventsMax = 100
	// FractionStep is the spacing of the columns of Table.Few.
	FractionStep = 0.01
	// MaxFewRows bounds the rows of Table.Few.
	MaxFewRows = 88
)

// Table holds the optimum-interval test at one confidence level.
type Table struct {
	CL float64 `json:"cl"`
	// Few[n][k] is the lowest expected total that an interval with n events and
	// the fraction 1 − k·FractionStep of the signal excludes. A row ends with
	// its first value above FewEventsMax.
	Few [][]float64 `json:"few"`
	// Strict can stand in for Few. It holds the total above which all are excluded.
	Strict [][]float64 `json:"strict"`
	// Above FewEventsMax, the total Mu[i] is excluded by a Score over Critical[i].
	Mu       []float64 `json:"mu"`
	Critical []float64 `json:"critical"`
}

// FewLimit returns the upper limit on the expected total and the interval that
// sets it, if it is at most FewEventsMax, and otherwise +Inf.
func (t *Table) FewLimit(m *Marks) (mu float64, best Span) {
	var storage [MaxFewRows]Span
	widest := storage[:len(t.Few)]
	m.Widest(widest, 1-float64(len(t.Few[0]))*FractionStep)
	mu = math.Inf(1)
	for n, span := range widest {
		if limit := t.FewIntervalLimit(m.Fraction(span), float64(n)); limit < mu {
			mu, best = limit, span
		}
	}
	return mu, best
}

// FewIntervalLimit is FewLimit for one interval.
func (t *Table) FewIntervalLimit(fraction, events float64) float64 {
	if !(events >= 0 && events <= float64(len(t.Few)-1)) {
		return math.Inf(1)
	}
	row := t.Few[int(math.Ceil(events))]
	u := max(1-fraction, 0) / FractionStep
	k := int(u)
	if k >= len(row)-1 {
		return math.Inf(1)
	}
	// The signal expected inside the interval varies more slowly than the total.
	inside := func(k int) float64 { return row[k] * (1 - float64(k)*FractionStep) }
	if mu := mix(inside(k), inside(k+1), u-float64(k)) / fraction; mu <= FewEventsMax {
		return mu
	}
	return math.Inf(1)
}

// CriticalScore returns the Score that an interval must exceed to exclude mu.
func (t *Table) CriticalScore(mu float64) float64 {
	i := min(max(sort.SearchFloat64s(t.Mu, mu), 1), len(t.Mu)-1)
	share := math.Log(mu/t.Mu[i-1]) / math.Log(t.Mu[i]/t.Mu[i-1])
	return mix(t.Critical[i-1], t.Critical[i], max(share, 0))
}
