package filter

import (
	"math"

	"brine/internal/waveform"
)

// clipReach returns the positions in a window at which a clipped sample marks
// that window's amplitude as saturated: the body of the pulse, and as much again
// on each side, because a flattened or wrapped pulse peaks off its true time.
func clipReach(template []float64, pretrigger int) Span {
	lo, hi := waveform.Support(template, cutOffLevel)
	lo = min(lo, pretrigger)
	width := hi - lo
	return Span{max(0, lo-width), min(len(template), hi+width)}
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
	before := math.NaN()
	for i, sample := range w.raw {
		v := float64(sample)
		if w.isBad(i) {
			v = math.NaN()
		}
		first := i - w.reach.End + 1
		last := i - w.reach.Start
		clipped := v <= low || v >= high
		if !clipped {
			last = min(last, i-1) // a jump is seen only by windows that hold both its samples
		}
		if clipped || math.Abs(v-before) > wrap {
			if s := (Span{out.Start + max(first, 0), min(out.Start+last+1, out.End)}); s.Start < s.End {
				spans = appendSpan(spans, s)
			}
		}
		before = v
	}
	return spans
}
