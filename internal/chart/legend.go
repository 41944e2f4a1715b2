package chart

import (
	"image/color"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	footerFontSize vg.Length = 9.5
	footerLine     vg.Length = 13.5
	sampleWidth    vg.Length = 30
	sampleGap      vg.Length = 5
	columnGap      vg.Length = 16
)

// footer is the legend and the notes.
type footer struct {
	entries     []Series
	columns     int
	columnWidth vg.Length
	notes       []string
}

func (f Figure) footer(width vg.Length) footer {
	style := textStyle(footerFontSize)
	out := footer{columnWidth: 1}
	for _, panel := range f.Panels {
		for _, s := range panel.Series {
			s.Label = shorten(style, s.Label, width-sampleWidth-sampleGap)
			if s.Label != "" && !slices.ContainsFunc(out.entries, func(other Series) bool { return other.Label == s.Label }) {
				out.entries = append(out.entries, s)
				out.columnWidth = max(out.columnWidth, sampleWidth+sampleGap+style.Width(s.Label)+columnGap)
			}
		}
	}
	out.columns = max(1, min(len(out.entries), int((width+columnGap)/out.columnWidth)))
	for _, note := range f.Notes {
		line := ""
		for word := range strings.FieldsSeq(note) {
			if line != "" && style.Width(line+word) > width {
				out.notes, line = append(out.notes, line), ""
			}
			line += shorten(style, word, width) + " "
		}
		out.notes = append(out.notes, line)
	}
	return out
}

func (f footer) rows() int { return (len(f.entries) + f.columns - 1) / f.columns }

func (f footer) height() vg.Length { return vg.Length(f.rows()+len(f.notes))*footerLine + 10 }

// draw fills the bottom of the canvas.
func (f footer) draw(c draw.Canvas) {
	style := textStyle(footerFontSize)
	style.YAlign = draw.YCenter
	top := c.Min.Y + f.height() - footerLine
	for i, s := range f.entries {
		used := vg.Length((len(f.entries)+f.rows()-1)/f.rows())*f.columnWidth - columnGap
		at := vg.Point{X: c.Center().X - used/2 + vg.Length(i/f.rows())*f.columnWidth, Y: top - vg.Length(i%f.rows())*footerLine}
		sample := c
		sample.Rectangle = vg.Rectangle{Min: at.Sub(vg.Point{Y: 5}), Max: at.Add(vg.Point{X: sampleWidth, Y: 5})}
		s.drawSample(sample)
		c.FillText(style, at.Add(vg.Point{X: sampleWidth + sampleGap}), s.Label)
	}
	style.Color, style.XAlign = color.Gray{60}, draw.XCenter
	for i, note := range f.notes {
		c.FillText(style, vg.Point{X: c.Center().X, Y: top - 3 - vg.Length(f.rows()+i)*footerLine}, strings.TrimSpace(note))
	}
}

// drawSample draws a miniature of the series.
func (s Series) drawSample(c draw.Canvas) {
	sample := Series{Kind: s.Kind, Style: s.Style, X: []float64{0, 1}, Y: []float64{0.5, 0.5}}
	if s.Lo != nil {
		sample.Lo, sample.Hi = []float64{0, 0}, []float64{1, 1}
	}
	switch s.Kind {
	case Steps, Levels:
		sample.Kind = Line
	case Points, Dots, Verticals:
		sample.X, sample.Y, sample.Lo = []float64{0.5}, sample.Y[:1], sample.Lo[:len(sample.Lo)/2]
	case MarkedLine:
		sample.Kind = Line
		c.DrawGlyph(s.Style.marker(markerRadius), c.Center())
	}
	unit := Axis{Max: 1}
	painter{sample, unit, unit}.Plot(c, nil)
}
