package plots

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"brine/internal/chart"
	"brine/lib/store"
	"brine/lib/units"
)

// Stretch selects what Stream draws. What is nil or empty is chosen to show the
// first salt, or else the first event.
type Stretch struct {
	Run          *int64
	Channel      string
	From, Length *units.Duration
	// Events, if set, holds the triggers to mark.
	Events *store.File
}

// maxMarks bounds the memory for the events in one picture.
const maxMarks = 200_000

// Stream draws a stretch of a raw or filtered stream, in memory that does not
// depend on its length. It stops reading at the end of the stretch.
func Stream(r *store.StreamReader, s Stretch) (*Picture, error) {
	h := r.Header
	if len(h.Segments) == 0 {
		return newPicture("Stream", r.Name, chart.Panel{
			X: chart.Axis{Label: "Time (s)"}, Y: chart.Axis{Label: measuredEnergyLabel(h.Unit)}, Empty: "The stream has no samples",
		}), nil
	}
	channels, err := s.channels(r)
	if err != nil {
		return nil, err
	}
	if err := s.checkEvents(r); err != nil {
		return nil, err
	}
	window, err := s.window(r)
	if err != nil {
		return nil, err
	}
	r.Select(channels...)
	traces, err := readEnvelopes(r, window, len(channels))
	if err != nil {
		return nil, err
	}
	panels := make([]chart.Panel, len(channels))
	for i, c := range channels {
		view := streamView{h, window, h.Channels[c].Name, h.Channels[c].Name, traces[i]}
		if len(channels) > 1 {
			view.label = "samples" // the panels share one legend
		}
		if panels[i], err = view.panel(s.Events); err != nil {
			return nil, err
		}
	}
	p := newPicture("Stream", r.Name, panels...)
	if h.Kind == store.KindFiltered {
		p = newPicture("Filtered stream", r.Name, panels...)
	}
	note := fmt.Sprintf("Run %d, samples %d to %d.", window.Run, window.Start, window.End-1)
	if group := traces[0].samplesPerColumn; group > 1 {
		note += fmt.Sprintf(" Drawn in groups of %d samples.", group)
	}
	p.note(note)
	return p, nil
}

// maxStreamPanels keeps the channels within one page.
const maxStreamPanels = 8

// channels returns the one that is asked for or stands out, and else all.
func (s Stretch) channels(r *store.StreamReader) ([]int, error) {
	channel, err := r.FindChannel(s.Channel)
	if err == nil || s.Channel != "" || len(r.Header.Channels) > maxStreamPanels {
		return []int{channel}, err
	}
	all := make([]int, len(r.Header.Channels))
	for c := range all {
		all[c] = c
	}
	return all, nil
}

func (s Stretch) checkEvents(r *store.StreamReader) error {
	if s.Events == nil {
		return nil
	}
	events, err := s.Events.Header()
	if err != nil {
		return err
	}
	for _, run := range events.Runs {
		if slices.ContainsFunc(r.Header.Runs, func(other store.Run) bool { return other.ID == run.ID }) {
			return nil
		}
	}
	return fmt.Errorf("%s: its events are from other runs than those of %s; give the events of that stream", s.Events.Name, r.Name)
}

// extent returns the first run that is wanted, from its first to its last sample.
func (s Stretch) extent(r *store.StreamReader) (store.Segment, error) {
	segments := r.Header.Segments
	first := slices.IndexFunc(segments, func(g store.Segment) bool { return s.Run == nil || g.Run == *s.Run })
	if first < 0 {
		return store.Segment{}, fmt.Errorf("%s: has no samples of run %d; list its runs with `rview dump FILE runs`", r.Name, *s.Run)
	}
	whole := segments[first]
	for _, g := range segments[first:] {
		if g.Run == whole.Run {
			whole.End = g.End
		}
	}
	return whole, nil
}

func (s Stretch) window(r *store.StreamReader) (store.Segment, error) {
	h := r.Header
	whole, err := s.extent(r)
	if err != nil {
		return whole, err
	}
	length := int64(16384)
	if s.Length != nil {
		length = max(1, s.Length.Samples(h.SampleRateHz))
	} else if h.Response != nil {
		length = int64(min(max(100*h.Response.DtOFSeconds*h.SampleRateHz, 200), 1<<22))
	}
	window := whole
	if s.From != nil {
		window.Start = s.From.Samples(h.SampleRateHz)
	} else {
		focus, err := s.focus(h, whole, length)
		if err != nil {
			return whole, err
		}
		window.Start = max(whole.Start, min(focus-length/3, whole.End-length))
	}
	window.End = min(whole.End, window.Start+length)
	if window.Len() <= 0 || window.End <= whole.Start {
		return whole, fmt.Errorf("%s: run %d lasts from %.9g s to %.9g s; start the stretch within that",
			r.Name, whole.Run, float64(whole.Start)/h.SampleRateHz, float64(whole.End)/h.SampleRateHz)
	}
	return window, nil
}

var errFound = errors.New("found")

// focus returns a sample worth seeing, past the dead time at the start of a run.
func (s Stretch) focus(h *store.Header, run store.Segment, length int64) (int64, error) {
	live := run.Start
	if h.Response != nil {
		live += int64(h.Response.Pretrigger)
	}
	for _, salt := range h.Salts {
		if salt.Run == run.Run && salt.Sample >= live {
			return salt.Sample, nil
		}
	}
	focus := live + length/3
	if s.Events == nil {
		return focus, nil
	}
	err := s.Events.EachEvent(func(e store.Event) error {
		if e.Run != run.Run {
			return nil
		}
		focus = e.Sample
		return errFound
	})
	if errors.Is(err, errFound) {
		err = nil
	}
	return focus, err
}

type streamView struct {
	header  *store.Header
	window  store.Segment
	channel string
	label   string // of the trace, in the legend
	trace   envelope
}

// time is a sample's place on the axis.
func (v streamView) time(sample int64) float64 {
	_, perSecond := timeUnit(float64(v.window.Len()) / v.header.SampleRateHz)
	return float64(sample-v.window.Start) / v.header.SampleRateHz * perSecond
}

func (v streamView) holds(run, sample int64) bool {
	return run == v.window.Run && sample >= v.window.Start && sample < v.window.End
}

// inEnergy reports whether the samples are on the scale of the events.
func (v streamView) inEnergy() bool {
	return v.header.Frames || v.header.Kind == store.KindFiltered && v.channel == store.AmpChannel
}

func (v streamView) panel(events *store.File) (chart.Panel, error) {
	h := v.header
	unit, _ := timeUnit(float64(v.window.Len()) / h.SampleRateHz)
	origin := "in the run"
	if v.window.Start > 0 {
		origin = fmt.Sprintf("after %.9g s", float64(v.window.Start)/h.SampleRateHz)
	}
	panel := chart.Panel{
		X:      chart.Axis{Label: "Time " + origin + " (" + unit + ")", Max: v.time(v.window.End)},
		Y:      chart.Axis{Label: v.valueLabel()},
		Series: v.traceSeries(),
		Empty:  "No live samples in this stretch",
	}
	salts := chart.Series{Label: "salt", Kind: chart.Verticals, Style: chart.Red}
	for _, salt := range h.Salts {
		if v.holds(salt.Run, salt.Sample) {
			salts.X = append(salts.X, v.time(salt.Sample))
		}
	}
	if len(salts.X) > 0 {
		panel.Series = slices.Insert(panel.Series, len(panel.Series)-1, salts) // under the pulse that it marks
	}
	if events != nil {
		triggers, err := v.triggerSeries(events)
		if err != nil {
			return panel, err
		}
		panel.Series = append(panel.Series, triggers...)
	}
	return panel, nil
}

func (v streamView) valueLabel() string {
	switch {
	case v.header.Frames && len(v.header.Channels) > 1:
		return v.channel + " (" + unitName(v.header.Unit) + ")"
	case v.inEnergy():
		return measuredEnergyLabel(v.header.Unit)
	case v.header.Kind == store.KindFiltered && v.channel == store.Chi2Channel:
		return "χ² per degree of freedom"
	case v.header.Kind == store.KindFiltered:
		return v.channel + " (" + unitName(v.header.Unit) + ")"
	}
	return v.channel + " (stream units)"
}

// traceSeries draws the extremes of each column. A raw stream also gets their
// mean, in which a pulse can rise from the broadband noise.
func (v streamView) traceSeries() []chart.Series {
	extremes, mean := chart.Series{Label: v.label}, chart.Series{Label: v.label + ", mean"}
	dead := chart.Series{Label: "gap or dead time", Kind: chart.Stripe, Style: chart.Grey}
	for i, low := range v.trace.low {
		start := v.window.Start + int64(i)*v.trace.samplesPerColumn
		from, to := v.time(start), v.time(start+v.trace.samplesPerColumn)
		middle := (from + v.time(start+v.trace.samplesPerColumn-1)) / 2
		extremes.X, extremes.Y = append(extremes.X, middle, middle), append(extremes.Y, low, v.trace.high[i])
		mean.X, mean.Y = append(mean.X, middle), append(mean.Y, v.trace.sum[i]/v.trace.count[i])
		incomplete := v.trace.count[i] < float64(min(v.trace.samplesPerColumn, v.window.End-start))
		if last := len(dead.X) - 1; incomplete && last > 0 && dead.X[last] == from {
			dead.X[last] = to
		} else if incomplete {
			dead.X = append(dead.X, from, to)
		}
	}
	var all []chart.Series
	if len(dead.X) > 0 {
		all = append(all, dead)
	}
	if v.inEnergy() || v.trace.samplesPerColumn == 1 {
		return append(all, extremes)
	}
	extremes.Label, extremes.Kind = v.label+", extremes", chart.FaintLine
	return append(all, extremes, mean)
}

// triggerSeries marks events at their amplitude, or above a raw trace.
func (v streamView) triggerSeries(events *store.File) ([]chart.Series, error) {
	marks := chart.Series{Label: "trigger", Kind: chart.Points, Style: chart.Blue}
	err := events.EachEvent(func(e store.Event) error {
		if v.holds(e.Run, e.Sample) {
			marks.X, marks.Y = append(marks.X, v.time(e.Sample)), append(marks.Y, e.Amp)
		}
		if len(marks.X) > maxMarks {
			return fmt.Errorf("%s: more than the limit of %d events lie in this stretch; draw a shorter one", events.Name, maxMarks)
		}
		return nil
	})
	if v.inEnergy() {
		threshold := chart.Series{Label: "threshold", Kind: chart.Levels, Style: chart.Green, Y: []float64{events.Meta.Trigger.Threshold}}
		return []chart.Series{threshold, marks}, err
	}
	live := slices.DeleteFunc(slices.Concat(v.trace.low, v.trace.high), math.IsNaN)
	if len(live) > 0 {
		marks.Y = ramp(len(marks.X), floats.Max(live)+0.08*(floats.Max(live)-floats.Min(live)), 0)
	}
	return []chart.Series{marks}, err
}
