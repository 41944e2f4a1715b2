package trigger

import (
	"gonum.org/v1/gonum/floats"

	"brine/lib/spectrum"
)

// samplesPerPulse is how many samples in each Δt_OF go into the histogram of
// amplitudes. More would only repeat their neighbours.
const samplesPerPulse = 4

// sampler fills the histogram of amplitudes. Which samples it takes, and their
// dither, depend on the run and the sample's number alone.
type sampler struct {
	slicer   spectrum.Slicer
	perSigma float64
	stride   int64
}

func newSampler(c Config) sampler {
	return sampler{c.Slicer, 1 / c.Sigma, max(1, int64(floats.Dot(c.Rho, c.Rho)/samplesPerPulse))}
}

// add takes in live samples. The saturated spans are in order, and may reach beyond them.
func (s *sampler) add(into *spectrum.Amplitudes, run, start int64, x []float32, saturated []Span) {
	key := scramble(uint64(run))
	for from, end := start, start+int64(len(x)); from < end; {
		slice, to := s.slicer.Of(run, from), min(end, s.slicer.End(from))
		for len(saturated) > 0 && saturated[0].End <= from {
			saturated = saturated[1:]
		}
		clipped := len(saturated) > 0 && saturated[0].Start <= from
		if clipped {
			to = min(to, saturated[0].End)
		} else if len(saturated) > 0 {
			to = min(to, saturated[0].Start)
		}
		into.Samples[slice] += float64(to - from)
		for t := (from + s.stride - 1) / s.stride * s.stride; t < to; t += s.stride {
			if clipped {
				into.Clipped[slice]++
			} else {
				into.Count(slice, float64(x[t-start])*s.perSigma, scramble(key+uint64(t)))
			}
		}
		from = to
	}
}

// scramble is the output of the SplitMix64 generator at its n-th step.
func scramble(n uint64) uint64 {
	n *= 0x9e3779b97f4a7c15
	n = (n ^ n>>30) * 0xbf58476d1ce4e5b9
	n = (n ^ n>>27) * 0x94d049bb133111eb
	return n ^ n>>31
}
