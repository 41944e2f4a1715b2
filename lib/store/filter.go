package store

import (
	"cmp"
	"encoding/json"
	"slices"

	"brine/lib/filter"
	"brine/lib/salt"
	"brine/rootio"
)

type filterDetails struct {
	Polarity       int         `json:"polarity"`
	NotchesHz      []float64   `json:"notches_hz,omitempty"`
	Band           filter.Band `json:"band,omitzero"`
	LinesRaw       []float64   `json:"lines_raw,omitempty"`
	CalibrationRaw float64     `json:"calibration_raw,omitempty"`
	Channels       []string    `json:"channels,omitempty"` // of a joint filter, even if it has only one
}

// ResponseOf is what a stream hands on about the filter f.
func ResponseOf(f *filter.Filter) *Response {
	r := &Response{
		Filter: f.Hash(), Sigma: f.Sigma, Gain: f.Gain, DtOFSeconds: f.DeltaTSeconds(), RiseSamples: salt.RiseSamples(f.Template),
		Length: len(f.Template), Pretrigger: f.Pretrigger, Rho: f.Rho, Sketch: sketchOf(f),
	}
	if j := f.Joint; j != nil {
		if r.RivalWindow = j.RivalWindow; len(j.Channels) > 1 {
			r.Channels = j.Channels
		}
		for m, rho := range f.Responses(j.Shapes[0].Pulse)[1:] {
			r.Rivals = append(r.Rivals, Rival{j.Shapes[1+m].Name, j.Shapes[1+m].Sigma, rho})
		}
	}
	return r
}

// SetFilter gives a file the unit and the response of f, and the format that these need.
func (m *Meta) SetFilter(f *filter.Filter) {
	if m.Unit, m.Response = f.Unit, ResponseOf(f); f.Joint != nil {
		m.Format = max(m.Format, Format2)
	}
}

// WriteFilter writes and commits a filter file. Its graphs are the filter itself,
// in full precision, so what is drawn is what is applied.
func WriteFilter(out *Output, f *filter.Filter, history []Step) error {
	return WriteDesign(out, f, nil, history)
}

// WriteDesign is WriteFilter with the spectrum of the pulses behind f, unless that is nil.
func WriteDesign(out *Output, f *filter.Filter, heights *PulseHeights, history []Step) (err error) {
	details := filterDetails{Polarity: f.Polarity, NotchesHz: f.NotchesHz, Band: f.Band}
	n, period := len(f.Template), 1/f.SampleRateHz
	spectrum := func(name, title string, psd []float64) *rootio.Graph {
		return graph(name, title, "frequency (Hz)", "stream units^{2} / Hz", 1, f.SampleRateHz/float64(n), psd[1:])
	}
	graphs := []rootio.Object{
		graph("template", "Pulse template", "time (s)", "share of the peak", -f.Pretrigger, period, f.Template),
		spectrum("psd", "One-sided noise PSD", f.PSD),
	}
	if f.Joint == nil {
		graphs = append(graphs, graph("kernel", "Optimum filter kernel", "time (s)", "weight", -f.Pretrigger, period, f.Kernel))
	} else {
		graphs, details.Channels = append(graphs, jointGraphs(f)...), f.Joint.Channels
	}
	graphs = append(graphs, graph("rho", "Response to the template", "time after the pulse (s)", "#rho", 1-n, period, f.Rho))
	if f.NotchedPSD != nil {
		graphs = append(graphs, spectrum("psd_notched", "One-sided noise PSD without the notched lines", f.NotchedPSD))
	}
	if f.FinePSD != nil {
		stepHz := f.SampleRateHz / float64(2*(len(f.FinePSD)-1))
		graphs = append(graphs, graph("psd_fine", "One-sided noise PSD without leakage", "frequency (Hz)", "stream units^{2} / Hz", 0, stepHz, f.FinePSD))
	}
	if heights != nil {
		graphs, details.LinesRaw, details.CalibrationRaw = append(graphs, heights.histogram()), heights.Lines, heights.Calibration
	}
	meta := Meta{Kind: KindFilter, SampleRateHz: f.SampleRateHz, History: history}
	meta.SetFilter(f)
	meta.Response.Sketch = nil
	if f.Tapered() {
		meta.Format = Format2 // a reader of format 1 would take the kernel for the one that χ² fits with
	}
	if meta.Details, err = json.Marshal(details); err != nil {
		return err
	}
	return out.writeFile(&Header{Meta: meta}, graphs...)
}

// graph has y at even steps, of which the first is so many from zero.
func graph(name, title, xLabel, yLabel string, first int, step float64, y []float64) *rootio.Graph {
	x := make([]float64, len(y))
	for i := range x {
		x[i] = float64(first+i) * step
	}
	return &rootio.Graph{Name: name, Title: title, XLabel: xLabel, YLabel: yLabel, X: x, Y: y}
}

// curveReader reads graphs, and keeps its first error.
type curveReader struct {
	file *File
	err  error
}

// read returns the values of a graph after so many zeros.
func (r *curveReader) read(name string, zeros int) []float64 {
	graph, err := get[*rootio.Graph](r.file, name)
	if r.err = cmp.Or(r.err, err); err != nil {
		return nil
	}
	return slices.Insert(graph.Y, 0, make([]float64, zeros)...)
}

// ReadFilter reads a filter file to its end.
func ReadFilter(file *File) (*filter.Filter, error) {
	if err := file.expect(KindFilter); err != nil {
		return nil, err
	}
	var details filterDetails
	r := file.Meta.Response
	if r == nil || json.Unmarshal(file.Meta.Details, &details) != nil {
		return nil, file.damaged("meta does not describe a filter")
	}
	f := &filter.Filter{
		Pretrigger: r.Pretrigger, SampleRateHz: file.Meta.SampleRateHz, Gain: r.Gain, Sigma: r.Sigma,
		Polarity: details.Polarity, Unit: file.Meta.Unit, NotchesHz: details.NotchesHz, Band: details.Band,
	}
	if history := file.Meta.History; len(history) > 0 {
		f.Command = append([]string{history[len(history)-1].Tool}, history[len(history)-1].Args...)
	}
	curves := &curveReader{file: file}
	f.Template, f.PSD = curves.read("template", 0), curves.read("psd", 1) // the graph leaves DC out, for logarithmic axes
	if details.Channels == nil {
		f.Kernel = curves.read("kernel", 0)
	} else {
		f.Joint = curves.readJoint(details.Channels, r)
	}
	if f.Rho = curves.read("rho", 0); file.has("psd_notched") {
		f.NotchedPSD = curves.read("psd_notched", 1)
	}
	if file.has("psd_fine") {
		f.FinePSD = curves.read("psd_fine", 0)
	}
	if curves.err != nil {
		return nil, curves.err
	}
	if err := f.Check(); err != nil {
		return nil, file.damaged("%v", err)
	}
	if f.Hash() != r.Filter {
		return nil, file.damaged("the template or the PSD has changed since the design")
	}
	return f, file.Finish()
}
