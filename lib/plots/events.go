package plots

import (
	"fmt"
	"slices"

	"brine/internal/chart"
	"brine/lib/spectrum"
	"brine/lib/store"
)

// Events draws the amplitudes of an events file against time, their spectrum,
// and χ² where the file has it.
func Events(f *store.File) (*Picture, error) {
	h, err := f.Header()
	if err != nil {
		return nil, err
	}
	if h.Response == nil {
		return nil, fmt.Errorf("%s: does not give the resolution; draw the output of `hist` instead", f.Name)
	}
	bins := spectrum.DefaultBins(h.Trigger.Threshold, h.Response.Sigma)
	cells := make([]float64, bins.Cells())
	sample := evenSample[store.Event]{stride: 1}
	if err := f.EachEvent(func(e store.Event) error {
		cells[bins.Cell(e.Amp)]++
		sample.add(e)
		return nil
	}); err != nil {
		return nil, err
	}
	liveSeconds := 0.0
	for _, run := range h.Runs {
		liveSeconds += run.LiveSeconds
	}
	rates := spectrumOfCells(bins, cells, liveSeconds, h.Unit)
	p := newPicture("Events", f.Name, timeline(h, sample.kept), rates.panel())
	if slices.ContainsFunc(sample.kept, func(e store.Event) bool { return e.Chi2 > 0 }) {
		p.figure.Panels = append(p.figure.Panels, chi2Panel(h, sample.kept))
	}
	p.note(rates.summary(cells))
	if len(h.Runs) > 1 {
		p.note(fmt.Sprintf("The %d runs lie over each other in time.", len(h.Runs)))
	}
	p.noteStride(sample.stride)
	return p, nil
}

func (p *Picture) noteStride(stride int) {
	if stride > 1 {
		p.note(fmt.Sprintf("The dots show one event in %d.", stride))
	}
}

// evenSample keeps evenly spaced events, at most maxMarks of them.
type evenSample[T any] struct {
	kept         []T
	seen, stride int
}

func (s *evenSample[T]) add(e T) {
	if len(s.kept) == maxMarks {
		for i := range maxMarks / 2 {
			s.kept[i] = s.kept[2*i]
		}
		s.kept, s.stride = s.kept[:maxMarks/2], 2*s.stride
	}
	if s.seen%s.stride == 0 {
		s.kept = append(s.kept, e)
	}
	s.seen++
}

// scatter draws events as dots, with the saturated ones apart.
func scatter(events []store.Event, x, y func(store.Event) float64) []chart.Series {
	plain := chart.Series{Label: "event", Kind: chart.Dots}
	saturated := chart.Series{Label: "saturated event", Kind: chart.Points, Style: chart.Blue}
	for _, e := range events {
		s := &plain
		if e.Saturated {
			s = &saturated
		}
		s.X, s.Y = append(s.X, x(e)), append(s.Y, y(e))
	}
	if len(saturated.X) == 0 {
		return []chart.Series{plain}
	}
	return []chart.Series{plain, saturated}
}

func amplitude(e store.Event) float64 { return e.Amp }

func amplitudeAxis(h *store.Header, events []store.Event) chart.Axis {
	return chart.Axis{Label: measuredEnergyLabel(h.Unit), Scale: naturalScale(append(mapped(events, amplitude), h.Trigger.Threshold), 8)}
}

func timeline(h *store.Header, events []store.Event) chart.Panel {
	p := chart.Panel{X: chart.Axis{Label: "Time in the run (s)"}, Y: amplitudeAxis(h, events), Empty: "No events"}
	if len(h.Salts) > 0 {
		p.Series = append(p.Series, chart.Series{
			Label: "salt, at its true energy", Kind: chart.Points, Style: chart.Red,
			X: mapped(h.Salts, func(s store.Salt) float64 { return float64(s.Sample) / h.SampleRateHz }),
			Y: mapped(h.Salts, func(s store.Salt) float64 { return s.Energy }),
		})
	}
	p.Series = append(p.Series, scatter(events, func(e store.Event) float64 { return float64(e.Sample) / h.SampleRateHz }, amplitude)...)
	p.Series = append(p.Series, chart.Series{Label: "threshold", Kind: chart.Levels, Style: chart.Green, Y: []float64{h.Trigger.Threshold}})
	return p
}

func chi2Panel(h *store.Header, events []store.Event) chart.Panel {
	chi2 := func(e store.Event) float64 { return e.Chi2 }
	return chart.Panel{
		X:      amplitudeAxis(h, events),
		Y:      chart.Axis{Label: "χ² per degree of freedom", Scale: naturalScale(mapped(events, chi2), 8)},
		Series: scatter(events, amplitude, chi2),
	}
}
