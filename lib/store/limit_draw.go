package store

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"brine/lib/dm"
	"brine/lib/spectrum"
	"brine/rootio"
)

// histograms returns the spectrum, the live time and, given single salt energies, Δf.
func (l *Limits) histograms() []rootio.Object {
	amplitude := "E' (" + l.Header.Unit + ")"
	live := &rootio.Hist1{
		Name: "livetime", Title: "live time", XLabel: "time slice", YLabel: "live time (s)",
		Edges:    floats.Span(make([]float64, spectrum.Slices+1), 0, spectrum.Slices),
		Contents: append(append([]float64{0}, l.LiveSeconds[:]...), 0), Entries: spectrum.Slices,
	}
	objects := []rootio.Object{live, &rootio.Hist1{
		Name: "spectrum", Title: "unsalted spectrum", XLabel: amplitude, YLabel: "events",
		Edges: l.Bins, Contents: l.Counts, Entries: floats.Sum(l.Counts),
	}}

	bins, cells := len(l.Bins)-1, l.Bins.Cells()
	deltaF := &rootio.Hist2{
		Name: "deltaf", Title: l.title("response per salt and " + l.Header.Unit),
		XLabel: amplitude, YLabel: "salt energy (" + l.Header.Unit + ")", XEdges: l.Bins,
		Contents: make([]float64, cells), SumW2: make([]float64, cells),
	}
	var energies []float64
	for rows := l.Response; len(rows) >= bins && !math.IsNaN(rows[0].Energy); rows = rows[bins:] {
		energies = append(energies, rows[0].Energy)
		values, variances := make([]float64, cells), make([]float64, cells)
		for i, row := range rows[:bins] {
			values[i+1], variances[i+1] = row.DeltaF, row.Error*row.Error
		}
		deltaF.Contents, deltaF.SumW2 = append(deltaF.Contents, values...), append(deltaF.SumW2, variances...)
	}
	if len(energies) == 0 {
		return objects
	}
	overflow := make([]float64, cells)
	deltaF.Contents, deltaF.SumW2 = append(deltaF.Contents, overflow...), append(deltaF.SumW2, overflow...)
	deltaF.YEdges, deltaF.Entries = edgesAround(energies), float64(bins*len(energies))
	return append(objects, deltaF)
}

// edgesAround gives each of some rising energies a bin of its own.
func edgesAround(energies []float64) []float64 {
	if len(energies) == 1 {
		return []float64{energies[0] / 2, max(1.5*energies[0], 1e-9)}
	}
	last := len(energies) - 1
	edges := []float64{max(energies[0]/2, energies[0]-(energies[1]-energies[0])/2)}
	for i := range last {
		edges = append(edges, (energies[i]+energies[i+1])/2)
	}
	return append(edges, energies[last]+(energies[last]-energies[last-1])/2)
}

// drawable reports whether a value can stand on a logarithmic axis.
func drawable(value float64) bool { return value > 0 && !math.IsInf(value, 1) }

// curves returns a graph of each limit against mass or energy, named after its
// branch with "_curve" added. Points without a limit are left out, and so are
// graphs without points.
func (l *Limits) curves() (graphs []rootio.Object) {
	axis := l.Traits().Axis
	if axis == dm.NoAxis {
		return nil
	}
	_, unit := l.Position(&LimitRow{})
	xLabel := fmt.Sprintf("%s (%s)", axis, unit)
	strength, strengthLabel := "xsec", "cross section (cm^{2})"
	if traits := l.Traits(); traits.Coupling == dm.Constant {
		strength, strengthLabel = "coupling", strings.NewReplacer("κ", "#kappa", "g_ae", "g_{ae}").Replace(traits.Quantity)
	} else if l.Assumptions != "" {
		strengthLabel = traits.Quantity + " (cm^{2})"
	}
	for _, c := range []struct {
		suffix, title string
		value         func(Region) float64
	}{
		{"_upper", "upper limit", func(g Region) float64 { return g.Upper }},
		{"", "limit from events", func(g Region) float64 { return g.Limit }},
		{"_linear", "linear limit", func(g Region) float64 { return g.Linear }},
		{"_shot", "shot-noise bound", func(g Region) float64 { return g.Shot }},
		{"_ceiling", "end of the excluded range", func(g Region) float64 {
			if !drawable(g.Limit) {
				return 0
			}
			return g.Ceiling
		}},
	} {
		for _, quantity := range []struct {
			name, label string
			region      func(*LimitRow) Region
		}{{"rate", "rate (Hz)", (*LimitRow).Rates}, {strength, strengthLabel, (*LimitRow).Strengths}} {
			graph := &rootio.Graph{
				Name: quantity.name + c.suffix + "_curve", XLabel: xLabel, YLabel: quantity.label,
				Title: l.title(fmt.Sprintf("%s at %.4g%% CL", c.title, 100*l.CL)),
			}
			for row := range l.Rows {
				if value := c.value(quantity.region(&l.Rows[row])); drawable(value) {
					x, _ := l.Position(&l.Rows[row])
					graph.X, graph.Y = append(graph.X, x), append(graph.Y, value)
				}
			}
			if len(graph.X) > 0 {
				graphs = append(graphs, graph)
			}
		}
	}
	return append(graphs, l.bandCurves()...)
}
