package design

import (
	"math"

	"brine/lib/filter"
)

// pulseSigmas is the height from which an excursion counts as a pulse. Gaussian
// noise reaches it about once in ten million independent samples.
const pulseSigmas = 5.5

// A peak is an extreme of the filtered recording.
type peak struct {
	piece, sample int32
	amp           float32 // of the shape that fits best, scaled to the shared one's σ
	rival         bool    // is that shape
}

func (p peak) height() float64 { return math.Abs(float64(p.amp)) }

// A search is what one pass of a filter finds in a recording.
type search struct {
	pulses  []peak  // of either sign, in order
	samples []peak  // evenly spaced amplitudes
	sigma   float64 // their robust spread; zero if no piece is longer than the template
}

// findPulses filters r with f.
func findPulses(r *Recording, f *filter.Filter) (search, error) {
	var s search
	var extremes []peak
	cell := max(int(f.DeltaTSeconds()*f.SampleRateHz/2), r.Len()>>19, 2)
	stride, shapes := r.Len()>>18+1, f.Shapes()
	stream, err := filter.NewStream[float32](f, filter.Options{}, func(out filter.Output) error {
		if math.IsNaN(float64(out.Amp[0])) {
			return nil
		}
		at := func(i int) peak { return peak{int32(out.Tag), int32(out.Start) + int32(i), out.Amp[i], false} }
		for i := 0; i < len(out.Amp); i += stride {
			s.samples = append(s.samples, at(i))
		}
		for i := 0; i < len(out.Amp); i += cell {
			end := min(i+cell, len(out.Amp))
			best := at(i + extremeIndex(out.Amp[i:end]))
			for m, amps := range out.Rivals {
				j := i + extremeIndex(amps[i:end])
				if p := (peak{best.piece, at(j).sample, amps[j] * float32(f.Sigma/shapes[1+m].Sigma), true}); p.height() > best.height() {
					best = p
				}
			}
			extremes = append(extremes, best)
		}
		return nil
	})
	if err != nil {
		return s, err
	}
	for i, piece := range r.pieces {
		if piece.len() > len(f.Template) && stream.WriteChannels(i, 0, piece) != nil {
			break
		}
	}
	if _, err := stream.Close(); err != nil || len(s.samples) == 0 {
		return s, err
	}
	amps := make([]float64, len(s.samples))
	for i, p := range s.samples {
		amps[i] = float64(p.amp)
	}
	_, s.sigma = robustSpread(amps)
	threshold := pulseSigmas * max(s.sigma, f.Sigma)
	s.pulses = withoutEchoes(localMaxima(extremes, threshold), largestResponse(f), threshold)
	return s, nil
}

// largestResponse is the most that a peak of height 1 makes of any shape's, laid out as ρ is.
func largestResponse(f *filter.Filter) []float64 {
	if f.Joint == nil {
		return f.Rho
	}
	largest := make([]float64, len(f.Rho))
	for _, cause := range f.Shapes() {
		for m, response := range f.Responses(cause.Pulse) {
			for d, v := range response {
				largest[d] = max(largest[d], math.Abs(v)*cause.Sigma/f.Shapes()[m].Sigma)
			}
		}
	}
	return largest
}

func extremeIndex[T float32 | float64](x []T) int {
	best, largest := 0, T(0)
	for i, v := range x {
		if v > largest || -v > largest {
			best, largest = i, max(v, -v)
		}
	}
	return best
}

func localMaxima(extremes []peak, threshold float64) []peak {
	var maxima []peak
	for i, p := range extremes {
		beats := func(j int) bool {
			return j < 0 || j == len(extremes) || extremes[j].piece != p.piece || p.height() >= extremes[j].height()
		}
		if p.height() > threshold && beats(i-1) && beats(i+1) {
			maxima = append(maxima, p)
		}
	}
	return maxima
}

// withoutEchoes drops the peaks that the response to a larger one can explain.
func withoutEchoes(peaks []peak, rho []float64, threshold float64) []peak {
	n := (len(rho) + 1) / 2
	envelope := make([]float64, n+1)
	for d := n - 1; d >= 0; d-- {
		envelope[d] = max(envelope[d+1], math.Abs(rho[n-1+d]), math.Abs(rho[n-1-d]))
	}
	var pulses []peak
	for i, p := range peaks {
		echo := anyNear(peaks, i, n, func(q peak, distance int) bool {
			return q.height() > p.height() && p.height() < threshold+1.5*q.height()*envelope[distance]
		})
		if !echo {
			pulses = append(pulses, p)
		}
	}
	return pulses
}

// anyNear reports whether test holds for another peak less than reach from peaks[i].
func anyNear(peaks []peak, i, reach int, test func(q peak, distance int) bool) bool {
	for _, step := range []int{-1, 1} {
		for j := i + step; j >= 0 && j < len(peaks) && peaks[j].piece == peaks[i].piece; j += step {
			distance := step * int(peaks[j].sample-peaks[i].sample)
			if distance >= reach {
				break
			}
			if test(peaks[j], distance) {
				return true
			}
		}
	}
	return false
}

// dominant returns the pulses that have no larger one less than reach away.
func (s search) dominant(reach int) []peak {
	var out []peak
	for i, p := range s.pulses {
		if !anyNear(s.pulses, i, reach, func(q peak, _ int) bool { return q.height() > p.height() }) {
			out = append(out, p)
		}
	}
	return out
}

// quietRMS returns the rms of the amplitudes that no pulse's response reaches,
// and whether those are enough: in a crowded stream, pulses hide each other.
func (s search) quietRMS(length int) (rms float64, enough bool) {
	sumSq, count, next := 0.0, 0, 0
	for _, p := range s.samples {
		for next < len(s.pulses) && (s.pulses[next].piece < p.piece || s.pulses[next].piece == p.piece && int(p.sample-s.pulses[next].sample) >= length) {
			next++
		}
		if next == len(s.pulses) || s.pulses[next].piece > p.piece || int(s.pulses[next].sample-p.sample) >= length {
			sumSq += p.height() * p.height()
			count++
		}
	}
	return math.Sqrt(sumSq / float64(count)), count > len(s.samples)/3
}
