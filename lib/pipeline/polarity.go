package pipeline

import "brine/internal/simd"

// extremes watches the start of a stream for pulses of the wrong sign. Salts
// follow the filter's polarity, so Δf looks right even when that is wrong.
type extremes struct {
	lowest, highest float64
	samples         int
}

const (
	watchedSamples = 1 << 26
	// Noise does not reach clearSigmas, and no side lobe is lopsided times its pulse.
	clearSigmas, lopsided = 10, 3
)

func (e *extremes) add(amp []float32) {
	if amp = amp[:min(len(amp), watchedSamples-e.samples)]; len(amp) > 0 {
		lo, hi, _ := simd.MinMax(amp)
		e.lowest, e.highest, e.samples = min(e.lowest, float64(lo)), max(e.highest, float64(hi)), e.samples+len(amp)
	}
}

func (e *extremes) goDown(sigma float64) bool {
	return -e.lowest > max(clearSigmas*sigma, lopsided*e.highest)
}
