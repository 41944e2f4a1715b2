package pipeline

import (
	"cmp"
	"math"

	"brine/lib/filter"
	"brine/lib/internal/gauge"
	"brine/lib/spectrum"
	"brine/lib/store"
)

// A rawGauge learns facts from one channel of a run, before any salt is added.
// It gets them in order and without rails and fills, as []int16, []uint16,
// []int32, []float32 or []float64. What it records must not depend on the pieces.
// Where another channel has recorded a fact already, the worse value stands.
type rawGauge interface {
	add(samples any)
	record(*store.Facts)
}

// rawGauges returns the gauges for one of a filter's channels in a new run.
func rawGauges(f *filter.Filter, channel int, low, high float64, runSamples int64) []rawGauge {
	// Slower noise is the same all through a pulse, and does not smooth its rounding.
	const lagDtOF = 8
	room := newHeadroom(f, channel, low, high)
	gauges := []rawGauge{&adcGauge{gauge.Differences(int64(lagDtOF * f.DeltaTSeconds() * f.SampleRateHz)), f.Sigma * max(room.up, room.down)}}
	if high > low {
		gauges = append(gauges, newRoomGauge(room, len(f.Template), runSamples))
	}
	return gauges
}

// adcGauge measures the raw noise in counts.
type adcGauge struct {
	sample   *gauge.Sample
	rawSigma float64
}

func (g *adcGauge) add(samples any) {
	switch x := samples.(type) {
	case []int16:
		gauge.Add(g.sample, x)
	case []uint16:
		gauge.Add(g.sample, x)
	case []int32:
		gauge.Add(g.sample, x)
	case []float32:
		gauge.Add(g.sample, x)
	case []float64:
		gauge.Add(g.sample, x)
	}
}

func (g *adcGauge) record(facts *store.Facts) {
	if noise, values := g.sample.NoiseInSteps(g.rawSigma); values > 0 && (facts.ADCValues == 0 || noise < facts.ADCNoise) {
		facts.ADCNoise, facts.ADCValues = noise, values
	}
}

// An ampGauge is a rawGauge for the live amplitudes, salted or not.
type ampGauge interface {
	add(start int64, amp []float32)
	record(*store.Facts)
}

// ampGauges returns the gauges for a new run.
func ampGauges(h *store.Header, run *store.Run) []ampGauge {
	if run.Role != spectrum.Unsalted {
		return nil
	}
	r := h.Response
	dtOFSamples := r.DtOFSeconds * h.SampleRateHz
	g := &noiseGauge{header: h, run: run, sample: gauge.Differences(1), swings: gauge.NewExcursions(r.Sigma, r.Length, dtOFSamples)}
	if !h.Frames {
		g.sample = gauge.Singles(int64(math.Ceil(2 * dtOFSamples)))
	}
	return []ampGauge{g}
}

// noiseGauge measures the noise of the amplitudes, and what stands out of it.
type noiseGauge struct {
	header *store.Header
	run    *store.Run
	sample *gauge.Sample
	swings *gauge.Excursions
}

func (g *noiseGauge) add(start int64, amp []float32) {
	if g.header.Frames && g.run.Facts != nil { // they come with the first block
		g.swings.Clip = float32(g.run.Facts.MaxEnergy)
	}
	gauge.Add(g.sample, amp)
	g.swings.Add(start, amp)
}

func (g *noiseGauge) record(facts *store.Facts) {
	h, sigma := g.header, g.header.Response.Sigma
	facts.Noise, facts.NoiseValues = g.sample.Noise(sigma, cmp.Or(float64(g.swings.Clip), math.NaN()))
	facts.QuietSeconds, facts.SwingSeconds = float64(g.swings.QuietSamples)/h.SampleRateHz, float64(g.swings.JudgedSamples)/h.SampleRateHz
	noise := max(facts.Noise, sigma)
	for i, height := range [...]float64{4.5 * sigma, 6 * noise, 10 * noise} {
		facts.Up[i], facts.Down[i] = g.swings.Beyond(height)
	}
	if h.Frames {
		// A line that piles up widens the measured noise, but not the peaks within it.
		facts.Ties = g.sample.Ties(min(facts.Noise, sigma))
	}
}

// warnOfDoubts tells early what rlim will refuse.
func (e Env) warnOfDoubts(name string, h *store.Header) {
	for _, doubt := range h.Doubts() {
		e.say(Warning, "%s: %s. rlim will refuse this (%s)", name, doubt.Text, doubt.Name)
	}
}
