package plots

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"brine/internal/chart"
	"brine/lib/store"
	"brine/rootio"
)

// Object draws a TH1, TH2 or TGraph of any ROOT file. With an empty name it
// draws the only one.
func Object(f *store.File, name string) (*Picture, error) {
	names := drawableNames(f.Root)
	if name == "" && len(names) != 1 {
		return nil, fmt.Errorf("%s: has no picture of its own; %s", f.Name, offer(names))
	} else if name == "" {
		name = names[0]
	}
	path, _, _ := strings.Cut(name, ";")
	if !slices.Contains(names, path) {
		return nil, fmt.Errorf("%s: has no histogram or graph %q; %s", f.Name, name, offer(names))
	}
	object, err := f.Root.Get(name)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.Name, err)
	}
	switch o := object.(type) {
	case *rootio.Hist1:
		return newPicture(name, f.Name, hist1Panel(o)), nil
	case *rootio.Hist2:
		return newPicture(name, f.Name, hist2Panel(o)), nil
	case *rootio.Graph:
		return newPicture(name, f.Name, graphPanel(o)), nil
	}
	return nil, fmt.Errorf("%s: %q is no histogram or graph; %s", f.Name, name, offer(names))
}

func drawableNames(f *rootio.File) []string {
	var names []string
	for _, key := range f.Keys() {
		if strings.HasPrefix(key.Class, "TH1") || strings.HasPrefix(key.Class, "TH2") || strings.HasPrefix(key.Class, "TGraph") {
			names = append(names, key.Path)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func offer(names []string) string {
	const most = 20
	if len(names) == 0 {
		return "it holds no TH1, TH2 or TGraph, so read it with `rview ls` and `rview dump`"
	} else if len(names) > most {
		return fmt.Sprintf("give --object one of %q or the %d more that `rview ls` lists", names[:most], len(names)-most)
	}
	return fmt.Sprintf("give --object one of %q", names)
}

// rootMarkup turns the TLatex that is common in units into plain text.
var rootMarkup = strings.NewReplacer("^{2}", "²", "^{3}", "³", "^{-1}", "⁻¹", "^{-2}", "⁻²",
	"#mu", "µ", "#sigma", "σ", "#chi", "χ", "#rho", "ρ", "#Delta", "Δ")

// foreignAxis says so where the file gives no label, and with it no unit.
func foreignAxis(label, fallback string, scale chart.Scale) chart.Axis {
	return chart.Axis{Label: cmp.Or(rootMarkup.Replace(label), fallback+" (no unit in the file)"), Scale: scale}
}

func edgeScale(edges []float64) chart.Scale {
	last := len(edges) - 1
	if last > 1 && edges[0] > 0 && edges[last]-edges[last-1] > 4*(edges[1]-edges[0]) {
		return chart.Log
	}
	return chart.Linear
}

func hist1Panel(h *rootio.Hist1) chart.Panel {
	p := chart.Panel{Title: h.Title, X: foreignAxis(h.XLabel, "x", edgeScale(h.Edges)), Y: chart.Axis{Label: cmp.Or(rootMarkup.Replace(h.YLabel), "Entries per bin")}}
	if len(h.Edges) < 2 {
		return p
	}
	s := chart.Series{Kind: chart.Steps, X: h.Edges, Y: h.Contents[1:len(h.Edges)]}
	if len(h.SumW2) == len(h.Contents) {
		s.Label = "content ± error"
		s = s.WithErrors(mapped(h.SumW2[1:len(h.Edges)], math.Sqrt))
	}
	p.Y.Scale, p.Series = naturalScale(s.Y, 1e3), []chart.Series{s}
	return p
}

func hist2Panel(h *rootio.Hist2) chart.Panel {
	cells := &chart.Map{XEdges: h.XEdges, YEdges: h.YEdges}
	for row := 1; row < len(h.YEdges); row++ {
		start := row * (len(h.XEdges) + 1)
		cells.Values = append(cells.Values, h.Contents[start+1:start+len(h.XEdges)]...)
	}
	cells.Z = chart.Axis{Label: "Content per bin", Scale: naturalScale(cells.Values, 1e3)}
	return chart.Panel{
		Title: h.Title, Map: cells, Empty: "All bins are empty",
		X: foreignAxis(h.XLabel, "x", edgeScale(h.XEdges)), Y: foreignAxis(h.YLabel, "y", edgeScale(h.YEdges)),
	}
}

func graphPanel(g *rootio.Graph) chart.Panel {
	s := chart.Series{Kind: chart.MarkedLine, X: g.X, Y: g.Y}
	if len(g.X) > 100 {
		s.Kind = chart.Line
	}
	return chart.Panel{
		Title: g.Title, X: foreignAxis(g.XLabel, "x", edgeScale(g.X)), Y: foreignAxis(g.YLabel, "y", naturalScale(g.Y, 20)),
		Series: []chart.Series{s},
	}
}
