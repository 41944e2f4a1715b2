package rootio

import (
	"fmt"
	"math"
	"strings"

	"brine/rootio/internal/streamer"
)

func (t *Text) writeTo(w *Writer) error {
	o := &streamer.Object{Class: "TObjString", Fields: streamer.Fields{"fString": t.Value}}
	return w.writeObject(t.Name, "Collectable string class", o)
}

func (t *Table) writeTo(w *Writer) error {
	tree, err := w.NewTree(t.Name, t.Title, t.Columns)
	if err != nil {
		return err
	}
	values := make([]any, len(t.Columns))
	for i, c := range t.Columns {
		values[i] = c.Values
	}
	if err := tree.Append(values...); err != nil {
		return err
	}
	return tree.Close()
}

func (h *Hist1) writeTo(w *Writer) error {
	if err := checkHistogram(h.Contents, h.SumW2, h.Edges); err != nil {
		return fmt.Errorf("histogram %q: %w", h.Name, err)
	}
	f := histogramFields(h.Name, h.Title, h.Entries, h.Contents, h.SumW2)
	f["fXaxis"], f["fYaxis"] = axis("xaxis", h.XLabel, h.Edges), axis("yaxis", h.YLabel, nil)
	var m moments
	for i := 1; i < len(h.Edges); i++ {
		m.add(h.Contents, h.SumW2, i, centre(h.Edges, i), 0)
	}
	m.store(f)
	return w.writeObject(h.Name, h.Title, &streamer.Object{Class: "TH1D", Fields: f})
}

func (h *Hist2) writeTo(w *Writer) error {
	if err := checkHistogram(h.Contents, h.SumW2, h.XEdges, h.YEdges); err != nil {
		return fmt.Errorf("histogram %q: %w", h.Name, err)
	}
	f := histogramFields(h.Name, h.Title, h.Entries, h.Contents, h.SumW2)
	f["fXaxis"], f["fYaxis"] = axis("xaxis", h.XLabel, h.XEdges), axis("yaxis", h.YLabel, h.YEdges)
	var m moments
	for iy := 1; iy < len(h.YEdges); iy++ {
		for ix := 1; ix < len(h.XEdges); ix++ {
			m.add(h.Contents, h.SumW2, ix+(len(h.XEdges)+1)*iy, centre(h.XEdges, ix), centre(h.YEdges, iy))
		}
	}
	m.store(f)
	return w.writeObject(h.Name, h.Title, &streamer.Object{Class: "TH2D", Fields: f})
}

func checkHistogram(contents, sumW2 []float64, axes ...[]float64) error {
	cells := 1
	for _, edges := range axes {
		if len(edges) < 2 {
			return fmt.Errorf("an axis has %d edges and needs at least 2", len(edges))
		}
		for i, edge := range edges {
			if math.IsNaN(edge) || math.IsInf(edge, 0) || i > 0 && edge <= edges[i-1] {
				return fmt.Errorf("edges must be finite and rise, but edge %d is %g", i, edge)
			}
		}
		cells *= len(edges) + 1
	}
	if len(contents) != cells || len(sumW2) != 0 && len(sumW2) != cells {
		return fmt.Errorf("%d contents and %d squared weights for %d cells, counting under- and overflow", len(contents), len(sumW2), cells)
	}
	return nil
}

func histogramFields(name, title string, entries float64, contents, sumW2 []float64) streamer.Fields {
	return streamer.Fields{
		"fName": name, "fTitle": title, "fEntries": entries, "fNcells": len(contents), "fArray": contents,
		"fSumw2": doubles(sumW2), "fZaxis": axis("zaxis", "", nil),
	}
}

func doubles(values []float64) *streamer.Object {
	return &streamer.Object{Fields: streamer.Fields{"fArray": values}}
}

// axis lists every edge, even if they are evenly spaced, so that they come back to the last bit.
func axis(name, label string, edges []float64) *streamer.Object {
	f := streamer.Fields{"fName": name, "fTitle": label}
	if n := len(edges) - 1; n > 0 {
		f["fNbins"], f["fXmin"], f["fXmax"], f["fXbins"] = n, edges[0], edges[n], doubles(edges)
	}
	return &streamer.Object{Fields: f}
}

func centre(edges []float64, bin int) float64 { return (edges[bin-1] + edges[bin]) / 2 }

// moments are the sums from which ROOT gives a histogram's mean and width.
type moments struct{ w, w2, x, x2, y, y2, xy float64 }

func (m *moments) add(contents, sumW2 []float64, cell int, x, y float64) {
	w := contents[cell]
	if len(sumW2) > 0 {
		m.w2 += sumW2[cell]
	} else {
		m.w2 += math.Abs(w)
	}
	m.w += w
	m.x += w * x
	m.x2 += w * x * x
	m.y += w * y
	m.y2 += w * y * y
	m.xy += w * x * y
}

func (m *moments) store(f streamer.Fields) {
	f["fTsumw"], f["fTsumw2"], f["fTsumwx"], f["fTsumwx2"] = m.w, m.w2, m.x, m.x2
	f["fTsumwy"], f["fTsumwy2"], f["fTsumwxy"] = m.y, m.y2, m.xy
}

// writeTo keeps the labels in the title, as "title;x;y". ROOT moves them to the axes when it draws.
func (g *Graph) writeTo(w *Writer) error {
	if len(g.X) != len(g.Y) {
		return fmt.Errorf("graph %q has %d x values and %d y values", g.Name, len(g.X), len(g.Y))
	}
	parts := []string{g.Title, g.XLabel, g.YLabel}
	if g.XLabel == "" && g.YLabel == "" {
		parts = parts[:1]
	}
	for i, part := range parts {
		parts[i] = strings.ReplaceAll(part, ";", escapedSemicolon)
	}
	const clipToFrame = 1 << 10
	return w.writeObject(g.Name, g.Title, &streamer.Object{Class: "TGraph", Fields: streamer.Fields{
		"fName": g.Name, "fTitle": strings.Join(parts, ";"), "fBits": clipToFrame, "fLineColor": 1, "fFillStyle": 1000,
		"fNpoints": len(g.X), "fX": g.X, "fY": g.Y, "fFunctions": &streamer.Object{Class: "TList"},
	}})
}

const escapedSemicolon = "#;"
