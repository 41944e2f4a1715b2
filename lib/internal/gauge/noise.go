package gauge

import "math"

// Noise returns the rms of the peak around zero, which pulses hardly change, and
// the number of values in that peak. The search starts from the expected sigma.
// Pairs at the level clip, which may be NaN, are no noise.
func (s *Sample) Noise(sigma, clip float64) (rms, values float64) {
	return coreRMS(s.sizes(clip), sigma, 0)
}

// NoiseInSteps is Noise for Differences of a raw stream, in units of the smallest change
// that occurs: one ADC count, however it was scaled. Changes far below sigma, the
// resolution in the stream's units, count as none, so for a fine ADC the result is too low.
func (s *Sample) NoiseInSteps(sigma float64) (rms, values float64) {
	const unseen = 0.02 // of sigma
	sizes, step := s.sizes(math.NaN()), math.Inf(1)
	for _, size := range sizes {
		if size > unseen*sigma {
			step = min(step, size)
		}
	}
	if math.IsInf(step, 1) {
		return 0, float64(len(sizes))
	}
	// Changes of one and two steps always belong to the noise.
	rms, values = coreRMS(sizes, max(sigma, step), 2.5*step)
	return rms / (step * math.Sqrt2), values
}

// coreRMS repeats taking the rms of the sizes below three times the last one, or below leastCut.
func coreRMS(sizes []float64, rms, leastCut float64) (float64, float64) {
	const (
		cutSigmas    = 3
		keptVariance = 0.97334 // of a Gaussian cut there
		leastShare   = 0.05    // fewer values than this are no peak
		mostRounds   = 200
	)
	kept := -1.0
	for range mostRounds {
		cut, n, squares := max(cutSigmas*rms, leastCut), 0.0, 0.0
		for _, size := range sizes {
			if size <= cut {
				n, squares = n+1, squares+size*size
			}
		}
		if n == 0 && len(sizes) == 0 {
			return 0, 0
		}
		if kept < 0 && n < leastShare*float64(len(sizes)) {
			rms *= 2
			continue
		}
		last := rms
		if rms, kept = math.Sqrt(squares/n/keptVariance), n; math.Abs(rms-last) <= 1e-3*last {
			break
		}
	}
	return rms, max(kept, 0)
}

// TieWidths are the distances at which Ties counts, as shares of the first.
var TieWidths = [...]float64{1, 1. / 4, 1. / 32, 1. / 1024}

// TieReach is the first of those distances, in units of the noise.
const TieReach = 0.5

// Ties counts the Differences of frames that are smaller than each of TieWidths. Smooth
// noise has an even density so near to zero, and so has each peak of a line that piles
// up. Rounded frames have a spike there, which taking off a baseline only widens.
func (s *Sample) Ties(noise float64) (counts [len(TieWidths)]float64) {
	highest := math.Inf(-1) // frames that clip are equal too
	for _, p := range s.values {
		highest = max(highest, p.earlier, p.later)
	}
	for _, size := range s.sizes(highest) {
		for i := 0; i < len(counts) && size*math.Sqrt2 <= TieWidths[i]*TieReach*noise; i++ {
			counts[i]++
		}
	}
	return counts
}
