package plots

import (
	"fmt"
	"math"

	"brine/internal/chart"
	"brine/lib/filter"
)

// Filter draws a filter's template, its noise spectrum and ρ, near and far.
func Filter(name string, f *filter.Filter) *Picture {
	n := len(f.Template)
	template := timePanel("Template", "Height (peak = 1)", f.Template, f.Pretrigger, f.SampleRateHz)
	zoom(&template, 0.005)
	near := timePanel("ρ near the pulse", "ρ (peak = 1)", f.Rho, n-1, f.SampleRateHz)
	zoom(&near, 0.05)
	far := timePanel("ρ with its tails", "ρ (peak = 1)", f.Rho, n-1, f.SampleRateHz)
	far.Y.Scale, far.Y.LinearBelow = chart.SignedLog, 1e-3

	noise := chart.Panel{
		Title:  "Noise, one-sided",
		X:      chart.Axis{Label: "Frequency (Hz)", Scale: chart.Log},
		Y:      chart.Axis{Label: "PSD (stream units²/Hz)", Scale: chart.Log},
		Series: []chart.Series{{X: ramp(len(f.PSD), 0, f.SampleRateHz/float64(n)), Y: f.PSD}},
	}
	if len(f.NotchesHz) > 0 {
		noise.Series = append(noise.Series, chart.Series{Label: "notch", Kind: chart.Verticals, Style: chart.Red, X: f.NotchesHz})
	}
	p := newPicture("Filter", name, template, noise, near, far)
	p.figure.Columns = 2
	p.note(fmt.Sprintf("σ = %s; ∫ρ²dt = %s; %d samples at %s.",
		quantity(f.Sigma, f.Unit), duration(f.DeltaTSeconds()), n, quantity(f.SampleRateHz/1e3, "kHz")))
	return p
}

func timePanel(title, label string, values []float64, zero int, rateHz float64) chart.Panel {
	unit, perSecond := timeUnit(float64(len(values)) / rateHz)
	step := perSecond / rateHz
	return chart.Panel{
		Title: title, X: chart.Axis{Label: "Time (" + unit + ")"}, Y: chart.Axis{Label: label},
		Series: []chart.Series{{X: ramp(len(values), -float64(zero)*step, step), Y: values}},
	}
}

// zoom narrows a panel to the surroundings of the values above level.
func zoom(p *chart.Panel, level float64) {
	s := p.Series[0]
	first, last := len(s.Y), 0
	for i, y := range s.Y {
		if math.Abs(y) > level {
			first, last = min(first, i), i
		}
	}
	if spare := (last-first)/2 + 2; first <= last {
		p.X.Min, p.X.Max = s.X[max(0, first-spare)], s.X[min(len(s.X)-1, last+spare)]
	}
}
