package units

import (
	"fmt"
	"math"
)

// The units that amplitudes are kept in.
const (
	Calibrated = "eV"  // the filter has a gain
	Raw        = "raw" // stream units: there is no energy scale
)

var (
	amplitude = dimension{"an amplitude", []string{Calibrated, "sigma", Raw}, []string{"sigma", "eV", "meV", "keV", "MeV", Raw}}
	duration  = dimension{"a length of time", []string{"s", "samples"}, append([]string{"samples"}, period.usual...)}
)

// Scale is what is needed to compare amplitudes given in eV, sigma and raw.
type Scale struct {
	Unit  string  // Calibrated or Raw
	Sigma float64 // the resolution, in Unit; zero if unknown
	Gain  float64 // stream units per Unit
}

// Amplitude is a pulse height as typed, before the detector is known.
// It may be negative.
type Amplitude struct {
	value      float64
	unit, text string
}

// ParseAmplitude reads 4.5sigma, 3eV or 20raw. Tools call it before they wait
// for input, so that a slip is reported at once.
func ParseAmplitude(text string) (Amplitude, error) {
	value, name, err := amplitude.parse(text)
	return Amplitude{value, name, text}, err
}

// In converts the amplitude to the scale's unit.
func (a Amplitude) In(s Scale) (float64, error) {
	value := a.value
	switch {
	case a.unit == "sigma" && !(s.Sigma > 0):
		return 0, fmt.Errorf("%q: the resolution is not known here; give the value in %s", a.text, s.Unit)
	case a.unit == "sigma":
		value *= s.Sigma
	case a.unit == Raw && s.Unit == Raw:
	case a.unit == Raw && !(s.Gain > 0):
		return 0, fmt.Errorf("%q: the gain is not known here; give the value in eV", a.text)
	case a.unit == Raw:
		value /= s.Gain
	case s.Unit != Calibrated:
		return 0, fmt.Errorf("%q: there is no energy scale; give the value in sigma or raw, or design the filter with --gain", a.text)
	}
	if math.Abs(value) > math.MaxFloat32/2 {
		return 0, fmt.Errorf("%q is too large for a stream to hold; check its exponent", a.text)
	}
	return value, nil
}

// Read parses an amplitude and converts it to the scale's unit.
func (s Scale) Read(text string) (float64, error) {
	a, err := ParseAmplitude(text)
	if err != nil {
		return 0, err
	}
	return a.In(s)
}

// Duration is a length of time as typed, before the sample rate is known.
type Duration struct {
	value     float64
	inSamples bool
}

// ParseDuration reads 200us or 250samples.
func ParseDuration(text string) (Duration, error) {
	value, name, err := duration.parse(text)
	switch {
	case err != nil:
		return Duration{}, err
	case value < 0:
		return Duration{}, fmt.Errorf("%q is negative; give a length of zero or more", text)
	case name == "samples" && value != math.Trunc(value):
		return Duration{}, fmt.Errorf("%q is not a whole number of samples; round it, or give a time", text)
	}
	return Duration{value, name == "samples"}, nil
}

// Samples is the nearest whole number of samples, at most 2^60.
func (d Duration) Samples(rateHz float64) int64 {
	samples := d.value
	if !d.inSamples {
		samples = math.Round(samples * rateHz)
	}
	return int64(min(samples, 1<<60))
}

// Seconds is the length in seconds.
func (d Duration) Seconds(rateHz float64) float64 {
	if d.inSamples {
		return d.value / rateHz
	}
	return d.value
}
