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
	minTraces   = 4  // the fewest that give a PSD worth having
	roughTraces = 64 // enough for a filter that only has to find pulses
)

// Noise is a measured noise spectrum.
type Noise struct {
	PSD      []float64 // as in filter.Filter
	FinePSD  []float64 // likewise
	Traces   int       // averaged
	Possible int       // that the recording would hold without pulses
}

// MeasureNoise returns the spectrum of the traces of r that hold no pulse.
// spec gives the pulse shape; its PSD is not used.
//
// The quietest traces give a first filter, which finds the pulses; traces laid
// between those give a better one. What is then left of glitches, steps and
// pulses too near an edge to be filtered goes as an outlier.
func MeasureNoise(r *Recording, spec filter.Spec) (Noise, error) {
	n := len(spec.Template)
	all, err := r.allTraces(n)
	if err != nil {
		return Noise{}, err
	}
	traces := quietest(all)
	var f *filter.Filter
	for range 2 {
		if f, _, err = settle(spec, traces[:min(len(traces), roughTraces)], nil); err != nil {
			return Noise{}, err
		}
		found, err := findPulses(r, f)
		if err != nil {
			return Noise{}, err
		}
		if traces = r.tracesBetween(found.pulses, f); len(traces) < minTraces {
			return Noise{}, fmt.Errorf("only %d traces of %d samples fit between its %d pulses, and a PSD needs %d; use a shorter template or a quieter stream", len(traces), n, len(found.pulses), minTraces)
		}
	}
	if f, traces, err = settle(spec, traces, f); err != nil {
		return Noise{}, err
	}
	return Noise{f.PSD, f.FinePSD, len(traces), len(all)}, nil
}

// settle drops outliers and designs the filter again, starting from f if it is
// not nil, for as long as that improves σ: a spoilt filter hides smaller outliers.
func settle(spec filter.Spec, traces [][]float32, f *filter.Filter) (_ *filter.Filter, _ [][]float32, err error) {
	if f == nil {
		if f, err = filterFor(spec, traces); err != nil {
			return nil, nil, err
		}
	}
	for {
		before := f.Sigma
		if kept := withoutOutliers(traces, f); len(kept) >= minTraces {
			traces = kept
		}
		if f, err = filterFor(spec, traces); err != nil || f.Sigma > 0.97*before {
			return f, traces, err
		}
	}
}

func (r *Recording) allTraces(n int) ([][]float32, error) {
	var traces [][]float32
	longest := 0
	for _, piece := range r.pieces {
		traces = appendTraces(traces, piece, n)
		longest = max(longest, len(piece))
	}
	if len(traces) < minTraces {
		return nil, fmt.Errorf("it holds %d gapless traces of %d samples (its longest segment has %d), and a PSD needs %d; use a shorter template or a longer stream", len(traces), n, longest, minTraces)
	}
	return traces, nil
}

func (r *Recording) quietTraces(n int) ([][]float32, error) {
	all, err := r.allTraces(n)
	quiet := quietest(all)
	return quiet[:min(len(quiet), roughTraces)], err
}

// appendTraces cuts x up. No trace has capacity beyond x, which follows relies on.
func appendTraces(traces [][]float32, x []float32, n int) [][]float32 {
	for x = slices.Clip(x); len(x) >= n; x = x[n:] {
		traces = append(traces, x[:n])
	}
	return traces
}

// quietest returns the quarter of the traces with the least variance, leaving
// out those of a stuck ADC.
func quietest(traces [][]float32) [][]float32 {
	type ranked struct {
		trace    []float32
		variance float64
	}
	var ranking []ranked
	for _, t := range traces {
		if !constant(t) {
			sum, sumSq := simd.SumSquares(t)
			ranking = append(ranking, ranked{t, sumSq - sum*sum/float64(len(t))})
		}
	}
	slices.SortStableFunc(ranking, func(a, b ranked) int { return cmp.Compare(a.variance, b.variance) })
	var out [][]float32
	for _, t := range ranking[:min(len(ranking), max(minTraces, len(ranking)/4))] {
		out = append(out, t.trace)
	}
	return out
}

func constant(x []float32) bool {
	lo, hi, _ := simd.MinMax(x)
	return lo == hi
}

func filterFor(spec filter.Spec, traces [][]float32) (f *filter.Filter, err error) {
	spec.GainPerEV = 0
	if err := measurePSDs(&spec, traces); err != nil {
		return nil, err
	}
	return filter.Design(spec)
}

// tracesBetween lays traces end to end wherever no pulse is above a tenth of σ.
func (r *Recording) tracesBetween(pulses []peak, f *filter.Filter) [][]float32 {
	var traces [][]float32
	for i, piece := range r.pieces {
		var busy []filter.Span
		for ; len(pulses) > 0 && int(pulses[0].piece) == i; pulses = pulses[1:] {
			lo, hi := waveform.Support(f.Template, max(0.1*f.Sigma/pulses[0].height(), 1e-3))
			start := int(pulses[0].sample) - f.Pretrigger
			busy = append(busy, filter.Span{Start: start + lo - (hi-lo)/8, End: start + hi})
		}
		slices.SortFunc(busy, func(a, b filter.Span) int { return a.Start - b.Start })
		free := 0
		for _, b := range append(busy, filter.Span{Start: len(piece)}) {
			if b.Start > free {
				traces = appendTraces(traces, piece[free:b.Start], len(f.Template))
			}
			free = max(free, b.End)
		}
	}
	return slices.DeleteFunc(traces, constant)
}

// withoutOutliers drops the traces whose χ², or whose largest amplitude at any
// cyclic shift, is far above that of the others. Their χ² is after the fit of a
// slope: in steep noise that one term outweighs the rest, and has a long tail.
func withoutOutliers(traces [][]float32, f *filter.Filter) [][]float32 {
	plan := dft.New(len(f.Kernel))
	kernel, slope := plan.Forward(nil, f.Kernel), plan.Forward(nil, floats.Span(make([]float64, len(f.Kernel)), 0, 1))
	chi2, largest := make([]float64, len(traces)), make([]float64, len(traces))
	eachSpectrum(traces, len(f.Kernel), nil, func(i int, spectrum []complex128, inverse func() []float64) {
		overlap, norm := 0.0, 0.0
		for k, c := range spectrum {
			if f.PSD[k] > 0 {
				chi2[i] += power(c) / f.PSD[k]
				overlap, norm = overlap+real(c*cmplx.Conj(slope[k]))/f.PSD[k], norm+power(slope[k])/f.PSD[k]
			}
			spectrum[k] *= cmplx.Conj(kernel[k])
		}
		chi2[i] -= overlap * overlap / norm
		largest[i] = floats.Norm(inverse(), math.Inf(1))
	})
	chi2Level, ampLevel := outlierLevel(chi2), max(outlierLevel(largest), pulseSigmas*f.Sigma)
	var kept [][]float32
	for i, trace := range traces {
		if chi2[i] <= chi2Level && largest[i] <= ampLevel {
			kept = append(kept, trace)
		}
	}
	return kept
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
	sumSq := 0.0
	for _, record := range records {
		sumSq += math.Pow(floats.Dot(f.Kernel, widen(nil, record))/f.Gain, 2)
	}
	return math.Sqrt(sumSq / float64(len(records))), nil
}
