package trigger

import (
	"cmp"
	"iter"
	"slices"
	"sort"

	"brine/internal/simd"
	"brine/internal/span"
)

// Span is the samples from Start up to, but not including, End.
type Span = span.Of[int64]

// Vetoes is the time of one run that is to be treated as dead. The zero value
// vetoes nothing.
type Vetoes struct{ spans []Span } // in order, apart and not empty

// NewVetoes returns the union of spans, which may overlap and be in any order.
func NewVetoes(spans []Span) Vetoes {
	sorted := slices.SortedFunc(slices.Values(spans), func(a, b Span) int { return cmp.Compare(a.Start, b.Start) })
	union := sorted[:0]
	for _, s := range sorted {
		switch last := len(union) - 1; {
		case s.End <= s.Start:
		case last >= 0 && s.Start <= union[last].End:
			union[last].End = max(union[last].End, s.End)
		default:
			union = append(union, s)
		}
	}
	return Vetoes{union}
}

// Count returns the number of vetoed samples within a span.
func (v Vetoes) Count(within Span) int64 {
	n := int64(0)
	for _, s := range v.from(within.Start) {
		if s.Start >= within.End {
			break
		}
		n += min(s.End, within.End) - max(s.Start, within.Start)
	}
	return n
}

// CountFinite returns the number of vetoed samples of x that would else be live.
// x[0] is sample start.
func (v Vetoes) CountFinite(start int64, x []float32) int64 {
	n := int64(0)
	if v.Count(Span{Start: start, End: start + int64(len(x))}) > 0 {
		for lo, hi := range (Vetoes{}).live(start, x) {
			n += v.Count(Span{Start: start + int64(lo), End: start + int64(hi)})
		}
	}
	return n
}

// from returns the spans that end after a sample.
func (v Vetoes) from(sample int64) []Span {
	return v.spans[sort.Search(len(v.spans), func(i int) bool { return v.spans[i].End > sample }):]
}

// live yields, as index ranges of x, the stretches that are finite and not
// vetoed. x[0] is sample start.
func (v Vetoes) live(start int64, x []float32) iter.Seq2[int, int] {
	return func(yield func(lo, hi int) bool) {
		end, from := start+int64(len(x)), 0
		for _, s := range v.from(start) {
			if s.Start >= end {
				break
			}
			if !simd.FiniteStretches(x, from, int(max(s.Start, start)-start), yield) {
				return
			}
			from = int(min(s.End, end) - start)
		}
		simd.FiniteStretches(x, from, len(x), yield)
	}
}
