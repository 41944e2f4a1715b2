package chart

import (
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Map shades the cells of a two-dimensional histogram, darker for larger
// values. Cells that hold zero stay blank.
type Map struct {
	XEdges, YEdges []float64
	Values         []float64 // row by row: x runs fastest
	Z              Axis
}

func (m *Map) shows(value float64) bool { return value != 0 && m.Z.holds(value) }

func (m *Map) hasContent() bool { return slices.ContainsFunc(m.Values, m.shows) }

func (m *Map) zAxis() Axis { return m.Z.fitted(slices.Clone(m.Values), 0) }

// shades fall steadily in lightness, so they read the same in grey.
func shades() []color.Color {
	all := moreland.ExtendedBlackBody().Palette(256).Colors()[:248]
	slices.Reverse(all)
	return all
}

type mapPainter struct {
	*Map
	x, y Axis
}

// Plot implements plot.Plotter. It paints an image, whose size does not depend
// on the number of cells; of the cells that share a pixel the largest shows.
func (m mapPainter) Plot(c draw.Canvas, _ *plot.Plot) {
	width, height := max(1, int(2*c.Size().X)), max(1, int(2*c.Size().Y))
	pixels := func(a Axis, lo, hi float64, n int) (first, end int) {
		first = int(math.Round(a.place(lo) * float64(n)))
		return max(0, first), min(n, max(first+1, int(math.Round(a.place(hi)*float64(n)))))
	}
	largest := make([]float64, width*height)
	columns := len(m.XEdges) - 1
	for i, value := range m.Values {
		if !m.shows(value) {
			continue
		}
		left, right := pixels(m.x, m.XEdges[i%columns], m.XEdges[i%columns+1], width)
		bottom, top := pixels(m.y, m.YEdges[i/columns], m.YEdges[i/columns+1], height)
		for y := bottom; y < top; y++ {
			for x := left; x < right; x++ {
				if pixel := &largest[y*width+x]; math.Abs(value) > math.Abs(*pixel) {
					*pixel = value
				}
			}
		}
	}
	z, palette := m.zAxis(), shades()
	img := image.NewNRGBA(image.Rect(0, 0, width, height))
	for i, value := range largest {
		if value != 0 {
			level := min(1, max(0, z.place(value)))
			img.Set(i%width, height-1-i/width, palette[int(level*float64(len(palette)-1))])
		}
	}
	c.DrawImage(c.Rectangle, img)
}

// drawScale draws the key to the shades on the right, and returns the rest.
func (m *Map) drawScale(c draw.Canvas) draw.Canvas {
	const keyWidth = 78
	z := m.zAxis()
	key := plot.New()
	key.BackgroundColor = nil
	z.apply(&key.Y, c.Size().Y-40)
	key.HideX()
	key.Add(gradient{})
	key.Draw(draw.Crop(c, c.Size().X-keyWidth, 0, 36, 0))
	return draw.Crop(c, 0, -keyWidth-10, 0, 0)
}

type gradient struct{}

func (gradient) Plot(c draw.Canvas, _ *plot.Plot) {
	palette := shades()
	img := image.NewNRGBA(image.Rect(0, 0, 8, len(palette)))
	for i := range 8 * len(palette) {
		img.Set(i%8, len(palette)-1-i/8, palette[i/8])
	}
	c.Max.X = c.Min.X + vg.Length(10)
	c.DrawImage(c.Rectangle, img)
}
