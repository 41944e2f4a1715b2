package chart

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	markerRadius vg.Length = 2.3
	dotRadius    vg.Length = 1.1
	hatchSpacing vg.Length = 6.5
)

// painter is the plot.Plotter of a series on its fitted axes.
type painter struct {
	Series
	x, y Axis
}

func (p painter) at(c draw.Canvas, x, y float64) vg.Point {
	return vg.Point{X: c.X(p.x.place(x)), Y: c.Y(p.y.place(y))}
}

func (p painter) Plot(c draw.Canvas, _ *plot.Plot) {
	switch p.Kind {
	case Line, MarkedLine, FaintLine:
		p.band(c, p.X, p.Lo, p.Hi)
		p.line(c, p.X, p.Y, p.y.holds)
		if p.Kind == MarkedLine {
			p.markers(c, markerRadius)
		}
	case Steps:
		p.steps(c)
	case Points:
		p.errorBars(c)
		p.markers(c, markerRadius)
	case Dots:
		p.markers(c, dotRadius)
	case Area, Hatched:
		p.band(c, p.X, p.Lo, p.Hi)
	case Verticals:
		p.verticals(c)
	case Levels:
		for _, y := range p.Y {
			p.line(c, []float64{p.x.Min, p.x.Max}, []float64{y, y}, p.y.holds)
		}
	case Stripe:
		for ends := range slices.Chunk(p.X, 2) {
			p.band(c, ends, []float64{p.y.Min, p.y.Min}, []float64{p.y.Max, p.y.Max})
		}
	}
}

func twice(values []float64) []float64 {
	out := make([]float64, 0, 2*len(values))
	for _, v := range values {
		out = append(out, v, v)
	}
	return out
}

func (p painter) steps(c draw.Canvas) {
	if len(p.Y) == 0 {
		return
	}
	x := twice(p.X)[1 : 2*len(p.Y)+1]
	p.band(c, x, twice(p.Lo), twice(p.Hi))
	p.line(c, x, twice(p.Y), finite) // an empty bin drops off a logarithmic axis
}

// stretches calls each for every longest range of indices that are all good.
func stretches(n int, good func(int) bool, each func(start, end int)) {
	for start := 0; start < n; start++ {
		end := start
		for end < n && good(end) {
			end++
		}
		if end > start {
			each(start, end)
		}
		start = end
	}
}

func (p painter) line(c draw.Canvas, x, y []float64, good func(float64) bool) {
	stretches(len(y), func(i int) bool { return finite(x[i]) && good(y[i]) && (p.Kind == Steps || p.x.holds(x[i])) }, func(start, end int) {
		points := make([]vg.Point, 0, end-start)
		for i := start; i < end; i++ {
			points = append(points, p.at(c, x[i], y[i]))
		}
		if len(points) == 1 && p.Kind == Line && c.Contains(points[0]) {
			c.DrawGlyph(p.Style.marker(markerRadius), points[0])
			return
		}
		lines, style := c.ClipLinesXY(thinned(points)), p.Style.line()
		if p.Kind == FaintLine {
			style = draw.LineStyle{Color: color.Gray{170}, Width: 0.7}
		} else if length(lines) > 8*c.Size().X { // a wide pen would blot out a noisy trace
			style.Width = 0.6
		}
		c.StrokeLines(style, lines...)
	})
}

func length(lines [][]vg.Point) (sum vg.Length) {
	for _, points := range lines {
		for i := 1; i < len(points); i++ {
			step := points[i].Sub(points[i-1])
			sum += vg.Length(math.Hypot(float64(step.X), float64(step.Y)))
		}
	}
	return sum
}

// thinned keeps the ends and the extremes of the points that share a pixel column.
func thinned(points []vg.Point) []vg.Point {
	var out []vg.Point
	for start := 0; start < len(points); {
		end, low, high := start, start, start
		for ; end < len(points) && math.Abs(float64(points[end].X-points[start].X)) < 0.4; end++ {
			if points[end].Y < points[low].Y {
				low = end
			}
			if points[end].Y > points[high].Y {
				high = end
			}
		}
		out = append(out, points[start], points[min(low, high)], points[max(low, high)], points[end-1])
		start = end
	}
	return slices.Compact(out)
}

func (p painter) band(c draw.Canvas, x, lo, hi []float64) {
	stretches(len(lo), func(i int) bool { return finite(x[i]) && lo[i] <= hi[i] && !math.IsInf(lo[i], 1) }, func(start, end int) {
		var bottom, top []vg.Point
		for i := start; i < end; i++ {
			bottom, top = append(bottom, p.at(c, x[i], lo[i])), append(top, p.at(c, x[i], hi[i]))
		}
		if len(top) == 1 { // give a lone point some width
			half := vg.Point{X: 1.1 * hatchSpacing}
			bottom = []vg.Point{bottom[0].Sub(half), bottom[0].Add(half)}
			top = []vg.Point{top[0].Sub(half), top[0].Add(half)}
		}
		if p.Kind == Hatched {
			p.hatch(c, bottom, top)
			return
		}
		slices.Reverse(top)
		c.FillPolygon(p.Style.shade(), c.ClipPolygonXY(append(thinned(bottom), thinned(top)...)))
	})
}

func (p painter) hatch(c draw.Canvas, bottom, top []vg.Point) {
	i := 1
	for x := c.Min.X; x <= min(c.Max.X, top[len(top)-1].X); x += hatchSpacing {
		for top[i].X < x {
			i++
		}
		if x <= top[i-1].X {
			continue
		}
		part := (x - top[i-1].X) / (top[i].X - top[i-1].X)
		between := func(edge []vg.Point) vg.Point { return edge[i-1].Add(edge[i].Sub(edge[i-1]).Scale(part)) }
		c.StrokeLines(p.Style.thinLine(), c.ClipLinesY([]vg.Point{between(bottom), between(top)})...)
	}
}

func (p painter) errorBars(c draw.Canvas) {
	for i := range p.Lo {
		if p.x.holds(p.X[i]) && p.y.holds(p.Y[i]) && p.Lo[i] < p.Hi[i] {
			c.StrokeLines(p.Style.thinLine(), c.ClipLinesXY([]vg.Point{p.at(c, p.X[i], p.Lo[i]), p.at(c, p.X[i], p.Hi[i])})...)
		}
	}
}

// markers skips those that another would hide, which bounds the size of a file.
func (p painter) markers(c draw.Canvas, radius vg.Length) {
	taken := map[[2]int]bool{}
	for i, y := range p.Y {
		if !p.x.holds(p.X[i]) || !p.y.holds(y) {
			continue
		}
		point := p.at(c, p.X[i], y)
		if cell := [2]int{int(point.X / 2), int(point.Y / 2)}; c.Contains(point) && !taken[cell] {
			taken[cell] = true
			c.DrawGlyph(p.Style.marker(radius), point)
		}
	}
}

func (p painter) verticals(c draw.Canvas) {
	style := p.Style.line()
	style.Width = 0.9
	taken := map[int]bool{}
	for _, x := range p.X {
		if at := p.at(c, x, p.y.Max).X; p.x.holds(x) && c.ContainsX(at) && !taken[int(at)] {
			taken[int(at)] = true
			c.StrokeLine2(style, at, c.Min.Y, at, c.Max.Y)
		}
	}
}
