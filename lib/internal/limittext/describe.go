// Package limittext writes limits as text: a table to read, TSV, and a HEPData
// submission. Each says how the limits were made and carries their warnings.
package limittext

import (
	"cmp"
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
type region struct{ upper, limit, ceiling, shot, linear column }

func rateRegion() region { return newRegion("rate", "Hz", (*store.LimitRow).Rates) }

// strengthRegion is in the cross section or the coupling.
func strengthRegion(l *store.Limits) region {
	name, unit := cmp.Or(strings.TrimSuffix(l.Traits().Quantity, " per nucleon"), "cross section"), "cm2"
	if l.Traits().Coupling == dm.Constant {
		unit = ""
	}
	return newRegion(name, unit, (*store.LimitRow).Strengths)
}

func scaleRegion(l *store.Limits) region {
	name, unit, none := dm.RatePerMass, "1/(kg day)", math.NaN()
	if l.Traits().Coupling == dm.Multiple {
		name, unit = dm.Multiple, ""
	}
	return newRegion(string(name), unit, func(r *store.LimitRow) store.Region {
		return store.Region{Upper: r.ScaleUpper(), Limit: r.Scale, Ceiling: none, Shot: none, Linear: none}
	})
}

func newRegion(name, unit string, of func(*store.LimitRow) store.Region) region {
	pick := func(edge func(store.Region) float64) column {
		return column{name, unit, func(r *store.LimitRow) float64 { return edge(of(r)) }}
	}
	return region{
		upper: pick(func(g store.Region) float64 { return g.Upper }),
		limit: pick(func(g store.Region) float64 { return g.Limit }),
		ceiling: pick(func(g store.Region) float64 {
			if math.IsInf(g.Limit, 1) && !math.IsNaN(g.Ceiling) {
				return g.Limit // a range that never starts has no end
			}
			return g.Ceiling
		}),
		shot:   pick(func(g store.Region) float64 { return g.Shot }),
		linear: pick(func(g store.Region) float64 { return g.Linear }),
	}
}

// hasPileUp is false for an event list, whose upper limit is just its limit.
func hasPileUp(l *store.Limits) bool { return rateRegion().ceiling.applies(l) }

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
	if l.ScaleError > 0 {
		lines = append(lines, "Energy scale: the weakest limits within "+percent(l.ScaleError))
	}
	if l.Assumptions != "" {
		lines = append(lines, "Signal: "+l.Traits().Quantity+"; "+oneLine(l.Assumptions))
	}
	if l.Halo != "" {
		lines = append(lines, "Halo: "+l.Halo)
	}
	lines = append(lines, describeOverburden(l)...)
	switch {
	case l.Historical():
		lines = append(lines, fmt.Sprintf("HISTORICAL RESPONSE %s: for comparison with past searches only; it can exclude a true signal", l.ResponseKind))
	case l.ResponseKind == "smear":
		lines = append(lines, "Response: a Gaussian resolution and efficiencies, not measured by salting; pile-up is not considered")
	}
	if mark := l.AcceptedMark(); mark != "" {
		lines = append(lines, oneLine(mark)+": these limits may be too strong; the warnings say why")
	}
	return lines
}

// describeInFull is for outputs that are read apart from stderr.
func describeInFull(l *store.Limits) []string {
	lines := describe(l)
	for _, warning := range l.Warnings {
		lines = append(lines, "Warning: "+oneLine(warning))
	}
	for _, note := range l.Notes {
		lines = append(lines, "Note: "+oneLine(note))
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
