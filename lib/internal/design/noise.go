package design

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"brine/internal/dft"
	"brine/internal/simd"
	"brine/internal/waveform"
	"brine/lib/filter"
)

const (
	minTraces   = 4  // for each channel: the fewest that give a spectrum worth having
	roughTraces = 64 // enough for a filter of up to four channels that only has to find pulses
)

// Noise is a measured noise spectrum.
type Noise struct {
	CSD, FineCSD filter.CrossSpectrum // as in filter.Joint
	Traces       int                  // averaged
	Possible     int                  // that the recording would hold without pulses
}

// Optimism is the share by which the true σ lies above the predicted one. The filter
// fits the accidents of its own traces: with M traces of C channels the predicted
// variance is low by the factor (M−C)/M, and the true one is high by its inverse.
func (n Noise) Optimism() float64 { return float64(len(n.CSD)) / float64(n.Traces-len(n.CSD)) }

// MeasureNoise returns the spectrum of the traces of r that hold no pulse.
// spec gives the pulse shapes; its spectra are not used.
//
// The quietest traces give a first filter, which finds the pulses; traces laid
// between those give a better one. What is then left of glitches, steps and
// pulses too near an edge to be filtered goes as an outlier.
func MeasureNoise(r *Recording, spec filter.JointSpec) (Noise, error) {
	n := len(spec.Shapes[0].Pulse[0])
	all, err := r.allTraces(n)
	if err != nil {
		return Noise{}, err
	}
	if len(spec.Shapes) == 1 {
		spec.Shapes = withSingles(spec.Shapes[0].Pulse)
	}
	traces, fewest := quietest(all), minTraces*len(r.Channels)
	var f *filter.Filter
	for range 2 {
		if f, _, err = settle(&spec, firstFew(traces), nil); err != nil {
			return Noise{}, err
		}
		found, err := findPulses(r, f)
		if err != nil {
			return Noise{}, err
		}
		if traces = r.tracesBetween(found.pulses, f); len(traces) < fewest {
			return Noise{}, fmt.Errorf("only %d traces of %d samples fit between its %d pulses, and %s; use a shorter template or a quieter stream", len(traces), n, len(found.pulses), r.needs())
		}
	}
	if _, traces, err = settle(&spec, traces, f); err != nil {
		return Noise{}, err
	}
	return Noise{spec.CSD, spec.FineCSD, len(traces), len(all)}, nil
}

// withSingles returns a pulse and, as its rivals, the same in each channel alone.
func withSingles(pulse [][]float64) []filter.Shape {
	shapes := []filter.Shape{{Pulse: pulse}}
	for c, x := range pulse {
		if floats.Max(x) > floats.Min(x) {
			alone := slices.Repeat([][]float64{make([]float64, len(x))}, len(pulse))
			alone[c] = x
			shapes = append(shapes, filter.Shape{Name: fmt.Sprint("in_channel_", c), Pulse: alone})
		}
	}
	if len(shapes) == 2 { // the pulse is in one channel alone
		return shapes[:1]
	}
	return shapes
}

func (r *Recording) needs() string {
	if channels := len(r.Channels); channels > 1 {
		return fmt.Sprintf("a cross spectrum of %d channels needs %d", channels, minTraces*channels)
	}
	return fmt.Sprint("a PSD needs ", minTraces)
}

func firstFew(traces []trace) []trace {
	if len(traces) == 0 {
		return nil
	}
	return traces[:min(len(traces), max(roughTraces, roughTraces*len(traces[0])/4))]
}

// settle drops outliers and designs the filter again, starting from f if it is
// not nil, for as long as that improves σ: a spoilt filter hides smaller outliers.
// It leaves the last spectra in spec.
func settle(spec *filter.JointSpec, traces []trace, f *filter.Filter) (_ *filter.Filter, _ []trace, err error) {
	if f == nil {
		if f, err = filterFor(spec, traces); err != nil {
			return nil, nil, err
		}
	}
	for {
		before := f.Sigma
		if kept := withoutOutliers(traces, f); len(kept) >= minTraces*len(spec.Channels) {
			traces = kept
		}
		if f, err = filterFor(spec, traces); err != nil || f.Sigma > 0.97*before {
			return f, traces, err
		}
	}
}

func (r *Recording) allTraces(n int) ([]trace, error) {
	var traces []trace
	longest := 0
	for _, piece := range r.pieces {
		traces = appendTraces(traces, piece, n)
		longest = max(longest, piece.len())
	}
	if len(traces) < minTraces*len(r.Channels) {
		return nil, fmt.Errorf("it holds %d gapless traces of %d samples (its longest segment has %d), and %s; use a shorter template or a longer stream", len(traces), n, longest, r.needs())
	}
	return traces, r.checkAlive()
}

func (r *Recording) quietTraces(n int) ([]trace, error) {
	all, err := r.allTraces(n)
	return firstFew(quietest(all)), err
}

// appendTraces cuts t up. No trace has capacity beyond t, which follows relies on.
func appendTraces(traces []trace, t trace, n int) []trace {
	t = append(trace{slices.Clip(t[0])}, t[1:]...)
	for start := 0; start+n <= t.len(); start += n {
		traces = append(traces, t.slice(start, start+n))
	}
	return traces
}

// quietest returns the quarter of the traces with the least variance, leaving
// out those of a stuck ADC. The channels' variances multiply, as their units may differ.
func quietest(traces []trace) []trace {
	type ranked struct {
		trace    trace
		variance float64
	}
	var ranking []ranked
	fewest := 0
	for _, t := range slices.DeleteFunc(slices.Clone(traces), stuck) {
		variance := 1.0
		for _, x := range t {
			sum, sumSq := simd.SumSquares(x)
			variance *= sumSq - sum*sum/float64(len(x))
		}
		ranking, fewest = append(ranking, ranked{t, variance}), minTraces*len(t)
	}
	slices.SortStableFunc(ranking, func(a, b ranked) int { return cmp.Compare(a.variance, b.variance) })
	var out []trace
	for _, t := range ranking[:min(len(ranking), max(fewest, len(ranking)/4))] {
		out = append(out, t.trace)
	}
	return out
}

func stuck(t trace) bool { return slices.ContainsFunc(t, constant) }

func constant(x []float32) bool {
	lo, hi, _ := simd.MinMax(x)
	return lo == hi
}

func filterFor(spec *filter.JointSpec, traces []trace) (*filter.Filter, error) {
	if err := measureSpectra(spec, traces); err != nil {
		return nil, err
	}
	uncalibrated := *spec
	uncalibrated.Calibrated = false
	return filter.DesignJoint(uncalibrated)
}

// outline returns the most that any shape of f has in any channel, as a share of its peak there.
func outline(f *filter.Filter) []float64 {
	most := make([]float64, len(f.Template))
	for _, shape := range f.Shapes() {
		for _, x := range shape.Pulse {
			peak := floats.Norm(x, math.Inf(1))
			for j := 0; j < len(x) && peak > 0; j++ {
				most[j] = max(most[j], math.Abs(x[j])/peak)
			}
		}
	}
	return most
}

// tracesBetween lays traces end to end wherever no pulse is above a tenth of σ.
func (r *Recording) tracesBetween(pulses []peak, f *filter.Filter) []trace {
	var traces []trace
	reach := outline(f)
	for i, piece := range r.pieces {
		var busy []filter.Span
		for ; len(pulses) > 0 && int(pulses[0].piece) == i; pulses = pulses[1:] {
			lo, hi := waveform.Support(reach, max(0.1*f.Sigma/pulses[0].height(), 1e-3))
			start := int(pulses[0].sample) - f.Pretrigger
			busy = append(busy, filter.Span{Start: start + lo - (hi-lo)/8, End: start + hi})
		}
		slices.SortFunc(busy, func(a, b filter.Span) int { return a.Start - b.Start })
		free := 0
		for _, b := range append(busy, filter.Span{Start: piece.len()}) {
			if b.Start > free {
				traces = appendTraces(traces, piece.slice(free, b.Start), len(f.Template))
			}
			free = max(free, b.End)
		}
	}
	return slices.DeleteFunc(traces, stuck)
}

// withoutOutliers drops the traces whose χ² in any channel, or whose largest amplitude
// of any shape at any cyclic shift, is far above that of the others. Their χ² is after the
// fit of a slope: in steep noise that one term outweighs the rest, and has a long tail.
func withoutOutliers(traces []trace, f *filter.Filter) []trace {
	n, shapes, psds := len(f.Template), f.Shapes(), [][]float64{f.PSD}
	for c := 0; f.Joint != nil && c < len(f.Joint.CSD); c++ {
		psds = append(psds[:c], f.Joint.CSD.PSD(c))
	}
	plan := dft.New(n)
	slope, kernels := plan.Forward(nil, floats.Span(make([]float64, n), 0, 1)), make([][][]complex128, len(shapes))
	for m, shape := range shapes {
		for _, kernel := range shape.Kernel {
			kernels[m] = append(kernels[m], plan.Forward(nil, floats.ScaleTo(make([]float64, n), 1/shape.Sigma, kernel)))
		}
	}
	chi2, largestSigmas, scratch := make([][]float64, len(psds)), make([]float64, len(traces)), make([]complex128, lanes*len(slope))
	for c := range chi2 {
		chi2[c] = make([]float64, len(traces))
	}
	eachSpectrum(traces, n, nil, func(i int, spectra [][]complex128, inverse func([]complex128) []float64) {
		for c, spectrum := range spectra {
			chi2[c][i] = chi2Beside(spectrum, slope, psds[c])
		}
		filtered := scratch[i%lanes*len(slope):][:len(slope)]
		for _, kernel := range kernels {
			clear(filtered)
			for c, spectrum := range spectra {
				for k, x := range spectrum {
					filtered[k] += x * cmplx.Conj(kernel[c][k])
				}
			}
			largestSigmas[i] = max(largestSigmas[i], floats.Norm(inverse(filtered), math.Inf(1)))
		}
	})
	outlying := make([]bool, len(traces))
	for c, values := range append(chi2, largestSigmas) {
		level := outlierLevel(values)
		if c == len(chi2) {
			level = max(level, pulseSigmas)
		}
		for i, v := range values {
			outlying[i] = outlying[i] || !(v <= level)
		}
	}
	var kept []trace
	for i, t := range traces {
		if !outlying[i] {
			kept = append(kept, t)
		}
	}
	return kept
}

// chi2Beside returns, but for a factor, the χ² of a spectrum after the fit of a shape.
func chi2Beside(spectrum, shape []complex128, psd []float64) float64 {
	var chi2, overlap, norm float64
	for k, c := range spectrum {
		if psd[k] > 0 {
			chi2 += power(c) / psd[k]
			overlap, norm = overlap+real(c*cmplx.Conj(shape[k]))/psd[k], norm+power(shape[k])/psd[k]
		}
	}
	return chi2 - overlap*overlap/norm
}

// MeasureSigma returns the rms of r after the filter, away from pulses, in the
// filter's unit. It is NaN if r holds nothing to measure it on.
func MeasureSigma(r *Recording, f *filter.Filter) (float64, error) {
	found, err := findPulses(r, f)
	if rms, enough := found.quietRMS(len(f.Template)); err != nil || enough {
		return rms, err
	}
	// Short records and crowded streams give one amplitude per clean trace.
	records := r.tracesBetween(found.pulses, f)
	if len(records) == 0 {
		return math.NaN(), nil
	}
	records = withoutOutliers(records, f)
	sumSq, kernels := 0.0, f.Shapes()[0].Kernel
	for _, record := range records {
		amp := 0.0
		for c, x := range record {
			amp += floats.Dot(kernels[c], widen(nil, x))
		}
		sumSq += amp * amp
	}
	return math.Sqrt(sumSq / float64(len(records))), nil
}
