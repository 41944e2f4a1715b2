package salt

import (
	"sort"

	"brine/internal/waveform"
)

// Pulse is one salt: where its pretrigger sample falls, and its height in stream units.
type Pulse struct {
	Sample int64
	Height float64
	Phase  float64 // it arrives this share of a sample after Sample, from 0 up to 1
	Form   int     // which of the Shape's forms it takes
}

// Shape is a template, or several forms of pulse, made ready for adding to samples.
type Shape struct {
	forms []Parts[float64] // all of one length
	lead  int64            // samples from their start to the pretrigger sample
}

// negligible is far below what float32 keeps of a pulse.
const negligible = 1e-12

// NewShape takes a template with its peak at 1.
func NewShape(template []float64, pretrigger int) Shape {
	return NewShapes([][]float64{template}, pretrigger)
}

// NewShapes takes one or more pulses on the template's time axis and in its scale.
func NewShapes(forms [][]float64, pretrigger int) Shape {
	first, end := Support(forms...)
	s := Shape{lead: int64(pretrigger - first + Margin)}
	for _, form := range forms {
		s.forms = append(s.forms, Split(form[first:end]))
	}
	return s
}

// Support returns the range outside which all of some pulses of one length are negligible.
func Support(forms ...[]float64) (first, end int) {
	first = len(forms[0])
	for _, form := range forms {
		if lo, hi := waveform.Support(form, negligible); lo < hi {
			first, end = min(first, lo), max(end, hi)
		}
	}
	return min(first, end), end
}

// Add adds to dst, whose first sample has the index start, the part of each
// pulse that falls in it. Pulses must be in rising order. The result does not
// depend on how a stream is cut into pieces.
func (s Shape) Add(dst []float32, start int64, pulses []Pulse) {
	if len(s.forms) == 0 {
		return
	}
	length := int64(len(s.forms[0][0]))
	next := sort.Search(len(pulses), func(i int) bool { return pulses[i].Sample-s.lead+length > start })
	for _, p := range pulses[next:] {
		offset := p.Sample - s.lead - start
		if offset >= int64(len(dst)) {
			return
		}
		from, to := max(0, -offset), min(length, int64(len(dst))-offset)
		samples, parts, w := dst[offset+from:offset+to], s.forms[p.Form], Weights(p.Phase)
		now, late, bow := parts[0][from:to], parts[1][from:to], parts[2][from:to]
		for i := range samples {
			samples[i] += float32(p.Height * (w[0]*now[i] + w[1]*late[i] + w[2]*bow[i]))
		}
	}
}
