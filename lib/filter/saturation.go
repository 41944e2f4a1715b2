package filter

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"brine/internal/simd"
	"brine/internal/waveform"
)

// Body returns the samples of the window in which some shape reaches a share of its own
// height in a channel. It is empty if no shape shows there.
func (f *Filter) Body(channel int, share float64) (body Span) {
	if f.Joint == nil {
		body.Start, body.End = waveform.Support(f.Template, share)
		return body
	}
	for _, s := range f.Joint.Shapes {
		if height := floats.Norm(s.Pulse[channel], math.Inf(1)); height > 0 {
			lo, hi := waveform.Support(s.Pulse[channel], share*height)
			body = hull(body, Span{Start: lo, End: hi})
		}
	}
	return body
}

// hull returns the shortest span that holds two, of which either may be empty.
func hull(a, b Span) Span {
	if a.Len() == 0 || b.Len() == 0 {
		return cmp.Or(a, b)
	}
	return Span{Start: min(a.Start, b.Start), End: max(a.End, b.End)}
}

// clipReach returns the positions in a window at which a clipped sample marks
// that window's amplitude as saturated: the body of the pulses, and as much again
// on each side, because a flattened pulse peaks off its true time.
func (f *Filter) clipReach() Span {
	var body Span
	for c := range f.chi2Noise() {
		body = hull(body, f.Body(c, cutOffLevel))
	}
	body.Start = min(body.Start, f.Pretrigger)
	return Span{Start: max(0, body.Start-body.Len()), End: min(len(f.Template), body.End+body.Len())}
}

// appendSaturated adds the outputs of the loaded block that one channel saturates.
func (w *worker[T]) appendSaturated(spans []Span, tag, channel int, out Span) []Span {
	c := &w.channels[channel]
	low, high := w.opts.ChannelClipLevels(tag, channel)
	wrap := (high - low) / 2
	slack := 1e-6 * (math.Abs(low) + math.Abs(high)) // lo and hi were rounded to float32
	lo, hi := float64(c.lo), float64(c.hi)
	if wrap <= 0 || (c.pedestal+lo > low+slack && c.pedestal+hi < high-slack && hi-lo < wrap-slack) {
		return spans
	}
	// mark flags the outputs whose windows hold sample i at one of these positions.
	mark := func(i int, positions Span) {
		if s := (Span{Start: out.Start + max(i-positions.End+1, 0), End: min(out.Start+i-positions.Start+1, out.End)}); s.Start < s.End {
			spans = mergeSpan(spans, s)
		}
	}
	before := math.NaN()
	for i, sample := range c.raw {
		v := float64(sample)
		if c.isBad(i) {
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
// It serves each channel in turn.
func (f *Filter) SaturationTest() func(window []float32, low, high float32) bool {
	reach := f.clipReach()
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
