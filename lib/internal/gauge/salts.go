package gauge

import "math"

// A Salt is an injected pulse of one run.
type Salt struct {
	Sample int64
	Energy float64
}

// RidingSigmas is the least shift of a salt's amplitude that matters.
const RidingSigmas = 0.05

// Crowding counts the salts, given in order of time, that the responses of others
// shift by RidingSigmas or more, and those that follow another within the merge window.
// The response has lag zero in its middle.
func Crowding(salts []Salt, response []float64, sigma float64, mergeSamples int64) (riding, merged float64) {
	middle, enough := int64(len(response)/2), RidingSigmas*sigma
	for i, s := range salts {
		shift := 0.0
		for _, step := range []int{-1, 1} {
			for j := i + step; j >= 0 && j < len(salts) && shift < enough; j += step {
				lag := s.Sample - salts[j].Sample
				if max(lag, -lag) > middle {
					break
				}
				shift += math.Abs(salts[j].Energy * response[middle+lag])
			}
		}
		if shift >= enough {
			riding++
		}
		if i > 0 && s.Sample-salts[i-1].Sample < mergeSamples {
			merged++
		}
	}
	return riding, merged
}
