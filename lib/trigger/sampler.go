package trigger

import (
	"sort"

	"gonum.org/v1/gonum/floats"

	"brine/lib/spectrum"
)

// samplesPerPulse is how many samples in each Δt_OF go into the histogram of
// amplitudes. More would only repeat their neighbours.
const samplesPerPulse = 3

// sampler fills the histogram of amplitudes. Which samples it takes, and their
// dither, depend on the run and the sample's number alone.
type sampler struct {
	slicer spectrum.Slicer
	sigma  float64
	stride int64
}

func newSampler(c Config) sampler {
	return sampler{c.Slicer, c.Sigma, max(1, int64(floats.Dot(c.Rho, c.Rho)/samplesPerPulse))}
}

// add takes in live samples. The saturated spans are in order, and may reach beyond them.
func (s *sampler) add(into *spectrum.Amplitudes, run, start int64, x []float32, saturated []Span) {
	seed := uint64(run) * 0xd1342543de82ef95 // so that runs with neighbouring numbers share no dither
	for from, end := start, start+int64(len(x)); from < end; {
		slice, to := s.slicer.Of(run, from), min(end, s.slicer.End(from))
		saturated = saturated[sort.Search(len(saturated), func(i int) bool { return saturated[i].End > from }):]
		clipped := len(saturated) > 0 && saturated[0].Start <= from
		if clipped {
			to = min(to, saturated[0].End)
		} else if len(saturated) > 0 {
			to = min(to, saturated[0].Start)
		}
		into.Samples[slice] += float64(to - from)
		switch first := (from + s.stride - 1) / s.stride * s.stride; {
		case first >= to:
		case clipped:
			into.Clipped[slice] += float64((to - first + s.stride - 1) / s.stride)
		default:
			into.Count(slice, x[first-start:to-start], int(s.stride), s.sigma, seed+uint64(first))
		}
		from = to
	}
}
