package design

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"brine/internal/dft"
	"brine/lib/filter"
)

// Resize cuts or pads a template to a new length, keeping the share of it that
// lies before the pretrigger sample.
func Resize(template []float64, pretrigger, length int) ([]float64, int) {
	newPretrigger := int(int64(pretrigger) * int64(length) / int64(len(template)))
	if length > len(template) {
		template = Lengthen(template, length)
	}
	out, shift := make([]float64, length), newPretrigger-pretrigger
	copy(out[max(shift, 0):], template[max(-shift, 0):])
	return out, newPretrigger
}

// Lengthen continues a template's tail to this length, with zeros if it does not decay.
func Lengthen(template []float64, length int) []float64 {
	if extended, err := filter.ExtendTail(template); err == nil {
		template = extended
	}
	out := make([]float64, length)
	copy(out, template)
	return out
}

// A Trial is the resolution of a filter at one trace length.
type Trial struct {
	Length   int
	Sigma    float64 // in the filter's unit
	CutsTail bool
}

// ScanLengths returns σ at the length of f and at ever shorter ones, until it has
// doubled.
func ScanLengths(f *filter.Filter) []Trial {
	shared := f.Shapes()[0].Pulse
	trials, sigmaOf := []Trial{{len(f.Template), f.Sigma, cutsTail(shared)}}, taperedSigma(f)
	if f.Joint == nil && !f.Tapered() {
		sigmaOf = plainSigma(f)
	}
	for _, length := range shorterLengths(len(f.Template)) {
		template, pretrigger := Resize(f.Template, f.Pretrigger, length)
		var pulse [][]float64
		for _, x := range shared {
			x, _ = Resize(x, f.Pretrigger, length)
			pulse = append(pulse, x)
		}
		sigma, err := sigmaOf(filter.Spec{Template: template, Pretrigger: pretrigger, SampleRateHz: f.SampleRateHz, NotchesHz: f.NotchesHz}, pulse)
		if err != nil || floats.Max(template) < 1 {
			break
		}
		if trials = append(trials, Trial{length, sigma, cutsTail(pulse)}); sigma > 2*f.Sigma {
			break
		}
	}
	return trials
}

func cutsTail(pulse [][]float64) bool {
	return slices.ContainsFunc(pulse, func(x []float64) bool {
		_, cutOff := filter.EndLevel(floats.ScaleTo(make([]float64, len(x)), float64(Direction(x)), x))
		return cutOff
	})
}

// A shortDesign returns σ, in the unit of the long filter, for a part of its template and pulse.
type shortDesign func(spec filter.Spec, pulse [][]float64) (float64, error)

// taperedSigma designs a short filter on the noise that f was designed on.
func taperedSigma(f *filter.Filter) shortDesign {
	if f.Joint != nil {
		return jointSigma(f)
	}
	fine := f.FinePSD
	if fine == nil {
		fine = dft.RefinePSD(f.KernelPSD(), len(f.Template))
	}
	return func(spec filter.Spec, _ [][]float64) (float64, error) {
		spec.Band, spec.FinePSD = f.Band, fine
		spec.PSD = slices.Repeat([]float64{1}, len(spec.Template)/2+1) // only χ² would use it
		short, err := filter.Design(spec)
		if err != nil {
			return 0, err
		}
		return short.Sigma / f.Gain, nil
	}
}

func jointSigma(f *filter.Filter) shortDesign {
	fine := f.Joint.FineCSD
	if fine == nil {
		fine = refined(f.Joint.CSD, len(f.Template))
	}
	return func(spec filter.Spec, pulse [][]float64) (float64, error) {
		white := newCrossSpectrum(len(pulse), len(spec.Template)/2+1) // only χ² would use it
		for c := range white {
			cmplxs.AddConst(1, white[c][c])
		}
		short, err := filter.DesignJoint(filter.JointSpec{
			Joint:      filter.Joint{Channels: f.Joint.Channels, Shapes: []filter.Shape{{Pulse: pulse}}, CSD: white, FineCSD: fine},
			Pretrigger: spec.Pretrigger, SampleRateHz: spec.SampleRateHz, Calibrated: true, NotchesHz: spec.NotchesHz, Band: f.Band,
		})
		if err != nil {
			return 0, err
		}
		return short.Sigma, nil
	}
}

// plainSigma designs a short filter on the PSD that its own traces would give,
// and judges it on the whole PSD of f.
func plainSigma(f *filter.Filter) shortDesign {
	n, psd := len(f.Template), f.KernelPSD()
	plan := dft.New(n)
	spectrum := make([]complex128, len(psd))
	for k := range spectrum {
		spectrum[k] = complex(psd[max(k, 1)], 0)
	}
	covariance := plan.Inverse(nil, spectrum)
	return func(spec filter.Spec, _ [][]float64) (float64, error) {
		spec.PSD = shortPSD(covariance, len(spec.Template))
		short, err := filter.Design(spec)
		if err != nil {
			return 0, err
		}
		kernel, variance := make([]float64, n), 0.0
		copy(kernel, short.Kernel)
		for k, c := range plan.Forward(nil, kernel) {
			if 2*k == n {
				c /= math.Sqrt2
			}
			variance += power(c) * psd[k] * f.SampleRateHz / float64(n)
		}
		return math.Sqrt(variance) / f.Gain, nil
	}
}

// shorterLengths returns the lengths 2ᵏ and 3·2ᵏ below n, longest first.
func shorterLengths(n int) []int {
	var lengths []int
	for size := dft.FastLength(n); size >= 2*filter.MinLength; size /= 2 {
		for _, length := range []int{size * 3 / 4, size / 2} {
			if length < n {
				lengths = append(lengths, length)
			}
		}
	}
	return lengths
}

// shortPSD returns the mean periodogram of traces of this length in noise of this covariance.
func shortPSD(covariance []float64, length int) []float64 {
	folded := make([]float64, length)
	for d := range folded {
		share := float64(d) / float64(length)
		folded[d] = (1-share)*covariance[d] + share*covariance[length-d]
	}
	psd := make([]float64, length/2+1)
	for k, c := range dft.New(length).Forward(nil, folded) {
		psd[k] = real(c)
	}
	return psd
}

// Shortest returns the shortest of the trials whose σ is within cost, a
// fraction, of the first one's, and that holds the whole pulse.
func Shortest(trials []Trial, cost float64) Trial {
	best := trials[0]
	for _, t := range trials {
		if t.Sigma < (1+cost)*trials[0].Sigma && !t.CutsTail {
			best = t
		}
	}
	return best
}
