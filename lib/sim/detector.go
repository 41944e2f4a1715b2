// Package sim simulates the raw stream of a detector: Gaussian noise, pickup
// lines, and pulses at Poisson times that pile up freely.
package sim

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"brine/internal/dft"
	"brine/lib/filter"
)

// A Detector describes the pulse shape and the noise of a waveform detector.
type Detector struct {
	SampleRateHz       float64
	Length, Pretrigger int // of the template, in samples
	RiseSeconds        float64
	FallSeconds        float64
	SigmaEV            float64 // resolution of its optimum filter, which sets the noise level
	GainPerEV          float64 // pulse height in stream units
	Polarity           int     // +1, or −1 for pulses that go down
	White              bool    // in place of the bench detector's coloured noise
}

// Bench returns the detector of the benchmarks and examples.
func Bench() Detector {
	return Detector{
		SampleRateHz: 1.25e6, Length: 32768, Pretrigger: 16384,
		RiseSeconds: 20e-6, FallSeconds: 100e-6, SigmaEV: 1, GainPerEV: 6, Polarity: 1,
	}
}

// The coloured noise is a white floor with flicker noise, and an excess with the
// bandwidth of the pulse.
const flickerKneeHz, excessCornerHz = 200, 1600

func floorNoise(hz float64) float64  { return 1 + flickerKneeHz/hz }
func excessNoise(hz float64) float64 { return 4 / (1 + hz*hz/(excessCornerHz*excessCornerHz)) }

// template returns the pulse with its peak at +1.
func (d Detector) template() ([]float64, error) {
	if !(d.SigmaEV > 0) || !(d.GainPerEV > 0) {
		return nil, errors.New("the resolution and the gain must be positive")
	}
	template, err := filter.TwoPole(d.Length, d.Pretrigger, d.RiseSeconds*d.SampleRateHz, d.FallSeconds*d.SampleRateHz)
	if err != nil {
		return nil, err
	}
	if level, cutOff := filter.EndLevel(template); cutOff {
		return nil, fmt.Errorf("the pulse is still at %.2g %% of its peak when the template ends; make the template longer or the fall time shorter", 100*level)
	}
	return template, nil
}

// pulse returns the response to 1 eV, in stream units.
func (d Detector) pulse() ([]float64, error) {
	pulse, err := d.template()
	floats.Scale(d.GainPerEV*float64(cmp.Or(d.Polarity, 1)), pulse)
	return pulse, err
}

// Filter returns the optimum filter of d, whose PSD is that of the simulated noise.
func (d Detector) Filter() (*filter.Filter, error) {
	template, err := d.template()
	if err != nil {
		return nil, err
	}
	spec := filter.Spec{
		Template: template, Pretrigger: d.Pretrigger, SampleRateHz: d.SampleRateHz,
		GainPerEV: d.GainPerEV, Polarity: d.Polarity, PSD: make([]float64, d.Length/2+1),
	}
	for k := 1; k < len(spec.PSD); k++ {
		spec.PSD[k] = 1
		if !d.White {
			hz := float64(k) * d.SampleRateHz / float64(d.Length)
			spec.PSD[k] = floorNoise(hz) + excessNoise(hz)
		}
	}
	f, err := filter.Design(spec)
	if err != nil {
		return nil, err
	}
	// The level of the noise changes neither the kernel nor ρ.
	floats.Scale((d.SigmaEV/f.Sigma)*(d.SigmaEV/f.Sigma), f.PSD)
	f.Sigma = d.SigmaEV
	return f, f.Check()
}

// Poles returns what the Model of d needs for its pulses to start between samples.
func (d Detector) Poles() *Poles {
	return &Poles{RiseSamples: d.RiseSeconds * d.SampleRateHz, FallSamples: d.FallSeconds * d.SampleRateHz}
}

// Model returns the stream of d with noise alone, on no pedestal. Pulses fall on
// whole samples until it is given Poles.
func (d Detector) Model() (Model, error) {
	f, err := d.Filter()
	if err != nil {
		return Model{}, err
	}
	m := Model{SampleRateHz: d.SampleRateHz, Pretrigger: d.Pretrigger, Noise: shapingKernel(f)}
	m.Pulse, err = d.pulse()
	if d.White {
		m.Noise = []float64{math.Sqrt(f.PSD[1] * d.SampleRateHz / 2)}
	}
	return m, err
}

// shapingKernel returns the kernel that turns unit white noise into noise with the PSD of f.
func shapingKernel(f *filter.Filter) []float64 {
	spectrum := make([]complex128, len(f.PSD))
	for k := range spectrum {
		spectrum[k] = complex(math.Sqrt(f.PSD[max(k, 1)]*f.SampleRateHz/2), 0)
	}
	n := len(f.Template)
	kernel := dft.New(n).Inverse(nil, spectrum)
	return append(kernel[n/2:], kernel[:n/2]...)
}

// Frames returns the stream of an integrating detector with noise alone: one
// sample per frame, in eV.
func Frames(frameSeconds, sigmaEV float64) Model {
	return Model{SampleRateHz: 1 / frameSeconds, Pulse: []float64{1}, Noise: []float64{sigmaEV}}
}
