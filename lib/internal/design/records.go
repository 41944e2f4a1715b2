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

// ShapeOfRecords makes a template from those pieces of r, of this length, that hold a
// clear pulse at the usual time: in two channels, if there are several. csd is the noise at
// that length; nil stands for white noise. A negative pretrigger stands for the pulses' onset.
func ShapeOfRecords(r *Recording, length, pretrigger int, csd filter.CrossSpectrum) (Shape, error) {
	var records []trace
	clipped := 0
	for i, piece := range r.pieces {
		if piece.len() == length && r.clipped(int32(i), piece) {
			clipped++
		} else if piece.len() == length {
			records = append(records, piece)
		}
	}
	if len(records) == 0 {
		return Shape{}, cmp.Or(tooManyClipped(clipped), errors.New("it holds no pulse records"))
	}
	seenBy, fewest := make([]int, len(records)), min(minPulses, len(records)+clipped)
	for c := range r.Channels {
		trials, err := trialPeaks(channelOf(records, c), filter.Spec{SampleRateHz: r.SampleRateHz, PSD: csd.PSD(c)})
		if err != nil {
			return Shape{}, err
		}
		var best selection
		for _, peaks := range trials {
			best.consider(peaks, 1, 0, fewest)
		}
		for _, p := range onTime(best.pulses, length) {
			seenBy[p.piece]++
		}
	}
	var chosen []trace
	for i, record := range records {
		if seenBy[i] >= min(2, len(r.Channels)) {
			chosen = append(chosen, record)
		}
	}
	where := ""
	if len(r.Channels) > 1 {
		where = " in two channels at once"
	}
	if chosen == nil || where != "" && len(chosen) < fewest {
		return Shape{}, cmp.Or(tooManyClipped(clipped), fmt.Errorf("its %d records hold no pulses that stand clear of the noise%s; check that they are pulse records, and the unit of the PSD, or give the shape with --template", len(records), where))
	}
	shape, err := r.average(chosen, pretrigger)
	shape.Empty, shape.Clipped, shape.Seen = len(records)-len(chosen), shape.Clipped+clipped, len(records)+clipped
	return shape, err
}

// onTime returns the pulses near the usual time. The records are filtered cyclically,
// so times are compared around the circle.
func onTime(pulses []peak, length int) []peak {
	distance := func(a, b peak) int { d := int(max(a.sample-b.sample, b.sample-a.sample)); return min(d, length-d) }
	byTime := slices.SortedFunc(slices.Values(pulses), func(a, b peak) int { return int(a.sample - b.sample) })
	return slices.DeleteFunc(pulses, func(p peak) bool { return distance(p, byTime[len(byTime)/2]) > length/8+1 })
}

// trialPeaks returns, for each trial shape, the extreme of every record at any
// cyclic shift, in units of σ.
func trialPeaks(records []trace, spec filter.Spec) ([][]peak, error) {
	n := records[0].len()
	if spec.PSD == nil {
		spec.PSD = slices.Repeat([]float64{2 * whiteVariance(records, 0) / spec.SampleRateHz}, n/2+1)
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
	eachSpectrum(records, n, nil, func(i int, spectra [][]complex128, inverse func([]complex128) []float64) {
		record, spectrum := slices.Clone(spectra[0]), spectra[0]
		for trial, kernel := range kernels {
			for k, c := range record {
				spectrum[k] = c * cmplx.Conj(kernel[k])
			}
			amps := inverse(spectrum)
			at := extremeIndex(amps)
			peaks[trial][i] = peak{int32(i), int32(at), float32(amps[at]), false}
		}
	})
	return peaks, nil
}

// whiteVariance is that of the white noise that would give the records' typical step.
func whiteVariance(records []trace, channel int) float64 {
	variances := make([]float64, len(records))
	for i, record := range records {
		x := record[channel]
		for j := 1; j < len(x); j++ {
			variances[i] += float64((x[j]-x[j-1])*(x[j]-x[j-1])) / float64(2*len(x))
		}
	}
	return max(median(variances), 1e-60)
}
