package design

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// A Line is a peak among the heights of pulses.
type Line struct {
	Height float64
	Count  int
}

// sorted values are in rising order.
type sorted []float64

func (h sorted) within(centre, half float64) sorted {
	return h[sort.SearchFloat64s(h, centre-half):sort.SearchFloat64s(h, centre+half)]
}

// findLines returns the lines by rising height. It looks for them at a width of
// σ or 0.5 %, whichever is more, and at three times that. Below floor, pulses are missed.
func findLines(h sorted, sigma, floor float64) []Line {
	var lines []Line
	for _, scale := range []float64{1, 3} {
		width := func(a float64) float64 { return scale * max(sigma, 0.005*a) }
		var candidates []Line
		for i, a := range h {
			if i == 0 || a-candidates[len(candidates)-1].Height > width(a)/4 {
				candidates = append(candidates, Line{a, len(h.within(a, 2*width(a)))})
			}
		}
		slices.SortStableFunc(candidates, func(a, b Line) int { return b.Count - a.Count })
		for _, c := range candidates {
			w := width(c.Height)
			if !h.standsOut(c, w, floor) {
				continue
			}
			for range 5 {
				members := h.within(c.Height, 3*w)
				c = Line{median(members), len(members)}
			}
			if !slices.ContainsFunc(lines, func(l Line) bool { return !h.valleyBetween(l.Height, c.Height, w) }) {
				lines = append(lines, c)
			}
		}
	}
	slices.SortFunc(lines, func(a, b Line) int { return cmp.Compare(a.Height, b.Height) })
	return lines
}

// standsOut reports whether the count within 2w of a candidate is beyond chance,
// given the emptiest of three such windows on either side. An empty window
// below floor says nothing.
func (h sorted) standsOut(c Line, w, floor float64) bool {
	below, above := math.Inf(1), math.Inf(1)
	for distance := 4 * w; distance < 13*w; distance += 4 * w {
		above = min(above, float64(len(h.within(c.Height+distance, 2*w))))
		if lo, hi := max(c.Height-distance-2*w, floor), c.Height-distance+2*w; hi-lo >= w/2 {
			below = min(below, float64(len(h.within((lo+hi)/2, (hi-lo)/2)))*4*w/(hi-lo))
		}
	}
	count, background := float64(c.Count), max(below, above)
	excess := (count - background) / math.Sqrt(count+background)
	return excess >= 5 || excess >= 3 && count >= 4*background || background == 0 && c.Count >= max(minPulses, (len(h)+3)/4)
}

// valleyBetween reports whether the count falls below half of that at a or b, somewhere between them.
func (h sorted) valleyBetween(a, b, w float64) bool {
	lower := min(len(h.within(a, w)), len(h.within(b, w)))
	for at := min(a, b) + 2*w; at <= max(a, b)-2*w; at += w / 2 {
		if 2*len(h.within(at, w)) < lower || lower == 0 {
			return true
		}
	}
	return false
}
