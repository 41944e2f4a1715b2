package chart

import (
	"cmp"
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// drawPanels lays the panels out so that the data areas of a column line up.
func drawPanels(c draw.Canvas, panels []Panel, columns, rows int) {
	tiles := draw.Tiles{Cols: columns, Rows: rows, PadX: 14, PadY: 8, PadRight: 4}
	plots, areas := make([]*plot.Plot, len(panels)), make([]draw.Canvas, len(panels))
	left, right := make([]vg.Length, columns), make([]vg.Length, columns)
	margins := func(i int) (left, right vg.Length) {
		data := plots[i].DataCanvas(areas[i])
		return data.Min.X - areas[i].Min.X, areas[i].Max.X - data.Max.X
	}
	for i, panel := range panels {
		areas[i] = tiles.At(c, i%columns, i/columns)
		if panel.Map != nil {
			areas[i] = panel.Map.drawScale(areas[i])
		}
		plots[i] = panel.plot(areas[i].Size())
		l, r := margins(i)
		left[i%columns], right[i%columns] = max(left[i%columns], l), max(right[i%columns], r)
	}
	for i, p := range plots {
		l, r := margins(i)
		p.Draw(draw.Crop(areas[i], left[i%columns]-l, r-right[i%columns], 0, 0))
	}
}

func (p Panel) plot(size vg.Point) *plot.Plot {
	xs, ys, drawable := p.extent()
	xSpare, ySpare := 0.0, 0.05
	for _, s := range p.Series {
		if s.Kind == Points || s.Kind == MarkedLine || s.Kind == Dots {
			xSpare = 0.025
		}
	}
	if p.Map != nil {
		ySpare = 0
	}
	p.X, p.Y = p.X.fitted(xs, xSpare), p.Y.fitted(ys, ySpare)

	out := plot.New()
	out.BackgroundColor = nil
	out.Title.TextStyle = textStyle(10.5)
	out.Title.TextStyle.XAlign, out.Title.TextStyle.YAlign = draw.XCenter, draw.YTop
	out.Title.Text, out.Title.Padding = shorten(out.Title.TextStyle, p.Title, size.X), 4
	p.X.apply(&out.X, size.X-50)
	p.Y.apply(&out.Y, size.Y-25)
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{215}, color.Gray{215}
	out.Add(grid)
	if p.Map != nil {
		out.Add(mapPainter{p.Map, p.X, p.Y})
	}
	for _, s := range p.Series {
		out.Add(painter{s, p.X, p.Y})
	}
	if !drawable {
		out.Add(message(cmp.Or(p.Empty, "Nothing to draw on these axes")))
		if len(ys) == 0 {
			out.Y.Tick.Marker = plot.ConstantTicks{}
		}
	}
	return out
}

// apply gives gonum an axis from 0 to 1. On a logarithmic one it would misjudge
// where the label stands, and leave room for it above the panel.
func (a Axis) apply(out *plot.Axis, length vg.Length) {
	ticks := a.ticks()
	for i := range ticks {
		ticks[i].Value = min(1, max(0, a.place(ticks[i].Value)))
	}
	out.Min, out.Max, out.Tick.Marker = 0, 1, plot.ConstantTicks(ticks)
	label, tick := textStyle(10.5), textStyle(9.5)
	out.Label.TextStyle.Font, out.Label.TextStyle.Handler = label.Font, label.Handler
	out.Tick.Label.Font, out.Tick.Label.Handler = tick.Font, tick.Handler
	out.Label.Text, out.Label.Padding = shorten(label, a.Label, length), 4
	out.Padding, out.Tick.Length = 3, 5
}

// extent returns the values that the axes should hold, and whether the panel
// has any data to show.
func (p Panel) extent() (xs, ys []float64, drawable bool) {
	if p.Map != nil {
		xs, ys, drawable = append(xs, p.Map.XEdges...), append(ys, p.Map.YEdges...), p.Map.hasContent()
	}
	windowed := p.X.Min < p.X.Max
	for _, s := range p.Series {
		if s.Kind == Levels {
			ys = append(ys, s.Y...)
			continue
		}
		xs = append(xs, s.X...)
		if p.Y.Scale == Log && s.Y != nil {
			s.Lo = nil // an error bar that nearly reaches zero would add many decades
		}
		for _, values := range [][]float64{s.Y, s.Lo, s.Hi} {
			for i, y := range values {
				lo, hi := s.X[i], s.X[i]
				if s.Kind == Steps {
					hi = s.X[i+1]
				}
				if p.Y.holds(y) && p.X.holds(hi) && (!windowed || hi >= p.X.Min && lo <= p.X.Max) {
					ys, drawable = append(ys, y), true
				}
			}
		}
	}
	return xs, ys, drawable
}

// message is a plotter that writes in the middle of the panel.
type message string

func (m message) Plot(c draw.Canvas, _ *plot.Plot) {
	style := textStyle(11)
	style.XAlign, style.YAlign = draw.XCenter, draw.YCenter
	c.FillText(style, c.Center(), shorten(style, string(m), c.Size().X))
}
