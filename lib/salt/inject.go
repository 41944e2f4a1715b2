package salt

import (
	"sort"

	"brine/internal/waveform"
)

// Pulse is one salt: where its pretrigger sample falls, and its height in stream units.
type Pulse struct {
	Sample int64
	Height float64
}

// Shape is a template made ready for adding to samples.
type Shape struct {
	values []float64
	lead   int64 // samples from values[0] to the pretrigger sample
}

// negligible is far below what float32 keeps of a pulse.
const negligible = 1e-12

// NewShape takes a template with its peak at 1.
func NewShape(template []float64, pretrigger int) Shape {
	first, end := waveform.Support(template, negligible)
	return Shape{template[first:end], int64(pretrigger - first)}
}

// Add adds to dst, whose first sample has the index start, the part of each
// pulse that falls in it. Pulses must be in rising order. The result does not
// depend on how a stream is cut into pieces.
func (s Shape) Add(dst []float32, start int64, pulses []Pulse) {
	length := int64(len(s.values))
	next := sort.Search(len(pulses), func(i int) bool { return pulses[i].Sample-s.lead+length > start })
	for _, p := range pulses[next:] {
		offset := p.Sample - s.lead - start
		if offset >= int64(len(dst)) {
			return
		}
		from, to := max(0, -offset), min(length, int64(len(dst))-offset)
		samples := dst[offset+from : offset+to]
		for i, v := range s.values[from:to] {
			samples[i] += float32(p.Height * v)
		}
	}
}
