package response

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat/distuv"

	"brine/lib/dm"
)

const (
	// coreLevel parts ρ into its core, where two pulses run together, and its
	// tails, where each only moves the baseline of the other.
	coreLevel = 0.05
	// faintLevel is where the tails are no longer followed.
	faintLevel = 2e-4
	// The steps in height by which ρ is sorted.
	coarseLevelStep, fineLevelStep = 0.05, 0.001
	// largestModelledSigmas bounds the pairs whose core is taken from Δf. Above
	// it the shape of the summed pulse is resolved, and the model is too crude.
	largestModelledSigmas = 24
	// leastPassingShare of lone pulses must pass a cut on their shape for pairs to be modelled.
	leastPassingShare = 0.75
	// partnerPoints is how finely the second energy of a pair is sampled.
	partnerPoints = 40
)

// Pairs bounds Δ²f from above: the part of the measured Δf, per Hz of true
// signal, that comes from salts landing on that signal.
type Pairs struct {
	// PerBinSeconds is the bound in each bin, and is never negative.
	PerBinSeconds []float64
	// AnywhereSeconds stands for the pairs that cannot be placed. They must be
	// taken to fall in whichever interval is under test.
	AnywhereSeconds float64
	// Unsalted is set if some pairs add up to more than the highest salt.
	Unsalted bool
}

// A level is the time for which ρ stays near one height.
type level struct{ height, seconds float64 }

type levels struct{ core, tails []level }

// Pairs bounds the pile-up of a signal with itself.
//
// A pulse E₂ at an offset τ lifts a pulse E₁ by E₂ρ(τ), which changes the spectrum
// by Δf(E₁+E₂ρ) − Δf(E₁) − Δf(E₂ρ) beyond the two alone. For frames that is exact.
// In a waveform each pulse lifts the other, so it is counted twice, even where
// the trigger would merge the two. There the core's Δf(E₂ρ) is no real event: it only
// cancels the Δf(E₁+E₂ρ) of a small E₁, and must not hide the pulses that a lobe lowers.
func (m *Model) Pairs(signal *dm.Signal) Pairs {
	pairs := Pairs{PerBinSeconds: make([]float64, len(m.edges)-1)}
	pairs.AnywhereSeconds = m.tailSeconds(signal, m.likelyTails)
	if m.mixture(signal) != nil {
		pairs.AnywhereSeconds += m.overlapSeconds() + m.tailSeconds(signal, m.coarse.tails)
		pairs.Unsalted = true
		return pairs
	}
	first, _ := m.split(signal)
	if len(first) == 0 {
		return pairs
	}
	top := first[len(first)-1].energy
	second := mergePoints(first, func(energy float64) int { return int(partnerPoints * math.Sqrt(energy/top)) })
	reach := m.highest() * (1 + 1e-9)
	pairs.Unsalted = 2*top > reach
	if m.detector.isWaveform() {
		reach = min(reach, largestModelledSigmas*m.detector.Sigma)
	}
	if len(m.detector.SaltResponses) == 0 || m.sharp.hasHoles() || m.sharp.favoursPairs {
		reach = 0
	}
	lifted, rest, rho := m.newNodeSum(), m.newNodeSum(), m.coarse
	if len(first) == 1 {
		rho = m.fine
	}
	for _, b := range second {
		placed := first[:sort.Search(len(first), func(i int) bool { return first[i].energy+b.energy > reach })]
		pairs.AnywhereSeconds += b.weight * totalWeight(first[len(placed):]) * m.overlapSeconds()
		rest.add(placed, 0, -lifted.addLifts(placed, b, rho.core))
		rest.add(first, 0, -rest.addLifts(first, b, rho.tails))
	}
	liftedAbove, restAbove := lifted.fold(m), rest.fold(m)
	for bin := range pairs.PerBinSeconds {
		gained := liftedAbove[bin] - liftedAbove[bin+1]
		if m.detector.isWaveform() {
			gained = max(0, gained)
		}
		pairs.PerBinSeconds[bin] = max(0, gained+restAbove[bin]-restAbove[bin+1])
	}
	return pairs
}

// tailSeconds is what tails of ρ add to all the bins that gain by them, for pairs that
// cannot be placed. It takes every pulse to be found, with noise of σ alone.
func (m *Model) tailSeconds(signal *dm.Signal, tails []level) (seconds float64) {
	const partners, noises = 8, 16
	if len(tails) == 0 {
		return 0
	}
	above := make([]float64, len(m.edges))
	energies, weights := signal.Quadrature(partners)
	for i := range noises {
		noise := m.scale * distuv.UnitNormal.Quantile((float64(i)+0.5)/noises)
		for edge, amp := range m.edges {
			alone := signal.FractionAbove(amp - noise)
			for _, l := range tails {
				for p, partner := range energies {
					above[edge] += l.seconds * weights[p] / noises * (signal.FractionAbove(amp-noise-l.height*partner) - alone)
				}
			}
		}
	}
	for bin := range len(above) - 1 {
		seconds += max(0, above[bin]-above[bin+1])
	}
	return seconds
}

// mostSaltsPass reports whether the salts show that a cut keeps most lone pulses of
// each energy in the model's range. A pair is taken to pass as often as one pulse of
// its amplitude does, and can then pass only a little more often.
func (m *Model) mostSaltsPass(threshold *float64) (shown bool) {
	lo, hi := m.sharp.floor, len(m.edges)-1
	if open := slices.Index(m.sharp.closed[lo:], true); open >= 0 {
		hi = lo + open
	}
	lowest := m.edges[lo]
	if threshold != nil {
		lowest = max(lowest, *threshold)
	}
	for _, p := range m.grid {
		amps := distuv.Normal{Mu: p.energy, Sigma: m.scale}
		if uncut := amps.CDF(m.edges[hi]) - amps.CDF(lowest); uncut >= 0.4 && p.energy <= largestModelledSigmas*m.scale {
			if shown = p.net.above[lo]-p.net.above[hi] >= leastPassingShare*uncut; !shown {
				break
			}
		}
	}
	return shown
}

// overlapSeconds is the merge window plus the width of ρ. An unknown ρ is given
// the width of an exponential cusp, 6Δt_OF, and an unknown window 4Δt_OF.
func (m *Model) overlapSeconds() float64 {
	d := m.detector
	if len(d.SaltResponses) == 0 {
		if d.MergeSamples == 0 || d.SampleRateHz == 0 {
			return 10 * d.DeltaTSeconds
		}
		return 6*d.DeltaTSeconds + float64(d.MergeSamples)/d.SampleRateHz
	}
	core := 0.0
	for _, rho := range d.SaltResponses {
		for _, height := range rho {
			if len(rho) > 1 && height >= coreLevel {
				core++
			}
		}
	}
	return (float64(max(d.MergeSamples, 1)) + core/float64(len(d.SaltResponses))) / d.SampleRateHz
}

// sortRho sorts the ρ of some shapes by height. A class keeps both ∫ρ and ∫ρ², so
// that first-order shifts cancel between the lobes as they do in the stream.
func (m *Model) sortRho(shapes [][]float64, step float64) (sorted levels) {
	if len(shapes) > 0 && len(shapes[0]) <= 1 {
		return levels{core: []level{{1, m.detector.DeltaTSeconds}}}
	}
	type moments struct{ sum, squares float64 }
	classes := map[int]moments{}
	// A pulse may fall between samples, so a short ρ is filled in.
	fill := int(min(256, 1+2/step/(m.detector.DeltaTSeconds*m.detector.SampleRateHz)))
	for _, rho := range shapes {
		for i := 1; i < len(rho); i++ {
			for part := range fill {
				height := rho[i-1] + (rho[i]-rho[i-1])*(float64(part)+0.5)/float64(fill)
				if math.Abs(height) >= faintLevel {
					class := levelClass(height, step)
					c := classes[class]
					classes[class] = moments{c.sum + height, c.squares + height*height}
				}
			}
		}
	}
	for _, class := range slices.SortedFunc(maps.Keys(classes), cmp.Compare) {
		c := classes[class]
		l := level{c.squares / c.sum, 2 * c.sum * c.sum / c.squares / float64(fill*len(shapes)) / m.detector.SampleRateHz}
		if l.height >= coreLevel {
			sorted.core = append(sorted.core, l)
		} else {
			sorted.tails = append(sorted.tails, l)
		}
	}
	return sorted
}

// levelClass rises in even steps, and in even ratios below the first of them.
func levelClass(height, step float64) int {
	class := 100 + int(math.Abs(height)/step)
	if math.Abs(height) < step {
		class = 1 + int(2*math.Log(math.Abs(height)/faintLevel))
	}
	if height < 0 {
		return -class
	}
	return class
}

// A nodeSum collects signed weights on fixed energies, so that Δf is evaluated
// once for each. Sharing a weight between two nodes overstates Δf wherever it
// curves upwards, which is where pairs matter.
type nodeSum struct{ energies, weights []float64 }

func (m *Model) newNodeSum() *nodeSum {
	energies := slices.Clone(m.nodes)
	for last := m.highest(); last < m.highest()*(1+coreLevel); {
		last += m.nodeStep(last)
		energies = append(energies, last)
	}
	return &nodeSum{energies, make([]float64, len(energies))}
}

// add puts weight × p.weight at each p.energy + shift. Points rise.
func (s *nodeSum) add(points []point, shift, weight float64) {
	node := 1
	for _, p := range points {
		energy := p.energy + shift
		if energy <= 0 {
			continue
		}
		for node < len(s.energies)-1 && s.energies[node] < energy {
			node++
		}
		share := min(1, (energy-s.energies[node-1])/(s.energies[node]-s.energies[node-1]))
		s.weights[node-1] += weight * p.weight * (1 - share)
		s.weights[node] += weight * p.weight * share
	}
}

// addLifts adds each of points as the pulse partner lifts it, less that lift alone.
// It returns the weight with which they leave their own energies.
func (s *nodeSum) addLifts(points []point, partner point, levels []level) float64 {
	seconds, all := 0.0, []point{{0, totalWeight(points)}}
	for _, l := range levels {
		s.add(points, l.height*partner.energy, l.seconds*partner.weight)
		s.add(all, l.height*partner.energy, -l.seconds*partner.weight)
		seconds += l.seconds
	}
	return seconds * partner.weight
}

// fold returns Σ weight·Δf above each edge. Node 0 is at zero, where Δf vanishes.
func (s *nodeSum) fold(m *Model) []float64 {
	above, total := make([]float64, len(m.edges)), 0.0
	for i := 1; i < len(s.energies); i++ {
		if s.weights[i] != 0 {
			m.addMoving(above, s.energies[i], s.weights[i], math.Inf(1))
			total += s.weights[i]
		}
	}
	for i := range above {
		above[i] -= total * m.displaced.above[i]
	}
	return above
}
