package limittext

import (
	"cmp"
	"math"

	"brine/lib/store"
)

const bandLegend = "Under the overburden only a band is excluded: it ends at the upper edge, and nothing is said of larger cross sections"

// These apply only under an overburden.
var (
	upperEdge  = column{"upper edge", "cm2", func(r *store.LimitRow) float64 { return cmp.Or(r.XsecOverburden, math.NaN()) }}
	unshielded = column{"unshielded", "cm2", func(r *store.LimitRow) float64 { return cmp.Or(r.XsecUnshielded, math.NaN()) }}
)

func describeOverburden(l *store.Limits) (lines []string) {
	if l.Overburden != "" {
		lines = append(lines, "Overburden: "+oneLine(l.Overburden)+"; "+oneLine(l.Transport)+" transport")
	} else if strengthRegion(l).limit.applies(l) {
		lines = append(lines, "Overburden: "+store.NoOverburden)
	}
	if mark := l.TransportMark(); mark != "" {
		lines = append(lines, mark+": for comparison with published searches only; it can exclude a true signal")
	}
	return lines
}
