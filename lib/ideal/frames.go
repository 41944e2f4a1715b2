package ideal

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/interp"
)

// binned is a signed distribution of E′: the weight in each bin, and all the
// weight below each edge.
type binned struct{ in, below []float64 }

// observe folds distributions of true energy with the noise. They share the
// noise's probabilities, which take most of the time.
func (m *Model) observe(edgesEV []float64, truths ...measure) []binned {
	all := make([]binned, len(truths))
	loEV := math.Inf(-1)
	for edge, hiEV := range edgesEV {
		first, chances := m.chancesBetween(loEV, hiEV)
		for i, truth := range truths {
			b, weight := &all[i], weigh(truth.weights[first:], chances)
			if edge > 0 {
				b.in = append(b.in, weight)
				weight += b.below[edge-1]
			}
			b.below = append(b.below, weight)
		}
		loEV = hiEV
	}
	return all
}

// chancesBetween returns the chance that each lattice point, from first on, is
// measured between two energies.
func (m *Model) chancesBetween(loEV, hiEV float64) (first int, chances []float64) {
	l := m.lattice
	index := func(energyEV float64) int {
		return int(min(max(energyEV/l.stepEV+float64(l.zero), 0), float64(l.points-1)))
	}
	noiseLo, noiseHi := m.noise.reach()
	first = index(loEV - noiseHi)
	chances = make([]float64, index(hiEV-noiseLo)+1-first)
	for i := range chances {
		trueEV := l.energyEV(first + i)
		chances[i] = m.noise.probability(loEV-trueEV, hiEV-trueEV)
	}
	return first, chances
}

func weigh(weights, chances []float64) float64 {
	sum, size := 0.0, 0.0
	for i, chance := range chances {
		term := weights[i] * chance
		sum += term
		size += math.Abs(term)
	}
	// What rounding leaves of a difference must not pass for a response.
	if math.Abs(sum) < max(floor, 1e-13*size) {
		return 0
	}
	return sum
}

// powerStep returns hi^n − (hi − step)^n without cancellation.
func powerStep(hi, step float64, n int) float64 {
	if n == 0 || hi <= 0 || step <= 0 {
		return 0
	}
	if n == 1 {
		return step
	}
	return -math.Pow(min(hi, 1), float64(n)) * math.Expm1(float64(n)*math.Log1p(-min(1, step/hi)))
}

// maximum returns the chance that the largest of n frames falls in each bin:
// the differences of F^n.
func maximum(frame binned, n int) []float64 {
	chances := make([]float64, len(frame.in))
	for i := range chances {
		chances[i] = powerStep(frame.below[i+1], frame.in[i], n)
	}
	return chances
}

// maximumWith is maximum where one of the n frames follows another distribution
// G: the differences of G·F^(n−1). It is linear in G, so given a net response
// it returns the net response of the maximum.
func maximumWith(frame, other binned, n int) []float64 {
	chances := make([]float64, len(frame.in))
	for i := range chances {
		below := min(frame.below[i+1], 1)
		chances[i] = other.in[i]*math.Pow(below, float64(n-1)) + other.below[i]*powerStep(below, frame.in[i], n-1)
	}
	return chances
}

// truncatedResponse returns, per bin, f(E′|E) for E′ ≤ E + 3σ averaged over the
// signal. The cut is sharp, so this sums over true energies, not the lattice.
func (m *Model) truncatedResponse(signal []deposit, sigmaEV float64) ([]float64, error) {
	const tablePoints = 2048
	noiseLo, _ := m.noise.reach()
	cutEV := 3 * sigmaEV
	grid := make([]float64, tablePoints)
	for i := range grid {
		grid[i] = cutEV - (cutEV-noiseLo)*float64(tablePoints-1-i)/(tablePoints-1)
	}
	var below interp.FritschButland // level beyond the grid, which makes the cut
	if err := below.Fit(grid, m.observe(grid, m.background)[0].below); err != nil {
		return nil, err
	}
	energies := make([]float64, len(signal))
	signal = slices.SortedFunc(slices.Values(signal), byEnergy)
	for i, d := range signal {
		energies[i] = d.energyEV
	}
	chances := make([]float64, len(m.EdgesEV)-1)
	for i := range chances {
		lo, hi := m.EdgesEV[i], m.EdgesEV[i+1]
		first, _ := slices.BinarySearch(energies, lo-cutEV)
		end, _ := slices.BinarySearch(energies, hi-noiseLo)
		for _, d := range signal[first:end] {
			chances[i] += d.share * max(0, below.Predict(hi-d.energyEV)-below.Predict(lo-d.energyEV))
		}
	}
	return chances, nil
}
