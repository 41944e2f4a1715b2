package design

import (
	"cmp"
	"errors"
	"fmt"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"brine/internal/dft"
	"brine/lib/filter"
)

// ShapeOfRecords makes a template from those pieces of r, of this length, that
// hold a clear pulse at the usual time. psd is the noise at that length; nil
// stands for white noise. A negative pretrigger stands for the pulses' onset.
func ShapeOfRecords(r *Recording, length, pretrigger int, psd []float64) (Shape, error) {
	var records [][]float32
	clipped := 0
	for i, piece := range r.pieces {
		if len(piece) == length && r.clipped(int32(i), piece) {
			clipped++
		} else if len(piece) == length {
			records = append(records, piece)
		}
	}
	if len(records) == 0 {
		return Shape{}, cmp.Or(tooManyClipped(clipped), errors.New("it holds no pulse records"))
	}
	trials, err := trialPeaks(records, filter.Spec{SampleRateHz: r.SampleRateHz, PSD: psd})
	if err != nil {
		return Shape{}, err
	}
	var best selection
	for _, peaks := range trials {
		best.consider(peaks, 1, 0, min(minPulses, len(records)+clipped))
	}
	if best.pulses == nil {
		return Shape{}, cmp.Or(tooManyClipped(clipped), fmt.Errorf("its %d records hold no pulses that stand clear of the noise; check that they are pulse records, and the unit of the PSD, or give the shape with --template", len(records)))
	}
	// The records are filtered cyclically, so times are compared around the circle.
	distance := func(a, b peak) int { d := int(max(a.sample-b.sample, b.sample-a.sample)); return min(d, length-d) }
	byTime := slices.SortedFunc(slices.Values(best.pulses), func(a, b peak) int { return int(a.sample - b.sample) })
	onTime := slices.DeleteFunc(best.pulses, func(p peak) bool { return distance(p, byTime[len(byTime)/2]) > length/8+1 })
	var chosen [][]float32
	for _, p := range onTime {
		chosen = append(chosen, records[p.piece])
	}
	shape, err := average(chosen, pretrigger)
	shape.Empty, shape.Clipped, shape.Seen = len(records)-len(chosen), shape.Clipped+clipped, len(records)+clipped
	return shape, err
}

// trialPeaks returns, for each trial shape, the extreme of every record at any
// cyclic shift, in units of σ.
func trialPeaks(records [][]float32, spec filter.Spec) ([][]peak, error) {
	n := len(records[0])
	if spec.PSD == nil {
		spec.PSD = slices.Repeat([]float64{2 * whiteVariance(records) / spec.SampleRateHz}, n/2+1)
	}
	var kernels [][]complex128
	var peaks [][]peak
	for template := range trialShapes(n, 0) {
		spec.Template = template
		f, err := filter.Design(spec)
		if err != nil {
			return nil, err
		}
		floats.Scale(1/f.Sigma, f.Kernel)
		kernels, peaks = append(kernels, dft.New(n).Forward(nil, f.Kernel)), append(peaks, make([]peak, len(records)))
	}
	eachSpectrum(records, n, nil, func(i int, spectrum []complex128, inverse func() []float64) {
		record := slices.Clone(spectrum)
		for trial, kernel := range kernels {
			for k, c := range record {
				spectrum[k] = c * cmplx.Conj(kernel[k])
			}
			amps := inverse()
			at := extremeIndex(amps)
			peaks[trial][i] = peak{int32(i), int32(at), float32(amps[at])}
		}
	})
	return peaks, nil
}

// whiteVariance is that of the white noise that would give the records' typical step.
func whiteVariance(records [][]float32) float64 {
	variances := make([]float64, len(records))
	for i, x := range records {
		for j := 1; j < len(x); j++ {
			variances[i] += float64((x[j]-x[j-1])*(x[j]-x[j-1])) / float64(2*len(x))
		}
	}
	return max(median(variances), 1e-60)
}
