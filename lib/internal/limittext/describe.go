// Package limittext writes limits as text: a table to read, TSV, and a HEPData
// submission. Each says how the limits were made and carries their warnings.
package limittext

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"brine/lib/dm"
	"brine/lib/store"
)

var methodNames = map[string]string{"optimum": "optimum interval", "maxgap": "maximum gap", "window": "Poisson window"}

// column is one quantity of every row.
type column struct {
	name, unit string
	value      func(*store.LimitRow) float64
}

// applies reports whether the column has a meaning in any row.
func (c column) applies(l *store.Limits) bool {
	return slices.ContainsFunc(l.Rows, func(r store.LimitRow) bool { return !math.IsNaN(c.value(&r)) })
}

// region is the excluded region in terms of one quantity.
type region struct{ limit, ceiling, shot, linear column }

func rateRegion() region {
	return newRegion("rate", "Hz", func(r *store.LimitRow) [4]float64 {
		return [4]float64{r.Rate, r.RateCeiling, r.RateShot, r.RateLinear}
	})
}

func crossSectionRegion() region {
	return newRegion("cross section", "cm2", func(r *store.LimitRow) [4]float64 {
		return [4]float64{r.Xsec, r.XsecCeiling, r.XsecShot, r.XsecLinear}
	})
}

func newRegion(name, unit string, values func(*store.LimitRow) [4]float64) region {
	pick := func(i int) column {
		return column{name, unit, func(r *store.LimitRow) float64 { return values(r)[i] }}
	}
	g := region{limit: pick(0), ceiling: pick(1), shot: pick(2), linear: pick(3)}
	g.ceiling.value = func(r *store.LimitRow) float64 {
		v := values(r)
		if math.IsInf(v[0], 1) && !math.IsNaN(v[1]) {
			return v[0] // a range that never starts has no end
		}
		return v[1]
	}
	return g
}

func scaleColumn(l *store.Limits) column {
	coupling := l.Traits().Coupling
	unit := map[dm.Coupling]string{dm.RatePerMass: "1/(kg day)"}[coupling]
	return column{string(coupling), unit, func(r *store.LimitRow) float64 { return r.Scale }}
}

func percent(cl float64) string { return fmt.Sprintf("%.7g%%", 100*cl) }

func signalName(l *store.Limits) string {
	if l.Traits().Axis == dm.MassAxis {
		return l.Traits().Noun + " in " + l.Header.Target
	}
	return l.Traits().Noun
}

// describe returns the lines that head every output.
func describe(l *store.Limits) []string {
	lines := []string{fmt.Sprintf("Upper limits at %s CL on %s, by %s", percent(l.CL), signalName(l), methodNames[l.Method])}
	var data []string
	if seconds := l.LiveSeconds.Total(); seconds > 0 {
		data = append(data, fmt.Sprintf("live time %.5g s", seconds))
	}
	if l.ExposureKgDays > 0 {
		data = append(data, fmt.Sprintf("exposure %.4g kg.day", l.ExposureKgDays))
	}
	data = append(data, fmt.Sprintf("range %.5g to %.5g %s", l.Lo, l.Hi, l.Header.Unit))
	if l.NoiseEdge != nil {
		data = append(data, fmt.Sprintf("noise peak ends at %.3g %s", *l.NoiseEdge, l.Header.Unit))
	}
	lines = append(lines, "Data: "+strings.Join(data, ", "))
	if l.Halo != "" {
		lines = append(lines, "Halo: "+l.Halo)
	}
	switch {
	case l.Historical():
		lines = append(lines, fmt.Sprintf("HISTORICAL RESPONSE %s: for comparison with past searches only; it can exclude a true signal", l.ResponseKind))
	case l.ResponseKind == "smear":
		lines = append(lines, "Response: a Gaussian resolution and efficiencies, not measured by salting; pile-up is not considered")
	}
	return lines
}

// describeWithWarnings is for outputs that are read apart from stderr.
func describeWithWarnings(l *store.Limits) []string {
	lines := describe(l)
	for _, warning := range l.Warnings {
		lines = append(lines, "Warning: "+oneLine(warning))
	}
	return lines
}

// oneLine keeps a file name inside a warning from breaking a comment.
func oneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.IsSpace(r) {
			return ' '
		}
		return r
	}, text)
}
