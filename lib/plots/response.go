package plots

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"brine/internal/chart"
	"brine/lib/dm"
	"brine/lib/response"
	"brine/lib/spectrum"
	"brine/lib/store"
)

// shownResponses fills three rows of two panels, with the spectrum.
const shownResponses = 5

// responseCurve is Δf of one kind of salt, per bin.
type responseCurve struct {
	energy         float64 // zero for a mixture
	label          string
	values, errors []float64
}

// Search draws the unsalted spectrum of spectra and scans and, with it, Δf at
// the salted energies nearest to those given, or at a few across their range.
func Search(name string, c *store.Combined, energies []float64) (*Picture, error) {
	cells := c.Data.Counts.Total()
	rates := spectrumOfCells(c.Bins, cells, c.Data.LiveSeconds.Total(), c.Header.Unit)
	curves, err := measuredResponses(c)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if len(curves) == 0 && len(energies) > 0 {
		return nil, fmt.Errorf("%s: has no salt, so no energies to choose from; name a salted spectrum or a scan too", name)
	}
	p := responsePicture(name, rates, curves, energies, response.Net)
	p.note(rates.summary(cells))
	return p, nil
}

func measuredResponses(c *store.Combined) ([]responseCurve, error) {
	if len(c.Nets) == 0 {
		return nil, nil
	}
	h := c.Header
	model, err := response.New(&c.Measurement, response.Detector{
		Sigma: h.Response.Sigma, DeltaTSeconds: h.Response.DtOFSeconds, Rho: h.Response.Rho,
		SampleRateHz: h.SampleRateHz, MergeSamples: h.Trigger.MergeSamples, MaxEnergy: h.Response.MaxEnergy,
	})
	if err != nil {
		return nil, err
	}
	var curves []responseCurve
	for i := range c.Nets {
		salt := &c.Nets[i].Salting
		signal, label, err := saltSignal(salt, h.Unit)
		if err != nil {
			return nil, err
		}
		folded, err := model.Fold(signal, response.Net)
		if err != nil {
			return nil, err
		}
		curve := responseCurve{energy: salt.Energy, label: label}
		for bin := range len(c.Bins) - 1 {
			width := c.Bins[bin+1] - c.Bins[bin]
			curve.values = append(curve.values, folded.Sum(bin, bin+1)/width)
			curve.errors = append(curve.errors, math.Sqrt(folded.Variance(bin, bin+1))/width)
		}
		curves = append(curves, curve)
	}
	return curves, nil
}

func saltSignal(salt *spectrum.Salting, unit string) (signal *dm.Signal, label string, err error) {
	switch salt.Signal {
	case "":
		signal, err = dm.Line(salt.Energy)
		return signal, saltLabel(salt.Energy, unit), err
	case spectrum.Listed:
		return nil, "", fmt.Errorf("its salts came from a list of several energies, which has no one Δf; draw each spectrum alone")
	}
	signal = new(dm.Signal)
	if err := json.Unmarshal([]byte(salt.Signal), signal); err != nil {
		return nil, "", err
	}
	return signal, "Salt: " + signal.String(), nil
}

func saltLabel(energy float64, unit string) string { return "Salt of " + quantity(energy, unit) }

// responsePicture gives each salt a panel of its own: their sizes differ by
// orders of magnitude, and their bands would hide each other.
func responsePicture(name string, rates rateSpectrum, curves []responseCurve, energies []float64, kind response.Kind) *Picture {
	if len(curves) == 0 {
		return newPicture("Spectrum", name, rates.panel())
	}
	shown := chooseResponses(curves, energies)
	p := newPicture("Spectrum and response", name, rates.panel())
	p.figure.Panels[0].Title = "Unsalted"
	contents := [][]float64{rates.counts}
	for _, curve := range shown {
		p.figure.Panels = append(p.figure.Panels, responsePanel(rates, curve, kind))
		contents = append(contents, curve.values)
	}
	for i := range p.figure.Panels {
		p.figure.Panels[i].X = energyAxis(rates.edges, rates.unit, contents...)
	}
	if len(shown) > 2 {
		p.figure.Columns = 2
	}
	p.note("The axes of the response are linear near zero and logarithmic beyond.")
	if len(shown) < len(curves) {
		p.note(fmt.Sprintf("These are %d of %d salts; --energies chooses others.", len(shown), len(curves)))
	}
	p.markHistorical(kind)
	return p
}

func responsePanel(rates rateSpectrum, curve responseCurve, kind response.Kind) chart.Panel {
	name := "Δf"
	if historical(kind) {
		name = string(kind)
	}
	peak := max(slices.Max(curve.values), -slices.Min(curve.values), slices.Max(curve.errors))
	series := chart.Series{Label: name + " ± standard error", Kind: chart.Steps, X: rates.edges, Y: curve.values}
	return chart.Panel{
		Title:  curve.label,
		Y:      chart.Axis{Label: name + " (per salt per " + unitName(rates.unit) + ")", Scale: chart.SignedLog, LinearBelow: peak / 10},
		Series: []chart.Series{{Kind: chart.Levels, Style: chart.Blue, Y: []float64{0}}, series.WithErrors(curve.errors)},
	}
}

// chooseResponses picks the curves nearest to the energies, or an even spread.
func chooseResponses(curves []responseCurve, energies []float64) []responseCurve {
	var picked []int
	for _, energy := range energies {
		distances := mapped(curves, func(c responseCurve) float64 { return math.Abs(c.energy - energy) })
		picked = append(picked, max(0, slices.Index(distances, slices.Min(distances))))
	}
	if n := min(len(curves), shownResponses); len(picked) == 0 {
		for i := range n {
			picked = append(picked, (2*i+1)*len(curves)/(2*n))
		}
	}
	var chosen []responseCurve
	for _, i := range slices.Compact(picked) {
		chosen = append(chosen, curves[i])
	}
	return chosen
}

func historical(kind response.Kind) bool {
	return kind == response.NoLiveTime || kind == response.ThreeSigma
}

func historicalMark(kind response.Kind) string {
	return fmt.Sprintf("HISTORICAL RESPONSE (%s): it ignores displaced events and is for comparison only.", kind)
}

func (p *Picture) markHistorical(kind response.Kind) {
	if historical(kind) {
		p.figure.Warning = historicalMark(kind)
	}
}
