package main

import (
	"fmt"

	"brine/internal/chart"
	"brine/lib/store"
)

const (
	pipelineSpectrum = "pipeline: spectrum"
	pipelineNet      = "pipeline: Δf from salt"
	pipelineLimit    = "pipeline: limit"
)

var (
	sigmaAxis  = chart.Axis{Label: "Measured energy E′ (σ)"}
	perSigma   = chart.Axis{Label: "Probability density (1/σ)"}
	energyAxis = chart.Axis{Label: "Energy (eV)", Min: -4, Max: 12}
)

func figures(results map[string]*result, t trace) map[string]chart.Figure {
	fast, slow := results["fast"], results["slow"]
	const search = "50 MeV dark matter at 5.6×10⁻³³ cm² in 10 g of silicon"
	return map[string]chart.Figure{
		"paper-1-gaussian":      {Title: "Gaussian noise and a line at 5σ, λ = 0.1", Panels: []chart.Panel{linePanel(results["gaussian"])}},
		"paper-2-flat-tail":     flatTail(results["flat-tail"]),
		"paper-3-contamination": contamination(results["contaminated"]),
		"paper-4-spectra":       {Title: search, Columns: 2, Panels: []chart.Panel{searchSpectra(fast), searchSpectra(slow)}},
		"paper-5-limits":        {Title: "Limits on " + search, Columns: 2, Panels: []chart.Panel{searchLimits(fast), searchLimits(slow)}},
		"paper-6-trace":         t.figure(),
		"paper-7-maximum":       maximumOfN(results),
	}
}

func linePanel(r *result) chart.Panel {
	return chart.Panel{X: sigmaAxis, Y: perSigma, Series: []chart.Series{
		r.line("f(E′|0): no signal", chart.Amber, withoutSignal),
		r.line("f(E′|S): with signal", chart.Red, withSignal),
		r.line("f(E′|s): one signal event", chart.Green, withOneEvent),
		r.line("Δf(E′|s) = f(E′|s) − f(E′|0)", chart.Purple, cleanNet),
		r.line("Δf(E′|S+s): salt on the signal", chart.Black, contaminatedNet),
		r.points(pipelineSpectrum, chart.Red, r.density),
		r.points(pipelineNet, chart.Black, r.net),
	}}
}

func flatTail(r *result) chart.Figure {
	p := linePanel(r)
	p.Y.Scale, p.Y.LinearBelow = chart.SignedLog, 0.01
	p.Series = append([]chart.Series{{Label: "the tail, where Δf is suppressed", Kind: chart.Stripe, Style: chart.Grey, X: []float64{4.5, 12}}}, p.Series...)
	return chart.Figure{Title: "A slowly falling tail and a line at 1σ, λ = 0.1", Panels: []chart.Panel{p}}
}

func contamination(r *result) chart.Figure {
	x := chart.Axis{Label: "Measured energy E′ (σ); the line is at 8σ", Min: -4, Max: 44}
	densities := chart.Panel{X: x, Y: perSigma, Series: []chart.Series{
		r.line("f(E′|S): with signal", chart.Red, withSignal),
		r.line("f(E′|S+s): salted", chart.Green, func(b store.ModelBin) float64 { return b.NoLiveTime }),
		r.line("Δf(E′|S+s), and the paper's limit", chart.Black, contaminatedNet),
		r.points(pipelineSpectrum, chart.Red, r.density),
		r.points("pipeline: Δf, and its limit", chart.Black, r.net),
	}}
	peaks := chart.Series{Label: "1/(m − λ) at peak m", Kind: chart.Points, Style: chart.Purple}
	for m := 2.0; m <= 5; m++ {
		peaks.X, peaks.Y = append(peaks.X, 8*m), append(peaks.Y, 1/(m-1.5))
	}
	limits := limitPanel(r, "", "")
	limits.X, limits.Y.Min, limits.Y.Max = x, 0.1, 10
	limits.Series = append(limits.Series, peaks)
	return chart.Figure{Title: "Data contaminated by a line at λ = 1.5", Columns: 2, Panels: []chart.Panel{densities, limits}}
}

func limitPanel(r *result, lineLabel, pointsLabel string) chart.Panel {
	return chart.Panel{Y: chart.Axis{Label: "Limit / true rate", Scale: chart.Log}, Series: []chart.Series{
		{Label: "true rate", Kind: chart.Levels, Style: chart.Grey, Y: []float64{1}},
		r.line(lineLabel, chart.Black, func(b store.ModelBin) float64 { return b.LimitHz / r.smooth.RateHz }),
		r.points(pointsLabel, chart.Black, r.limitOverRate),
		r.line("limit at any pile-up", chart.Amber, func(b store.ModelBin) float64 { return b.AnyRateLimitHz / r.smooth.RateHz }),
	}}
}

func (r *result) lambda() float64 { return r.smooth.RateHz * r.smooth.FrameSeconds }

func searchTitle(r *result) string {
	return fmt.Sprintf("Frames of %g ms, λ = %.3g", 1e3*r.smooth.FrameSeconds, r.lambda())
}

func searchSpectra(r *result) chart.Panel {
	lambda := r.lambda()
	return chart.Panel{
		Title: searchTitle(r), X: energyAxis,
		Y: chart.Axis{Label: "Events per frame (1/eV)", Scale: chart.Log, Min: 1e-9, Max: 20},
		Series: []chart.Series{
			r.line("true background", chart.Grey, func(b store.ModelBin) float64 { return b.TrueBackground }),
			r.line("true signal", chart.Purple, func(b store.ModelBin) float64 { return b.TrueSignal }),
			r.line("f(E′|0): no signal", chart.Amber, withoutSignal),
			r.line("f(E′|S): with signal", chart.Red, withSignal),
			r.line("λ·Δf(E′|S+s): net response", chart.Black, curve(contaminatedNet).times(lambda)),
			r.line("historical: no live-time correction", chart.Blue, func(b store.ModelBin) float64 { return lambda * b.NoLiveTime }),
			r.line("historical: cut at 3σ", chart.Sky, func(b store.ModelBin) float64 { return lambda * b.ThreeSigma }),
			r.points(pipelineSpectrum, chart.Red, estimate(r.density).significant),
			r.points(pipelineNet, chart.Black, estimate(r.net).times(lambda).significant),
		},
	}
}

func searchLimits(r *result) chart.Panel {
	p := limitPanel(r, "the paper's limit, from the net response", pipelineLimit)
	p.Title, p.X = searchTitle(r), chart.Axis{Label: "Measured energy E′ (eV)", Max: 10}
	p.Y.Min, p.Y.Max = 0.1, 1e4
	p.Series = append(p.Series,
		r.line("historical: no live-time correction", chart.Blue, func(b store.ModelBin) float64 { return b.NoLiveTimeLimitHz / r.smooth.RateHz }),
		r.line("historical: cut at 3σ", chart.Sky, func(b store.ModelBin) float64 { return b.ThreeSigmaLimitHz / r.smooth.RateHz }))
	return p
}

func maximumOfN(results map[string]*result) chart.Figure {
	densities, nets := chart.Panel{Title: "Noise alone", X: sigmaAxis, Y: perSigma}, chart.Panel{Title: "Net response to 2σ", X: sigmaAxis}
	nets.Y.Label = "Δf (1/σ)"
	styles := []chart.Style{chart.Black, chart.Red, chart.Green, chart.Blue}
	for i, n := range []int{1, 10, 100, 1000} {
		r := results[fmt.Sprint("max-", n)]
		densities.Series = append(densities.Series,
			r.line(fmt.Sprint("N = ", n), styles[i], withoutSignal), r.points(fmt.Sprint("pipeline, N = ", n), styles[i], r.density))
		nets.Series = append(nets.Series, r.line("", styles[i], cleanNet), r.points("", styles[i], r.net))
	}
	return chart.Figure{Title: "The largest of N frames", Columns: 2, Panels: []chart.Panel{densities, nets}}
}
