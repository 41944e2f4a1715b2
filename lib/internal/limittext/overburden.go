package limittext

import (
	"math"

	"brine/lib/store"
)

const bandLegend = "Under the overburden only a band is excluded: it ends at the upper edge, and nothing is said of larger cross sections"

// upperEdge applies only under an overburden.
var upperEdge = column{"upper edge", "cm2", func(r *store.LimitRow) float64 {
	if r.XsecOverburden == 0 {
		return math.NaN()
	}
	return r.XsecOverburden
}}

func describeOverburden(l *store.Limits) (lines []string) {
	if l.Overburden != "" {
		lines = append(lines, "Overburden: "+oneLine(l.Overburden)+"; "+oneLine(l.Transport)+" transport")
	}
	if mark := l.TransportMark(); mark != "" {
		lines = append(lines, mark+": for comparison with published searches only; it can exclude a true signal")
	}
	return lines
}
