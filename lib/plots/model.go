package plots

import (
	"fmt"
	"math"
	"slices"

	"brine/internal/chart"
	"brine/lib/store"
	"brine/lib/units"
)

// Model draws the curves of an ideal detector: its distributions, its net
// response and the limit against E′.
func Model(name string, m *store.Model) *Picture {
	x := chart.Axis{Label: measuredEnergyLabel(units.Calibrated)}
	middles := mapped(m.Bins, func(b store.ModelBin) float64 { return (b.Lo + b.Hi) / 2 })
	curve := func(label string, style chart.Style, value func(store.ModelBin) float64) chart.Series {
		return chart.Series{Label: label, Style: style, X: middles, Y: mapped(m.Bins, value)}
	}
	densities := chart.Panel{X: x, Y: chart.Axis{Label: "Probability density (per eV)", Scale: chart.Log, Decades: 9}, Series: []chart.Series{
		curve("f(E′|0): no signal", chart.Amber, func(b store.ModelBin) float64 { return b.WithoutSignal }),
		curve("f(E′|S): with signal", chart.Red, func(b store.ModelBin) float64 { return b.WithSignal }),
		curve("f(E′|s): one signal event", chart.Green, func(b store.ModelBin) float64 { return b.WithOneEvent }),
	}}
	const netLabel = "net response, as salting measures it"
	responses := chart.Panel{X: x, Y: chart.Axis{Label: "Δf (per event per eV)", Scale: chart.SignedLog}, Series: []chart.Series{
		curve(netLabel, chart.Black, func(b store.ModelBin) float64 { return b.ContaminatedNet }),
		curve("net response without signal", chart.Purple, func(b store.ModelBin) float64 { return b.Net }),
	}}
	limits := chart.Panel{X: x, Empty: "No limit: the response is nowhere positive", Series: []chart.Series{
		curve(netLabel, chart.Black, func(b store.ModelBin) float64 { return b.LimitHz }),
	}}
	if anyRate := curve("limit at any pile-up", chart.Grey+1+chart.Green, func(b store.ModelBin) float64 { return b.AnyRateLimitHz }); anyPositive(anyRate.Y) {
		limits.Series = append(limits.Series, anyRate)
	}
	if m.MergeFrames == 1 {
		limits.Series = append(limits.Series,
			curve("historical: no live-time correction", chart.Blue, func(b store.ModelBin) float64 { return b.NoLiveTimeLimitHz }),
			curve("historical: cut at 3σ", chart.Sky, func(b store.ModelBin) float64 { return b.ThreeSigmaLimitHz }))
	}
	if m.RateHz > 0 {
		limits.Series = append(limits.Series, chart.Series{Label: "true rate", Kind: chart.Levels, Style: chart.Grey, Y: []float64{m.RateHz}})
	}
	limits.Y = limitAxis(limits.Series, 1/m.FrameSeconds)
	p := newPicture("Ideal detector", name, densities, responses, limits)
	p.note(fmt.Sprintf("%s at %s (λ = %s); σ = %s; frames of %s.",
		m.Signal, quantity(m.RateHz, "Hz"), chart.Number(m.RateHz*m.FrameSeconds), quantity(m.SigmaEV, "eV"), duration(m.FrameSeconds)))
	if m.MergeFrames > 1 {
		p.note(fmt.Sprintf("Of every %d frames only the largest is kept.", m.MergeFrames))
	}
	return p
}

// limitAxis leaves out the poles of a limit where its response crosses zero.
func limitAxis(series []chart.Series, frameRateHz float64) chart.Axis {
	lowest, highest := math.Inf(1), 100*frameRateHz
	for _, s := range series {
		if least := slices.Min(append([]float64{math.Inf(1)}, s.Y...)); !math.IsInf(least, 1) {
			lowest, highest = min(lowest, least), max(highest, 10*least)
		}
	}
	return chart.Axis{Label: "Limit on the rate (Hz)", Scale: chart.Log, Min: max(lowest/3, highest*1e-14), Max: highest}
}
