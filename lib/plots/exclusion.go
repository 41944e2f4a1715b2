package plots

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"brine/internal/chart"
	"brine/lib/dm"
	"brine/lib/response"
	"brine/lib/store"
)

// An Overlay is another experiment's limit. Its points are joined in order, so
// it may turn back in mass.
type Overlay struct {
	Label            string
	MassGeV, XsecCm2 []float64
}

// bounds are the limits of each signal, as rates or as strengths: cross sections or couplings.
type bounds struct {
	x, upper, linear []float64
	edge             []float64 // where the overburden ends the region; +Inf without one
	// An island is a range that the events exclude below the upper limit; NaN where there is none.
	islandLo, islandHi []float64
	xAxis              chart.Axis
	strengths          bool
}

func hasStrengths(l *store.Limits) bool {
	return slices.ContainsFunc(l.Rows, func(r store.LimitRow) bool { return !math.IsNaN(r.Strengths().Limit) })
}

// strengthUnit is empty for a coupling.
func strengthUnit(l *store.Limits) string {
	if l.Traits().Coupling == dm.Constant {
		return ""
	}
	return "cm²"
}

func boundsOf(l *store.Limits) bounds {
	b := bounds{strengths: hasStrengths(l)}
	for _, r := range l.Rows {
		g := r.Rates()
		if b.strengths {
			g = r.Strengths()
		}
		upper, linear, from, to := g.Upper, g.Linear, g.Limit, g.Ceiling
		// One that nearly touches the upper limit would only clutter the picture.
		const leastGap = 2
		if !(from <= to && leastGap*to < upper) {
			from, to = math.NaN(), math.NaN()
		}
		var places []float64
		b.xAxis, places = signalPlaces(l, r)
		for _, x := range places {
			b.x, b.upper, b.linear = append(b.x, x), append(b.upper, upper), append(b.linear, linear)
			b.islandLo, b.islandHi = append(b.islandLo, from), append(b.islandHi, to)
			b.edge = append(b.edge, cmp.Or(r.XsecOverburden, math.Inf(1)))
		}
	}
	return b
}

// signalPlaces says where a row stands on the horizontal axis. A tabulated
// signal has neither mass nor energy, so it spans its interval.
func signalPlaces(l *store.Limits, r store.LimitRow) (chart.Axis, []float64) {
	if traits := l.Traits(); traits.Axis != dm.NoAxis {
		x, unit := l.Position(&r)
		if traits.Axis == dm.MassAxis {
			unit += "/c²"
		}
		return chart.Axis{Label: traits.AxisTitle + " (" + unitName(unit) + ")", Scale: chart.Log}, []float64{x}
	}
	return chart.Axis{Label: "Interval of E′ that sets the limit (" + unitName(l.Header.Unit) + ")"}, []float64{r.Lo, r.Hi}
}

func positive(x float64) bool { return x > 0 && !math.IsInf(x, 1) }

func anyPositive(values []float64) bool { return slices.ContainsFunc(values, positive) }

// series draws only what exists, so that the legend promises nothing else.
func (b bounds) series() []chart.Series {
	var all []chart.Series
	add := func(present bool, s chart.Series) {
		if s.X = b.x; present {
			all = append(all, s)
		}
	}
	limited := anyPositive(b.upper)
	add(limited, chart.Series{Label: "excluded", Kind: chart.Area, Style: chart.Blue, Lo: b.upper, Hi: b.edge})
	add(anyPositive(b.islandLo), chart.Series{Label: "also excluded, by the events", Kind: chart.Hatched, Style: chart.Grey, Lo: b.islandLo, Hi: b.islandHi})
	limit := chart.Series{Label: "upper limit", Kind: chart.MarkedLine, Y: b.upper}
	if len(b.x) > 40 {
		limit.Kind = chart.Line
	}
	add(limited, limit)
	add(anyPositive(b.edge), chart.Series{Label: "upper edge, from the overburden", Kind: limit.Kind, Style: chart.Blue, Y: b.edge})
	add(anyPositive(b.linear), chart.Series{Label: "linear limit (ignores pile-up)", Style: chart.Red, Y: b.linear})
	return all
}

// Exclusion draws the excluded region of a limit file, under other experiments' curves.
func Exclusion(name string, l *store.Limits, overlays []Overlay) (*Picture, error) {
	b := boundsOf(l)
	if len(overlays) > 0 && l.Traits().Coupling == dm.Constant {
		return nil, fmt.Errorf("%s: holds limits on %s, and an overlay is a cross section; leave it out", name, l.Traits().Quantity)
	}
	if len(overlays) > 0 && !b.strengths {
		return nil, fmt.Errorf("%s: holds rates, not cross sections, so other limits do not compare; run rlim with --target, --masses and --detector-mass", name)
	}
	panel := chart.Panel{X: b.xAxis, Y: chart.Axis{Label: "Signal rate (Hz)", Scale: chart.Log}, Series: b.series(), Empty: "Nothing is excluded"}
	if name := l.Traits().Quantity; b.strengths && name != "" {
		panel.Y.Label = strings.TrimSuffix(strings.ToUpper(name[:1])+name[1:]+" ("+strengthUnit(l)+")", " ()")
	}
	shown := slices.Concat(b.upper, b.edge, b.islandLo, b.islandHi)
	if lowest, _ := positiveRange(b.linear); positive(lowest) {
		shown = append(shown, lowest) // the rest may rise without bound
	}
	if len(overlays) > 0 {
		panel.X.Min, panel.X.Max = overlayRange(b.x, overlays)
	}
	for i, o := range overlays {
		panel.Series = append(panel.Series, chart.Series{Label: o.Label, Style: chart.Purple + chart.Style(i), X: o.MassGeV, Y: o.XsecCm2})
		for j, mass := range o.MassGeV {
			if mass >= panel.X.Min && mass <= panel.X.Max {
				shown = append(shown, o.XsecCm2[j])
			}
		}
	}
	lo, hi := positiveRange(shown)
	panel.Y.Min, panel.Y.Max = lo/3, hi*6
	p := newPicture(fmt.Sprintf("Exclusion at %.4g %% CL", 100*l.CL), name, panel)
	p.markHistorical(response.Kind(l.ResponseKind))
	p.markAccepted(l)
	p.figure.Warning = strings.TrimSpace(p.figure.Warning + " " + transportMark(l))
	p.note(exclusionNote(l, b))
	if text := overburdenText(l); text != "" {
		p.note("Overburden: " + text + ".")
	}
	if l.Assumptions != "" {
		p.note("For " + l.Traits().Noun + ": " + l.Assumptions + ".")
	}
	return p, nil
}

func acceptedMark(l *store.Limits) string {
	if len(l.Accepted) == 0 {
		return ""
	}
	return l.AcceptedMark() + ": the limits may be too strong."
}

func (p *Picture) markAccepted(l *store.Limits) {
	p.figure.Warning = strings.TrimSpace(p.figure.Warning + " " + acceptedMark(l))
}

func exclusionNote(l *store.Limits, b bounds) string {
	text := methodName(l)
	if l.Header.Target != "" && b.strengths {
		text += fmt.Sprintf("; %s of %s", quantity(l.ExposureKgDays, "kg·day"), l.Header.Target)
	}
	switch {
	case anyPositive(b.islandLo):
		text += ". The white gap above the hatching is not excluded"
	case !anyPositive(b.upper):
		text += ". Nothing is excluded"
	case l.CeilingLambda == 0:
		text += ". Pile-up is not considered"
	case !l.Historical():
		text += ". The upper limit holds at any pile-up"
	}
	return text + "."
}

func methodName(l *store.Limits) string {
	names := map[string]string{"optimum": "Optimum interval", "maxgap": "Maximum gap", "window": "Poisson window"}
	if name, known := names[l.Method]; known {
		return name
	}
	return l.Method
}

func positiveRange(values []float64) (lo, hi float64) {
	lo = math.Inf(1)
	for _, v := range values {
		if positive(v) {
			lo, hi = min(lo, v), max(hi, v)
		}
	}
	return lo, hi
}

// overlayRange reaches a little beyond our masses, or as far as it takes to show
// some of every overlay.
func overlayRange(masses []float64, overlays []Overlay) (lo, hi float64) {
	const reach = 2
	ourLo, ourHi := positiveRange(masses)
	lo, hi = ourLo, ourHi
	for _, o := range overlays {
		first, last := positiveRange(o.MassGeV)
		lo = min(lo, max(first, min(ourLo, last)/reach))
		hi = max(hi, min(last, max(ourHi, first)*reach))
	}
	return lo / 1.05, hi * 1.05
}

// Response draws the spectrum and Δf that a limit file holds, as Search does.
func Response(name string, l *store.Limits, energies []float64) (*Picture, error) {
	if len(l.Bins) == 0 {
		return nil, fmt.Errorf("%s: comes from an event list, so it has no spectrum or Δf; draw its exclusion instead", name)
	}
	rates := spectrumOfCells(l.Bins, l.Counts, l.LiveSeconds.Total(), l.Header.Unit)
	if len(l.Response)%len(rates.counts) != 0 {
		return nil, fmt.Errorf("%s: is damaged (its response does not fit its bins); make it again", name)
	}
	var curves []responseCurve
	for rows := range slices.Chunk(l.Response, len(rates.counts)) {
		curve := responseCurve{
			energy: rows[0].Energy, label: saltLabel(rows[0].Energy, l.Header.Unit),
			values: mapped(rows, func(r store.ResponseRow) float64 { return r.DeltaF }),
			errors: mapped(rows, func(r store.ResponseRow) float64 { return r.Error }),
		}
		if math.IsNaN(curve.energy) {
			curve.energy, curve.label = 0, "Salt drawn for "+l.Label(&store.LimitRow{MassGeV: rows[0].MassGeV})
		}
		curves = append(curves, curve)
	}
	p := responsePicture(name, rates, curves, energies, response.Kind(l.ResponseKind))
	if l.NoiseEdge != nil {
		edge := chart.Series{Label: "edge of the noise peak", Kind: chart.Verticals, Style: chart.Red, X: []float64{*l.NoiseEdge}}
		if above := &p.figure.Panels[0]; *l.NoiseEdge > above.X.Min {
			above.Series = append(above.Series, edge)
		}
	}
	p.markAccepted(l)
	p.note(rates.summary(l.Counts))
	return p, nil
}
