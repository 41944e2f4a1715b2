package yellin

import (
	"errors"
	"fmt"
	"math"

	"brine/lib/limit/yellin/internal/interval"
)

// Data is what was observed, laid out along the cumulative signal. Make it with
// Events. Goroutines may share it.
type Data struct {
	marks interval.Marks
}

// Events lays out unbinned data. cumulative holds, for each event in order of
// energy, the signal expected below it, and total the signal in the whole
// range, in any one unit.
func Events(cumulative []float64, total float64) (*Data, error) {
	if err := checkTotal(total); err != nil {
		return nil, err
	}
	const rounding = 1e-9 // by which the caller's sums may be out of order
	n := len(cumulative)
	m := interval.Marks{Position: make([]float64, n+2), Count: make([]float64, n+2), Open: 1}
	for i, below := range cumulative {
		position := below / total
		if !(position >= m.Position[i]-rounding && position <= 1+rounding) {
			return nil, fmt.Errorf("event %d lies at %g of the signal, after one at %g; positions must rise from 0 to 1", i, position, m.Position[i])
		}
		m.Position[i+1], m.Count[i+1] = min(max(position, m.Position[i]), 1), float64(i+1)
	}
	m.Position[n+1], m.Count[n+1] = 1, float64(n+1)
	return &Data{marks: m}, nil
}

func checkTotal(total float64) error {
	if total == 0 {
		return errors.New("no signal is expected in the range")
	}
	if !(total > 0) || math.IsInf(total, 0) {
		return fmt.Errorf("the total signal is %g; it must be positive and finite", total)
	}
	return nil
}

// Result is an upper limit and the interval that set it.
type Result struct {
	Mu float64 // the limit on the signal events expected in the whole range
	// Lo and Hi index the two events just outside the interval, with −1 and the
	// number of events for the ends of the range.
	Lo, Hi   int
	Fraction float64 // of the signal, inside the interval
	Events   float64 // seen inside the interval
}

func (d *Data) result(mu float64, s interval.Span) Result {
	return Result{Mu: mu, Lo: s.Lo - 1, Hi: s.Hi - 1, Fraction: d.marks.Fraction(s), Events: d.marks.Events(s)}
}
