package filter

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"brine/internal/dft"
	"brine/lib/internal/shapename"
)

// The most channels and rivals that a filter may have.
const (
	MaxChannels = 8
	MaxRivals   = 8
)

// maxJointSamples bounds channels² × length, and with it the memory of a design.
const maxJointSamples = 1 << 23

const sharedName = shapename.Shared

// A Shape is a kind of pulse, and the filter that fits it alone. Its amplitude at
// sample t is Σ Kernel[c][j]·x[c][t−P+j] over the channels c.
type Shape struct {
	Name   string
	Pulse  [][]float64 // by channel, in stream units per Unit, with either sign
	Kernel [][]float64
	Sigma  float64 // in Unit
}

// Joint is the part of a Filter that serves several channels, or rival shapes.
type Joint struct {
	Channels []string // their names; that of a single one is not looked up in streams
	Shapes   []Shape  // the shared one, which gives the amplitude, and then its rivals
	// RivalWindow is how many samples before or after an event a rival may peak.
	RivalWindow int
	// These are to several channels what PSD, NotchedPSD and FinePSD are to one.
	CSD, NotchedCSD, FineCSD CrossSpectrum
}

// A JointSpec holds what DesignJoint needs. Its shapes have no Kernel or Sigma yet.
type JointSpec struct {
	Joint
	Pretrigger   int
	SampleRateHz float64
	// Calibrated says that the pulses are of 1 eV. Otherwise they are all scaled by one
	// factor, so that the shared one peaks at 1 in its highest channel.
	Calibrated bool
	NotchesHz  []float64 // to which the kernels are blind in every channel
	Band       Band
}

// DesignJoint builds the filter of least variance for each shape. For one channel
// without rivals it gives the filter that Design would.
func DesignJoint(spec JointSpec) (*Filter, error) {
	if err := spec.checkForm(spec.Pretrigger); err != nil {
		return nil, err
	}
	shared := spec.Shapes[0].Pulse
	lead, peak := highest(shared)
	n, polarity := len(shared[lead]), int(math.Copysign(1, peak))
	j := &Joint{
		Channels: slices.Clone(spec.Channels), RivalWindow: spec.RivalWindow,
		CSD: spec.CSD.tidied(n), NotchedCSD: spec.NotchedCSD.tidied(n),
		FineCSD: spec.FineCSD.mapped(func(_, _ int, element []complex128) []complex128 { return slices.Clone(element) }),
	}
	if err := j.checkNoise(n, spec.SampleRateHz); err != nil {
		return nil, err
	}
	leading := Spec{
		Template: floats.ScaleTo(make([]float64, n), float64(polarity), shared[lead]), Polarity: polarity,
		Pretrigger: spec.Pretrigger, SampleRateHz: spec.SampleRateHz, NotchesHz: spec.NotchesHz, Band: spec.Band,
		PSD: j.CSD.PSD(lead), NotchedPSD: j.NotchedCSD.PSD(lead), FinePSD: j.FineCSD.PSD(lead),
	}
	scale := math.Abs(peak)
	if spec.Calibrated {
		leading.GainPerEV, scale = scale, 1
	}
	if len(shared) == 1 && len(spec.Shapes) == 1 {
		return Design(leading)
	}
	f, err := newFilter(leading)
	if err == nil {
		err = checkJointNotches(f.NotchesHz, len(shared), n)
	}
	if err != nil {
		return nil, err
	}
	f.Joint = j
	solve := f.solver(f.noise())
	for m, given := range spec.Shapes {
		pulse, shape := slices.Concat(given.Pulse...), Shape{Name: given.Name}
		if divide(pulse, scale); m == 0 {
			shape.Name = sharedName
		}
		kernel, sigma, err := solve(pulse)
		if err != nil {
			return nil, fmt.Errorf("the shape %s: %w", shape.Name, err)
		}
		shape.Pulse, shape.Kernel, shape.Sigma = byChannel(pulse, n), byChannel(kernel, n), sigma
		j.Shapes = append(j.Shapes, shape)
	}
	f.Sigma, f.Rho = j.Shapes[0].Sigma, j.Shapes[0].response(j.Shapes[0].Pulse)
	f.Rho[n-1] = 1
	return f, nil
}

func byChannel(x []float64, n int) [][]float64 { return slices.Collect(slices.Chunk(x, n)) }

// highest returns the value of the greatest size in a pulse, and its channel.
func highest(pulse [][]float64) (channel int, peak float64) {
	for c, samples := range pulse {
		for _, v := range samples {
			if math.Abs(v) > math.Abs(peak) {
				channel, peak = c, v
			}
		}
	}
	return channel, peak
}

// tidied returns a copy that is empty at DC. At Nyquist it is real, and empty in all channels if it is in one.
func (s CrossSpectrum) tidied(n int) CrossSpectrum {
	return s.mapped(func(_, _ int, element []complex128) []complex128 {
		element = slices.Clone(element)
		if element[0] = 0; n%2 == 0 {
			element[n/2] = complex(real(element[n/2]), 0)
			for c := range s {
				if s[c][c][n/2] == 0 {
					element[n/2] = 0
				}
			}
		}
		return element
	})
}

// checkForm checks the names, and that the pulses and spectra have the sizes that go with them.
func (j *Joint) checkForm(pretrigger int) error {
	switch channels := len(j.Channels); {
	case channels < 1 || channels > MaxChannels:
		return fmt.Errorf("a filter takes 1 to %d channels, not %d", MaxChannels, channels)
	case len(slices.Compact(slices.Sorted(slices.Values(j.Channels)))) < channels || channels > 1 && slices.Contains(j.Channels, ""):
		return fmt.Errorf("the channels %q need a name each; give no channel twice", j.Channels)
	case len(j.Shapes) < 1 || len(j.Shapes) > 1+MaxRivals || len(j.Shapes[0].Pulse) == 0:
		return fmt.Errorf("a filter takes one shared shape and at most %d rivals", MaxRivals)
	}
	n, names := len(j.Shapes[0].Pulse[0]), []string{sharedName}
	if err := CheckShape(n, pretrigger); err != nil {
		return err
	}
	if most := maxJointSamples / (len(j.Channels) * len(j.Channels)); n > most {
		return fmt.Errorf("a template of %d samples is longer than the %d that %d channels allow; shorten it", n, most, len(j.Channels))
	}
	if j.RivalWindow < 0 || 2*j.RivalWindow >= n {
		return fmt.Errorf("a rival window of %d samples must be from 0 to less than half the template of %d", j.RivalWindow, n)
	}
	for m, s := range j.Shapes {
		if m > 0 {
			if err := shapename.CheckRival(s.Name, slices.Contains(names, s.Name)); err != nil {
				return err
			}
			names = append(names, s.Name)
		}
		if !j.fits(s.Pulse, n) {
			return fmt.Errorf("the shape %s must have %d finite samples in each of the %d channels", names[m], n, len(j.Channels))
		} else if !slices.ContainsFunc(s.Pulse, func(x []float64) bool { return floats.Max(x) > floats.Min(x) }) {
			return fmt.Errorf("the shape %s has no pulse in any channel", names[m])
		}
	}
	err := j.CSD.check(j.Channels, n/2+1)
	if j.NotchedCSD != nil {
		err = cmp.Or(err, j.NotchedCSD.check(j.Channels, n/2+1))
	}
	if j.FineCSD != nil {
		bins := n + 1
		if len(j.FineCSD) > 0 && len(j.FineCSD[0]) > 0 {
			bins = max(bins, len(j.FineCSD[0][0]))
		}
		err = cmp.Or(err, j.FineCSD.check(j.Channels, bins))
	}
	return err
}

func (j *Joint) fits(x [][]float64, n int) bool {
	return len(x) == len(j.Channels) && !slices.ContainsFunc(x, func(x []float64) bool { return len(x) != n || !allFinite(x) })
}

func (j *Joint) checkNoise(n int, rateHz float64) error {
	if !positive(rateHz) {
		return fmt.Errorf("the sample rate is %g Hz, and must be positive", rateHz)
	}
	for _, s := range []CrossSpectrum{j.CSD, j.NotchedCSD, j.FineCSD.overBins(n)} {
		if s == nil {
			continue
		}
		if err := s.checkRegular(j.Channels, n, rateHz); err != nil {
			return err
		}
	}
	return nil
}

// check is the part of Filter.Check that is about j.
func (j *Joint) check(f *Filter) error {
	n := len(f.Template)
	if err := j.checkForm(f.Pretrigger); err != nil {
		return err
	}
	for _, s := range j.Shapes {
		if !j.fits(s.Pulse, n) || !j.fits(s.Kernel, n) || !kernelFits(s.Kernel, s.Pulse) || !positive(s.Sigma) {
			return fmt.Errorf("the kernel and σ of the shape %s do not belong to it", s.Name)
		}
	}
	if j.Shapes[0].Sigma != f.Sigma {
		return errors.New("σ is not that of the shared shape")
	}
	return j.checkNoise(n, f.SampleRateHz)
}

func (j *Joint) hashParts() (names string, parts [][]float64) {
	names, parts = fmt.Sprintf("%q", j.Channels), [][]float64{{float64(j.RivalWindow)}}
	for _, s := range j.Shapes {
		names, parts = names+" "+s.Name, append(parts, s.Pulse...)
	}
	for _, s := range []CrossSpectrum{j.CSD, j.NotchedCSD, j.FineCSD} {
		parts = append(parts, []float64{float64(len(s))})
		for a, row := range s {
			parts = append(parts, s.PSD(a))
			for _, element := range row[a+1:] { // the rest follows from these
				re, im := partsOf(element)
				parts = append(parts, re, im)
			}
		}
	}
	return names, parts
}

// Shapes returns the shared shape and then its rivals, for a filter of any kind.
func (f *Filter) Shapes() []Shape {
	if f.Joint != nil {
		return f.Joint.Shapes
	}
	scaled := func(by float64, x []float64) [][]float64 {
		return [][]float64{floats.ScaleTo(make([]float64, len(x)), by, x)}
	}
	return []Shape{{sharedName, scaled(float64(f.Polarity)*f.Gain, f.Template), scaled(float64(f.Polarity)/f.Gain, f.Kernel), f.Sigma}}
}

// Responses returns each shape's amplitude around a pulse, laid out as Rho is. The
// pulse is in stream units by channel, on the template's time axis.
func (f *Filter) Responses(pulse [][]float64) (responses [][]float64) {
	for _, s := range f.Shapes() {
		responses = append(responses, s.response(pulse))
	}
	return responses
}

func (s *Shape) response(pulse [][]float64) []float64 {
	sum := response(s.Kernel[0], pulse[0])
	for c := 1; c < len(pulse); c++ {
		floats.Add(sum, response(s.Kernel[c], pulse[c]))
	}
	return sum
}

// Weigh returns W·x for a window of every channel, with W the inverse of the circulant
// noise covariance. The χ² of a window r that no pulse is fitted to is r·W·r.
func (f *Filter) Weigh(x [][]float64) [][]float64 {
	n := len(f.Template)
	return byChannel(f.chi2Noise().inverse(f.SampleRateHz).times(dft.New(n), slices.Concat(x...)), n)
}

// Freedom returns the degrees of freedom of χ² once the shared shape is fitted.
func (f *Filter) Freedom() float64 {
	n, channels := len(f.Template), 1
	if f.Joint != nil {
		channels = len(f.Joint.Channels)
	}
	if f.PSD[n/2] == 0 {
		n--
	}
	return float64(channels*(n-1) - 1)
}
