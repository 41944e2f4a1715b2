package pipeline

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"brine/internal/usage"
	"brine/lib/dm"
	"brine/lib/ideal"
	"brine/lib/store"
	"brine/lib/units"
)

// ModelSettings describe an ideal detector and its true signal.
type ModelSettings struct {
	Detector ideal.Detector
	// The signal is the Spectrum, or without one the lines, which share the rate equally.
	Spectrum *dm.Signal
	LinesEV  []float64
	RateHz   float64
	// EdgesEV are the bins of E′. By default they hold the noise peak, the signal and its pile-up.
	EdgesEV []float64
}

// Model computes the curves of an ideal detector, for store.WriteModel.
func Model(env Env, s ModelSettings) (*store.Model, error) {
	if s.Spectrum == nil && len(s.LinesEV) == 0 {
		return nil, usage.Errorf("the model needs a signal; give a spectrum or lines")
	}
	d, signal := s.Detector, s.signal()
	if s.EdgesEV == nil {
		s.EdgesEV = signal.defaultEdges(d)
	}
	curves, err := ideal.New(d, signal.source, s.EdgesEV)
	if err != nil {
		return nil, usage.Errorf("%w", err)
	}
	var subtracted []float64
	if searched := 2*s.RateHz*d.FrameSeconds + 0.1; searched > ideal.MaxSolvedLambda {
		env.say(Note, "the subtracted rate with pile-up is left out above λ = %d", ideal.MaxSolvedLambda/2)
	} else if subtracted, err = curves.SubtractedRateHz(curves.WithSignal, searched/d.FrameSeconds); err != nil {
		return nil, err
	}
	return &store.Model{
		Signal: signal.name, RateHz: s.RateHz, FrameSeconds: d.FrameSeconds, SigmaEV: d.SigmaEV,
		MergeFrames: max(1, d.MergeFrames), Bins: modelBins(curves, subtracted),
	}, nil
}

type modelSignal struct {
	source         ideal.Source
	name           string
	meanEV, highEV float64 // highEV is above nearly all of its events
}

func (s ModelSettings) signal() modelSignal {
	if s.Spectrum != nil {
		energies, weights := s.Spectrum.Quadrature(64)
		return modelSignal{ideal.DarkMatter(s.RateHz, s.Spectrum), s.Spectrum.String(), floats.Dot(energies, weights), s.Spectrum.Quantile(0.999)}
	}
	lines := s.LinesEV
	name := fmt.Sprintf("a line at %g eV", lines[0])
	if len(lines) > 1 {
		name = fmt.Sprintf("%d lines from %g to %g eV", len(lines), slices.Min(lines), slices.Max(lines))
	}
	return modelSignal{ideal.Lines(s.RateHz, lines...), name, floats.Sum(lines) / float64(len(lines)), slices.Max(lines)}
}

// defaultEdges are those of a measured spectrum if there is one, since it says
// nothing about finer ones.
func (s modelSignal) defaultEdges(d ideal.Detector) []float64 {
	lambda := s.source.RateHz * d.FrameSeconds
	topEV := lambda*s.meanEV + (2+3*math.Sqrt(lambda))*s.highEV + 10*d.SigmaEV
	topEV = min(5*d.SigmaEV*math.Ceil(topEV/(5*d.SigmaEV)), ideal.MaxEnergySigmas*d.SigmaEV)
	if d.Measured != nil {
		end, _ := slices.BinarySearch(d.Measured.EdgesEV, topEV)
		return d.Measured.EdgesEV[:min(max(2, end), len(d.Measured.EdgesEV))]
	}
	return floats.Span(make([]float64, 401), -5*d.SigmaEV, topEV)
}

func modelBins(m *ideal.Model, subtracted []float64) []store.ModelBin {
	limit, nolt, threeSigma := m.LimitHz(m.ContaminatedNet), m.LimitHz(m.NoLiveTime), m.LimitHz(m.ThreeSigma)
	linear := m.LinearSubtractedRateHz(m.WithSignal)
	bins := make([]store.ModelBin, len(limit))
	for i := range bins {
		optional := func(curve []float64) float64 {
			if len(curve) == 0 {
				return math.NaN()
			}
			return curve[i]
		}
		bins[i] = store.ModelBin{
			Lo: m.EdgesEV[i], Hi: m.EdgesEV[i+1], TrueSignal: m.TrueSignal[i], TrueBackground: m.TrueBackground[i],
			WithoutSignal: m.WithoutSignal[i], WithSignal: m.WithSignal[i], WithOneEvent: m.WithOneEvent[i],
			Net: m.Net[i], ContaminatedNet: m.ContaminatedNet[i], NoLiveTime: optional(m.NoLiveTime), ThreeSigma: optional(m.ThreeSigma),
			LimitHz: limit[i], NoLiveTimeLimitHz: optional(nolt), ThreeSigmaLimitHz: optional(threeSigma),
			LinearSubtractedHz: linear[i], SubtractedHz: optional(subtracted), AnyRateLimitHz: optional(m.AnyRateLimitHz),
		}
	}
	return bins
}

// MeasuredDetector returns the ideal detector whose f(E′|0) is an unsalted
// spectrum or a scan, in the bins that lie wholly above its threshold, and the
// history of that file.
func MeasuredDetector(env Env, in store.Input) (ideal.Detector, []store.Step, error) {
	c, err := store.Combine([]store.Input{in})
	if err != nil {
		return ideal.Detector{}, nil, err
	}
	h := c.Header
	first := 0
	for first < len(c.Bins) && float32(c.Bins[first]) < float32(h.Trigger.Threshold) {
		first++
	}
	switch {
	case h.Response == nil || h.Unit != units.Calibrated:
		err = fmt.Errorf("%s: has no resolution in eV; design the filter with --gain", in.Name)
	case h.Frames && (h.Trigger.Mode != "frame" || h.Trigger.MergeSamples != 1):
		err = fmt.Errorf("%s: its trigger merges frames; make it with `trigger --mode frame --merge 1samples`", in.Name)
	case first >= len(c.Bins)-1:
		err = fmt.Errorf("%s: has no bin above its threshold; make it again with other --bins", in.Name)
	}
	if err != nil {
		return ideal.Detector{}, nil, err
	}
	if !h.Frames {
		env.say(Warning, "%s is from a waveform detector, taken as frames of Δt_OF = %.3g s; that is only a rough model of it", in.Name, h.Response.DtOFSeconds)
	}
	if c.Bins[first] > -5*h.Response.Sigma {
		env.say(Note, "%s starts at %g eV; below that, f(E′|0) is taken to be Gaussian noise", in.Name, c.Bins[first])
	}
	cells := c.Data.Counts.Total()
	d := ideal.Detector{FrameSeconds: h.Response.DtOFSeconds, SigmaEV: h.Response.Sigma, Measured: &ideal.Histogram{
		EdgesEV: c.Bins[first:], Counts: cells[first+1 : len(cells)-1], Overflow: cells[len(cells)-1],
		Frames: c.Data.LiveSeconds.Total() / h.Response.DtOFSeconds,
	}}
	return d, h.History, nil
}
