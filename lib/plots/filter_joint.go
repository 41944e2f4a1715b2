package plots

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"brine/internal/chart"
	"brine/internal/waveform"
	"brine/lib/filter"
)

const (
	maxPairs = 6 // all those of four channels
	// bandWidth is the share of its frequency over which a cross spectrum is averaged.
	// Where the coherence is low, a single bin shows only chance.
	bandWidth = 0.05
)

// jointPanels returns those of a filter with several channels or with rivals. Channels,
// shapes and pairs take the styles in turn, since all panels share one legend.
func jointPanels(f *filter.Filter) (panels []chart.Panel, notes []string) {
	j, n := f.Joint, len(f.Template)
	byChannel := func(title, label string, curves [][]float64) chart.Panel {
		p := timePanel(title, label, curves[0], f.Pretrigger, f.SampleRateHz)
		p.Series = channelSeries(j.Channels, p.Series[0].X, curves)
		return p
	}
	height := "Stream units per " + unitName(f.Unit)
	template, rivals := byChannel("Template", height, j.Shapes[0].Pulse), byChannel("Rivals, where highest", height, j.Shapes[0].Pulse)
	zoom(&template, 0.005*f.Gain)
	rho := rhoPanels(f.Rho, f.SampleRateHz)
	for _, p := range rho {
		p.Series[0].Label, p.Series[0].Style = "shared pulse", chart.Style(len(j.Channels))
	}
	times := rivals.Series[0].X
	rivals.Series, rivals.X = nil, template.X
	for m, rival := range j.Shapes[1:] {
		s := chart.Series{Label: "rival " + rival.Name, Style: chart.Style(len(j.Channels) + 1 + m), X: times}
		s.Y = waveform.Tallest(rival.Pulse)
		rivals.Series = append(rivals.Series, s)
		s.X, s.Y = rho[0].Series[0].X, f.Responses(rival.Pulse)[0]
		rho[0].Series, rho[0].Title = append(rho[0].Series, s), "ρ, and the response to each rival"
	}
	panels = []chart.Panel{template, byChannel("Kernel", "Weight", j.Shapes[0].Kernel), rho[0], rho[1]}

	hz := ramp(len(f.PSD), 0, f.SampleRateHz/float64(n))
	noise, psds := noisePanel(hz, nil), make([][]float64, len(j.Channels))
	for c := range psds {
		psds[c] = j.CSD.PSD(c)
	}
	noise.Series = channelSeries(j.Channels, hz, psds)
	markBlindSpots(&noise, f, hz)
	if panels = append(panels, noise); len(j.Channels) > 1 {
		pairs := pairSpectra(j, hz)
		notes = append(notes, fmt.Sprintf("Pairs are averaged over %g %% in frequency. The phase of A × B is positive where B lags A.", 100*bandWidth))
		if len(pairs) > maxPairs {
			notes = append(notes, fmt.Sprintf("Of the %d pairs, the %d most coherent are drawn.", len(pairs), maxPairs))
		}
		panels = append(panels, pairPanels(pairs[:min(len(pairs), maxPairs)], noise.X, chart.Style(len(j.Channels)+len(j.Shapes)))...)
	}
	if rivals.Series != nil {
		panels = append(panels, rivals)
	}
	return panels, notes
}

func channelSeries(names []string, x []float64, curves [][]float64) (series []chart.Series) {
	for c, y := range curves {
		series = append(series, chart.Series{Label: names[c], Style: chart.Style(c), X: x, Y: y})
	}
	return series
}

// A pairSpectrum is the cross spectrum of two channels, in bands.
type pairSpectrum struct {
	label                             string
	hz, size, coherence, phaseDegrees []float64
}

// pairSpectra returns the most coherent pair first.
func pairSpectra(j *filter.Joint, hz []float64) (pairs []pairSpectrum) {
	for b := range j.Channels {
		for a := range b {
			p := pairSpectrum{label: j.Channels[a] + " × " + j.Channels[b]}
			for from, to := 1, 0; from < len(hz); from = to {
				to = min(len(hz), from+1+int(bandWidth*float64(from)))
				mean := func(a, b int) complex128 { return cmplxs.Sum(j.CSD[a][b][from:to]) / complex(float64(to-from), 0) }
				size, phase := cmplx.Polar(mean(a, b))
				p.hz, p.size = append(p.hz, (hz[from]+hz[to-1])/2), append(p.size, size)
				p.coherence, p.phaseDegrees = append(p.coherence, size*size/real(mean(a, a)*mean(b, b))), append(p.phaseDegrees, phase*180/math.Pi)
			}
			pairs = append(pairs, p)
		}
	}
	total := func(p pairSpectrum) float64 { return floats.Sum(p.coherence[:len(p.hz)-1]) } // Nyquist may be empty
	slices.SortStableFunc(pairs, func(p, q pairSpectrum) int { return cmp.Compare(total(q), total(p)) })
	return pairs
}

func pairPanels(pairs []pairSpectrum, frequency chart.Axis, first chart.Style) []chart.Panel {
	size := chart.Panel{Title: "Cross spectrum, one-sided", X: frequency, Y: chart.Axis{Label: "Size (stream units²/Hz)", Scale: chart.Log}, Empty: "No shared noise"}
	coherence := chart.Panel{Title: "Coherence", X: frequency, Y: chart.Axis{Label: "Shared part of the power", Max: 1}}
	phase := chart.Panel{Title: "Phase of the cross spectrum", X: frequency, Y: chart.Axis{Label: "Phase (degrees)", Min: -185, Max: 185}}
	for i, p := range pairs {
		series := func(kind chart.Kind, y []float64) chart.Series {
			return chart.Series{Label: p.label, Kind: kind, Style: first + chart.Style(i), X: p.hz, Y: y}
		}
		size.Series = append(size.Series, series(chart.Line, p.size))
		coherence.Series = append(coherence.Series, series(chart.Line, p.coherence))
		phase.Series = append(phase.Series, series(chart.Dots, p.phaseDegrees)) // a line would cross the panel at each wrap
	}
	return []chart.Panel{size, coherence, phase}
}
