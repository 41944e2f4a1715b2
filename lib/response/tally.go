package response

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"brine/lib/spectrum"
)

// A tally is a number of events per salt above each bin edge, the overflow
// included, with all that is needed for the error of any difference.
type tally struct {
	above []float64
	// scatter is each slice's part in the error of above, scaled so that the
	// squares add up to the variance. It is linear in the counts, so that sums
	// over bins and energies keep their correlations.
	scatter []spectrum.PerSlice
	// unsliced is the variance above each edge for counts that have no slices.
	unsliced []float64
	// oneCount is the variance of a single count. Slices that agree by chance,
	// as when all are empty, do not prove the error to be smaller.
	oneCount float64
	freedom  int // degrees of freedom of scatter; zero if it is not used
	// perCount is one over the number of salts, or the fewest of those folded.
	perCount float64

	// An interpolated response has these too: see variants.go.
	variants [variantCount][]float64
	perSalt  []float64 // above, with each energy divided by its number of salts
}

func emptyTally(edges int) *tally {
	return &tally{
		above:    make([]float64, edges),
		scatter:  make([]spectrum.PerSlice, edges),
		unsliced: make([]float64, edges),
	}
}

// ratioTally divides counts by the salts or live time in which they were made.
func ratioTally(edges int, counts *spectrum.Counts, per *spectrum.PerSlice) *tally {
	t := emptyTally(edges)
	total, used := per.Total(), 0
	for _, amount := range per {
		if amount > 0 {
			used++
		}
	}
	var above spectrum.PerSlice
	for edge := edges - 1; edge >= 0; edge-- {
		for slice, cells := range counts {
			if len(cells) > 0 {
				above[slice] += cells[edge+1]
			}
		}
		t.above[edge] = above.Total() / total
		if used < 2 {
			continue
		}
		scale := math.Sqrt(float64(used)/float64(used-1)) / total
		for slice, count := range above {
			t.scatter[edge][slice] = (count - t.above[edge]*per[slice]) * scale
		}
	}
	t.freedom = used - 1
	return t
}

func displacedTally(m *spectrum.Measurement, deltaTSeconds float64) *tally {
	t := ratioTally(len(m.Bins), &m.Data.Counts, &m.Data.LiveSeconds)
	floats.Scale(deltaTSeconds, t.above)
	for edge := range t.scatter {
		floats.Scale(deltaTSeconds, t.scatter[edge][:])
	}
	return t
}

func netTally(m *spectrum.Measurement, net *spectrum.Tally) *tally {
	t := ratioTally(len(m.Bins), &net.Counts, &net.Salts)
	salts := net.Salts.Total()
	t.perCount = 1 / cmp.Or(net.Effective, salts)
	t.oneCount = t.perCount / salts
	if !m.Unsliced && t.freedom > 0 {
		return t
	}
	// Without slices the two spectra must be taken as independent, which
	// overstates the error.
	t.freedom = 0
	clear(t.scatter)
	plain, change := m.Data.Counts.Total(), net.Counts.Total()
	sum := 0.0
	for edge := len(m.Bins) - 1; edge >= 0; edge-- {
		sum += max(2*plain[edge+1]+change[edge+1], math.Abs(change[edge+1]))
		t.unsliced[edge] = sum * t.oneCount
	}
	return t
}

// add adds weight × other, edge by edge.
func (t *tally) add(weight float64, other *tally) {
	floats.AddScaled(t.above, weight, other.above)
	for edge := range t.scatter {
		floats.AddScaled(t.scatter[edge][:], weight, other.scatter[edge][:])
	}
}

func (t *tally) clone() *tally {
	c := emptyTally(len(t.above))
	c.add(1, t)
	copy(c.unsliced, t.unsliced)
	c.oneCount, c.perCount, c.freedom = t.oneCount, t.perCount, t.freedom
	return c
}

// Curve is the response to one signal, in events per signal event. A position
// on it is the index of a bin edge.
type Curve struct{ tally *tally }

// Sum returns the response between two edges, negative parts included.
func (c Curve) Sum(lo, hi int) float64 { return c.tally.above[lo] - c.tally.above[hi] }

// Variance returns the statistical variance of Sum. It comes from the scatter of
// time slices, and is never less than that of one count.
func (c Curve) Variance(lo, hi int) float64 {
	t := c.tally
	variance := t.unsliced[lo] - t.unsliced[hi]
	from, to := &t.scatter[lo], &t.scatter[hi]
	for slice := range from {
		d := from[slice] - to[slice]
		variance += d * d
	}
	return max(variance, t.oneCount)
}

// Freedom returns the degrees of freedom of Variance, or zero where it does not
// come from slices.
func (c Curve) Freedom() int { return c.tally.freedom }
