package design

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"brine/internal/dft"
	"brine/lib/filter"
)

// maxStretch bounds the samples in a stretch of several traces, for the sake of memory.
const maxStretch = 1 << 18

// fineSpectrum returns the cross spectrum as filter.Joint.FineCSD holds it: by Welch's method,
// with a Hann window, on stretches of up to seven adjoining traces. The window
// keeps steep noise and lines from leaking far, and the length keeps it from
// blurring them over the filter's own bins. The pedestal and the notched lines
// are fitted out first, or the kernel would shun their neighbourhood too.
func fineSpectrum(traces []trace, rateHz float64, notchesHz []float64) filter.CrossSpectrum {
	n, channels := traces[0].len(), len(traces[0])
	stretches := longStretches(traces, min(maxStretch, 4*maxStretch/(len(notchesHz)+1), 4*maxStretch/(channels*channels)))
	length := stretches[0].len()
	size := dft.FastLength(length + n) // so that no lag below n wraps around
	window := make([]float64, size)
	for j := range length {
		window[j] = math.Pow(math.Sin(math.Pi*(float64(j)+0.5)/float64(length)), 2)
	}
	basis := dft.New(length).LineBasis(append([]float64{0}, notchesHz...), rateHz, nil, slices.Repeat([]float64{1}, length/2+1))
	csd := meanProducts(stretches, size, func(x []float64) {
		dft.ProjectOut(x[:length], basis)
		floats.Mul(x, window)
	})
	// The fit also takes a known share of the noise in each bin.
	plan, energy, taken := dft.New(size), floats.Dot(window, window), make([]float64, size/2+1)
	windowed := make([]float64, size)
	for _, b := range basis {
		floats.MulTo(windowed[:length], b, window[:length])
		for k, c := range plan.Forward(nil, windowed) {
			taken[k] += power(c)
		}
	}
	for _, element := range slices.Concat(csd...) {
		for k := range element {
			element[k] *= complex(2/rateHz/max(energy-taken[k], energy/100), 0)
		}
	}
	return csd
}

// longStretches covers the traces with stretches that overlap by half or more,
// of the greatest length that leaves few of them out.
func longStretches(traces []trace, longest int) []trace {
	n := traces[0].len()
	var runs []trace
	for _, t := range traces {
		if last := len(runs) - 1; last >= 0 && follows(runs[last][0], t[0]) {
			runs[last] = runs[last].slice(0, runs[last].len()+n)
		} else {
			runs = append(runs, t)
		}
	}
	for count := 7; ; count /= 2 {
		length, covered := count*n, 0
		var stretches []trace
		for _, run := range slices.DeleteFunc(slices.Clone(runs), func(run trace) bool { return run.len() < length }) {
			spare := run.len() - length
			steps := (2*spare + length - 1) / length
			for i := range steps + 1 {
				start := i * spare / max(steps, 1)
				stretches = append(stretches, run.slice(start, start+length))
			}
			covered += run.len()
		}
		// A window all but ignores the ends of a run, so few stretches waste much.
		if count == 1 || length <= longest && 4*covered >= 3*n*len(traces) && 3*len(stretches)*length >= 4*n*len(traces) && len(stretches) >= 16 {
			return stretches
		}
	}
}

// follows reports whether b starts where a ends, in the same piece of a recording.
func follows(a, b []float32) bool { return cap(a) > len(a) && &a[:len(a)+1][len(a)] == &b[0] }
