package design

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"brine/internal/waveform"
	"brine/lib/filter"
)

// Heights is the spectrum of some unclipped pulses, in stream units.
type Heights struct {
	Raw   []float64 // rising
	Lines []Line
}

func newHeights(raw []float64, f *filter.Filter, floorSigmas float64) Heights {
	raw = slices.DeleteFunc(raw, func(height float64) bool { return height <= 0 })
	slices.Sort(raw)
	return Heights{raw, findLines(raw, f.Sigma*f.Gain, floorSigmas*f.Sigma*f.Gain)}
}

// Heights returns those of the pulses that f finds in r.
func (r *Recording) Heights(f *filter.Filter) (Heights, error) {
	f, err := againstSingles(f)
	if err != nil {
		return Heights{}, err
	}
	found, err := findPulses(r, f)
	// Only a pulse's own top counts: a clipped neighbour is no reason to drop it.
	lo, hi := waveform.Support(outline(f), 0.1)
	lo, hi = max(0, 2*lo-hi), min(len(f.Template), 2*hi-lo)
	var raw []float64
	for _, p := range withSign(found.pulses, 1) {
		if !p.rival && !r.clipped(p.piece, r.window(p, len(f.Template), f.Pretrigger).slice(lo, hi)) {
			raw = append(raw, p.height()*f.Gain)
		}
	}
	return newHeights(raw, f, pulseSigmas*max(1, found.sigma/f.Sigma)), err
}

// Heights returns those that f gives to the records behind s. Where the filter
// is longer than they are, the template stands in.
func (s Shape) Heights(f *filter.Filter) Heights {
	var raw []float64
	window := make([]float64, len(f.Template))
	shift, shared := f.Pretrigger-s.Pretrigger, f.Shapes()[0]
	for _, p := range s.pulses {
		amp := 0.0
		for c, scaled := range s.byChannel(p) {
			x := floats.ScaleTo(make([]float64, len(scaled)), 1/s.scales[c], scaled)
			height, _ := fit(x, s.Columns[c].Template)
			if peak := Peak(shared.Pulse[c]); peak != 0 {
				floats.ScaleTo(window, height/peak, shared.Pulse[c])
				copy(window[max(shift, 0):], x[max(-shift, 0):])
				amp += floats.Dot(shared.Kernel[c], window)
			}
		}
		raw = append(raw, amp*f.Gain)
	}
	return newHeights(raw, f, clearSigmas+1) // a trial shape chose them, which blurs the threshold
}

// Choose returns the most populous line or, unless near is zero, the nearest one
// within a tenth of that height.
func (h Heights) Choose(near float64) (line Line, found bool) {
	if len(h.Lines) == 0 {
		return line, false
	}
	if near == 0 {
		return slices.MaxFunc(h.Lines, func(a, b Line) int { return a.Count - b.Count }), true
	}
	line = slices.MinFunc(h.Lines, func(a, b Line) int { return cmp.Compare(math.Abs(a.Height-near), math.Abs(b.Height-near)) })
	return line, math.Abs(line.Height/near-1) <= 0.1
}

// Histogram counts the heights in even bins from zero. It leaves out the rare
// giants that would squeeze the rest into a few bins.
func (h Heights) Histogram() (edges, counts []float64) {
	const bins = 256
	top := 1.05 * min(h.Raw[len(h.Raw)-1], 2*h.Raw[len(h.Raw)*95/100])
	if len(h.Lines) > 0 {
		top = max(top, 1.05*h.Lines[len(h.Lines)-1].Height)
	}
	edges = floats.Span(make([]float64, bins+1), 0, top)
	return edges, stat.Histogram(nil, edges, h.Raw[:sort.SearchFloat64s(h.Raw, edges[bins])], nil)
}
