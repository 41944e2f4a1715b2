package chart

import (
	"image"

	xfont "golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// pdfCanvas makes gonum's PDF canvas draw what its others do.
type pdfCanvas struct{ vg.Canvas }

// DrawImage mirrors the image, which gonum would draw upside down.
func (c pdfCanvas) DrawImage(area vg.Rectangle, img image.Image) {
	c.Push()
	defer c.Pop()
	c.Translate(vg.Point{Y: area.Min.Y + area.Max.Y})
	c.Scale(1, -1)
	c.Canvas.DrawImage(area, img)
}

// FillString draws letters as shapes. gonum's PDF text is limited to a Western
// code page, which has no Greek.
func (c pdfCanvas) FillString(face font.Face, pen vg.Point, s string) {
	var buffer sfnt.Buffer
	em := fixed.Int26_6(face.Face.UnitsPerEm())
	scale := face.Font.Size / vg.Length(em)
	for _, r := range s {
		// A glyph that cannot be read is left blank.
		glyph, _ := face.Face.GlyphIndex(&buffer, r)
		segments, _ := face.Face.LoadGlyph(&buffer, glyph, em, nil)
		if len(segments) > 0 {
			c.Fill(glyphPath(segments, pen, scale))
		}
		advance, _ := face.Face.GlyphAdvance(&buffer, glyph, em, xfont.HintingNone)
		pen.X += vg.Length(advance) * scale
	}
}

func glyphPath(segments sfnt.Segments, origin vg.Point, scale vg.Length) vg.Path {
	var path vg.Path
	var last vg.Point
	for _, segment := range segments {
		var p [3]vg.Point
		for i, arg := range segment.Args {
			p[i] = origin.Add(vg.Point{X: vg.Length(arg.X) * scale, Y: -vg.Length(arg.Y) * scale})
		}
		switch segment.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(p[0])
		case sfnt.SegmentOpLineTo:
			path.Line(p[0])
		case sfnt.SegmentOpQuadTo: // PDF has only cubic curves
			pull := p[0].Scale(2)
			path.CubeTo(last.Add(pull).Scale(1.0/3), p[1].Add(pull).Scale(1.0/3), p[1])
		case sfnt.SegmentOpCubeTo:
			path.CubeTo(p[0], p[1], p[2])
		}
		last = path[len(path)-1].Pos
	}
	return path
}
