package yellin

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"sync"

	"brine/lib/limit/yellin/internal/interval"
)

//go:generate go run ./internal/maketables -o tables.json

//go:embed tables.json
var tablesJSON []byte

var loadTables = sync.OnceValues(func() (tables []interval.Table, err error) {
	err = json.Unmarshal(tablesJSON, &tables)
	return tables, err
})

var searchers = sync.Pool{New: func() any { return new(interval.Searcher) }}

// Optimum returns the optimum-interval test as published. Its tables hold the
// levels 0.8, 0.9, 0.95, 0.975 and 0.99; any other is refused.
//
// In a few narrow ranges of small totals it excludes the truth too often: at
// the level 0.9, a total of 3.9 in 14 % of experiments. StrictOptimum does not.
func Optimum(cl float64) (Method, error) {
	table, err := tableFor(cl)
	if err != nil {
		return nil, err
	}
	return optimum{&table}, nil
}

// StrictOptimum is Optimum with ties decided against exclusion, so that it
// covers at every total. Its limits are a little higher for a few events.
func StrictOptimum(cl float64) (Method, error) {
	table, err := tableFor(cl)
	if err != nil {
		return nil, err
	}
	table.Few = table.Strict
	return optimum{&table}, nil
}

func tableFor(cl float64) (interval.Table, error) {
	tables, err := loadTables()
	if err != nil {
		return interval.Table{}, fmt.Errorf("optimum-interval tables: %w", err)
	}
	var levels []string
	for i := range tables {
		if math.Abs(tables[i].CL-cl) < 1e-9 {
			return tables[i], nil
		}
		levels = append(levels, fmt.Sprint(tables[i].CL))
	}
	return interval.Table{}, fmt.Errorf("the optimum interval has no table for a confidence level of %g; choose one of %s, or another method",
		cl, strings.Join(levels, ", "))
}

type optimum struct{ table *interval.Table }

func (o optimum) Limit(d *Data) Result {
	m := &d.marks
	if mu, best := o.table.FewLimit(m); mu <= interval.FewEventsMax {
		return d.result(mu, best)
	}
	searcher := searchers.Get().(*interval.Searcher)
	defer searchers.Put(searcher)
	// The interval that most strongly excludes the present limit gives a lower
	// one. A few rounds reach the limit that no interval improves.
	best := m.Whole()
	mu := o.limitFrom(m, best)
	for {
		span, _, found := searcher.Best(m, mu, o.table.CriticalScore(mu))
		if !found {
			break
		}
		lower := o.limitFrom(m, span)
		if lower >= mu {
			break
		}
		mu, best = lower, span
	}
	return d.result(mu, best)
}

// limitFrom returns the lowest total, from FewEventsMax up, that one interval excludes.
func (o optimum) limitFrom(m *interval.Marks, s interval.Span) float64 {
	fraction, events := m.Fraction(s), m.Events(s)
	return lowestExcluded(interval.FewEventsMax, func(mu float64) bool {
		return interval.SpanScore(mu, fraction, events) > o.table.CriticalScore(mu)
	})
}

func (o optimum) Excludes(d *Data, mu float64) bool {
	if few, _ := o.table.FewLimit(&d.marks); mu > few || math.IsInf(mu, 1) {
		return true
	}
	if !(mu > interval.FewEventsMax) {
		return false
	}
	searcher := searchers.Get().(*interval.Searcher)
	defer searchers.Put(searcher)
	return searcher.Exceeds(&d.marks, mu, o.table.CriticalScore(mu))
}

func (o optimum) Required(mu, events float64) float64 {
	critical := o.table.CriticalScore(mu)
	return required(mu, events, func(fraction float64) bool {
		return o.table.FewIntervalLimit(fraction, events) < mu ||
			mu > interval.FewEventsMax && interval.SpanScore(mu, fraction, events) > critical
	})
}
