package filter

import (
	"math"

	"brine/internal/simd"
	"brine/internal/waveform"
)

// clipReach returns the positions in a window at which a clipped sample marks
// that window's amplitude as saturated: the body of the pulse, and as much again
// on each side, because a flattened pulse peaks off its true time.
func clipReach(template []float64, pretrigger int) Span {
	lo, hi := waveform.Support(template, cutOffLevel)
	lo = min(lo, pretrigger)
	width := hi - lo
	return Span{Start: max(0, lo-width), End: min(len(template), hi+width)}
}

// appendSaturated adds the saturated outputs of the loaded block, whose extremes
// about its pedestal are lo and hi.
func (w *worker[T]) appendSaturated(spans []Span, tag int, out Span, lo, hi float64) []Span {
	low, high := w.opts.ClipLevels(tag)
	wrap := (high - low) / 2
	slack := 1e-6 * (math.Abs(low) + math.Abs(high)) // lo and hi were rounded to float32
	if wrap <= 0 || (w.pedestal+lo > low+slack && w.pedestal+hi < high-slack && hi-lo < wrap-slack) {
		return spans
	}
	// mark flags the outputs whose windows hold sample i at one of these positions.
	mark := func(i int, positions Span) {
		if s := (Span{Start: out.Start + max(i-positions.End+1, 0), End: min(out.Start+i-positions.Start+1, out.End)}); s.Start < s.End {
			spans = mergeSpan(spans, s)
		}
	}
	before := math.NaN()
	for i, sample := range w.raw {
		v := float64(sample)
		if w.isBad(i) {
			v = math.NaN()
		}
		if v <= low || v >= high {
			mark(i, w.reach)
		}
		if math.Abs(v-before) > wrap {
			// A step of the whole range gives false events wherever it lies in the
			// window, so it marks every window that holds both its samples.
			mark(i, Span{Start: 1, End: w.length})
		}
		before = v
	}
	return spans
}

// mergeSpan is appendSpan for a span that may start before the last ones.
func mergeSpan(spans []Span, s Span) []Span {
	for n := len(spans); n > 0 && s.Start <= spans[n-1].End; n-- {
		s = Span{Start: min(s.Start, spans[n-1].Start), End: max(s.End, spans[n-1].End)}
		spans = spans[:n-1]
	}
	return append(spans, s)
}

// SaturationTest returns a function that says of a single window of finite samples
// what a Stream with these clip levels would: whether its amplitude is saturated.
func (f *Filter) SaturationTest() func(window []float32, low, high float32) bool {
	reach := clipReach(f.Template, f.Pretrigger)
	return func(window []float32, low, high float32) bool {
		if lo, hi, _ := simd.MinMax(window[reach.Start:reach.End]); lo <= low || hi >= high {
			return true
		}
		wrap := (high - low) / 2
		if lo, hi, _ := simd.MinMax(window); hi-lo <= wrap {
			return false
		}
		for i, v := range window[1:] {
			if step := v - window[i]; step > wrap || -step > wrap {
				return true
			}
		}
		return false
	}
}
