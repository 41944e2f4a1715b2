package plots

import (
	"fmt"

	"brine/internal/chart"
	"brine/internal/shellline"
	"brine/lib/store"
	"brine/lib/units"
)

// reportFilter is the part of a report that shows the filter behind the limits.
type reportFilter struct {
	Command string
	Facts   [][2]string
	Picture reportPicture
}

func (page *reportPage) addFilter(h *store.Header) (err error) {
	r := h.Response
	if r == nil || r.Filter == "" || len(r.Rho) == 0 || h.Trigger != nil && h.Trigger.Mode == store.ForeignMode {
		return nil
	}
	gain := "none: amplitudes are in stream units"
	if h.Unit != units.Raw {
		gain = fmt.Sprintf("%.6g stream units per %s", r.Gain, h.Unit)
	}
	section := &reportFilter{Facts: [][2]string{
		{"Gain", gain},
		{"Length", fmt.Sprintf("%d samples at %s, pretrigger %d", r.Length, quantity(h.SampleRateHz/1e3, "kHz"), r.Pretrigger)},
		{"Hash", r.Filter},
	}}
	panels := rhoPanels(r.Rho, h.SampleRateHz)
	if s := r.Sketch; s == nil {
		section.Facts = append(section.Facts, [2]string{"Command, template, PSD", "not kept by the release that filtered the data; rview plot draws the filter's own file"})
	} else {
		if len(s.Command) > 0 {
			section.Command = shellline.Join(s.Command[0], s.Command[1:])
		}
		section.Facts = append(section.Facts, [2]string{"Polarity", map[int]string{1: "positive", -1: "negative"}[s.Polarity]})
		panels = append(sketchPanels(s), panels...)
	}
	p := &Picture{chart.Figure{Title: "Filter", Panels: panels, Columns: 2}}
	page.Filter = section
	section.Picture, err = embedded(p)
	return err
}

// sketchPanels leaves out a curve that damage has made uneven.
func sketchPanels(s *store.FilterSketch) (panels []chart.Panel) {
	if t := s.Template; len(t.X) > 0 && len(t.X) == len(t.Y) {
		unit, perSecond := timeUnit(t.X[len(t.X)-1] - t.X[0])
		panels = append(panels, chart.Panel{
			Title: "Template", X: chart.Axis{Label: "Time (" + unit + ")"}, Y: chart.Axis{Label: templateLabel},
			Series: []chart.Series{{X: mapped(t.X, func(seconds float64) float64 { return seconds * perSecond }), Y: t.Y}},
		})
	}
	if len(s.PSD.X) == len(s.PSD.Y) {
		panels = append(panels, noisePanel(s.PSD.X, s.PSD.Y))
	}
	return panels
}
