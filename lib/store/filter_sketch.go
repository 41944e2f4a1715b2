package store

import (
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"brine/internal/waveform"
	"brine/lib/filter"
)

// A FilterSketch is enough of a filter to show it in a report. It travels in
// meta, so it is small, and no result rests on it.
type FilterSketch struct {
	Command  []string    `json:"command,omitempty"` // that designed the filter
	Polarity int         `json:"polarity"`
	Template SketchCurve `json:"template"` // against seconds from the pretrigger sample
	PSD      SketchCurve `json:"psd"`      // Filter.KernelPSD, against Hz
}

// A SketchCurve is a few points of a curve, to five digits.
type SketchCurve struct {
	X []float64 `json:"x"`
	Y []float64 `json:"y"`
}

func sketchOf(f *filter.Filter) *FilterSketch {
	n, peak := len(f.Template), floats.MaxIdx(f.Template)
	lo, hi := waveform.Support(f.Template, 0.002)
	spare := (hi-lo)/4 + 2
	edges := append(wideningEdges(peak, max(0, lo-spare)), wideningEdges(peak, min(n, hi+spare))[1:]...)
	slices.Sort(edges)
	psd := f.KernelPSD()
	return &FilterSketch{
		Command: f.Command, Polarity: f.Polarity,
		Template: meansBetween(edges, f.Template, f.Pretrigger, 1/f.SampleRateHz),
		PSD:      meansBetween(wideningEdges(1, len(psd)), psd, 0, f.SampleRateHz/float64(n)),
	}
}

// wideningEdges steps from one index to another, by a twelfth of the way gone so far.
func wideningEdges(from, to int) []int {
	edges := []int{from}
	for at := from; at != to; edges = append(edges, at) {
		step := max(1, (at-from)/12, (from-at)/12)
		at += min(max(to-at, -step), step)
	}
	return edges
}

func meansBetween(edges []int, y []float64, zero int, step float64) (c SketchCurve) {
	rounded := func(v float64) float64 {
		v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'e', 4, 64), 64)
		return v
	}
	for i, end := range edges[1:] {
		part := y[edges[i]:end]
		c.X = append(c.X, rounded((float64(edges[i]+end-1)/2-float64(zero))*step))
		c.Y = append(c.Y, rounded(floats.Sum(part)/float64(len(part))))
	}
	return c
}

// betterSketch chooses between the sketches of one filter, whatever the order of
// their files: the same filter may come from two commands, and 0.1.0 kept none.
func betterSketch(a, b *FilterSketch) *FilterSketch {
	if a == nil || b != nil && slices.Compare(b.Command, a.Command) > 0 {
		return b
	}
	return a
}
