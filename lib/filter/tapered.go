package filter

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"brine/internal/dft"
)

const (
	// taperShare of a tapered kernel's length, at each end, falls to zero as a cosine.
	taperShare = 1.0 / 32
	// taperStiffness is the price of undoing the taper, as a share of the variance.
	taperStiffness = 0.03
	// stopBandNoise is the noise supposed outside the band, in units of that which
	// the kernel sees. It leaves about a thousandth of the gain there.
	stopBandNoise = 1e6
	// minBandBins is the narrowest band in which a kernel can reach that.
	minBandBins = 8
)

// A Band is a range of frequencies. The zero value is all of them.
type Band struct {
	LoHz float64 `json:"lo_hz"`
	HiHz float64 `json:"hi_hz"`
}

// Check reports whether a filter of this length can keep to the band.
func (b Band) Check(length int, rateHz float64) error {
	nyquistHz, leastHz := rateHz/2, minBandBins*rateHz/float64(length)
	switch {
	case b == Band{}:
	case !(b.LoHz >= 0 && b.LoHz < min(b.HiHz, nyquistHz)) || !finite(b.HiHz):
		return fmt.Errorf("the band from %g to %g Hz holds nothing between 0 and the Nyquist frequency, %g Hz; give its lower end first", b.LoHz, b.HiHz, nyquistHz)
	case min(b.HiHz, nyquistHz)-b.LoHz < leastHz:
		return fmt.Errorf("a filter of %d samples needs a band %.4g Hz wide; widen it, or lengthen the filter", length, leastHz)
	}
	return nil
}

// Tapered reports whether the kernel was solved for a sliding window and falls
// to zero at its ends, as opposed to being the inverse DFT of T/J.
func (f *Filter) Tapered() bool { return f.FinePSD != nil || f.Band != Band{} }

// taperedSolver gives the kernel of least variance on an endless stream. The inverse
// DFT of T/J is that only for noise that repeats every N samples: steep noise leaks
// in through its two ends.
//
// The kernel is taper·S·v, with S the circulant that whitens KernelPSD. Its
// variance is kᵀCk, with C the Toeplitz covariance, which S brings near enough
// to the identity for conjugate gradients. The pedestal and the notches are
// exact constraints on v. Outside the band, C gets a great deal more noise.
func (f *Filter) taperedSolver(noise kernelNoise) solver {
	n, plan := len(f.Template), dft.New(len(f.Template))
	fine, csd := noise.fine, noise.binned.withEnds()
	if fine == nil {
		fine = csd.refined(n)
	}
	lags := covariance(fine, f.SampleRateHz, n)
	timesNoise := toeplitz(lags)
	timesSupposed := timesNoise
	if f.Band != (Band{}) {
		for c := range csd {
			psd := csd.PSD(c)
			f.addStopBand(lags[c][c], psd, plan)
			csd[c][c] = crossSpectrumOf(psd)[0][0]
		}
		timesSupposed = toeplitz(lags)
	}
	lower, upper := csd.inverse(f.SampleRateHz).roots()
	taper := kernelTaper(n, f.Pretrigger)
	tapers := slices.Repeat(taper, len(csd))
	blind := upper.lineBasis(plan, append([]float64{0}, f.NotchesHz...), f.SampleRateHz, taper)
	toKernel := func(v []float64) []float64 {
		k := lower.times(plan, v)
		floats.Mul(k, tapers)
		return k
	}
	transposed := func(x []float64) []float64 {
		v := upper.times(plan, floats.MulTo(make([]float64, len(x)), x, tapers))
		dft.ProjectOut(v, blind)
		return v
	}
	return func(pulse []float64) ([]float64, float64, error) {
		v := conjugateGradients(transposed(pulse), taperStiffness, func(v []float64) []float64 { return transposed(timesSupposed(toKernel(v))) })
		dft.ProjectOut(v, blind)
		kernel := toKernel(v)
		for part := range slices.Chunk(kernel, n) {
			floats.AddScaled(part, -floats.Sum(part)/floats.Sum(taper), taper) // what rounding left of the pedestal
		}
		divide(kernel, floats.Dot(kernel, pulse))
		sigma, strain := math.Sqrt(floats.Dot(kernel, timesNoise(kernel))), 0.0
		for at := 0; at < len(pulse); at += n {
			strain += floats.Norm(kernel[at:at+n], 2) * floats.Norm(pulse[at:at+n], math.Inf(1))
		}
		if !positive(sigma) || strain > 1e6 {
			return nil, 0, errors.New("the PSD, the band and the notches leave nothing of the template to measure")
		}
		return kernel, sigma, nil
	}
}

// meanOverBins brings a fine PSD to the bins of a template of n samples.
func meanOverBins(fine []float64, n int) []float64 {
	psd, perBin := make([]float64, n/2+1), 2*float64(len(fine)-1)/float64(n)
	for k := 1; k < len(psd); k++ {
		bin := fine[int(math.Ceil((float64(k)-0.5)*perBin)):min(int((float64(k)+0.5)*perBin)+1, len(fine))]
		psd[k] = floats.Sum(bin) / float64(len(bin))
	}
	return psd
}

// covariance returns at [a][b][d] that of channel a with channel b, d < n samples earlier.
func covariance(csd CrossSpectrum, rateHz float64, n int) [][][]float64 {
	bins := len(csd[0][0])
	plan, spectrum, lags := dft.New(2*(bins-1)), make([]complex128, bins), make([][][]float64, len(csd))
	for a, row := range csd {
		for _, element := range row {
			for k, density := range element {
				spectrum[k] = complex(real(density)*rateHz/2, imag(density)*rateHz/2)
			}
			lags[a] = append(lags[a], slices.Clone(plan.Inverse(nil, spectrum)[:n]))
		}
	}
	return lags
}

// addStopBand adds flat noise outside the band to a covariance and to its PSD.
func (f *Filter) addStopBand(covariance, psd []float64, plan *dft.Plan) {
	n := float64(len(f.Template))
	lo, hi := f.Band.LoHz/f.SampleRateHz, min(f.Band.HiHz/f.SampleRateHz, 0.5)
	inside, seen, gain := make([]float64, len(psd)), 0.0, 0.0
	for k, c := range plan.Forward(nil, f.Template) {
		from, to := max(float64(k)-0.5, 0)/n, min(float64(k)+0.5, n/2)/n
		inside[k] = max(0, min(to, hi)-max(from, lo)) / (to - from)
		if k > 0 {
			seen, gain = seen+inside[k]*power(c)/psd[k], gain+inside[k]*power(c)/psd[k]/psd[k]
		}
	}
	density := stopBandNoise * seen / gain
	for k := range psd {
		psd[k] += density * (1 - inside[k])
	}
	variance := density * f.SampleRateHz / 2
	covariance[0] += variance * (1 - 2*(hi-lo))
	for d := 1; d < len(covariance); d++ {
		angle := math.Pi * float64(d)
		covariance[d] -= variance * (math.Sin(2*angle*hi) - math.Sin(2*angle*lo)) / angle
	}
}

// kernelTaper leaves alone the half of the pretrigger that is next to the pulse.
func kernelTaper(n, pretrigger int) []float64 {
	taper, width := slices.Repeat([]float64{1}, n), int(taperShare*float64(n))
	for _, width := range []int{min(width, (n-pretrigger)/2), min(width, pretrigger/2)} {
		slices.Reverse(taper)
		for j := range width {
			taper[j] = (1 - math.Cos(math.Pi*float64(j)/float64(width))) / 2
		}
	}
	return taper
}

// toeplitz returns the product with the covariance matrix that has these lags.
func toeplitz(lags [][][]float64) func(x []float64) []float64 {
	size := dft.FastLength(2*len(lags[0][0]) - 1)
	plan, m := dft.New(size), make(circulant, len(lags))
	for a, row := range lags {
		for b, later := range row {
			space := padded(later, size)
			for d := 1; d < len(later); d++ {
				space[size-d] = lags[b][a][d]
			}
			m[a] = append(m[a], plan.Forward(nil, space))
		}
		for k, c := range m[a][a] {
			m[a][a][k] = complex(real(c), 0)
		}
	}
	return func(x []float64) []float64 { return m.times(plan, x) }
}

// conjugateGradients solves (A + ridge)·x = b for a positive semi-definite A,
// until b·x is within 10⁻⁴ of its final value. It overwrites b.
func conjugateGradients(b []float64, ridge float64, timesA func([]float64) []float64) []float64 {
	const maxSteps = 1000 // every step gives a valid kernel, and σ is that of the one returned
	x, residual, direction := make([]float64, len(b)), b, slices.Clone(b)
	left, reached := floats.Dot(b, b), 0.0
	for step := 0; step < maxSteps && left > 1e-4*ridge*reached; step++ {
		image := timesA(direction)
		floats.AddScaled(image, ridge, direction)
		length := left / floats.Dot(direction, image)
		if !positive(length) {
			break
		}
		floats.AddScaled(x, length, direction)
		floats.AddScaled(residual, -length, image)
		before := left
		left, reached = floats.Dot(residual, residual), reached+length*left
		floats.AddScaledTo(direction, residual, left/before, direction)
	}
	return x
}
