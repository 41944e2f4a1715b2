package response

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"brine/lib/spectrum"
	"brine/lib/trigger"
	"brine/tests/limittest"
)

const gaussLength, gaussRivalWindow = 40, 2

// gaussShape is a pulse by channel. Each channel has white noise of its own.
type gaussShape [][]float64

func twoPole(rise, fall float64) (pulse []float64) {
	for i := range gaussLength {
		pulse = append(pulse, math.Exp(-float64(i)/fall)-math.Exp(-float64(i)/rise))
	}
	floats.AddConst(-floats.Sum(pulse)/gaussLength, pulse)
	return pulse
}

func (s gaussShape) norm() float64 { return floats.Norm(slices.Concat(s...), 2) }

// gaussWaveform is a short filtered trace of unit noise, salted by brute force.
// With rivals, it keeps the events with dchi2 > 0.
type gaussWaveform struct {
	shapes    []gaussShape  // the template, and then its rivals
	responses [][][]float64 // by form of salt and by shape, in that shape's σ
	rule      trigger.Rule
	bins      spectrum.Bins
	noise     [][]float64 // by shape
	traces    [][]float32
	peaks     []trigger.Peak
}

type gaussPulse struct {
	sample, form int
	energy       float64
}

// newGaussWaveform takes the forms in the scale of the template, which is their default.
func newGaussWaveform(rule trigger.Rule, shapes, forms []gaussShape) *gaussWaveform {
	w := &gaussWaveform{shapes: shapes, rule: rule, bins: limittest.EvenBins(float64(rule.Threshold), 40, 0.5)}
	if forms == nil {
		forms = shapes[:1]
	}
	w.responses = make([][][]float64, len(forms))
	for _, shape := range shapes {
		for i, form := range forms {
			response := make([]float64, 2*gaussLength-1)
			for c, kernel := range shape {
				padded := slices.Concat(make([]float64, gaussLength-1), form[c], make([]float64, gaussLength-1))
				for at := range response {
					response[at] += floats.Dot(kernel, padded[at:][:gaussLength]) / shape.norm() / shapes[0].norm()
				}
			}
			w.responses[i] = append(w.responses[i], response)
		}
		w.noise, w.traces = append(w.noise, make([]float64, 5*gaussLength)), append(w.traces, make([]float32, 5*gaussLength))
	}
	return w
}

func (w *gaussWaveform) draw(random *rand.Rand) {
	for _, noise := range w.noise {
		clear(noise)
	}
	white := make([]float64, 6*gaussLength)
	for c := range w.shapes[0] {
		for i := range white {
			white[i] = random.NormFloat64()
		}
		for m, shape := range w.shapes {
			norm := shape.norm()
			for i := range w.noise[m] {
				w.noise[m][i] += floats.Dot(shape[c], white[i:][:gaussLength]) / norm
			}
		}
	}
}

// count adds weight to cells for each event of the trace with these pulses.
func (w *gaussWaveform) count(cells []float64, weight float64, pulses ...gaussPulse) {
	for m, trace := range w.traces {
		for i, amp := range w.noise[m] {
			trace[i] = float32(amp)
		}
		for _, p := range pulses {
			for i, height := range w.responses[p.form][m] {
				trace[p.sample-gaussLength+1+i] += float32(p.energy * height)
			}
		}
	}
	finder := trigger.NewFinder(w.rule)
	w.peaks = finder.Interrupt(finder.Feed(w.peaks[:0], 0, w.traces[0]))
	for _, peak := range w.peaks {
		if !slices.ContainsFunc(w.traces[1:], func(rival []float32) bool {
			return slices.Max(rival[max(int(peak.Sample)-gaussRivalWindow, 0):min(int(peak.Sample)+gaussRivalWindow+1, len(rival))]) >= peak.Amp
		}) {
			cells[w.bins.Cell(float64(peak.Amp))] += weight
		}
	}
}

// model measures Δf of single salts, at a sample rate of 1 Hz.
func (w *gaussWaveform) model(t *testing.T, random *rand.Rand, trials int, energies []float64) *Model {
	m := limittest.Expected(w.bins, float64(trials), func(float64) float64 { return 0 }, energies...)
	for trial := range trials {
		slice := trial % spectrum.Slices
		w.draw(random)
		w.count(m.Data.Counts[slice], 1)
		m.Data.LiveSeconds[slice] += 5 * gaussLength
		for _, net := range m.Nets {
			w.count(net.Counts[slice], 1, gaussPulse{5 * gaussLength / 2, trial / spectrum.Slices % len(w.responses), net.Energy})
		}
	}
	for i := range m.Nets {
		m.Nets[i].Counts.Add(&m.Data.Counts, -1)
	}
	if len(w.shapes) > 1 {
		m.Cut = "dchi2 > 0"
	}
	rho := w.responses[0][0]
	detector := Detector{Sigma: 1, DeltaTSeconds: floats.Dot(rho, rho), Rho: rho, SampleRateHz: 1, MergeSamples: w.rule.Merge}
	for _, byShape := range w.responses {
		detector.SaltResponses = append(detector.SaltResponses, byShape[0])
	}
	model, err := New(m, detector)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

// secondDifference measures Δ²f of two salts, integrated over their offset.
func (w *gaussWaveform) secondDifference(random *rand.Rand, trials int, energy float64) (mean, errs []float64) {
	const reach = 50
	mean, errs = make([]float64, w.bins.Cells()), make([]float64, w.bins.Cells())
	for trial, forms := 0, len(w.responses); trial < trials; trial++ {
		w.draw(random)
		round := trial / (2*reach + 1)
		first := gaussPulse{5 * gaussLength / 2, round % forms, energy}
		second := gaussPulse{first.sample + trial%(2*reach+1) - reach, round / forms % forms, energy}
		cells := make([]float64, len(mean))
		w.count(cells, 1, first, second)
		w.count(cells, -1, first)
		w.count(cells, -1, second)
		w.count(cells, 1)
		for cell, change := range cells {
			change *= (2*reach + 1) / float64(trials)
			mean[cell], errs[cell] = mean[cell]+change, math.Hypot(errs[cell], change)
		}
	}
	return mean[1 : len(mean)-1], errs[1 : len(errs)-1]
}
