package pipeline

import (
	"cmp"
	"math"

	"brine/internal/simd"
	"brine/lib/filter"
	"brine/lib/internal/gauge"
	"brine/lib/store"
)

// A rawGauge learns facts from one channel of a run, before any salt is added.
// It gets them in order and without rails and fills, as []int16, []uint16,
// []int32, []float32 or []float64. What it records must not depend on the pieces.
type rawGauge interface {
	add(samples any)
	record(*store.Facts)
}

// rawGauges returns the gauges for one of a filter's channels in a new run.
func rawGauges(f *filter.Filter, channel int, low, high float64, runSamples int64) []rawGauge {
	// Slower noise is the same all through a pulse, and does not smooth its rounding.
	const lagDtOF = 8
	room := newHeadroom(f, channel, low, high)
	adc := &adcGauge{gauge.Differences(int64(lagDtOF * f.DeltaTSeconds() * f.SampleRateHz)), f.Sigma * max(room.up, room.down), channel}
	if f.Joint == nil || len(f.Joint.Channels) == 1 {
		adc.channel = store.AllChannels
	}
	gauges := []rawGauge{adc}
	if high > low {
		gauges = append(gauges, newRoomGauge(room, len(f.Template), runSamples))
	}
	return gauges
}

// adcGauge measures the raw noise in counts.
type adcGauge struct {
	sample   *gauge.Sample
	rawSigma float64
	channel  int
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
	s := facts.OfChannel(g.channel)
	s.ADCNoise, s.ADCValues = g.sample.NoiseInSteps(g.rawSigma)
	facts.SetChannel(g.channel, s)
}

// noiseGauge measures the noise of the live amplitudes of a run, and what stands out of it.
type noiseGauge struct {
	header  *store.Header
	channel int // that was filtered alone, or store.AllChannels
	sigma   float64
	sample  *gauge.Sample
	swings  *gauge.Excursions
}

func newNoiseGauge(h *store.Header, channel int, sigma, dtOFSeconds float64) *noiseGauge {
	dtOFSamples := dtOFSeconds * h.SampleRateHz
	g := &noiseGauge{h, channel, sigma, gauge.Differences(1), gauge.NewExcursions(sigma, h.Response.Length, dtOFSamples)}
	if !h.Frames {
		g.sample = gauge.Singles(int64(math.Ceil(2 * dtOFSamples)))
	}
	return g
}

func (g *noiseGauge) add(start int64, amp []float32, lo, hi float32) {
	gauge.Add(g.sample, amp)
	g.swings.Add(start, amp, lo, hi)
}

func (g *noiseGauge) record(facts *store.Facts) {
	h, s := g.header, facts.OfChannel(g.channel)
	s.Noise, s.NoiseValues = g.sample.Noise(g.sigma, cmp.Or(float64(g.swings.Clip), math.NaN()))
	s.QuietSeconds, s.SwingSeconds = float64(g.swings.QuietSamples)/h.SampleRateHz, float64(g.swings.JudgedSamples)/h.SampleRateHz
	noise := max(s.Noise, g.sigma)
	for i, height := range [...]float64{4.5 * g.sigma, 6 * noise, 10 * noise} {
		s.Up[i], s.Down[i] = g.swings.Beyond(height)
	}
	if h.Frames {
		// A line that piles up widens the measured noise, but not the peaks within it.
		s.Ties = g.sample.Ties(min(s.Noise, g.sigma))
	}
	if g.channel != store.AllChannels {
		s.Noise /= g.sigma
	}
	facts.SetChannel(g.channel, s)
}

// soloGauges judge each of several channels by the amplitude that it gives alone. They
// work where the stream is filtered, so that those amplitudes need not go through a pipe.
type soloGauges struct {
	header *store.Header
	solos  []filter.Solo
	gauges []*noiseGauge // of the current run
}

func (s *soloGauges) add(piece *filter.Output) {
	for _, solo := range s.solos[len(s.gauges):] {
		s.gauges = append(s.gauges, newNoiseGauge(s.header, solo.Channel, solo.Sigma, solo.DeltaTSeconds))
	}
	for i, amp := range piece.Solos {
		simd.FiniteStretches(amp, 0, len(amp), func(from, to int) bool {
			lo, hi, _ := simd.MinMax(amp[from:to])
			s.gauges[i].add(piece.Start+int64(from), amp[from:to], lo, hi)
			return true
		})
	}
}

// endRun returns the facts of the run with theirs added.
func (s *soloGauges) endRun(facts store.Facts) *store.Facts {
	for _, g := range s.gauges {
		g.record(&facts)
	}
	s.gauges = nil
	return &facts
}

// warnOfDoubts tells early what rlim will refuse.
func (e Env) warnOfDoubts(name string, h *store.Header) {
	for _, doubt := range h.Doubts() {
		e.say(Warning, "%s: %s. rlim will refuse this (%s)", name, doubt.Text, doubt.Name)
	}
}
