package plots

import (
	"fmt"
	"math"
	"slices"

	"brine/internal/chart"
	"brine/lib/filter"
	"brine/lib/store"
)

// Filter draws a filter's template, its noise spectrum, ρ near and far, and its kernel.
// With several channels it adds their cross spectra and coherence.
func Filter(name string, f *filter.Filter) *Picture { return Design(name, f, nil) }

// Design is Filter with the spectrum of the pulses behind it, unless that is nil.
func Design(name string, f *filter.Filter, heights *store.PulseHeights) *Picture {
	p := newPicture("Filter", name)
	if f.Joint != nil {
		p.figure.Panels, p.figure.Notes = jointPanels(f)
	} else {
		p.figure.Panels = filterPanels(f)
	}
	if heights != nil {
		p.figure.Panels = append(p.figure.Panels, heightsPanel(heights, f.Gain))
	}
	p.figure.Columns = 2
	p.note(fmt.Sprintf("σ = %s; ∫ρ²dt = %s; %d samples at %s.",
		quantity(f.Sigma, f.Unit), duration(f.DeltaTSeconds()), len(f.Template), quantity(f.SampleRateHz/1e3, "kHz")))
	return p
}

func filterPanels(f *filter.Filter) []chart.Panel {
	template := timePanel("Template", templateLabel, f.Template, f.Pretrigger, f.SampleRateHz)
	zoom(&template, 0.005)
	hz := ramp(len(f.PSD), 0, f.SampleRateHz/float64(len(f.Template)))
	noise := noisePanel(hz, f.KernelPSD())
	if f.FinePSD != nil || f.NotchedPSD != nil {
		noise.Series = slices.Insert(noise.Series, 0, chart.Series{Label: "PSD without a window, for χ²", Style: chart.Sky, X: hz, Y: f.PSD})
	}
	markBlindSpots(&noise, f, hz)
	panels := append([]chart.Panel{template, noise}, rhoPanels(f.Rho, f.SampleRateHz)...)
	return append(panels, timePanel("Kernel", "Weight", f.Kernel, f.Pretrigger, f.SampleRateHz))
}

func markBlindSpots(noise *chart.Panel, f *filter.Filter, hz []float64) {
	if len(f.NotchesHz) > 0 {
		noise.Series = append(noise.Series, chart.Series{Label: "notch", Kind: chart.Verticals, Style: chart.Red, X: f.NotchesHz})
	}
	if f.Band != (filter.Band{}) {
		top := hz[len(hz)-1]
		outside := []float64{hz[1], max(f.Band.LoHz, hz[1]), min(f.Band.HiHz, top), top}
		noise.Series = slices.Insert(noise.Series, 0, chart.Series{Label: "outside the band", Kind: chart.Stripe, Style: chart.Grey, X: outside})
	}
}

const templateLabel = "Height (peak = 1)"

func noisePanel(hz, psd []float64) chart.Panel {
	return chart.Panel{
		Title:  "Noise, one-sided",
		X:      chart.Axis{Label: "Frequency (Hz)", Scale: chart.Log},
		Y:      chart.Axis{Label: "PSD (stream units²/Hz)", Scale: chart.Log},
		Series: []chart.Series{{X: hz, Y: psd}},
	}
}

func rhoPanels(rho []float64, rateHz float64) []chart.Panel {
	near := timePanel("ρ near the pulse", "ρ (peak = 1)", rho, len(rho)/2, rateHz)
	zoom(&near, 0.05)
	far := timePanel("ρ with its tails", "ρ (peak = 1)", rho, len(rho)/2, rateHz)
	far.Y.Scale, far.Y.LinearBelow = chart.SignedLog, 1e-3
	return []chart.Panel{near, far}
}

func heightsPanel(h *store.PulseHeights, gain float64) chart.Panel {
	var series []chart.Series
	if others := slices.DeleteFunc(slices.Clone(h.Lines), func(line float64) bool { return line == h.Calibration }); len(others) > 0 {
		series = append(series, chart.Series{Label: "line", Kind: chart.Verticals, Style: chart.Green, X: others})
	}
	if h.Calibration > 0 {
		series = append(series, chart.Series{Label: "line taken as " + quantity(h.Calibration/gain, "eV"), Kind: chart.Verticals, Style: chart.Purple, X: []float64{h.Calibration}})
	}
	return chart.Panel{
		Title: "Pulses", X: chart.Axis{Label: "Height (stream units)"}, Y: chart.Axis{Label: "Pulses per bin"},
		Series: append(series, chart.Series{Kind: chart.Steps, X: h.Edges, Y: h.Counts}),
	}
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
	for _, series := range p.Series {
		for i, y := range series.Y {
			if math.Abs(y) > level {
				first, last = min(first, i), max(last, i)
			}
		}
	}
	if spare := (last-first)/2 + 2; first <= last {
		p.X.Min, p.X.Max = s.X[max(0, first-spare)], s.X[min(len(s.X)-1, last+spare)]
	}
}
