package dm

import (
	"math"
	"sort"
)

// curve is a density that is linear between knots and zero outside them.
type curve struct {
	eV, density []float64
	// above[i] is the integral from knot i upward. Summing from the top keeps
	// the precision of the far tail, which is all that a detector may see.
	above []float64
}

func newCurve(eV, density []float64) curve {
	above := make([]float64, len(eV))
	for i := len(eV) - 2; i >= 0; i-- {
		above[i] = above[i+1] + (density[i]+density[i+1])/2*(eV[i+1]-eV[i])
	}
	return curve{eV: eV, density: density, above: above}
}

func (c curve) first() float64 { return c.eV[0] }
func (c curve) last() float64  { return c.eV[len(c.eV)-1] }

// cell returns i such that eV lies between knots i and i+1.
func (c curve) cell(eV float64) int {
	return min(max(sort.SearchFloat64s(c.eV, eV)-1, 0), len(c.eV)-2)
}

func (c curve) inCell(i int, eV float64) float64 {
	t := (eV - c.eV[i]) / (c.eV[i+1] - c.eV[i])
	return (1-t)*c.density[i] + t*c.density[i+1]
}

func (c curve) at(eV float64) float64 {
	if !(eV >= c.first() && eV <= c.last()) {
		return 0
	}
	return c.inCell(c.cell(eV), eV)
}

// moments returns the integrals of the density, and of the density times E,
// from lo to hi.
func (c curve) moments(lo, hi float64) (rate, energy float64) {
	for i := c.cell(lo); i < len(c.eV)-1 && c.eV[i] < hi; i++ {
		a, b := max(lo, c.eV[i]), min(hi, c.eV[i+1])
		if a >= b {
			continue
		}
		atA, atB := c.inCell(i, a), c.inCell(i, b)
		rate += (b - a) * (atA + atB) / 2
		energy += (b - a) * (atA*(2*a+b) + atB*(a+2*b)) / 6
	}
	return rate, energy
}

func (c curve) fractionAbove(eV float64) float64 {
	if eV <= c.first() {
		return 1
	}
	if eV >= c.last() {
		return 0
	}
	i := c.cell(eV)
	return (c.above[i+1] + (c.inCell(i, eV)+c.density[i+1])/2*(c.eV[i+1]-eV)) / c.above[0]
}

func (c curve) quantile(p float64) float64 {
	tail := (1 - min(max(p, 0), 1)) * c.above[0]
	if tail == 0 {
		return c.last()
	}
	i := sort.Search(len(c.eV)-2, func(i int) bool { return c.above[i+1] < tail })
	// Solve for the share t of the cell, from its top, that holds the rest.
	width, scale := c.eV[i+1]-c.eV[i], max(c.density[i], c.density[i+1])
	rest := (tail - c.above[i+1]) / width / scale
	top, slope := c.density[i+1]/scale, (c.density[i]-c.density[i+1])/scale
	t := 2 * rest / (top + math.Sqrt(max(0, top*top+2*slope*rest)))
	return c.eV[i+1] - min(t, 1)*width
}

// panelEdges divides the curve into n panels that are narrow both where most
// events lie and in the tail.
func (c curve) panelEdges(n int) []float64 {
	progress := func(eV float64) float64 {
		return (1-c.fractionAbove(eV))/3 + 2*math.Sqrt((eV-c.first())/(c.last()-c.first()))/3
	}
	edges := make([]float64, n+1)
	edges[0], edges[n] = c.first(), c.last()
	for i := 1; i < n; i++ {
		lo, hi := edges[i-1], c.last()
		for range 40 {
			if mid := (lo + hi) / 2; progress(mid) < float64(i)/float64(n) {
				lo = mid
			} else {
				hi = mid
			}
		}
		edges[i] = hi
	}
	return edges
}
