package anyrate

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"brine/lib/dm"
)

// Spectrum is the distribution of a signal's energies.
type Spectrum struct {
	signal          *dm.Signal
	sigma, endPoint float64
	panelEdges      []float64
}

// SpectrumOf measures a signal in units of a resolution.
func SpectrumOf(signal *dm.Signal, sigma float64) Spectrum {
	edges, _ := signal.Quadrature(48) // as breaks, which serve every width
	return Spectrum{signal, sigma, signal.EndPointEV() / sigma, edges}
}

// upTo returns the energies up to top, none standing for more than a step, and their shares of all events.
func (s Spectrum) upTo(top, step float64) (energies, shares []float64) {
	breaks := append(slices.Clone(s.panelEdges), top*s.sigma)
	for edge := step; edge < top; edge += step {
		breaks = append(breaks, edge*s.sigma)
	}
	energies, shares = s.signal.Quadrature(1, breaks...)
	n := 0
	for ; n < len(energies) && energies[n]/s.sigma <= top; n++ {
		energies[n] /= s.sigma
	}
	return energies[:n], shares[:n]
}

// Pulse says how long a filtered pulse of energy 1 stays at each height.
type Pulse struct {
	heights, seconds []float64 // by rising height
	squareSeconds    float64   // ∫ρ²dt
}

// NewPulse averages over the responses to equally likely shapes, and over the time
// of arrival between samples. A response of one sample is a frame. Tails and negative
// lobes count as background: they add little, and are the part that is least well known.
func NewPulse(responses [][]float64, sampleSeconds float64) *Pulse {
	const lowest, cellsPerUnit = 0.05, 256
	type cell struct{ seconds, area float64 }
	p, cells := &Pulse{}, map[int]cell{}
	for _, response := range responses {
		heights, perSample := betweenSamples(response)
		seconds := sampleSeconds / float64(perSample*len(responses))
		p.squareSeconds += seconds * floats.Dot(heights, heights)
		for _, height := range heights {
			if key := int(height * cellsPerUnit); height > lowest {
				cells[key] = cell{cells[key].seconds + seconds, cells[key].area + seconds*height}
			}
		}
	}
	for _, key := range slices.Sorted(maps.Keys(cells)) {
		p.heights, p.seconds = append(p.heights, cells[key].area/cells[key].seconds), append(p.seconds, cells[key].seconds)
	}
	return p
}

// betweenSamples interpolates a response at even phases, in no order. A cubic
// amplifies no frequency, so it does not overstate a pulse that is hardly resolved.
func betweenSamples(response []float64) (heights []float64, perSample int) {
	const phases = 8
	if len(response) == 1 {
		return response, 1
	}
	n := len(response) + 3
	heights = make([]float64, phases*n)
	for phase := range phases {
		for i, weight := range cubicWeights((float64(phase) + 0.5) / phases) {
			floats.AddScaled(heights[phase*n+i:][:len(response)], weight, response)
		}
	}
	return heights, phases
}

// cubicWeights are Lagrange's for the points −1, 0, 1 and 2, at t.
func cubicWeights(t float64) [4]float64 {
	return [4]float64{-t * (1 - t) * (2 - t) / 6, (1 + t) * (1 - t) * (2 - t) / 2, (1 + t) * t * (2 - t) / 2, -(1 + t) * t * (1 - t) / 6}
}

// SquareSeconds is ∫ρ²dt, averaged over shapes and times of arrival.
func (p *Pulse) SquareSeconds() float64 { return p.squareSeconds }

// Peak is the greatest height of any shape.
func (p *Pulse) Peak() float64 {
	if len(p.heights) == 0 {
		return 0
	}
	return p.heights[len(p.heights)-1]
}

// pointsPerStep is how much finer than the histogram's grid the lattice of jumps is.
const pointsPerStep = 4

// jumps is ν(du) on a lattice whose point i stands at u = i − 1. Lengths are in widths.
type jumps struct {
	// change is u·ν less its integral at u = 0, so that it gives L₁φ − m₁φ. The bound
	// then takes no difference of large numbers, however many pulses pile up.
	change       []float64
	square       []float64 // u²·ν
	secondMoment float64   // m₂ = ∫u²ν, in seconds
}

// newJumps keeps the energies that neither saturate nor are too large for the width.
func newJumps(signal Spectrum, p *Pulse, w width, saturation float64) jumps {
	const panelsPerWidth = 4
	sigmas, points := w.sigmas(), float64(w.steps*pointsPerStep)
	top := min(w.largestJump()/p.Peak(), saturation, signal.endPoint)
	size := int(top*p.Peak()/sigmas*points) + 5
	j := jumps{change: make([]float64, size), square: make([]float64, size)}
	energies, shares := signal.upTo(top, sigmas/p.Peak()/panelsPerWidth)
	for i, energy := range energies {
		for k, height := range p.heights {
			u := energy * height / sigmas
			j.spread(u*points, u, shares[i]*p.seconds[k])
		}
	}
	j.change[1] = 0
	j.change[1] = -floats.Sum(j.change)
	return j
}

// spread shares a jump among four points with Lagrange's weights, which keep its first three moments.
func (j *jumps) spread(position, u, seconds float64) {
	cell := int(position)
	for i, weight := range cubicWeights(position - float64(cell)) {
		j.change[cell+i] += weight * seconds * u
		j.square[cell+i] += weight * seconds * u * u
	}
	j.secondMoment += seconds * u * u
}

// The terms of ψ, with D = L₁ − m₁ and α = a − R·m₁.
const (
	plain    = iota // φ, times α²
	shifted         // Dφ, times −2αR
	squared         // L₂φ, times R
	shifted2        // DDφ, times R²
	terms
)

// kernels returns the terms of ψ at the histogram's points, which end windowReach above the window's centre.
func (j *jumps) kernels(w width) (k [terms][]float64) {
	points := w.steps * pointsPerStep
	below := windowReach*w.steps + (2*len(j.change))/pointsPerStep
	// Each application of a lattice reads one point below and its length above.
	const margin = 2
	window := make([]float64, margin+below*pointsPerStep+windowReach*points+2*len(j.change))
	for i := range window {
		x := float64(i-margin-below*pointsPerStep) / float64(points)
		window[i] = math.Exp(-x * x / 2)
	}
	apply := func(lattice, f []float64, at int) float64 { return floats.Dot(lattice, f[at-1:][:len(lattice)]) }
	once := make([]float64, len(window)-len(j.change)+1)
	for i := 1; i < len(once); i++ {
		once[i] = apply(j.change, window, i)
	}
	for step := range below + windowReach*w.steps + 1 {
		at := margin + step*pointsPerStep
		for term, value := range [terms]float64{window[at], once[at], apply(j.square, window, at), apply(j.change, once, at)} {
			k[term] = append(k[term], value)
		}
	}
	return k
}
