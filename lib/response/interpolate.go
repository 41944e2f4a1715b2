package response

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/interp"
)

// A profile is the response at one salted energy. Its moving part, Δf plus the
// displaced events, slides along E′ as the energy changes; for frames it is the
// signal-free spectrum shifted by the energy.
type profile struct {
	energy         float64
	net            *tally // without its scatter, which would double the memory: see scatteredNet
	eventsPerPulse float64
	moving         *tally
	// Between bin edges the moving part is a Gaussian peak plus a monotone cubic.
	// The peak keeps a line narrow in bins that are much wider than σ.
	peak, centre float64
	rest, slopes []float64 // of the cubic, at the edges
	unplaced     []float64 // per bin: see unplacedShares
}

func (m *Model) newProfile(energy float64, net *tally) *profile {
	p := &profile{energy: energy, centre: energy, net: net, moving: net.clone(), eventsPerPulse: eventsPerPulse(net)}
	p.moving.add(1, m.displaced)
	net.scatter = nil
	return p
}

// scatteredNet returns a copy of a profile's Δf, with the scatter of its slices.
func (m *Model) scatteredNet(p *profile) *tally {
	t := emptyTally(len(m.edges))
	t.add(1, p.moving)
	t.add(-1, m.displaced)
	copy(t.above, p.net.above) // the difference leaves rounding where Δf is zero
	return t
}

// fit sets the curve that a profile follows between the bin edges.
func (m *Model) fit(p *profile) {
	p.peak, p.unplaced = m.peakShare(p), unplacedShares(m.edges, p.moving.above)
	p.rest, p.slopes = make([]float64, len(m.edges)), make([]float64, len(m.edges))
	for i, edge := range m.edges {
		p.rest[i] = p.moving.above[i] - p.peak*m.peakAbove(edge-p.centre)
	}
	var cubic interp.FritschButland
	_ = cubic.Fit(m.edges, p.rest) // it never returns an error
	for i, edge := range m.edges {
		p.slopes[i] = cubic.PredictDerivative(edge)
	}
}

// movingAbove evaluates a profile's moving part above any amplitude.
func (m *Model) movingAbove(p *profile, amp float64, near *cursor) float64 {
	if first := m.edges[0]; amp < first {
		density := (p.moving.above[0] - p.moving.above[1]) / (m.edges[1] - first)
		return p.moving.above[0] + max(0, density)*(first-amp)
	}
	bin, t := near.locate(m.edges, amp)
	width, rise := m.edges[bin+1]-m.edges[bin], p.rest[bin+1]-p.rest[bin]
	bulge := (1-t)*(width*p.slopes[bin]-rise) - t*(width*p.slopes[bin+1]-rise)
	return p.rest[bin] + t*(rise+(1-t)*bulge) + p.peak*m.peakAbove(amp-p.centre)
}

// A tap reads one profile at one amplitude.
type tap struct {
	from        *profile
	amp, weight float64
}

// A blend is the recipe for the moving part at one energy.
type blend struct {
	lower, upper *profile
	energy       float64
	share        float64 // of the upper profile
	first        float64 // the lowest bin edge from which on Δf is measured
	// Amplitudes below still stay put, those above carried follow the peak, and
	// those between are stretched. Both are −Inf for a peak near the threshold.
	still, carried float64
}

func (m *Model) blendAt(energy float64) blend {
	i := sort.Search(len(m.grid), func(i int) bool { return m.grid[i].energy >= energy })
	if i == len(m.grid) || i == 0 || m.grid[i].energy == energy {
		nearest := m.grid[min(i, len(m.grid)-1)]
		return m.blendOf(nearest, nearest, energy)
	}
	return m.blendOf(m.grid[i-1], m.grid[i], energy)
}

func (m *Model) blendOf(lower, upper *profile, energy float64) blend {
	b := blend{lower: lower, upper: upper, energy: energy, share: 1, first: m.edges[m.sharp.floor], still: math.Inf(-1), carried: math.Inf(-1)}
	if lower != upper {
		b.share = (energy - lower.energy) / (upper.energy - lower.energy)
	}
	// A large pulse also hides noise triggers and makes new ones on its flanks.
	// Those stay near the threshold whatever its energy.
	if foot := b.lower.energy - peakSigmas*m.scale; foot > b.first+m.scale {
		b.still = min(max(b.first, 0)+3*m.scale, (b.first+foot)/2)
		b.carried = energy - peakSigmas*m.scale
	}
	return b
}

// isClear reports whether the peaks of both salts lie well above the threshold.
func (b *blend) isClear() bool { return !math.IsInf(b.still, -1) }

// source is the amplitude in a profile that corresponds to amp in the blend.
func (b *blend) source(p *profile, amp float64) float64 {
	shift := p.energy - b.energy
	switch {
	case amp >= b.carried:
		return amp + shift
	case amp <= b.still:
		return amp
	default:
		return amp + shift*(amp-b.still)/(b.carried-b.still)
	}
}

// taps lists what adds up to the moving part above amp.
func (b *blend) taps(dst []tap, amp float64) []tap {
	upper := tap{b.upper, b.source(b.upper, amp), 1}
	if b.share == 1 {
		return append(dst[:0], upper)
	}
	if low := b.source(b.lower, amp); low >= b.first {
		upper.weight = b.share
		return append(dst[:0], upper, tap{b.lower, low, 1 - b.share})
	}
	// The lower profile was not measured this far down. Take the upper one, and
	// correct it by how much the two differ at the threshold.
	gap := b.upper.energy - b.lower.energy
	return append(dst[:0], upper, tap{b.lower, b.first, 1 - b.share}, tap{b.upper, b.first + gap, b.share - 1})
}

// addMoving adds weight × the moving part at an energy, up to the amplitude top.
func (m *Model) addMoving(above []float64, energy, weight, top float64) {
	m.addBlend(above, new(m.blendAt(energy)), weight, top)
}

func (m *Model) addBlend(above []float64, b *blend, weight, top float64) {
	var buffer [3]tap
	var near [3]cursor
	at := func(amp float64) (sum float64) {
		for i, t := range b.taps(buffer[:], amp) {
			sum += t.weight * m.movingAbove(t.from, t.amp, &near[i])
		}
		return sum
	}
	beyond := 0.0
	if !math.IsInf(top, 1) {
		beyond = at(max(top, m.edges[0]))
	}
	for i, edge := range m.edges {
		if edge >= top {
			break
		}
		above[i] += weight * (at(edge) - beyond)
	}
}

// A cursor remembers a bin, since amplitudes are mostly asked for in order.
type cursor int

// locate returns the bin that holds amp and the share of that bin below it,
// clamped to the range of the bins.
func (c *cursor) locate(edges []float64, amp float64) (bin int, share float64) {
	for bin = int(*c); bin > 0 && amp < edges[bin]; {
		bin--
	}
	for bin < len(edges)-2 && amp >= edges[bin+1] {
		bin++
	}
	*c = cursor(bin)
	switch {
	case amp <= edges[bin]:
		return bin, 0
	case amp >= edges[bin+1]:
		return bin, 1
	}
	return bin, (amp - edges[bin]) / (edges[bin+1] - edges[bin])
}

func (m *Model) locate(amp float64) (bin int, share float64) {
	near := cursor(min(sort.SearchFloat64s(m.edges, amp), len(m.edges)-2))
	return near.locate(m.edges, amp)
}

// placeNodes returns energies from zero to the highest salt that follow the
// finest structure of Δf: the steep rise towards the threshold, then the peak
// or the bins, whichever is wider.
func (m *Model) placeNodes() []float64 {
	var stops []float64
	for _, p := range m.grid {
		stops = append(stops, p.energy)
	}
	for i := 1; i < len(m.edges); i++ {
		if edge := m.edges[i]; edge-m.edges[i-1] > m.scale && edge > 0 && edge < m.highest() {
			stops = append(stops, edge)
		}
	}
	slices.Sort(stops)
	nodes := []float64{0}
	for _, stop := range stops {
		for at := nodes[len(nodes)-1]; at < stop; {
			steps := math.Ceil((stop - at) / m.nodeStep(at))
			if at += (stop - at) / steps; steps <= 1 {
				at = stop
			}
			nodes = append(nodes, at)
		}
	}
	return nodes
}

func (m *Model) nodeStep(energy float64) float64 {
	first, last := m.edges[0], m.edges[len(m.edges)-1]
	least := energy / 1000 // bounds the number of nodes for any σ and bins
	switch {
	case energy < first-12*m.scale:
		return max(least, m.scale/8, (first-12*m.scale-energy)/8)
	case energy < max(first, 0)+3*m.scale:
		return max(least, m.scale/8)
	case energy > last:
		return max(least, m.scale/2, (energy-last)/4)
	}
	bin, _ := m.locate(energy)
	return max(least, m.scale/2, (m.edges[bin+1]-m.edges[bin])/3)
}
