package search

import (
	"math"
	"testing"

	"brine/internal/floattest"
	"brine/lib/dm"
	"brine/lib/store"
)

func TestOnlyWhatEveryScaleExcludesIsExcluded(t *testing.T) {
	inf := math.Inf(1)
	row := func(rate, ceiling, shot float64) store.LimitRow {
		return store.LimitRow{Rate: rate, RateCeiling: ceiling, RateShot: shot}
	}
	for _, c := range []struct {
		a, b        store.LimitRow
		rate, upper float64
	}{
		{row(5, 100, 90), row(6, 200, 150), 6, 6},
		{row(5, 100, 90), row(6, 50, 150), 6, 150},
		{row(5, 8, 90), row(10, 50, 70), inf, 90},
		{row(5, 100, 90), row(inf, 100, 95), inf, 95},
	} {
		if got := excludedByAll([]store.LimitRow{c.a, c.b}); got.Rate != c.rate || got.RateUpper() != c.upper {
			t.Errorf("%+v and %+v give %+v", c.a, c.b, got)
		}
	}
}

// The limit peaks sharply between two scales of the first grid.
func TestWeakestScaleIsFoundBetweenTheSteps(t *testing.T) {
	m := limiter{sigma: 1, binWidth: func(float64) float64 { return 0 }, rowOf: func(s *dm.Signal) (store.LimitRow, error) {
		return store.LimitRow{Rate: 10 * math.Exp(-math.Abs(s.EnergyEV()-97.23)), RateCeiling: 100, RateShot: 50}, nil
	}}
	line, _ := dm.Line(100)
	if got, err := m.weakest(line, 0.04); err != nil || !floattest.Near(got.Rate, 10, 0.01) {
		t.Errorf("got %g Hz, want 10 Hz; %v", got.Rate, err)
	}
}
