package chart

import (
	"image/color"
	"math"
	"strings"
	"unicode"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

func textStyle(size vg.Length) text.Style {
	return text.Style{
		Color:   color.Black,
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		Handler: raisedText{text.Plain{Fonts: font.DefaultCache}},
	}
}

// shorten makes one printable line of s that fits the width.
func shorten(style text.Style, s string, width vg.Length) string {
	const longest = 400 // more than fits any figure
	runes := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, s))
	runes = runes[:min(len(runes), longest)]
	s = string(runes)
	for len(runes) > 0 && style.Width(s) > width {
		runes = runes[:len(runes)-1]
		s = string(runes) + "…"
	}
	return s
}

var superscripts, onBaseline = []rune("⁰¹²³⁴⁵⁶⁷⁸⁹⁻"), []rune("0123456789−")

// raisedText draws one line, with superscript characters as small raised
// digits: the font lacks most of them.
type raisedText struct{ text.Plain }

type textRun struct {
	text   string
	raised bool
}

func textRuns(s string) []textRun {
	var runs []textRun
	for _, r := range s {
		raised := false
		for i, superscript := range superscripts {
			if r == superscript {
				r, raised = onBaseline[i], true
			}
		}
		if len(runs) == 0 || runs[len(runs)-1].raised != raised {
			runs = append(runs, textRun{raised: raised})
			if r == ' ' {
				r = '\u00a0' // SVG drops a leading space
			}
		}
		runs[len(runs)-1].text += string(r)
	}
	return runs
}

func (h raisedText) face(f font.Font, run textRun) font.Face {
	if run.raised {
		f.Size *= 0.75
	}
	return h.Fonts.Lookup(f, f.Size)
}

func (h raisedText) Box(s string, f font.Font) (width, height, depth vg.Length) {
	for _, run := range textRuns(s) {
		face := h.face(f, run)
		width += face.Width(run.text)
	}
	extents := h.Extents(f)
	return width, extents.Ascent, extents.Descent
}

func (h raisedText) Draw(c vg.Canvas, s string, style text.Style, at vg.Point) {
	width, height, depth := h.Box(s, style.Font)
	c.Push()
	defer c.Pop()
	c.Translate(at)
	c.Rotate(style.Rotation)
	c.SetColor(style.Color)
	pen := vg.Point{X: width * vg.Length(style.XAlign), Y: depth + (height+depth)*vg.Length(style.YAlign)}
	for _, run := range textRuns(s) {
		face, start := h.face(style.Font, run), pen
		if run.raised {
			start.Y += 0.38 * style.Font.Size
		}
		c.FillString(face, start, run.text)
		pen.X += face.Width(run.text)
	}
}

func finite(x float64) bool { return math.Abs(x) < 1e300 }
