package plots

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"brine/internal/chart"
	"brine/lib/spectrum"
	"brine/lib/store"
)

// Spectrum draws one spectrum file, salted or not.
func Spectrum(f *store.File) (*Picture, error) {
	var sum store.Sum
	if err := sum.Add(f); err != nil {
		return nil, err
	}
	tally, err := sum.Spectrum()
	if err != nil {
		return nil, err
	}
	cells := tally.Counts.Total()
	rates := spectrumOfCells(sum.Bins, cells, tally.LiveSeconds.Total(), sum.Header.Unit)
	p := newPicture("Spectrum", f.Name, rates.panel())
	p.note(rates.summary(cells))
	if tally.Role == spectrum.Salted {
		p.SetTitle("Salted s" + p.figure.Title[1:])
		p.note(fmt.Sprintf("%.0f salts. Name the unsalted spectrum too, to see Δf.", tally.Salts.Total()))
	}
	return p, nil
}

// rateSpectrum is counts per bin over a live time.
type rateSpectrum struct {
	edges, counts []float64
	liveSeconds   float64
	unit          string
}

func spectrumOfCells(edges, cells []float64, liveSeconds float64, unit string) rateSpectrum {
	return rateSpectrum{edges, cells[1 : len(cells)-1], liveSeconds, unit}
}

func (r rateSpectrum) summary(cells []float64) string {
	text := fmt.Sprintf("%.0f events in %s of live time", floats.Sum(cells), duration(r.liveSeconds))
	if outside := cells[0] + cells[len(cells)-1]; outside > 0 {
		text += fmt.Sprintf(", %.0f of them outside the bins", outside)
	}
	return text + "."
}

func (r rateSpectrum) panel() chart.Panel {
	rates, errors := make([]float64, len(r.counts)), make([]float64, len(r.counts))
	for i, count := range r.counts {
		exposure := r.liveSeconds * (r.edges[i+1] - r.edges[i])
		rates[i], errors[i] = count/exposure, math.Sqrt(count)/exposure
	}
	series := chart.Series{Label: "spectrum ± √N", Kind: chart.Steps, X: r.edges, Y: rates}
	if filled := floats.Count(positive, r.counts); filled <= 150 { // sparse steps are mostly walls
		series.Kind, series.X = chart.Points, centres(r.edges)
	}
	return chart.Panel{
		X:      energyAxis(r.edges, r.unit, r.counts),
		Y:      chart.Axis{Label: "dR/dE′ (Hz/" + unitName(r.unit) + ")", Scale: chart.Log},
		Series: []chart.Series{series.WithErrors(errors)},
		Empty:  "No events in the bins",
	}
}

// energyAxis spans the bins up to a little past the last in which any curve is
// not zero. The default bins reach far beyond most data.
func energyAxis(edges []float64, unit string, curves ...[]float64) chart.Axis {
	axis := chart.Axis{Label: measuredEnergyLabel(unit)}
	if len(edges) < 2 {
		return axis
	}
	used := 0
	for _, curve := range curves {
		for i, value := range curve {
			if value != 0 {
				used = max(used, i+1)
			}
		}
	}
	shown := edges
	if used > 0 {
		shown = edges[:min(len(edges), used+used/20+3)]
	}
	axis.Min, axis.Max = shown[0], slices.Max(shown)
	if axis.Min > 0 && axis.Max > 12*axis.Min {
		axis.Scale = chart.Log
	}
	return axis
}
