package limit

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/stat/distuv"

	"brine/lib/internal/anyrate"
	"brine/lib/spectrum"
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
	if slices >= anyrate.LeastSlices {
		scatter *= float64(slices) / float64(slices-1)
		n.mostVariance = n.variance + quantile(1-(1-cl)*shotShare, slices-1)*math.Sqrt(scatter)
	}
	return n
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
