package plots

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"brine/internal/chart"
	"brine/internal/usage"
	"brine/lib/internal/cut"
	"brine/lib/store"
)

// A dot is an event in the plane of two features.
type dot struct {
	x, y   float64
	passes bool
}

// Features draws the feature y of the events in an events file or a scan against x. Given
// conditions, written as for `hist --cut`, those that fail any are drawn apart.
func Features(f *store.File, x, y string, conditions ...string) (*Picture, error) {
	condition := strings.Join(conditions, ") && (")
	if len(conditions) > 1 {
		condition = "(" + condition + ")"
	}
	h, err := f.Header()
	if err != nil {
		return nil, err
	}
	selection, err := checkFeatures(f, h, []string{x, y}, condition)
	if err != nil {
		return nil, err
	}
	sample, events, passed := evenSample[dot]{stride: 1}, 0, 0
	if err := f.EachEntry("events", append([]string{x, y}, selection.Features...), func(values []float64) (err error) {
		d := dot{values[0], values[1], true}
		if condition != "" {
			if d.passes, err = selection.Keep(values[2:]); err != nil {
				return usage.Errorf("%s: --cut: %w", f.Name, err)
			}
		}
		if events++; d.passes {
			passed++
		}
		if sum := d.x + d.y; !math.IsNaN(sum) && !math.IsInf(sum, 0) {
			sample.add(d)
		}
		return nil
	}); err != nil {
		return nil, err
	}
	p := newPicture("Events", f.Name, featurePanel(sample.kept, featureLabel(x, h.Unit), featureLabel(y, h.Unit), condition != ""))
	if condition != "" {
		p.note(fmt.Sprintf("%d of %d events pass %s.", passed, events, condition))
	}
	if sample.seen < events {
		p.note(fmt.Sprintf("Left out for lack of a finite value: %d of %d events.", events-sample.seen, events))
	}
	p.noteStride(sample.stride)
	return p, nil
}

// checkFeatures returns the compiled condition, which is empty without one.
func checkFeatures(f *store.File, h *store.Header, names []string, condition string) (*cut.Cut, error) {
	isFlag, err := f.ScalarBranches("events")
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		if _, known := isFlag[name]; !known {
			return nil, usage.Errorf("%s: its events have no feature %q; use one of %s", f.Name, name, strings.Join(slices.Sorted(maps.Keys(isFlag)), ", "))
		}
	}
	if condition == "" {
		return new(cut.Cut), nil
	}
	selection, err := cut.Compile(condition, isFlag, h.Scale())
	if err != nil {
		return nil, usage.Errorf("%s: --cut: %w", f.Name, err)
	}
	return selection, nil
}

func featurePanel(dots []dot, xLabel, yLabel string, hasCut bool) chart.Panel {
	passing := chart.Series{Kind: chart.Dots}
	failing := chart.Series{Label: "fails the cut", Kind: chart.Dots, Style: chart.Amber}
	for _, d := range dots {
		s := &passing
		if !d.passes {
			s = &failing
		}
		s.X, s.Y = append(s.X, d.x), append(s.Y, d.y)
	}
	p := chart.Panel{
		X: featureAxis(xLabel, slices.Concat(passing.X, failing.X)), Y: featureAxis(yLabel, slices.Concat(passing.Y, failing.Y)),
		Series: []chart.Series{passing}, Empty: "No events",
	}
	if passing.Label = "passes the cut"; hasCut {
		p.Series = []chart.Series{failing, passing}
	}
	return p
}

// featureAxis has a place for every value, and keeps a few large ones from squeezing the rest.
func featureAxis(label string, values []float64) chart.Axis {
	axis, sizes := chart.Axis{Label: label}, mapped(values, math.Abs)
	if slices.Sort(sizes); len(sizes) == 0 {
		return axis
	}
	typical := sizes[len(sizes)/2]
	if spread := typical > 0 && sizes[len(sizes)-1] > 5*typical; spread && slices.Min(values) > 0 {
		axis.Scale = chart.Log
	} else if spread {
		axis.Scale, axis.LinearBelow = chart.SignedLog, typical
	}
	return axis
}

func featureLabel(name, unit string) string {
	switch {
	case name == "amp" || strings.HasPrefix(name, "amp_"):
		return name + " (" + unitName(unit) + ")"
	case slices.Contains([]string{"time", "width", "dt_prev", "dt_next"}, name):
		return name + " (s)"
	case name == store.Chi2Channel:
		return name + " (per degree of freedom)"
	}
	return name
}
