package design

import (
	"errors"
	"fmt"
	"math/cmplx"
	"slices"
	"sync"

	"gonum.org/v1/gonum/cmplxs"

	"brine/internal/dft"
	"brine/lib/filter"
)

var errNoNoise = errors.New("it holds no noise at some frequencies, so it gives no PSD; use a recording of real noise, or a table")

// measureSpectra sets those of spec from the traces: the plain periodogram, which
// is what χ² meets in a window, and the fine spectrum for the kernel.
func measureSpectra(spec *filter.JointSpec, traces []trace) (err error) {
	if spec.CSD, err = periodogram(traces, spec.SampleRateHz); err == nil {
		spec.FineCSD = fineSpectrum(traces, spec.SampleRateHz, spec.NotchesHz)
	}
	return err
}

// RoughSpectrum returns the periodogram of the quietest traces of r, or nil if it has none.
func RoughSpectrum(r *Recording, length int) filter.CrossSpectrum {
	quiet, _ := r.quietTraces(length)
	csd, _ := periodogram(quiet, r.SampleRateHz)
	return csd
}

func periodogram(traces []trace, rateHz float64) (filter.CrossSpectrum, error) {
	if len(traces) == 0 {
		return nil, errNoNoise
	}
	n := traces[0].len()
	csd := meanProducts(traces, n, nil)
	for c := range csd {
		if slices.Contains(csd[c][c][1:(n+1)/2], 0) {
			return nil, errNoNoise
		}
	}
	for _, element := range slices.Concat(csd...) {
		cmplxs.ScaleReal(2/(float64(n)*rateHz), element)
		element[0] = 0
	}
	return csd, nil
}

// checkAlive names a channel that is stuck throughout, among others that would take the blame.
func (r *Recording) checkAlive() error {
	for c, channel := range r.Channels {
		if len(r.Channels) > 1 && !slices.ContainsFunc(r.pieces, func(piece trace) bool { return !constant(piece[c]) }) {
			return fmt.Errorf("its channel %s is constant, so the cross spectrum is singular; leave that channel out", channel.Name)
		}
	}
	return nil
}

func newCrossSpectrum(channels, bins int) filter.CrossSpectrum {
	csd := make(filter.CrossSpectrum, channels)
	for a := range csd {
		for range channels {
			csd[a] = append(csd[a], make([]complex128, bins))
		}
	}
	return csd
}

// meanProducts returns the mean of X_a·conj(X_b) over the traces, padded to n samples.
func meanProducts(traces []trace, n int, prepare func([]float64)) filter.CrossSpectrum {
	var sums [lanes]filter.CrossSpectrum
	for lane := range sums {
		sums[lane] = newCrossSpectrum(len(traces[0]), n/2+1)
	}
	eachSpectrum(traces, n, prepare, func(i int, spectra [][]complex128, _ func([]complex128) []float64) {
		for a, row := range sums[i%lanes] {
			for k, c := range spectra[a] {
				row[a][k] += complex(power(c), 0)
				for b := range a {
					row[b][k] += c * cmplx.Conj(spectra[b][k])
				}
			}
		}
	})
	mean := sums[0]
	for a, row := range mean {
		for b, element := range row[:a+1] {
			for _, sum := range sums[1:] {
				cmplxs.Add(element, sum[a][b])
			}
			cmplxs.ScaleReal(1/float64(len(traces)), element)
			for k, c := range element {
				mean[b][a][k] = cmplx.Conj(c)
			}
		}
	}
	return mean
}

// lanes is fixed, so that sums do not depend on the number of cores.
const lanes = 2

// eachSpectrum passes the DFTs of every trace, padded to n samples, to use, which
// may change them and transform one back. If set, prepare changes each channel's
// samples first. Traces with the same i modulo lanes come in order.
func eachSpectrum(traces []trace, n int, prepare func([]float64), use func(i int, spectra [][]complex128, inverse func([]complex128) []float64)) {
	var workers sync.WaitGroup
	for lane := range min(lanes, len(traces)) {
		workers.Go(func() {
			plan, x, spectra := dft.New(n), make([]float64, n), make([][]complex128, len(traces[0]))
			for i := lane; i < len(traces); i += lanes {
				for c, samples := range traces[i] {
					if clear(x[len(widen(x, samples)):]); prepare != nil {
						prepare(x)
					}
					spectra[c] = plan.Forward(spectra[c], x)
				}
				use(i, spectra, func(spectrum []complex128) []float64 { return plan.Inverse(x, spectrum) })
			}
		})
	}
	workers.Wait()
}

func power(c complex128) float64 { return real(c)*real(c) + imag(c)*imag(c) }
