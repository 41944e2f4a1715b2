package chart

import (
	"image/color"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Style is a colour with its own dashes and marker. Styles past the named
// ones combine them anew.
type Style int

// The named styles, in the order in which to use them.
const (
	Black Style = iota
	Red
	Blue
	Green
	Purple
	Amber
	Sky
	Grey
)

var (
	colours = []color.NRGBA{
		{0, 0, 0, 255}, {200, 60, 0, 255}, {0, 100, 175, 255}, {0, 140, 100, 255},
		{150, 60, 160, 255}, {215, 150, 0, 255}, {60, 160, 220, 255}, {120, 120, 120, 255},
	}
	dashes = [][]vg.Length{
		nil, {6, 2.5}, {1.5, 2}, {7, 2, 1.5, 2}, {12, 3}, {3, 2.5}, {7, 2, 1.5, 2, 1.5, 2}, {1, 4},
	}
	markers = []draw.GlyphDrawer{
		draw.CircleGlyph{}, draw.SquareGlyph{}, draw.PyramidGlyph{}, draw.CrossGlyph{},
		draw.RingGlyph{}, draw.BoxGlyph{}, draw.TriangleGlyph{}, draw.PlusGlyph{},
	}
)

func (s Style) colour() color.NRGBA { return colours[int(s)%len(colours)] }

// pattern moves on by one in each round through the colours.
func (s Style) pattern() int { return (int(s) + int(s)/len(colours)) % len(dashes) }

func (s Style) line() draw.LineStyle {
	return draw.LineStyle{Color: s.colour(), Width: 1.3, Dashes: dashes[s.pattern()]}
}

func (s Style) thinLine() draw.LineStyle { return draw.LineStyle{Color: s.colour(), Width: 0.6} }

func (s Style) marker(radius vg.Length) draw.GlyphStyle {
	return draw.GlyphStyle{Color: s.colour(), Radius: radius, Shape: markers[s.pattern()]}
}

func (s Style) shade() color.NRGBA {
	c := s.colour()
	c.A = 56
	return c
}
