package store

import (
	"fmt"

	"brine/internal/waveform"
	"brine/lib/spectrum"
)

// Salts read above true pulses by up to 0.3 of what ρ loses in one sample.
const mostSampleLoss = 0.2

// sharpOnset finds a filter that draws its amplitude from a kink in a slow template, as under
// noise that falls steeply up to the Nyquist frequency. Salts keep the kink, and true pulses do not.
func (h *Header) sharpOnset() []spectrum.Doubt {
	r := h.Response
	if h.Shapes != nil || r.RiseSamples < waveform.ResolvedRiseSamples {
		return nil
	}
	if loss := waveform.SampleLoss(r.Rho, r.Length); loss > mostSampleLoss {
		return []spectrum.Doubt{{Name: "sharp-onset", Text: fmt.Sprintf("the template rises in %.2g samples, yet filtered it falls by %.0f %% within one, "+
			"so the filter rests on its onset and salts read above true pulses; design it from the detector's own pulses, or with a lower --band", r.RiseSamples, 100*loss)}}
	}
	return nil
}

func (c *Combined) noteFastRise() {
	if rise := c.Header.Response.RiseSamples; rise > 0 && rise < waveform.ResolvedRiseSamples && c.Header.Shapes == nil {
		c.Notes = append(c.Notes, fmt.Sprintf("fast pulse: it rises in %.2g samples, so salts may read above true pulses; "+
			"compare a known line with its salts, and give the difference as --scale-error", rise))
	}
}
