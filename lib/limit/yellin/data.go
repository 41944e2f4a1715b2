package yellin

import (
	"errors"
	"fmt"
	"math"

	"brine/lib/limit/yellin/internal/interval"
)

// Data is what was observed, laid out along the cumulative signal. Make it with
// Events or Bins. Goroutines may share it.
type Data struct {
	marks interval.Marks
	edge  []int // for bins, the edge that each mark stands on
}

// errNoSignal says that no signal is expected anywhere, so nothing can be excluded.
var errNoSignal = errors.New("no signal is expected in the range")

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

// Bins lays out binned data: the signal expected in each bin, in any unit, and
// the whole number of events seen there. Intervals end on bin edges. They are
// judged as if any interval could have been chosen, which errs on the safe side.
func Bins(signal, counts []float64) (*Data, error) {
	if len(signal) != len(counts) {
		return nil, fmt.Errorf("%d bins of signal but %d of counts", len(signal), len(counts))
	}
	marks := len(signal) + 1
	m := interval.Marks{Position: make([]float64, 1, marks), Count: make([]float64, 1, marks)}
	edge := make([]int, 1, marks)
	var total, events float64
	for i, count := range counts {
		if !(signal[i] >= 0) {
			return nil, fmt.Errorf("bin %d expects a signal of %g; it must not be negative", i, signal[i])
		}
		if !(count >= 0 && count <= maxEvents) || count != math.Floor(count) {
			return nil, fmt.Errorf("bin %d holds %g events; counts must be whole numbers from 0 to %g", i, count, maxEvents)
		}
		total, events = total+signal[i], events+count
		// No best interval ends between two empty bins.
		if count > 0 || i+1 == len(counts) || counts[i+1] > 0 {
			m.Position, m.Count, edge = append(m.Position, total), append(m.Count, events), append(edge, i+1)
		}
	}
	if events > maxEvents {
		return nil, fmt.Errorf("the bins hold %g events; at most %g can be counted exactly", events, maxEvents)
	}
	if err := checkTotal(total); err != nil {
		return nil, err
	}
	for i := range m.Position {
		m.Position[i] /= total
	}
	return &Data{marks: m, edge: edge}, nil
}

// maxEvents keeps running counts exact in a float64.
const maxEvents = 9e15

func checkTotal(total float64) error {
	if total == 0 {
		return errNoSignal
	}
	if !(total > 0) || math.IsInf(total, 0) {
		return fmt.Errorf("the total signal is %g; it must be positive and finite", total)
	}
	return nil
}

// Result is an upper limit and the interval that set it.
type Result struct {
	// Mu is the limit on the signal events expected in the whole range. It is
	// +Inf for a maximum gap where no bin with signal is empty; the interval is
	// then the whole range.
	Mu float64
	// Lo and Hi are the interval's ends. For Bins they index the edges, so that
	// it holds bins Lo to Hi−1. For Events they index the two events just
	// outside it, with −1 and the number of events for the ends of the range.
	Lo, Hi   int
	Fraction float64 // of the signal, inside the interval
	Events   float64 // seen inside the interval
}

func (d *Data) result(mu float64, s interval.Span) Result {
	r := Result{Mu: mu, Lo: s.Lo - 1, Hi: s.Hi - 1, Fraction: d.marks.Fraction(s), Events: d.marks.Events(s)}
	if d.edge != nil {
		r.Lo, r.Hi = d.edge[s.Lo], d.edge[s.Hi]
	}
	return r
}
