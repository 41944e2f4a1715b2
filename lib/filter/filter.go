// Package filter designs the optimum filter for a pulse shape in stationary
// noise and applies it to a stream.
//
// With template T of N samples, pretrigger P and noise spectrum J, the kernel k
// is the inverse DFT of T/J without its DC bin, scaled so that k·T = 1. The
// amplitude at sample t is Polarity · Σ k[j]·x[t−P+j] / Gain.
//
// Given a FinePSD or a Band, k is instead tapered, and has the least variance
// as it slides along the stream.
//
// With several channels J is a matrix at each frequency, and the kernel has a part
// for each channel. Rival shapes get kernels of their own: see DesignJoint.
package filter

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"
	"gonum.org/v1/gonum/floats"
)

// The least and the greatest number of samples in a template.
const (
	MinLength = 8
	maxLength = 1 << 20
)

// A Filter is a designed optimum filter. It is read-only once made, so
// goroutines may share it.
type Filter struct {
	Template     []float64 // the pulse shape, with its peak at +1
	Pretrigger   int       // index of the template sample that marks a pulse's time
	SampleRateHz float64
	Gain         float64 // stream units per Unit, positive; 1 when uncalibrated
	Polarity     int     // +1, or −1 if pulses go down in the stream
	Unit         string  // "eV", or "raw" when uncalibrated

	// PSD is the one-sided noise density in stream units²/Hz at k·SampleRateHz/N
	// for k = 0 … N/2. Every bin is twice the two-sided density. A zero, which
	// only the DC and Nyquist bins may hold, marks a bin without weight.
	PSD       []float64
	NotchesHz []float64 // frequencies to which the kernel is blind
	// NotchedPSD, if not nil, is PSD with those lines and their leakage taken out.
	// The kernel and σ then rest on it, and only χ² on PSD.
	NotchedPSD []float64
	// FinePSD, if not nil, is the one-sided density without leakage, at N+1 or more
	// even steps from 0 to the Nyquist frequency. The kernel and σ then rest on it.
	FinePSD []float64
	Band    Band // outside which the kernel is blind

	// Command is the one that designed a filter read from a file. It is no part of Hash.
	Command []string

	Kernel []float64 // Kernel·Template = 1
	Rho    []float64 // Rho[N−1+d] is the response d samples after a pulse of amplitude 1
	Sigma  float64   // the resolution that PSD predicts, in Unit

	// Joint is nil for one channel without rivals. Otherwise Kernel is nil, Rho and Sigma
	// are those of the shared shape, and Template, Gain, Polarity and the PSDs describe
	// only the channel in which it is highest.
	Joint *Joint
}

// A Spec holds what Design needs. Its fields mean what those of Filter do.
type Spec struct {
	Template     []float64 // scaled to a peak of +1 by Design
	Pretrigger   int
	SampleRateHz float64
	GainPerEV    float64 // zero leaves the filter uncalibrated
	Polarity     int     // zero means +1
	PSD          []float64
	NotchesHz    []float64
	NotchedPSD   []float64
	FinePSD      []float64
	Band         Band
}

// Design builds the filter of least variance for spec.
func Design(spec Spec) (*Filter, error) {
	f, err := newFilter(spec)
	if err != nil {
		return nil, err
	}
	kernel, sigmaRaw, err := f.solver(f.noise())(f.Template)
	if err != nil {
		return nil, err
	}
	f.Kernel, f.Sigma, f.Rho = kernel, sigmaRaw/f.Gain, response(kernel, f.Template)
	f.Rho[len(kernel)-1] = 1
	return f, nil
}

// newFilter returns a filter with its inputs checked, and no kernel yet.
func newFilter(spec Spec) (*Filter, error) {
	f := &Filter{
		Template: slices.Clone(spec.Template), Pretrigger: spec.Pretrigger, SampleRateHz: spec.SampleRateHz,
		Gain: 1, Polarity: spec.Polarity, Unit: "raw",
		PSD: slices.Clone(spec.PSD), NotchesHz: slices.Clone(spec.NotchesHz), NotchedPSD: slices.Clone(spec.NotchedPSD),
		FinePSD: slices.Clone(spec.FinePSD), Band: spec.Band,
	}
	if spec.GainPerEV != 0 {
		f.Gain, f.Unit = spec.GainPerEV, "eV"
	}
	if f.Polarity == 0 {
		f.Polarity = 1
	}
	if err := f.checkInputs(); err != nil {
		return nil, err
	}
	divide(f.Template, floats.Max(f.Template))
	f.PSD[0], f.KernelPSD()[0] = 0, 0
	return f, nil
}

// KernelPSD returns the PSD on which the kernel and σ rest, in the bins of PSD.
func (f *Filter) KernelPSD() []float64 {
	if f.FinePSD != nil {
		return meanOverBins(f.FinePSD, len(f.Template))
	}
	if f.NotchedPSD != nil {
		return f.NotchedPSD
	}
	return f.PSD
}

// Check reports whether f, read from a file perhaps, is whole and consistent.
func (f *Filter) Check() error {
	if err := f.checkInputs(); err != nil {
		return err
	}
	n := len(f.Template)
	switch {
	case f.Joint == nil && len(f.Kernel) != n || len(f.Rho) != 2*n-1:
		return fmt.Errorf("a template of %d samples does not go with a kernel of %d and a ρ of %d", n, len(f.Kernel), len(f.Rho))
	case !sumsToZero(f.Rho) || f.Joint == nil && !kernelFits([][]float64{f.Kernel}, [][]float64{f.Template}):
		return errors.New("the kernel and ρ do not belong to the template")
	case !positive(f.Sigma):
		return fmt.Errorf("σ is %g, and must be positive", f.Sigma)
	case f.Unit != "eV" && f.Unit != "raw":
		return fmt.Errorf("the unit is %q, and must be eV or raw", f.Unit)
	case f.Joint != nil:
		return f.Joint.check(f)
	}
	return nil
}

// kernelFits checks sums that every value of a kernel enters.
func kernelFits(kernel, pulse [][]float64) bool {
	response := 0.0
	for c := range kernel {
		if response += floats.Dot(kernel[c], pulse[c]); !sumsToZero(kernel[c]) {
			return false
		}
	}
	return math.Abs(response-1) < 1e-6
}

func sumsToZero(x []float64) bool {
	return allFinite(x) && math.Abs(floats.Sum(x)) <= 1e-8*floats.Norm(x, 1)
}

func (f *Filter) checkInputs() error {
	n := len(f.Template)
	if err := CheckShape(n, f.Pretrigger); err != nil {
		return err
	}
	switch {
	case !allFinite(f.Template):
		return errors.New("the template holds NaN or Inf")
	case floats.Max(f.Template) <= 0 || floats.Max(f.Template) == floats.Min(f.Template):
		return errors.New("the template has no positive peak")
	case !positive(f.SampleRateHz):
		return fmt.Errorf("the sample rate is %g Hz, and must be positive", f.SampleRateHz)
	case !positive(f.Gain):
		return fmt.Errorf("the gain is %g, and must be positive; pulses that go down take a negative polarity", f.Gain)
	case f.Polarity != 1 && f.Polarity != -1:
		return fmt.Errorf("the polarity is %d, and must be +1 or -1", f.Polarity)
	case f.NotchedPSD != nil && len(f.NotchesHz) == 0:
		return errors.New("there is a notched PSD, but no notch")
	case f.FinePSD != nil && (len(f.FinePSD) <= n || !allFinite(f.FinePSD) || floats.Min(f.FinePSD) < 0):
		return fmt.Errorf("the fine PSD must have more than %d values, all finite and none negative", n)
	}
	return cmp.Or(f.checkPSD(f.PSD), f.checkPSD(f.KernelPSD()), CheckNotches(f.NotchesHz, n, f.SampleRateHz), f.Band.Check(n, f.SampleRateHz))
}

func (f *Filter) checkPSD(psd []float64) error {
	n := len(f.Template)
	if len(psd) != n/2+1 {
		return fmt.Errorf("the PSD has %d bins, and a template of %d samples needs %d", len(psd), n, n/2+1)
	}
	for k, density := range psd {
		if k > 0 && !positive(density) && (2*k != n || density != 0) {
			return fmt.Errorf("the PSD is %g at %g Hz, and must be positive", density, float64(k)*f.SampleRateHz/float64(n))
		}
	}
	return nil
}

// CheckShape reports whether a template may have this length and pretrigger.
func CheckShape(length, pretrigger int) error {
	if length < MinLength || length > maxLength {
		return fmt.Errorf("a template of %d samples is outside the limits of %d to %d", length, MinLength, maxLength)
	}
	if pretrigger < 0 || pretrigger >= length {
		return fmt.Errorf("a pretrigger of %d samples lies outside the template of %d", pretrigger, length)
	}
	return nil
}

// Hash identifies the filter by all that went into its design.
func (f *Filter) Hash() string {
	scalars := []float64{float64(f.Pretrigger), f.SampleRateHz, f.Gain, float64(f.Polarity)}
	data := []byte(f.Unit)
	parts := [][]float64{scalars, f.Template, f.PSD, slices.Concat(f.NotchesHz, f.NotchedPSD)}
	if f.Tapered() {
		parts = append(parts, f.FinePSD, []float64{f.Band.LoHz, f.Band.HiHz})
	}
	if f.Joint != nil {
		names, more := f.Joint.hashParts()
		data, parts = append(data, names...), append(parts, more...)
	}
	digest := xxhash.New()
	for _, part := range parts {
		data = binary.LittleEndian.AppendUint64(data, uint64(len(part)))
		for values := range slices.Chunk(part, 512) {
			for _, v := range values {
				data = binary.LittleEndian.AppendUint64(data, math.Float64bits(v))
			}
			_, _ = digest.Write(data) // never fails
			data = data[:0]
		}
	}
	_, _ = digest.Write(data)
	return fmt.Sprintf("%016x", digest.Sum64())
}

// DeltaTSeconds returns Δt_OF = ∫ρ²dt, the time over which pulses add up.
func (f *Filter) DeltaTSeconds() float64 {
	return floats.Dot(f.Rho, f.Rho) / f.SampleRateHz
}

// LargestEcho returns the highest local maximum of ρ beside its main peak and
// its distance in samples. A pulse above threshold/height triggers there too.
// Both are zero if ρ has no other positive maximum.
func (f *Filter) LargestEcho() (height float64, offset int) {
	centre := len(f.Template) - 1
	for i := 1; i+1 < len(f.Rho); i++ {
		if r := f.Rho[i]; i != centre && r > height && r > f.Rho[i-1] && r >= f.Rho[i+1] {
			height, offset = r, i-centre
		}
	}
	return height, offset
}

func positive(x float64) bool { return x > 0 && !math.IsInf(x, 1) }

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

func allFinite(x []float64) bool {
	return !slices.ContainsFunc(x, func(v float64) bool { return !finite(v) })
}

// divide leaves exactly 1 where x was by, which a multiplication may not.
func divide(x []float64, by float64) {
	for i := range x {
		x[i] /= by
	}
}
