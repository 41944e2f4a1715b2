package sim

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"brine/internal/dft"
	"brine/lib/filter"
)

// A Pair is two sensors on one crystal. Both see a shared pulse, each has faster
// singles of its own, and part of their noise is common. The pulse and the gain of
// Detector are those of a shared event in the left sensor, and set all the others
// in proportion. Its σ is that of both sensors together.
type Pair struct{ Detector }

// BenchPair returns the two-channel detector of the benchmarks and examples.
func BenchPair() Pair {
	d := Bench()
	d.Length, d.Pretrigger = 8192, 4096
	return Pair{d}
}

// Names returns those of the two channels.
func (Pair) Names() []string { return []string{"left", "right"} }

// sensorGains are relative to the left sensor.
var sensorGains = [2]float64{1, 4.0 / 6}

// pulses returns, for one sensor, the detectors that have its shared pulse and its single.
func (p Pair) pulses(sensor int) (shared, single Detector) {
	shared = p.Detector
	shared.GainPerEV *= sensorGains[sensor]
	single = shared
	single.RiseSeconds, single.FallSeconds, single.GainPerEV = p.RiseSeconds/4, 0.4*p.FallSeconds, 3*shared.GainPerEV
	if sensor == 1 {
		shared.RiseSeconds, shared.FallSeconds = 1.25*p.RiseSeconds, 1.2*p.FallSeconds
	}
	return shared, single
}

// noiseShape returns the cross spectrum in bin k, up to a factor. The part that is
// common reaches the right sensor late.
func (p Pair) noiseShape(k int) (left, right float64, cross complex128) {
	const rightFloor, delaySeconds = 1.5, 40e-6
	hz, own, common := float64(max(k, 1))*p.SampleRateHz/float64(p.Length), 1.0, 0.0
	if !p.White {
		own, common = floorNoise(hz), excessNoise(hz)
	}
	cross = cmplx.Rect(common*sensorGains[1], 2*math.Pi*hz*delaySeconds)
	if k == 0 || 2*k == p.Length {
		cross = complex(real(cross), 0)
	}
	return own + common, (rightFloor*own + common) * sensorGains[1] * sensorGains[1], cross
}

// noiseLevel returns the factor that makes noiseShape the two-sided density at which σ is p's.
func (p Pair) noiseLevel() (float64, error) {
	f, err := p.design(1)
	if err != nil {
		return 0, err
	}
	return (p.SigmaEV / f.Sigma) * (p.SigmaEV / f.Sigma), nil
}

// Filter returns the optimum filter of both sensors for shared pulses, with the rivals single_left and single_right.
func (p Pair) Filter() (*filter.Filter, error) {
	level, err := p.noiseLevel()
	if err != nil {
		return nil, err
	}
	return p.design(level)
}

func (p Pair) design(level float64) (*filter.Filter, error) {
	// A single peaks in the shared amplitude up to one of its fall times early.
	_, single := p.pulses(0)
	j := filter.Joint{Channels: p.Names(), Shapes: make([]filter.Shape, 3), RivalWindow: int(math.Round(single.FallSeconds * p.SampleRateHz))}
	for sensor, name := range p.Names() {
		shared, single := p.pulses(sensor)
		sharedPulse, sharedErr := shared.pulse()
		singlePulse, singleErr := single.pulse()
		if err := cmp.Or(sharedErr, singleErr); err != nil {
			return nil, err
		}
		rival := filter.Shape{Name: "single_" + name, Pulse: slices.Repeat([][]float64{make([]float64, p.Length)}, 2)}
		rival.Pulse[sensor] = singlePulse
		j.Shapes[0].Pulse, j.Shapes[1+sensor] = append(j.Shapes[0].Pulse, sharedPulse), rival
	}
	j.CSD = filter.CrossSpectrum{{nil, nil}, {nil, nil}}
	for k := range p.Length/2 + 1 {
		left, right, cross := p.noiseShape(k)
		for i, v := range []complex128{complex(left, 0), cross, cmplx.Conj(cross), complex(right, 0)} {
			j.CSD[i/2][i%2] = append(j.CSD[i/2][i%2], v*complex(2*level, 0))
		}
	}
	return filter.DesignJoint(filter.JointSpec{Joint: j, Pretrigger: p.Pretrigger, SampleRateHz: p.SampleRateHz, Calibrated: true})
}

// shapingKernels returns the kernel by which each sensor takes up each of two
// streams of unit white noise: the Cholesky factor of the cross spectrum.
func (p Pair) shapingKernels(level float64) (kernels [2][2][]float64) {
	var spectra [3][]complex128
	for k := range p.Length/2 + 1 {
		left, right, cross := p.noiseShape(k)
		taken := cross / complex(math.Sqrt(left), 0) // a correlation conjugates it
		for i, v := range []complex128{complex(math.Sqrt(left), 0), taken, complex(math.Sqrt(right-real(taken*cmplx.Conj(taken))), 0)} {
			spectra[i] = append(spectra[i], v)
		}
	}
	plan := dft.New(p.Length)
	kernel := func(spectrum []complex128) []float64 {
		taps := plan.Inverse(nil, spectrum)
		floats.Scale(math.Sqrt(level*p.SampleRateHz), taps)
		return slices.Concat(taps[p.Length/2:], taps[:p.Length/2])
	}
	return [2][2][]float64{{kernel(spectra[0])}, {kernel(spectra[1]), kernel(spectra[2])}}
}

// Channels returns the streams of both sensors. They take their pedestal, pickup,
// sources and seed from m, and have noise and pulses between samples if m has.
func (p Pair) Channels(m Model) ([]Channel, error) {
	level, err := p.noiseLevel()
	if err != nil {
		return nil, err
	}
	kernels, channels := p.shapingKernels(level), make([]Channel, 2)
	for sensor, name := range p.Names() {
		shared, single := p.pulses(sensor)
		for i, d := range []Detector{shared, single} {
			pulse, err := d.pulse()
			if err != nil {
				return nil, err
			}
			part := Model{SampleRateHz: p.SampleRateHz, Pulse: pulse, Pretrigger: p.Pretrigger, Seed: m.Seed, Sources: slices.Clone(m.Sources)}
			for j, source := range part.Sources {
				if source.Only != []string{"", name}[i] {
					part.Sources[j].RateHz = 0
				}
			}
			if m.Poles != nil {
				part.Poles = d.Poles()
			}
			if m.Noise != nil {
				part.Noise = kernels[sensor][i]
			}
			channels[sensor] = append(channels[sensor], part)
		}
		first := &channels[sensor][0]
		first.Pedestal = m.Pedestal
		for _, line := range m.Pickup {
			first.Pickup = append(first.Pickup, Line{line.Hz, line.Amplitude * sensorGains[sensor]})
		}
	}
	return channels, nil
}
