package sim

import (
	"fmt"
	"math"
)

// maxEventsPerSample bounds the work per sample; it is far above any real pile-up.
const maxEventsPerSample = 1000

// A Model describes a stream, in stream units.
type Model struct {
	SampleRateHz float64
	Pulse        []float64 // the response to 1 eV
	Pretrigger   int       // index of the sample of Pulse that marks its time
	Noise        []float64 // the kernel applied to unit white noise; nil for no noise
	Pedestal     float64
	Pickup       []Line
	Sources      []Source
	Seed         uint64
	// Poles, if set, are those of Pulse, and let pulses start between samples.
	Poles *Poles
}

// A Channel is a sum of models, on the pedestal of the first. Models that have the
// same seed see the same events, and the same white noise if they have the same
// place in their channels.
type Channel []Model

// Poles describe the pulse exp(−t/fall) − exp(−t/rise) at all times.
type Poles struct{ RiseSamples, FallSamples float64 }

// parts returns curves of which a pulse at any phase is a sum, and their weights
// for a phase. With Poles, the pulse that has run for u of a sample at its first is
//
//	exp(−u/fall)·Pulse + (exp(−u/fall) − exp(−u/rise))·exp(−t/rise)
//
// exactly, so the simulation owes nothing to the interpolation that salts rest on.
func (m *Model) parts() (curves [][]float64, lead int, weights func(phase float64) [2]float64) {
	if m.Poles == nil {
		return [][]float64{m.Pulse}, m.Pretrigger, func(float64) [2]float64 { return [2]float64{1} }
	}
	rise, fall := m.Poles.RiseSamples, m.Poles.FallSamples
	pulse := m.Pulse[m.Pretrigger:]
	rising := make([]float64, len(pulse))
	if rise > 0 {
		height := pulse[1] / (math.Exp(-1/fall) - math.Exp(-1/rise))
		for t := range rising {
			rising[t] = height * math.Exp(-float64(t)/rise)
		}
	}
	return [][]float64{pulse, rising}, -1, func(phase float64) [2]float64 {
		fallen := math.Exp((phase - 1) / fall)
		return [2]float64{fallen, fallen - math.Exp((phase-1)/rise)}
	}
}

// A Line is a sine wave of pickup, with a random phase.
type Line struct {
	Hz        float64
	Amplitude float64 // in stream units
}

// A Source gives events at Poisson times.
type Source struct {
	RateHz float64
	// EnergyEV is the quantile function of its spectrum, on (0, 1). It is called
	// from several goroutines.
	EnergyEV func(u float64) float64
	// Only names the sensor of a Pair in which the events are singles. By default they are shared.
	Only string
}

// Exponential returns a source with an exponential spectrum.
func Exponential(rateHz, meanEV float64) Source {
	return Source{RateHz: rateHz, EnergyEV: func(u float64) float64 { return -meanEV * math.Log1p(-u) }}
}

// Flat returns a source with energies uniform from loEV to hiEV.
func Flat(rateHz, loEV, hiEV float64) Source {
	return Source{RateHz: rateHz, EnergyEV: func(u float64) float64 { return loEV + u*(hiEV-loEV) }}
}

// Check reports whether m can be simulated.
func (m *Model) Check() error {
	if !(m.SampleRateHz > 0) || math.IsInf(m.SampleRateHz, 0) {
		return fmt.Errorf("the sample rate is %g Hz, and must be positive", m.SampleRateHz)
	}
	if p := m.Poles; p != nil && !(p.RiseSamples >= 0 && p.RiseSamples < p.FallSamples && m.Pretrigger >= 0 && m.Pretrigger+1 < len(m.Pulse)) {
		return fmt.Errorf("a rise of %g and a fall of %g samples do not describe a pulse that starts at sample %d of %d",
			p.RiseSamples, p.FallSamples, m.Pretrigger, len(m.Pulse))
	}
	for _, s := range m.Sources {
		if most := maxEventsPerSample * m.SampleRateHz; !(s.RateHz >= 0 && s.RateHz <= most) {
			return fmt.Errorf("an event rate of %g Hz is not between 0 and %g Hz, which is %d events per sample", s.RateHz, most, maxEventsPerSample)
		}
	}
	for _, l := range m.Pickup {
		if !(l.Hz > 0 && l.Hz <= m.SampleRateHz/2) {
			return fmt.Errorf("pickup at %g Hz is not between 0 and the Nyquist frequency, %g Hz", l.Hz, m.SampleRateHz/2)
		}
	}
	return nil
}

// Random numbers are drawn cell by cell, and apart for each use.
const (
	cellSamples = 4096

	useNoise       = 0 // and downward, for the later models of a channel
	usePickup      = 1
	useFirstSource = 2
)

// Events calls visit for each event of Sources[source] with its sample in
// [start, end), in order of time. With Poles, its pulse starts between that sample and the next.
func (m *Model) Events(source int, start, end int64, visit func(sample int64, energyEV float64)) {
	m.events(source, start, end, func(sample int64, _, energyEV float64) { visit(sample, energyEV) })
}

func (m *Model) events(source int, start, end int64, visit func(sample int64, phase, energyEV float64)) {
	s := m.Sources[source]
	if s.RateHz == 0 {
		return
	}
	meanGap := m.SampleRateHz / s.RateHz
	for cell := cellOf(start); cell*cellSamples < end; cell++ {
		g := newGenerator(m.Seed, useFirstSource+source, cell)
		for t := -meanGap * math.Log(g.uniform()); t < cellSamples; t -= meanGap * math.Log(g.uniform()) {
			u := g.uniform()
			if sample := cell*cellSamples + int64(t); sample >= start && sample < end {
				visit(sample, t-math.Floor(t), s.EnergyEV(u))
			}
		}
	}
}

// cellOf rounds down, also for the samples before the start of the stream.
func cellOf(sample int64) int64 { return (sample &^ (cellSamples - 1)) / cellSamples }
