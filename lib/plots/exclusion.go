package plots

import (
	"fmt"
	"math"
	"slices"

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

// bounds are the limits of each signal, as rates or as cross sections.
type bounds struct {
	x, limit, ceiling, shot, linear []float64
	xAxis                           chart.Axis
	crossSections                   bool
}

func hasCrossSections(l *store.Limits) bool {
	return slices.ContainsFunc(l.Rows, func(r store.LimitRow) bool { return !math.IsNaN(r.Xsec) })
}

func boundsOf(l *store.Limits) bounds {
	b := bounds{crossSections: hasCrossSections(l)}
	for _, r := range l.Rows {
		values := [4]float64{r.Rate, r.RateCeiling, r.RateShot, r.RateLinear}
		if b.crossSections {
			values = [4]float64{r.Xsec, r.XsecCeiling, r.XsecShot, r.XsecLinear}
		}
		if math.IsInf(values[0], 1) {
			values[1] = math.NaN() // an empty range has no end
		} else if math.IsNaN(values[1]) {
			values[1] = math.Inf(1) // an event list has no ceiling
		}
		var places []float64
		b.xAxis, places = signalPlaces(l, r)
		for _, x := range places {
			b.x, b.limit, b.ceiling = append(b.x, x), append(b.limit, values[0]), append(b.ceiling, values[1])
			b.shot, b.linear = append(b.shot, values[2]), append(b.linear, values[3])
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
	limited, shot := anyPositive(b.limit), anyPositive(b.shot)
	add(limited, chart.Series{Label: "excluded", Kind: chart.Area, Style: chart.Blue, Lo: b.limit, Hi: b.ceiling})
	add(shot, chart.Series{Label: "excluded by shot noise", Kind: chart.Hatched, Style: chart.Grey, Lo: b.shot, Hi: ramp(len(b.x), math.Inf(1), 0)})
	add(anyPositive(b.linear) && !slices.Equal(b.linear, b.limit), chart.Series{Label: "linear limit (no pile-up terms)", Style: chart.Red, Y: b.linear})
	add(shot, chart.Series{Label: "shot-noise bound", Style: chart.Green, Y: b.shot})
	add(anyPositive(b.ceiling), chart.Series{Label: "pile-up ceiling", Style: chart.Blue, Y: b.ceiling})
	limit := chart.Series{Label: "upper limit", Kind: chart.MarkedLine, Y: b.limit}
	if len(b.x) > 40 {
		limit.Kind = chart.Line
	}
	add(limited, limit)
	return all
}

func (b bounds) hasGap() bool {
	for i, ceiling := range b.ceiling {
		if ceiling < b.shot[i] {
			return true
		}
	}
	return false
}

// Exclusion draws the excluded region of a limit file, under other experiments' curves.
func Exclusion(name string, l *store.Limits, overlays []Overlay) (*Picture, error) {
	b := boundsOf(l)
	if len(overlays) > 0 && !b.crossSections {
		return nil, fmt.Errorf("%s: holds rates, not cross sections, so other limits do not compare; run rlim with --target, --masses and --detector-mass", name)
	}
	panel := chart.Panel{X: b.xAxis, Y: chart.Axis{Label: "Signal rate (Hz)", Scale: chart.Log}, Series: b.series(), Empty: "Nothing is excluded"}
	if b.crossSections {
		panel.Y.Label = "Cross section per nucleon (cm²)"
	}
	shown := slices.Concat(b.limit, b.ceiling, b.shot)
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
	p.note(exclusionNote(l, b))
	return p, nil
}

func exclusionNote(l *store.Limits, b bounds) string {
	text := methodName(l)
	if l.Header.Target != "" && b.crossSections {
		text += fmt.Sprintf("; %s of %s", quantity(l.ExposureKgDays, "kg·day"), l.Header.Target)
	}
	switch {
	case !anyPositive(b.limit) && anyPositive(b.shot):
		text += ". Nothing is excluded below the shot-noise bound"
	case !anyPositive(b.limit):
		text += ". Nothing is excluded"
	case !anyPositive(b.ceiling):
		text += ". Pile-up is not considered"
	case b.hasGap():
		text += ". The white gap above the ceiling is not excluded"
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
	p.note(rates.summary(l.Counts))
	return p, nil
}
