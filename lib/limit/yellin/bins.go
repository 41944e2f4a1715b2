package yellin

import (
	"fmt"

	"brine/lib/limit/yellin/internal/interval"
)

// Bins lays out binned data, whose intervals end on the edges of bins. That
// never gives a stronger limit than the events themselves would. cumulative
// holds the signal expected below each inner edge, and counts the events in each
// bin, of which there is one more. A Result's Lo and Hi then index those edges.
func Bins(cumulative, counts []float64, total float64) (*Data, error) {
	if len(counts) != len(cumulative)+1 {
		return nil, fmt.Errorf("%d bins have %d inner edges, not %d", len(counts), len(counts)-1, len(cumulative))
	}
	d, err := Events(cumulative, total)
	if err != nil {
		return nil, err
	}
	m := interval.Marks{Position: d.marks.Position, Count: d.marks.Count}
	for i, n := range counts {
		m.Count[i+1] = m.Count[i] + n
	}
	return &Data{marks: m}, nil
}
