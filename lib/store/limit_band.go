package store

import (
	"fmt"
	"slices"

	"brine/lib/dm"
	"brine/rootio"
)

// NoOverburden is what outputs say of the overburden beside cross sections and couplings that ignore it.
const NoOverburden = "not considered, so the excluded region has no upper edge"

// TransportMark is what every output says of a transport that is for comparison
// only, or "" if there is none.
func (d *LimitDetails) TransportMark() string {
	if d.Transport != string(dm.Straight) {
		return ""
	}
	return "STRAIGHT-LINE TRANSPORT"
}

// withBand adds the upper edge under an overburden. The lower one then no longer
// follows from the other branches.
func (l *Limits) withBand(fields []field[LimitRow]) []field[LimitRow] {
	if l.Overburden == "" {
		return fields
	}
	fields = append(slices.Clone(fields),
		bind("xsec_overburden", func(r *LimitRow) *float64 { return &r.XsecOverburden }),
		bind("xsec_unshielded", func(r *LimitRow) *float64 { return &r.XsecUnshielded }))
	lower := &fields[slices.IndexFunc(fields, func(f field[LimitRow]) bool { return f.name == "xsec_upper" })]
	lower.fill = bind(lower.name, func(r *LimitRow) *float64 { return &r.XsecFloor }).fill
	return fields
}

// bandCurves returns the upper edge, and the outline of each stretch of masses
// that have a band: xsec_region, xsec_region_2 and so on.
func (l *Limits) bandCurves() (graphs []rootio.Object) {
	graph := func(name, title string) *rootio.Graph {
		return &rootio.Graph{
			Name: name, XLabel: "mass (GeV)", YLabel: "cross section (cm^{2})",
			Title: l.title(fmt.Sprintf("%s at %.4g%% CL", title, 100*l.CL)),
		}
	}
	edge := graph("xsec_overburden_curve", "upper edge from the overburden")
	for rows := l.Rows; len(rows) > 0; rows = rows[1:] {
		name, n := "xsec_region", 0
		if len(graphs) > 0 {
			name = fmt.Sprintf("%s_%d", name, len(graphs)+1)
		}
		region := graph(name, "excluded region")
		for ; n < len(rows) && drawable(rows[n].XsecOverburden); n++ {
			edge.X, edge.Y = append(edge.X, rows[n].MassGeV), append(edge.Y, rows[n].XsecOverburden)
			region.X, region.Y = append(region.X, rows[n].MassGeV), append(region.Y, rows[n].XsecUpper())
		}
		if n == 0 {
			continue
		}
		for _, r := range slices.Backward(rows[:n]) {
			region.X, region.Y = append(region.X, r.MassGeV), append(region.Y, r.XsecOverburden)
		}
		region.X, region.Y = append(region.X, region.X[0]), append(region.Y, region.Y[0])
		graphs, rows = append(graphs, region), rows[n-1:]
	}
	if len(graphs) == 0 {
		return nil
	}
	return append(graphs, edge)
}
