package limit

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/stat/distuv"

	"brine/lib/dm"
	"brine/lib/spectrum"
)

const (
	// shotShare is the part of 1 − CL that each of the shot-noise bound's two
	// statistical steps may use. It is small because the bound and the interval
	// test can both come close to the same rate.
	shotShare = 0.02
	// leastShotPulses is how many pulses must share in the variance.
	leastShotPulses = 25
	// leastShotSlices is the fewest slices whose scatter bounds the variance.
	leastShotSlices = 8
)

// noise describes the live samples of the unsalted filtered stream, pulses included.
type noise struct {
	mean, variance float64
	mostVariance   float64 // an upper confidence bound; +Inf if there is none
}

func measureNoise(e *spectrum.Exposure, cl float64) noise {
	samples := e.Samples.Total()
	if samples <= 0 {
		return noise{mostVariance: math.Inf(1)}
	}
	n := noise{mean: e.AmpSum.Total() / samples, mostVariance: math.Inf(1)}
	n.variance = max(0, e.AmpSqSum.Total()/samples-n.mean*n.mean)
	slices, scatter := 0, 0.0
	for i, count := range e.Samples {
		if count > 0 {
			excess := (e.AmpSqSum[i] - 2*n.mean*e.AmpSum[i] + count*(n.mean*n.mean-n.variance)) / samples
			slices, scatter = slices+1, scatter+excess*excess
		}
	}
	if slices >= leastShotSlices {
		scatter *= float64(slices) / float64(slices-1)
		n.mostVariance = n.variance + quantile(1-(1-cl)*shotShare, slices-1)*math.Sqrt(scatter)
	}
	return n
}

// shotBound returns the rate above which the signal alone would make the stream
// noisier than it is, by Campbell's theorem. It tries each cut on the signal's
// energy, since rare large pulses add much variance but may well not occur.
func (a *Analysis) shotBound(signal *dm.Signal) float64 {
	if math.IsInf(a.noise.mostVariance, 1) {
		return math.Inf(1)
	}
	unsaturated := math.Inf(1)
	var breaks []float64
	if a.detector.MaxEnergy > 0 {
		unsaturated, breaks = a.detector.MaxEnergy, []float64{a.detector.MaxEnergy}
	}
	z := distuv.UnitNormal.Quantile(1 - (1-a.settings.CL)*shotShare)
	// The sum of E² over all pulses that would account for the whole variance.
	budget := a.noise.mostVariance * a.liveSeconds / a.detector.DeltaTSeconds
	pulses, second, fourth := math.Inf(1), 0.0, 0.0
	energies, weights := signal.Quadrature(256, breaks...)
	for i, energy := range energies {
		if energy > unsaturated {
			break
		}
		second += weights[i] * energy * energy
		fourth += weights[i] * energy * energy * energy * energy
		if fourth > 0 {
			// n pulses give n·second ± √(n·fourth); the low side must pass the budget.
			root := (z*math.Sqrt(fourth) + math.Sqrt(z*z*fourth+4*second*budget)) / (2 * second)
			pulses = min(pulses, max(root*root, leastShotPulses*fourth/(second*second)))
		}
	}
	return pulses / a.liveSeconds
}

// findNoiseEdge returns the first bin edge at which a Gaussian peak accounts for
// less than half of the events in the next σ/2, or for less than one event in all.
func (a *Analysis) findNoiseEdge() float64 {
	sigma := a.detector.Sigma
	if sigma <= 0 {
		return math.NaN()
	}
	last := len(a.edges) - 1
	slabEnd := func(edge int) int { return min(last, sort.SearchFloat64s(a.edges, a.edges[edge]+sigma/2)) }
	start := min(sort.SearchFloat64s(a.edges, a.noise.mean+2*sigma), last)
	width := a.fitNoiseWidth(start, slabEnd(start))
	for edge := start; edge < last; edge++ {
		end, above := slabEnd(edge), a.gaussianEvents(edge, width)
		if above < 1 || 2*(above-a.gaussianEvents(end, width)) < a.below[end]-a.below[edge] {
			return a.edges[edge]
		}
	}
	return a.edges[last]
}

// fitNoiseWidth returns the width of the peak that gives the events between two
// edges. Pile-up can widen it beyond σ, but not beyond the stream's rms.
func (a *Analysis) fitNoiseWidth(lo, hi int) float64 {
	width := a.detector.Sigma
	for width*width < a.noise.variance && a.gaussianEvents(lo, width)-a.gaussianEvents(hi, width) < a.below[hi]-a.below[lo] {
		width *= 1.005
	}
	return width
}

// gaussianEvents is the number of events above an edge from Gaussian noise alone:
// one chance per frame, or Rice's rate of upward crossings in a waveform.
func (a *Analysis) gaussianEvents(edge int, width float64) float64 {
	d := a.detector
	correlation := d.NoiseCorrelation
	z := (a.edges[edge] - a.noise.mean) / width
	perSample := distuv.UnitNormal.Survival(z)
	if len(correlation) < 3 {
		return perSample * a.liveSeconds / d.DeltaTSeconds
	}
	neighbour := min(1, max(-1, correlation[len(correlation)/2+1]))
	crossings := math.Acos(neighbour) / (2 * math.Pi) * math.Exp(-z*z/2)
	return min(perSample, crossings) * a.liveSeconds * d.SampleRateHz
}
