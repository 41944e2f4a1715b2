package limit

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"brine/lib/response"
)

// The search is quadratic in the number of places where an interval may end.
// Leaving places out can only weaken a limit.
const (
	maxEdges  = 400
	maxEvents = 250
)

// A stop is one end of an interval: a bin edge or an event.
type stop struct {
	amp float64
	// events, net and pairs are summed from the lowest edge up to the stop.
	events, net, pairs float64
	// edge is the nearest bin edge outside the interval, for its error, and inner
	// the nearest inside, on which net rests.
	edge, inner int
	// density is the response per unit of amplitude near the stop.
	density float64
	// partError is the error of interpolation in the part of a bin between the stop and inner.
	partError float64
}

// An interval is a range of amplitudes that may set the limit.
type interval struct {
	lo, hi             float64
	events             float64
	net                float64 // events per signal event
	variance           float64 // of net, as measured
	allowedVariance    float64 // at the lowest net that the salts allow
	perSalt            float64 // the share of net that rests on one salt
	interpolationError float64 // by which net may be too high
	pairSeconds        float64
	// endDensity is the share of net per unit of amplitude at both ends.
	endDensity float64
}

// intervals lists the candidates for a signal, in rising order of their events.
func (a *Analysis) intervals(curve response.Curve, pairs []float64) []interval {
	pairsBelow := make([]float64, len(a.edges))
	for bin, seconds := range pairs {
		pairsBelow[bin+1] = pairsBelow[bin] + seconds
	}
	atEdge := func(edge int) stop {
		density := max(math.Abs(a.density(curve, max(edge-1, 0))), math.Abs(a.density(curve, min(edge, len(a.edges)-2))))
		return stop{a.edges[edge], a.below[edge], curve.Sum(0, edge), pairsBelow[edge], edge, edge, density, 0}
	}
	if a.settings.Method == Window {
		return []interval{between(atEdge(a.lo), atEdge(a.hi), curve)}
	}
	var starts, ends []stop
	edges := a.usefulEdges(curve)
	for _, edge := range edges {
		starts, ends = append(starts, atEdge(edge)), append(ends, atEdge(edge))
	}
	for _, bin := range a.sparseBins(curve) {
		density := a.leastDensity(curve, bin, a.density)
		moreStarts, moreEnds := a.eventStops(atEdge(bin), atEdge(bin+1), density, max(0, density-a.leastDensity(curve, bin, a.sureDensity)))
		starts, ends = append(starts, moreStarts...), append(ends, moreEnds...)
	}
	return a.pairUp(starts, ends, curve)
}

func between(start, end stop, curve response.Curve) interval {
	return interval{
		lo: start.amp, hi: end.amp,
		events:             end.events - start.events,
		net:                end.net - start.net,
		variance:           curve.Variance(start.edge, end.edge),
		perSalt:            curve.PerSalt(start.edge, end.edge),
		interpolationError: curve.InterpolationError(start.inner, end.inner) + start.partError + end.partError,
		pairSeconds:        max(0, end.pairs-start.pairs),
		endDensity:         (start.density + end.density) / (end.net - start.net),
	}
}

func (a *Analysis) pairUp(starts, ends []stop, curve response.Curve) []interval {
	// Plain integers sort several times faster than structs. The bits of a count
	// rise with it, and its lowest are free to hold the indices of the two stops.
	const indexBits, indexMask = 10, 1<<10 - 1
	const _ uint = indexMask - maxEdges - 2 - maxEvents
	var keys []uint64
	for i, start := range starts {
		for j, end := range ends {
			events := max(0, end.events-start.events)
			if end.amp > start.amp && end.net > start.net && (a.settings.Method != MaxGap || events == 0) {
				keys = append(keys, math.Float64bits(events)>>(2*indexBits)<<(2*indexBits)|uint64(i<<indexBits|j))
			}
		}
	}
	slices.Sort(keys)
	list := make([]interval, len(keys))
	for i, key := range keys {
		list[i] = between(starts[key>>indexBits&indexMask], ends[key&indexMask], curve)
	}
	return list
}

// usefulEdges returns the ends of the analysis range and the edges that border on some
// response. If they are too many it keeps even steps in signal and in bins.
func (a *Analysis) usefulEdges(curve response.Curve) []int {
	// Interpolation leaves rounding where there is no response.
	least := 0.0
	for bin := a.lo; bin < a.hi; bin++ {
		least += 1e-9 * math.Abs(curve.Sum(bin, bin+1))
	}
	edges, total := []int{a.lo}, 0.0
	for bin := a.lo; bin < a.hi; bin++ {
		if net := curve.Sum(bin, bin+1); net > least {
			if edges[len(edges)-1] != bin {
				edges = append(edges, bin)
			}
			edges, total = append(edges, bin+1), total+net
		}
	}
	if edges[len(edges)-1] != a.hi {
		edges = append(edges, a.hi)
	}
	if len(edges) <= maxEdges {
		return edges
	}
	kept, progress := edges[:1:1], 0.0
	for i := 1; i < len(edges); i++ {
		progress += max(0, curve.Sum(edges[i]-1, edges[i]))/total + 1/float64(len(edges))
		if progress >= 2.0/maxEdges || i == len(edges)-1 {
			kept, progress = append(kept, edges[i]), 0
		}
	}
	return kept
}

// sparseBins returns the bins in which intervals may end on single events: those
// with the most signal per event, where that gains the most.
func (a *Analysis) sparseBins(curve response.Curve) []int {
	if a.settings.Binned || a.measurement.Amps == nil {
		return nil
	}
	count := func(bin int) float64 { return a.below[bin+1] - a.below[bin] }
	var bins []int
	for bin := a.lo; bin < a.hi; bin++ {
		if count(bin) > 0 && count(bin) <= maxEvents && a.leastDensity(curve, bin, a.density) > 0 {
			bins = append(bins, bin)
		}
	}
	slices.SortStableFunc(bins, func(x, y int) int {
		return cmp.Compare(curve.Sum(y, y+1)/count(y), curve.Sum(x, x+1)/count(x))
	})
	events := 0.0
	for i, bin := range bins {
		if events += count(bin); events > maxEvents {
			return bins[:i]
		}
	}
	return bins
}

func (a *Analysis) density(curve response.Curve, bin int) float64 {
	return curve.Sum(bin, bin+1) / (a.edges[bin+1] - a.edges[bin])
}

// sureDensity is what is left of the density after the error of interpolation.
func (a *Analysis) sureDensity(curve response.Curve, bin int) float64 {
	return a.density(curve, bin) - curve.InterpolationError(bin, bin+1)/(a.edges[bin+1]-a.edges[bin])
}

// leastDensity is the response per unit amplitude that every part of a bin is sure
// to have. Δf is known only by bin, and a line narrower than its bin may be
// anywhere in it; its neighbours are then empty, and this is zero.
func (a *Analysis) leastDensity(curve response.Curve, bin int, ofBin func(response.Curve, int) float64) float64 {
	density := func(bin int) float64 { return ofBin(curve, bin) }
	last, own := len(a.edges)-2, density(bin)
	if last == 0 || own <= 0 {
		return 0
	}
	if bin > 0 && bin < last {
		return max(0, min(density(bin-1), own, density(bin+1)))
	}
	// At an end of the bins, the slope from the one neighbour carries on.
	neighbour := density(max(1-bin, bin-1))
	if neighbour <= 0 {
		return 0
	}
	return min(neighbour, own*own/neighbour)
}

// eventStops returns the stops at the events between two neighbouring edges. The
// part of the bin that an interval covers is credited with the least density.
func (a *Analysis) eventStops(low, high stop, density, densityError float64) (starts, ends []stop) {
	amps := a.measurement.Amps
	amps = amps[sort.SearchFloat64s(amps, low.amp):sort.SearchFloat64s(amps, high.amp)]
	if float64(len(amps)) != high.events-low.events {
		return nil, nil // an event was rounded across an edge
	}
	for i, amp := range amps {
		pairs := low.pairs + (high.pairs-low.pairs)*(amp-low.amp)/(high.amp-low.amp)
		starts = append(starts, stop{amp, low.events + float64(i+1), high.net - density*(high.amp-amp), pairs, low.edge, high.edge, low.density, densityError * (high.amp - amp)})
		ends = append(ends, stop{amp, low.events + float64(i), low.net + density*(amp-low.amp), pairs, high.edge, low.edge, high.density, densityError * (amp - low.amp)})
	}
	return starts, ends
}
