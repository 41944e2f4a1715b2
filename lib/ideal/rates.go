package ideal

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// MaxSolvedLambda is the most events per frame up to which SubtractedRateHz searches.
const MaxSolvedLambda = 100

// windowSeconds is the time that yields one measurement.
func (m *Model) windowSeconds() float64 { return m.frameSeconds * float64(m.mergeFrames) }

// LimitHz returns the paper's limit for infinite exposure in each bin: the
// measured dR/dE′ over response, which is one of the model's curves. It is +Inf
// where the response is not positive.
func (m *Model) LimitHz(response []float64) []float64 {
	limits := make([]float64, len(response))
	for i, r := range response {
		limits[i] = math.Inf(1)
		if r > 0 && m.WithSignal[i] > 0 {
			limits[i] = m.WithSignal[i] / r / m.windowSeconds()
		}
	}
	return limits
}

// excess returns observed − f(E′|0) in a bin, or NaN where the signal cannot be
// told from rounding there.
func (m *Model) excess(observed []float64, bin int) float64 {
	if math.Abs(m.Net[bin]) <= 1e-9*m.WithoutSignal[bin] && math.Abs(observed[bin]-m.WithoutSignal[bin]) <= 1e-9*m.WithoutSignal[bin] {
		return math.NaN()
	}
	return observed[bin] - m.WithoutSignal[bin]
}

// LinearSubtractedRateHz estimates the signal rate in each bin from an observed
// f(E′), ignoring pile-up: its excess over f(E′|0), divided by Net. It is NaN
// where there is no response.
func (m *Model) LinearSubtractedRateHz(observed []float64) []float64 {
	rates := make([]float64, len(m.Net))
	for i, net := range m.Net {
		rates[i] = math.NaN()
		if net != 0 {
			rates[i] = m.excess(observed, i) / net / m.windowSeconds()
		}
	}
	return rates
}

// SubtractedRateHz estimates the signal rate in each bin from an observed
// f(E′), with all pile-up. A bin's content can rise and fall again with the
// rate, so this is the lowest rate up to maxRateHz that explains it, or NaN if
// none does.
func (m *Model) SubtractedRateHz(observed []float64, maxRateHz float64) ([]float64, error) {
	top := maxRateHz * m.frameSeconds
	if !(top > 0 && top <= MaxSolvedLambda*(1+1e-12)) {
		return nil, fmt.Errorf("cannot search up to %g events per frame; the limit is %d", top, MaxSolvedLambda)
	}
	byCount := m.framesByCount(int(top + 12*math.Sqrt(top) + 40))
	const scanSteps = 256
	scan := make([][]float64, scanSteps+1)
	for step := range scan {
		scan[step] = poissonWeights(top*float64(step)/scanSteps, len(byCount))
	}
	rates := make([]float64, len(m.Net))
	for i := range rates {
		target := observed[i] * (m.EdgesEV[i+1] - m.EdgesEV[i])
		in, below := make([]float64, len(byCount)), make([]float64, len(byCount))
		for n, frame := range byCount {
			in[n], below[n] = frame.in[i], frame.below[i+1]
		}
		excess := m.excess(observed, i)
		reached := func(weights []float64) bool {
			chance := powerStep(floats.Dot(weights, below), floats.Dot(weights, in), m.mergeFrames)
			return (chance >= target) == (excess > 0)
		}
		rates[i] = excess // zero or NaN, unless there is something to solve
		if math.Abs(excess) > 0 {
			rates[i] = lowestLambda(scan, top, reached) / m.frameSeconds
		}
	}
	return rates, nil
}

// framesByCount returns f(E′|n events) for n below count.
func (m *Model) framesByCount(count int) []binned {
	truths := []measure{m.background}
	for n := 1; n < count; n++ {
		truths = append(truths, m.lattice.convolve(m.event, truths[n-1]))
	}
	return m.observe(m.EdgesEV, truths...)
}

// lowestLambda finds the first step of the scan that is reached, and bisects it.
func lowestLambda(scan [][]float64, top float64, reached func(weights []float64) bool) float64 {
	width := top / float64(len(scan)-1)
	for step := 1; step < len(scan); step++ {
		if !reached(scan[step]) {
			continue
		}
		lo, hi := width*float64(step-1), width*float64(step)
		for range 48 {
			if mid := (lo + hi) / 2; reached(poissonWeights(mid, len(scan[0]))) {
				hi = mid
			} else {
				lo = mid
			}
		}
		return hi
	}
	return math.NaN()
}

func poissonWeights(lambda float64, count int) []float64 {
	weights := make([]float64, count)
	weights[0] = math.Exp(-lambda)
	for n := 1; n < count; n++ {
		weights[n] = weights[n-1] * lambda / float64(n)
	}
	return weights
}
