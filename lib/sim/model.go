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
}

// Exponential returns a source with an exponential spectrum.
func Exponential(rateHz, meanEV float64) Source {
	return Source{rateHz, func(u float64) float64 { return -meanEV * math.Log1p(-u) }}
}

// Flat returns a source with energies uniform from loEV to hiEV.
func Flat(rateHz, loEV, hiEV float64) Source {
	return Source{rateHz, func(u float64) float64 { return loEV + u*(hiEV-loEV) }}
}

// Check reports whether m can be simulated.
func (m *Model) Check() error {
	if !(m.SampleRateHz > 0) || math.IsInf(m.SampleRateHz, 0) {
		return fmt.Errorf("the sample rate is %g Hz, and must be positive", m.SampleRateHz)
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

	useNoise       = 0
	usePickup      = 1
	useFirstSource = 2
)

// Events calls visit for each event of Sources[source] with its sample in
// [start, end), in order of time.
func (m *Model) Events(source int, start, end int64, visit func(sample int64, energyEV float64)) {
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
				visit(sample, s.EnergyEV(u))
			}
		}
	}
}

// cellOf rounds down, also for the samples before the start of the stream.
func cellOf(sample int64) int64 { return (sample &^ (cellSamples - 1)) / cellSamples }
