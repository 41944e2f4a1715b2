// Package chart draws figures with gonum/plot in the project's style. The
// legend stands below the panels, so it never covers data; series differ in
// dashes and markers as well as colour; and any numbers can be drawn, since
// those that have no place on an axis are left out.
package chart

import (
	"bytes"
	"fmt"
	"image/color"
	"io"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A Figure is a grid of panels under one title, with one legend.
type Figure struct {
	Title   string
	Warning string // stands out under the title
	Panels  []Panel
	Columns int      // zero means one
	Notes   []string // printed under the legend
}

// A Panel is one pair of axes. Later series are drawn over earlier ones.
type Panel struct {
	Title  string
	X, Y   Axis
	Series []Series
	Map    *Map
	Empty  string // shown if there is nothing to draw
}

// Kind says how a series is drawn.
type Kind int

// The kinds of series.
const (
	Line       Kind = iota // through X, Y; broken where a point is missing
	MarkedLine             // a Line with a marker at each point
	FaintLine              // a thin pale Line, as a backdrop
	Steps                  // a histogram: X holds one more edge than Y has values
	Points                 // markers at X, Y
	Dots                   // small markers, for crowds
	Area                   // shaded from Lo to Hi along X
	Hatched                // an Area with hatching
	Verticals              // lines across the panel at each X
	Levels                 // lines across the panel at each Y
	Stripe                 // shaded across the panel from X[0] to X[1], X[2] to X[3], …
)

// A Series is one set of data. Those with the same label share a legend entry.
type Series struct {
	Label string
	Kind  Kind
	Style Style
	X, Y  []float64
	// Lo and Hi are error bars on Points, and a band around lines and Steps.
	// In an Area an infinite bound is the edge of the panel.
	Lo, Hi []float64
}

// WithErrors returns s with Lo and Hi at Y ∓ errors.
func (s Series) WithErrors(errors []float64) Series {
	s.Lo, s.Hi = make([]float64, len(s.Y)), make([]float64, len(s.Y))
	for i, y := range s.Y {
		s.Lo[i], s.Hi[i] = y-errors[i], y+errors[i]
	}
	return s
}

const (
	margin   vg.Length = 10
	titleGap vg.Length = 22
	pngDPI             = 144
)

// Write draws the figure as "png", "svg" or "pdf".
func (f Figure) Write(w io.Writer, format string) error {
	columns := max(1, f.Columns)
	rows := (len(f.Panels) + columns - 1) / columns
	width, rowHeight := vg.Length(540), vg.Length(300)
	if columns > 1 {
		width = 660
	}
	if rows > 1 {
		rowHeight = 200
	} else if columns > 1 {
		rowHeight = 260
	}
	foot := f.footer(width - 2*margin)
	head := titleGap
	if f.Warning != "" {
		head += footerLine + 4
	}
	height := head + vg.Length(rows)*rowHeight + foot.height() + 2*margin
	paint := func(canvas vg.Canvas) {
		c := draw.NewCanvas(canvas, width, height)
		c.SetColor(color.White)
		c.Fill(c.Path())
		c = draw.Crop(c, margin, -margin, margin, -margin)
		f.drawTitle(c)
		drawPanels(draw.Crop(c, 0, 0, foot.height(), -head), f.Panels, columns, rows)
		foot.draw(c)
	}
	return encode(w, format, width, height, paint)
}

func (f Figure) drawTitle(c draw.Canvas) {
	style := textStyle(12)
	style.XAlign, style.YAlign = draw.XCenter, draw.YTop
	c.FillText(style, vg.Point{X: c.Center().X, Y: c.Max.Y}, shorten(style, f.Title, c.Size().X))
	style.Color, style.Font.Size = Red.colour(), 10.5
	c.FillText(style, vg.Point{X: c.Center().X, Y: c.Max.Y - 18}, shorten(style, f.Warning, c.Size().X))
}

func encode(w io.Writer, format string, width, height vg.Length, paint func(vg.Canvas)) error {
	var err error
	switch format {
	case "png":
		c := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(pngDPI))
		paint(c)
		_, err = vgimg.PngCanvas{Canvas: c}.WriteTo(w)
	case "pdf":
		c := vgpdf.New(width, height)
		paint(pdfCanvas{c})
		_, err = c.WriteTo(w)
	case "svg":
		c := vgsvg.New(width, height)
		paint(c)
		var svg bytes.Buffer
		if _, err = c.WriteTo(&svg); err == nil {
			_, err = w.Write(portableSVG(svg.Bytes()))
		}
	default:
		err = fmt.Errorf("cannot draw a picture as %q; use png, svg or pdf", format)
	}
	return err
}

// portableSVG names fallback fonts of the same metrics, and the true type of
// embedded images. Text has its quotes escaped, so it cannot match.
func portableSVG(svg []byte) []byte {
	svg = bytes.ReplaceAll(svg, []byte(`"font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal;`),
		[]byte(`"font-family:Liberation Sans,Arial,Helvetica,sans-serif;`))
	return bytes.ReplaceAll(svg, []byte(`"data:image/jpg;`), []byte(`"data:image/png;`))
}
