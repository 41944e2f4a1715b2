// Package plots draws the natural picture of each kind of Brine file, and of
// histograms and graphs in any ROOT file, and writes the HTML report of a limit.
package plots

import (
	"io"
	"math"
	"path/filepath"

	"brine/internal/chart"
	"brine/lib/units"
)

// A Picture is ready to be written.
type Picture struct{ figure chart.Figure }

// Write draws the picture as "png", "svg" or "pdf".
func (p *Picture) Write(w io.Writer, format string) error { return p.figure.Write(w, format) }

// SetTitle replaces the title. Marks on historical responses stay.
func (p *Picture) SetTitle(title string) { p.figure.Title = title }

func newPicture(what, file string, panels ...chart.Panel) *Picture {
	return &Picture{chart.Figure{Title: what + ": " + filepath.Base(file), Panels: panels}}
}

func (p *Picture) note(text string) { p.figure.Notes = append(p.figure.Notes, text) }

// unitName is how an amplitude's unit reads on an axis.
func unitName(unit string) string {
	if unit == units.Raw {
		return "raw unit"
	}
	return unit
}

func measuredEnergyLabel(unit string) string {
	if unit == units.Raw {
		return "Amplitude E′ (raw units)"
	}
	return "Measured energy E′ (eV)"
}

func quantity(value float64, unit string) string { return chart.Number(value) + " " + unit }

// timeUnit picks the unit in which a duration reads best.
func timeUnit(seconds float64) (name string, perSecond float64) {
	switch {
	case seconds < 2e-3:
		return "µs", 1e6
	case seconds < 2:
		return "ms", 1e3
	}
	return "s", 1
}

func duration(seconds float64) string {
	name, perSecond := timeUnit(2 * seconds)
	return quantity(seconds*perSecond, name)
}

// ramp returns n values from first on, step apart.
func ramp(n int, first, step float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = first + float64(i)*step
	}
	return values
}

func mapped[T any](items []T, value func(T) float64) []float64 {
	values := make([]float64, len(items))
	for i, item := range items {
		values[i] = value(item)
	}
	return values
}

func centres(edges []float64) []float64 {
	values := make([]float64, max(0, len(edges)-1))
	for i := range values {
		values[i] = (edges[i] + edges[i+1]) / 2
	}
	return values
}

// naturalScale is logarithmic for values that are nowhere negative and span
// more than the given ratio.
func naturalScale(values []float64, ratio float64) chart.Scale {
	lo, hi := math.Inf(1), 0.0
	for _, v := range values {
		if v < 0 {
			return chart.Linear
		} else if v > 0 && !math.IsInf(v, 1) {
			lo, hi = min(lo, v), max(hi, v)
		}
	}
	if hi > ratio*lo {
		return chart.Log
	}
	return chart.Linear
}
