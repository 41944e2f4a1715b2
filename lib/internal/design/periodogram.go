package design

import (
	"errors"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"brine/internal/dft"
)

var errNoNoise = errors.New("it holds no noise at some frequencies, so it gives no PSD; use a recording of real noise, or a table")

func periodogram(traces [][]float32, rateHz float64) ([]float64, error) {
	if len(traces) == 0 {
		return nil, errNoNoise
	}
	psd := meanPower(traces, rateHz, nil)
	if slices.Contains(psd[1:(len(traces[0])+1)/2], 0) {
		return nil, errNoNoise
	}
	return psd, nil
}

func meanPower(traces [][]float32, rateHz float64, prepare func([]float64)) []float64 {
	n := len(traces[0])
	var sums [lanes][]float64
	for lane := range sums {
		sums[lane] = make([]float64, n/2+1)
	}
	eachSpectrum(traces, prepare, func(i int, spectrum []complex128, _ func() []float64) {
		for k, c := range spectrum {
			sums[i%lanes][k] += power(c)
		}
	})
	psd := sums[0]
	for _, sum := range sums[1:] {
		floats.Add(psd, sum)
	}
	floats.Scale(2/(float64(n)*rateHz*float64(len(traces))), psd)
	psd[0] = 0
	return psd
}

// lanes is fixed, so that sums do not depend on the number of cores.
const lanes = 2

// eachSpectrum passes the DFT of every trace to use, which may change it and
// transform it back. If set, prepare changes the samples first. Traces
// with the same i modulo lanes come in order.
func eachSpectrum(traces [][]float32, prepare func([]float64), use func(i int, spectrum []complex128, inverse func() []float64)) {
	var workers sync.WaitGroup
	for lane := range min(lanes, len(traces)) {
		workers.Go(func() {
			plan := dft.New(len(traces[0]))
			var x []float64
			var spectrum []complex128
			for i := lane; i < len(traces); i += lanes {
				if x = widen(x, traces[i]); prepare != nil {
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
