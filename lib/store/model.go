package store

import (
	"encoding/json"
	"fmt"
	"math"

	"brine/lib/units"
	"brine/rootio"
)

// Model is the content of a model file: the curves of an ideal integrating
// detector. The fields with JSON names are kept in Meta.Details.
type Model struct {
	Signal       string  `json:"signal"`
	RateHz       float64 `json:"rate_hz"`
	FrameSeconds float64 `json:"frame_s"`
	SigmaEV      float64 `json:"sigma_ev"`
	MergeFrames  int     `json:"merge_frames"`

	Bins    []ModelBin `json:"-"`
	History []Step     `json:"-"`
}

// ModelBin is one entry of the "model" tree. The densities are those of
// ideal.Model, per eV. A curve that does not apply is NaN.
type ModelBin struct {
	Lo, Hi                                        float64
	TrueSignal, TrueBackground                    float64
	WithoutSignal, WithSignal, WithOneEvent       float64
	Net, ContaminatedNet, NoLiveTime, ThreeSigma  float64
	LimitHz, NoLiveTimeLimitHz, ThreeSigmaLimitHz float64
	LinearSubtractedHz, SubtractedHz              float64
	AnyRateLimitHz                                float64
}

const perEV, inHz = "probability density (1/eV)", "rate (Hz)"

// modelCurves become both branches and graphs.
var modelCurves = []struct {
	name, title, axis string
	member            func(*ModelBin) *float64
}{
	{"true_signal", "signal against true energy", "events per frame per eV", func(b *ModelBin) *float64 { return &b.TrueSignal }},
	{"true_background", "background against true energy", "events per frame per eV", func(b *ModelBin) *float64 { return &b.TrueBackground }},
	{"f_none", "f(E'|0): no signal", perEV, func(b *ModelBin) *float64 { return &b.WithoutSignal }},
	{"f_signal", "f(E'|S): with signal", perEV, func(b *ModelBin) *float64 { return &b.WithSignal }},
	{"f_event", "f(E'|s): one signal event", perEV, func(b *ModelBin) *float64 { return &b.WithOneEvent }},
	{"deltaf_clean", "net response without signal", perEV, func(b *ModelBin) *float64 { return &b.Net }},
	{"deltaf", "net response, as salting measures it", perEV, func(b *ModelBin) *float64 { return &b.ContaminatedNet }},
	{"response_nolt", "HISTORICAL response: no live-time correction", perEV, func(b *ModelBin) *float64 { return &b.NoLiveTime }},
	{"response_3sigma", "HISTORICAL response: cut at 3 sigma", perEV, func(b *ModelBin) *float64 { return &b.ThreeSigma }},
	{"rlim", "linear limit for infinite exposure", inHz, func(b *ModelBin) *float64 { return &b.LimitHz }},
	{"rlim_nolt", "HISTORICAL limit: no live-time correction", inHz, func(b *ModelBin) *float64 { return &b.NoLiveTimeLimitHz }},
	{"rlim_3sigma", "HISTORICAL limit: cut at 3 sigma", inHz, func(b *ModelBin) *float64 { return &b.ThreeSigmaLimitHz }},
	{"rlim_any", "limit at any pile-up, for infinite exposure", inHz, func(b *ModelBin) *float64 { return &b.AnyRateLimitHz }},
	{"subtracted_linear", "background-subtracted rate, linear", inHz, func(b *ModelBin) *float64 { return &b.LinearSubtractedHz }},
	{"subtracted", "background-subtracted rate, with pile-up", inHz, func(b *ModelBin) *float64 { return &b.SubtractedHz }},
}

func modelFields() []field[ModelBin] {
	fields := []field[ModelBin]{
		bind("lo", func(b *ModelBin) *float64 { return &b.Lo }),
		bind("hi", func(b *ModelBin) *float64 { return &b.Hi }),
	}
	for _, curve := range modelCurves {
		fields = append(fields, bind(curve.name, curve.member))
	}
	return fields
}

// WriteModel writes and commits a model file.
func WriteModel(out *Output, m *Model) error {
	details, err := json.Marshal(m)
	if err != nil {
		return fmt.Errorf("cannot record the model: %w; give finite values", err)
	}
	objects := []rootio.Object{tableOf("model", "curves of an ideal integrating detector", m.Bins, modelFields())}
	for _, curve := range modelCurves {
		graph := &rootio.Graph{Name: curve.name, Title: curve.title, XLabel: "energy (eV)", YLabel: curve.axis}
		for i := range m.Bins {
			if y := *curve.member(&m.Bins[i]); !math.IsNaN(y) && !math.IsInf(y, 0) {
				graph.X, graph.Y = append(graph.X, (m.Bins[i].Lo+m.Bins[i].Hi)/2), append(graph.Y, y)
			}
		}
		if len(graph.X) > 0 {
			objects = append(objects, graph)
		}
	}
	meta := Meta{Kind: KindModel, Unit: units.Calibrated, Frames: true, SampleRateHz: 1 / m.FrameSeconds, Details: details, History: m.History}
	return out.writeFile(&Header{Meta: meta}, objects...)
}

// ReadModel reads a model file.
func ReadModel(f *File) (*Model, error) {
	if err := f.expect(KindModel); err != nil {
		return nil, err
	}
	m := &Model{History: f.Meta.History}
	if err := json.Unmarshal(f.Meta.Details, m); err != nil {
		return nil, f.damaged("meta: %v", err)
	}
	fields, lacks, err := withoutAbsent(f, "model", modelFields(), "rlim_any")
	if err != nil {
		return nil, err
	}
	m.Bins, err = readRows(f, "model", fields, units.MaxPoints)
	for i := 0; lacks && i < len(m.Bins); i++ {
		m.Bins[i].AnyRateLimitHz = math.NaN()
	}
	return m, err
}
