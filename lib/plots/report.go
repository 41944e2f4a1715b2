package plots

import (
	"bytes"
	"cmp"
	_ "embed"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"html/template"
	"io"
	"math"
	"path/filepath"
	"strconv"

	"brine/internal/shellline"
	"brine/lib/dm"
	"brine/lib/response"
	"brine/lib/store"
)

//go:embed report.html
var reportHTML string

// maxReportSteps keeps the page of a search with thousands of files readable.
const maxReportSteps = 200

// reportPage is all plain text, which html/template escapes, but for the pictures.
type reportPage struct {
	Name, Historical, Accepted string
	Transport                  string
	Facts                      [][2]string
	Warnings, Notes            []string
	Pictures                   []reportPicture
	Filter                     *reportFilter
	Columns                    []reportColumn
	Rows                       [][]string
	History                    []reportStep
	StepsLeftOut               int
	HasCeiling, HasEdge        bool
}

type reportPicture struct {
	Title  string
	Source template.URL
}

type reportStep struct{ Command, Version, Settings string }

// Report writes a limit file as one HTML page that needs no other file, script
// or network.
func Report(w io.Writer, name string, l *store.Limits, overlays []Overlay) error {
	page := reportPage{Name: filepath.Base(name), Facts: reportFacts(l), Warnings: l.Warnings, Columns: reportColumns(l), HasCeiling: l.CeilingLambda > 0}
	page.Notes, page.Accepted = l.Notes, acceptedMark(l)
	page.HasEdge, page.Transport = l.Overburden != "", transportMark(l)
	if kind := response.Kind(l.ResponseKind); historical(kind) {
		page.Historical = historicalMark(kind)
	}
	if err := page.addPicture(Exclusion(name, l, overlays)); err != nil {
		return err
	}
	if len(l.Bins) > 0 {
		if err := page.addPicture(Response(name, l, nil)); err != nil {
			return err
		}
	}
	if p := efficiencyPicture(name, l); p != nil {
		if err := page.addPicture(p, nil); err != nil {
			return err
		}
	}
	if len(l.Header.Timeline) > 0 {
		if err := page.addPicture(Runs(name, l.Header)); err != nil {
			return err
		}
	}
	for i := range l.Rows {
		cells := []string{l.Label(&l.Rows[i])}
		for _, column := range page.Columns {
			cells = append(cells, column.cell(&l.Rows[i]))
		}
		page.Rows = append(page.Rows, cells)
	}
	if err := page.addFilter(l.Header); err != nil {
		return err
	}
	page.addHistory(l.Header.History)
	layout, err := template.New("report").Parse(reportHTML)
	if err != nil {
		return err
	}
	return layout.Execute(w, page)
}

func (page *reportPage) addPicture(p *Picture, err error) error {
	if err != nil {
		return err
	}
	picture, err := embedded(p)
	page.Pictures = append(page.Pictures, picture)
	return err
}

func embedded(p *Picture) (reportPicture, error) {
	var svg bytes.Buffer
	err := p.Write(&svg, "svg")
	source := "data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg.Bytes())
	return reportPicture{p.figure.Title, template.URL(source)}, err
}

func (page *reportPage) addHistory(steps []store.Step) {
	page.StepsLeftOut = max(0, len(steps)-maxReportSteps)
	for _, step := range steps[page.StepsLeftOut:] {
		settings, _ := json.MarshalIndent(step.Settings, "", "  ") // it was read from JSON
		if len(step.Settings) == 0 {
			settings = nil
		}
		page.History = append(page.History, reportStep{shellline.Join(step.Tool, step.Args), step.Version, string(settings)})
	}
}

func reportFacts(l *store.Limits) [][2]string {
	h := l.Header
	var facts [][2]string
	add := func(known bool, name, format string, args ...any) {
		if known {
			facts = append(facts, [2]string{name, fmt.Sprintf(format, args...)})
		}
	}
	add(true, "Method", "%s, %.4g %% confidence", methodName(l), 100*l.CL)
	add(true, "Response", "%s", l.ResponseKind)
	add(h.Target != "", "Target", "%s", h.Target)
	add(l.Assumptions != "", "Signal", "%s; %s; %s", l.Traits().Noun, l.Traits().Quantity, l.Assumptions)
	add(l.Halo != "", "Halo", "%s", l.Halo)
	add(overburdenText(l) != "", "Overburden", "%s", overburdenText(l))
	add(l.LiveSeconds.Total() > 0, "Live time", "%.6g s", l.LiveSeconds.Total())
	dead := deadTimeText(h)
	add(dead != "", "Dead time", "%s", dead)
	add(l.ExposureKgDays > 0, "Exposure", "%.4g kg·day", l.ExposureKgDays)
	if r := h.Response; r != nil {
		add(true, "Detector", "σ = %.4g %s, ∫ρ²dt = %s", r.Sigma, h.Unit, duration(r.DtOFSeconds))
	}
	if t := h.Trigger; t != nil {
		add(true, "Trigger", "%s mode, threshold %.4g %s, merge window %d samples", t.Mode, t.Threshold, h.Unit, t.MergeSamples)
	}
	add(h.Cut != "", "Cut", "%s", h.Cut)
	add(true, "Analysis range", "%.4g to %.4g %s", l.Lo, l.Hi, h.Unit)
	if l.NoiseEdge != nil {
		add(true, "Noise peak ends at", "%.4g %s", *l.NoiseEdge, h.Unit)
	}
	add(l.CeilingLambda > 0, "Pile-up ceiling", "λ = %g", l.CeilingLambda)
	return facts
}

type reportColumn struct {
	Name, Unit string
	cell       func(*store.LimitRow) string
}

func reportNumber(x float64) string {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return "–"
	}
	return strconv.FormatFloat(x, 'g', 4, 64)
}

func reportColumns(l *store.Limits) []reportColumn {
	type row = *store.LimitRow
	var columns []reportColumn
	add := func(name, unit string, value func(row) float64) {
		columns = append(columns, reportColumn{name, unit, func(r row) string { return reportNumber(value(r)) }})
	}
	// The ceiling means nothing where no range is excluded.
	ceiling := func(r row, value float64) float64 {
		if math.IsInf(r.Rate, 1) {
			return math.NaN()
		}
		return value
	}
	unit, region := "Hz", row.Rates
	if hasStrengths(l) {
		unit, region = cmp.Or(strengthUnit(l), l.Traits().Quantity), row.Strengths
		add("Upper limit", unit, func(r row) float64 { return region(r).Upper })
	}
	if l.Overburden != "" {
		add("Upper edge", unit, func(r row) float64 { return r.XsecOverburden })
		add("Unshielded limit", unit, func(r row) float64 { return r.XsecUnshielded })
	}
	add("Upper limit", "Hz", row.RateUpper)
	if l.Traits().Coupling == dm.Multiple {
		add("Upper limit", "multiple of the table", row.ScaleUpper)
	}
	if l.CeilingLambda != 0 {
		add("By events: from", unit, func(r row) float64 { return region(r).Limit })
		add("up to", unit, func(r row) float64 { return ceiling(r, region(r).Ceiling) })
		add("By samples: above", unit, func(r row) float64 { return region(r).Shot })
		add("Linear limit", unit, func(r row) float64 { return region(r).Linear })
	}
	add("λ", "", func(r row) float64 { return r.Lambda })
	columns = append(columns,
		reportColumn{"Interval", l.Header.Unit, func(r row) string { return reportNumber(r.Lo) + " to " + reportNumber(r.Hi) }},
		reportColumn{"Events", "in it", func(r row) string { return fmt.Sprintf("%.0f", r.Events) }},
		reportColumn{"Net response", "per salt", func(r row) string { return fmt.Sprintf("%s ± %.2g", reportNumber(r.Net), r.NetError) }})
	if l.Subtracted {
		columns = append(columns, reportColumn{"Subtracted rate", "Hz", func(r row) string {
			return reportNumber(r.RateSubtracted) + " ± " + reportNumber(r.RateSubtractedError)
		}})
	}
	return columns
}
