package ideal

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// noise is the distribution of E′ in a frame without deposits.
type noise interface {
	// probability returns the chance of lo ≤ E′ < hi. Either may be infinite.
	probability(loEV, hiEV float64) float64
	// reach returns the range outside which the density is negligible.
	reach() (loEV, hiEV float64)
}

// gaussianReach is in σ. The density there is far below the floor.
const gaussianReach = 20

type gaussian struct{ sigmaEV float64 }

func (g gaussian) probability(loEV, hiEV float64) float64 {
	if hiEV <= 0 { // subtract in the near tail, where erfc keeps its precision
		loEV, hiEV = -hiEV, -loEV
	}
	scale := math.Sqrt2 * g.sigmaEV
	return (math.Erfc(loEV/scale) - math.Erfc(hiEV/scale)) / 2
}

func (g gaussian) reach() (loEV, hiEV float64) {
	return -gaussianReach * g.sigmaEV, gaussianReach * g.sigmaEV
}

// A Histogram is a measured f(E′|0), taken as level within each bin. The frames
// that it does not count lie below its first edge, in the shape of the
// detector's Gaussian noise.
type Histogram struct {
	EdgesEV  []float64
	Counts   []float64
	Overflow float64 // frames above the last edge
	Frames   float64 // all frames, counted or not
}

type measured struct {
	edgesEV  []float64
	above    []float64 // the chance of E′ ≥ each edge
	peak     gaussian
	peakNorm float64 // scales the Gaussian to the uncounted frames
}

func newMeasured(h *Histogram, sigmaEV float64) (*measured, error) {
	if !increasing(h.EdgesEV) || len(h.Counts) != len(h.EdgesEV)-1 {
		return nil, errors.New("the measured spectrum needs rising edges and one count for each bin")
	}
	if !nonNegative(h.Overflow) || !nonNegative(floats.Min(h.Counts)) || floats.HasNaN(h.Counts) {
		return nil, errors.New("the measured spectrum has a count that is negative or not a number")
	}
	total := floats.Sum(h.Counts) + h.Overflow
	if h.Frames == 0 || !nonNegative(h.Frames) || total > h.Frames*(1+1e-9) {
		return nil, fmt.Errorf("the measured spectrum has %g events in %g frames; a frame holds one at the most", total, h.Frames)
	}
	m := &measured{edgesEV: h.EdgesEV, above: make([]float64, len(h.EdgesEV)), peak: gaussian{sigmaEV}}
	count := h.Overflow
	m.above[len(h.Counts)] = count / h.Frames
	for i := len(h.Counts) - 1; i >= 0; i-- {
		count += h.Counts[i]
		m.above[i] = count / h.Frames
	}
	if below := m.peak.probability(math.Inf(-1), h.EdgesEV[0]); below > floor && 1-m.above[0] > 1e-12 {
		m.peakNorm = (1 - m.above[0]) / below
	}
	return m, nil
}

func (m *measured) probability(loEV, hiEV float64) float64 {
	p := m.countedAbove(loEV) - m.countedAbove(hiEV)
	if first := m.edgesEV[0]; loEV < first {
		p += m.peakNorm * m.peak.probability(loEV, min(hiEV, first))
	}
	return p
}

func (m *measured) countedAbove(energyEV float64) float64 {
	i := binOf(m.edgesEV, energyEV)
	switch {
	case math.IsInf(energyEV, 1):
		return 0
	case i < 0:
		return m.above[0]
	case i == len(m.edgesEV)-1:
		return m.above[i]
	}
	part := (energyEV - m.edgesEV[i]) / (m.edgesEV[i+1] - m.edgesEV[i])
	return m.above[i] + part*(m.above[i+1]-m.above[i])
}

func (m *measured) reach() (loEV, hiEV float64) {
	loEV, _ = m.peak.reach()
	return min(loEV, m.edgesEV[0]), m.edgesEV[len(m.edgesEV)-1]
}
