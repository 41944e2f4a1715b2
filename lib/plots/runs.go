package plots

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"brine/internal/chart"
	"brine/lib/spectrum"
	"brine/lib/store"
)

// maxNamedRuns is the most runs that a picture tells apart by name.
const maxNamedRuns = 12

// runView is an unsalted run with its timeline.
type runView struct {
	*store.Run
	intervals []store.Interval
	whole     store.Interval
}

// runViews lists the runs that have a timeline, by name, whatever the order of their files.
func runViews(h *store.Header) []runView {
	type source struct {
		run     int64
		channel int32
	}
	intervals := map[source][]store.Interval{}
	for _, v := range h.Timeline.Thinned() {
		intervals[source{v.Run, v.Channel}] = append(intervals[source{v.Run, v.Channel}], v)
	}
	var views []runView
	for i := range h.Runs {
		run := &h.Runs[i]
		if own := intervals[source{run.ID, run.Channel}]; run.Role == spectrum.Unsalted && own != nil {
			view := runView{run, own, own[0]}
			for _, next := range own[1:] {
				view.whole.Join(&next)
			}
			views = append(views, view)
		}
	}
	slices.SortFunc(views, func(a, b runView) int {
		return cmp.Or(cmp.Compare(len(a.Source), len(b.Source)), cmp.Compare(a.Source, b.Source), cmp.Compare(a.ID, b.ID), cmp.Compare(a.Channel, b.Channel))
	})
	return views
}

var deadCauses = []struct {
	name    string
	seconds func(store.DeadSeconds) float64
}{
	{"segment edges", func(d store.DeadSeconds) float64 { return d.Edges }},
	{"ADC on its rail", func(d store.DeadSeconds) float64 { return d.Rail }},
	{"constant fill", func(d store.DeadSeconds) float64 { return d.Fill }},
	{"NaN or Inf", func(d store.DeadSeconds) float64 { return d.Bad }},
	{"vetoes", func(d store.DeadSeconds) float64 { return d.Veto }},
}

// deadTimeText sums the dead time of the unsalted runs by cause. It is empty if there is none.
func deadTimeText(h *store.Header) string {
	var parts []string
	for _, cause := range deadCauses {
		seconds := 0.0
		for i := range h.Runs {
			if run := &h.Runs[i]; run.Role == spectrum.Unsalted {
				seconds += cause.seconds(run.Known().Dead)
			}
		}
		if seconds > 0 {
			parts = append(parts, fmt.Sprintf("%s %.4g s", cause.name, seconds))
		}
	}
	return strings.Join(parts, ", ")
}

// Runs draws the live fraction, the noise and the event rate against time and by
// run, with the dead time by cause, for events, a spectrum, a scan or limits.
func Runs(name string, h *store.Header) (*Picture, error) {
	runs := runViews(h)
	if len(runs) == 0 || h.Response == nil {
		return nil, fmt.Errorf("%s: has no record of unsalted runs against time; give what this release's trigger or saltscan made of a plain stream", name)
	}
	live := func(v store.Interval) float64 { return v.LiveSeconds / (v.EndSeconds - v.StartSeconds) }
	rate := func(v store.Interval) float64 { return v.Events / v.LiveSeconds }
	noise := func(v store.Interval) float64 {
		if v.LiveSeconds == 0 {
			return math.NaN()
		}
		return v.Noise
	}
	liveAxis := chart.Axis{Label: "Live fraction", Min: -0.03, Max: 1.03}
	noiseAxis, rateAxis := chart.Axis{Label: "Noise (" + unitName(h.Unit) + ")"}, chart.Axis{Label: "Event rate (Hz)"}
	sigma := chart.Series{Label: "predicted σ", Kind: chart.Levels, Style: chart.Grey, Y: []float64{h.Response.Sigma}}

	var dead []chart.Series
	for i, cause := range deadCauses {
		share := func(r runView) float64 {
			d := r.Known().Dead
			return 100 * cause.seconds(d) / (r.LiveSeconds + d.Total())
		}
		if s := byRun(runs, share); slices.Max(s.Y) != 0 {
			s.Label, s.Style = "dead: "+cause.name, chart.Red+chart.Style(i)
			dead = append(dead, s)
		}
	}
	whole := func(value func(store.Interval) float64) chart.Series {
		return byRun(runs, func(r runView) float64 { return value(r.whole) })
	}
	runAxis := chart.Axis{Label: "Run, in order of name", Min: 0.5, Max: float64(len(runs)) + 0.5, Whole: true}
	p := newPicture("Runs", name,
		againstTime(runs, liveAxis, live), chart.Panel{X: runAxis, Y: liveAxis, Series: []chart.Series{whole(live)}},
		againstTime(runs, noiseAxis, noise, sigma), chart.Panel{X: runAxis, Y: noiseAxis, Series: []chart.Series{sigma, whole(noise)}},
		againstTime(runs, rateAxis, rate), chart.Panel{X: runAxis, Y: rateAxis, Series: []chart.Series{whole(rate)}},
		chart.Panel{X: runAxis, Y: chart.Axis{Label: "Dead time (%)"}, Series: dead, Empty: "No dead time"},
		chart.Panel{X: runAxis, Y: chart.Axis{Label: "Saturation (" + unitName(h.Unit) + ")"}, Empty: "The ADC's range is unknown", Series: []chart.Series{
			byRun(runs, func(r runView) float64 { return cmp.Or(r.Known().MaxEnergy, math.NaN()) }),
		}})
	p.figure.Columns = 2
	noteRuns(p, h, runs)
	return p, nil
}

func noteRuns(p *Picture, h *store.Header, runs []runView) {
	if text := deadTimeText(h); text != "" {
		p.note("Dead time: " + text + ".")
	}
	if len(runs) <= maxNamedRuns {
		var names []string
		for i, r := range runs {
			names = append(names, fmt.Sprintf("%d: %s", i+1, cmp.Or(r.Source, fmt.Sprint("run ", r.ID))))
		}
		p.note(strings.Join(names, "; "))
	}
	missing := -len(runs)
	for i := range h.Runs {
		if h.Runs[i].Role == spectrum.Unsalted && h.Runs[i].LiveSeconds+h.Runs[i].Known().Dead.Total() > 0 {
			missing++
		}
	}
	if missing > 0 {
		p.note(fmt.Sprintf("Runs not drawn, because Brine 0.1.0 triggered on them: %d.", missing))
	}
}

func byRun(runs []runView, value func(runView) float64) chart.Series {
	s := chart.Series{Kind: chart.Points, X: ramp(len(runs), 1, 1), Y: mapped(runs, value)}
	if len(runs) > 500 {
		s.Kind = chart.Line // which keeps the extremes of each column of pixels, and no more
	}
	return s
}

// againstTime lays the runs end to end.
func againstTime(runs []runView, y chart.Axis, value func(store.Interval) float64, beneath ...chart.Series) chart.Panel {
	steps, joins := chart.Series{Kind: chart.Steps, X: []float64{0}}, chart.Series{Label: "start of a run", Kind: chart.Verticals, Style: chart.Sky}
	seconds := 0.0
	for i, r := range runs {
		if i > 0 && len(runs) <= maxNamedRuns {
			joins.X = append(joins.X, seconds)
		}
		for _, v := range r.intervals {
			seconds += v.EndSeconds - v.StartSeconds
			steps.X, steps.Y = append(steps.X, seconds), append(steps.Y, value(v))
		}
	}
	if joins.X != nil {
		beneath = append(beneath, joins)
	}
	return chart.Panel{X: chart.Axis{Label: "Time, runs end to end (s)"}, Y: y, Series: append(beneath, steps), Empty: "No live time"}
}
