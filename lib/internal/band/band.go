// Package band finds the excluded cross sections of a signal whose spectrum
// depends on the cross section. Attenuation only takes signal away, so the limit
// for the spectrum at one cross section holds for those at all smaller ones, and
// none larger is excluded below it. That lets the search take long steps.
package band

import (
	"math"
	"slices"
)

const (
	leastStep, mostStep = 1.05, 10
	// Precision is the share by which an edge may lie inside the true one.
	Precision = 1e-3
)

// A Band is a range of cross sections.
type Band struct{ Lo, Hi float64 }

// None is the band in which nothing lies.
func None() Band { return Band{math.Inf(1), math.Inf(1)} }

// A Test picks from a result the cross sections that it would exclude if the spectrum kept its shape.
type Test[R any] func(*R) Band

// A Scan keeps its results, so that several tests share the work.
type Scan[R any] struct {
	resultAt func(xsec float64) R
	xsecs    []float64 // rising
	results  []R
}

// NewScan takes the result for the spectrum at any cross section, which must
// exclude nothing if that is large enough.
func NewScan[R any](resultAt func(xsec float64) R) *Scan[R] {
	return &Scan[R]{resultAt, []float64{0}, []R{resultAt(0)}}
}

// Bands returns, in rising order, the bands that are excluded throughout. If the
// test has an upper end of its own, they stop where that is first reached.
func (s *Scan[R]) Bands(test Test[R]) (bands []Band) {
	w := walk[R]{s, test}
	for i := w.climb(false); i > 0; i-- {
		if !w.excluded(i) {
			continue
		}
		if i+1 < len(s.xsecs) && !w.excluded(i+1) {
			i = w.edge(i)
		}
		top := s.xsecs[i]
		i = w.descend(i)
		bands = append(bands, Band{s.xsecs[i], top})
	}
	slices.Reverse(bands)
	return bands
}

// Lowest returns the lowest cross section that is excluded, or +Inf.
func (s *Scan[R]) Lowest(test Test[R]) float64 {
	w := walk[R]{s, test}
	if i := w.climb(true); w.excluded(i) {
		i = w.descend(i)
		return s.xsecs[i]
	}
	return math.Inf(1)
}

// A walk goes through the points of a scan, by index, and adds those that its test needs.
type walk[R any] struct {
	*Scan[R]
	test Test[R]
}

func (w walk[R]) insert(i int, xsec float64) {
	w.xsecs, w.results = slices.Insert(w.xsecs, i, xsec), slices.Insert(w.results, i, w.resultAt(xsec))
}

// margin is the logarithm of the factor by which a point lies inside its own band.
func (w walk[R]) margin(i int) float64 {
	own := w.test(&w.results[i])
	return math.Log(min(w.xsecs[i]/own.Lo, own.Hi/w.xsecs[i]))
}

func (w walk[R]) excluded(i int) bool { return w.margin(i) >= 0 }

// climb returns the point above which nothing more is sought.
func (w walk[R]) climb(toFirst bool) (i int) {
	for ; !toFirst || !w.excluded(i); i++ {
		own, xsec := w.test(&w.results[i]), w.xsecs[i]
		next := own.Lo * leastStep
		if w.excluded(i) {
			next = min(xsec*mostStep, own.Hi*(1-Precision/2))
		}
		if xsec*(1+Precision) > own.Hi || !(next > xsec && next < math.Inf(1)) {
			break
		}
		if i+1 == len(w.xsecs) || w.xsecs[i+1] > next {
			w.insert(i+1, next)
		}
	}
	return i
}

// descend goes from an excluded point down to the edge of its band. Each step is
// short, or stays within what the point that it leaves excludes.
func (w walk[R]) descend(i int) int {
	for {
		xsec := w.xsecs[i]
		next := max(min(w.test(&w.results[i]).Lo, xsec/leastStep), xsec/mostStep)
		if w.xsecs[i-1] < next*(1-Precision) {
			w.insert(i, next)
			i++
		}
		if i--; !w.excluded(i) {
			return w.edge(i)
		}
	}
}

// edge closes in on the change between points i and i+1, by the Illinois variant
// of false position, and returns the point on its excluded side.
func (w walk[R]) edge(i int) int {
	rising := !w.excluded(i)
	margins, moved := [2]float64{w.margin(i), w.margin(i + 1)}, -1
	for lo, hi := w.xsecs[i], w.xsecs[i+1]; hi > lo*(1+Precision); lo, hi = w.xsecs[i], w.xsecs[i+1] {
		xsec := lo + (hi-lo)*margins[0]/(margins[0]-margins[1])
		if !(xsec > lo && xsec < hi) {
			xsec = math.Sqrt(lo) * math.Sqrt(hi)
		}
		w.insert(i+1, min(max(xsec, lo*(1+Precision/2)), hi/(1+Precision/3)))
		side := 1
		if w.excluded(i+1) != rising {
			side, i = 0, i+1
		}
		if margins[side] = w.margin(i + side); side == moved {
			margins[1-side] /= 2
		}
		moved = side
	}
	if rising {
		return i + 1
	}
	return i
}
