package design

import (
	"errors"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"brine/internal/dft"
	"brine/lib/filter"
)

var errNoNoise = errors.New("it holds no noise at some frequencies, so it gives no PSD; use a recording of real noise, or a table")

// measurePSDs sets those of spec from the traces: the plain periodogram, which
// is what χ² meets in a window, and the fine PSD for the kernel.
func measurePSDs(spec *filter.Spec, traces [][]float32) (err error) {
	if spec.PSD, err = periodogram(traces, spec.SampleRateHz); err == nil {
		spec.FinePSD = finePSD(traces, spec.SampleRateHz, spec.NotchesHz)
	}
	return err
}

// RoughPSD returns the periodogram of the quietest traces of r, or nil if it has none.
func RoughPSD(r *Recording, length int) []float64 {
	quiet, _ := r.quietTraces(length)
	psd, _ := periodogram(quiet, r.SampleRateHz)
	return psd
}

func periodogram(traces [][]float32, rateHz float64) ([]float64, error) {
	if len(traces) == 0 {
		return nil, errNoNoise
	}
	n := len(traces[0])
	psd := meanPower(traces, n, nil)
	if slices.Contains(psd[1:(n+1)/2], 0) {
		return nil, errNoNoise
	}
	floats.Scale(2/(float64(n)*rateHz), psd)
	psd[0] = 0
	return psd, nil
}

// meanPower returns the mean squared DFT of the traces, padded to n samples.
func meanPower(traces [][]float32, n int, prepare func([]float64)) []float64 {
	var sums [lanes][]float64
	for lane := range sums {
		sums[lane] = make([]float64, n/2+1)
	}
	eachSpectrum(traces, n, prepare, func(i int, spectrum []complex128, _ func() []float64) {
		for k, c := range spectrum {
			sums[i%lanes][k] += power(c)
		}
	})
	psd := sums[0]
	for _, sum := range sums[1:] {
		floats.Add(psd, sum)
	}
	floats.Scale(1/float64(len(traces)), psd)
	return psd
}

// lanes is fixed, so that sums do not depend on the number of cores.
const lanes = 2

// eachSpectrum passes the DFT of every trace, padded to n samples, to use, which
// may change it and transform it back. If set, prepare changes the samples
// first. Traces with the same i modulo lanes come in order.
func eachSpectrum(traces [][]float32, n int, prepare func([]float64), use func(i int, spectrum []complex128, inverse func() []float64)) {
	var workers sync.WaitGroup
	for lane := range min(lanes, len(traces)) {
		workers.Go(func() {
			plan, x := dft.New(n), make([]float64, n)
			var spectrum []complex128
			for i := lane; i < len(traces); i += lanes {
				if clear(x[len(widen(x, traces[i])):]); prepare != nil {
					prepare(x)
				}
				spectrum = plan.Forward(spectrum, x)
				use(i, spectrum, func() []float64 { return plan.Inverse(x, spectrum) })
			}
		})
	}
	workers.Wait()
}

func power(c complex128) float64 { return real(c)*real(c) + imag(c)*imag(c) }
