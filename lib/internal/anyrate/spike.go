package anyrate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"brine/lib/spectrum"
)

// Spike returns the amplitude at which the histogram is most clearly sharper than
// noise of 0.6 σ could make it, if it is anywhere. The bound must then not be used:
// flat stretches, coarse steps and a floor under the samples all look like time
// in which no pulse arrives.
//
// The fourth derivative of the histogram, smoothed over σ/4, is held against the
// histogram smoothed over σ.
func (s *Stream) Spike(p *Pulse) (amplitude float64, found bool) {
	const (
		narrow, wide = 0.25, 1.0
		smooth       = 0.1 // the most that smooth noise gives, of the wider sum
		errors       = 5
		reach        = 32 // points
	)
	step := spectrum.AmplitudeStep(0)
	var sharp, sharpSquared, broad [2*reach + 1]float64
	for i := range sharp {
		x := float64(i-reach) * step / narrow
		sharp[i] = (x*x*x*x - 6*x*x + 3) * math.Exp(-x*x/2) / narrow
		sharpSquared[i] = sharp[i] * sharp[i]
		x *= narrow / wide
		broad[i] = math.Exp(-x*x/2) / wide
	}
	counts := make([]float64, 2*spectrum.AmplitudeReach)
	for slice := range s.grids {
		floats.Add(counts, s.grids[slice][0])
	}
	counts = counts[4 : len(counts)-4] // the outermost are not whole
	clearest := 0.0
	for i := 0; i+len(sharp) <= len(counts); i++ {
		near, at := counts[i:i+len(sharp)], float64(i+4+reach-spectrum.AmplitudeReach)*step
		if at+windowReach*narrow > s.saturate {
			break // no window reaches the samples that clip
		}
		scatter := math.Sqrt(s.pulseSamples(p) * floats.Dot(sharpSquared[:], near))
		if excess := floats.Dot(sharp[:], near) - smooth*floats.Dot(broad[:], near) - errors*scatter; excess > clearest {
			amplitude, clearest = at, excess
		}
	}
	return amplitude, clearest > 0
}
