package main

import (
	"errors"
	"fmt"
	"io"

	"brine/internal/chart"
	"brine/lib/store"
)

const (
	// waveformDetector is the bench detector, sampled slowly enough to see single samples.
	waveformDetector = "traces sim --sample-rate 125kHz --length 2048 --background none --dtype float32 --pedestal 0 --seed 1 --filter-out filter.root"

	saltSample    = 5000
	saltEV        = 1.0
	traceReach    = 60 // samples on each side of the salt
	magnification = 10
)

// A trace is the same stretch with and without one salt, in eV.
type trace struct {
	raw, rawSalted, filtered, filteredSalted []float64
	rho                                      []float64
	sampleRateHz                             float64
}

func (b bench) saltedTrace() (trace, error) {
	var t trace
	err := b.run(waveformDetector+" --duration 1e4samples -o raw.root",
		fmt.Sprintf("echo %d %g > times.txt; salt -f filter.root --times times.txt raw.root -o salted.root", saltSample, saltEV),
		"ofilter -f filter.root raw.root -o raw-of.root; ofilter -f filter.root salted.root -o salted-of.root")
	if err != nil {
		return t, err
	}
	gain := 0.0
	for name, into := range map[string]*[]float64{
		"raw.root": &t.raw, "salted.root": &t.rawSalted, "raw-of.root": &t.filtered, "salted-of.root": &t.filteredSalted,
	} {
		samples, h, err := b.samples(name)
		if err != nil {
			return t, err
		}
		*into = samples[saltSample-traceReach : saltSample+traceReach+1]
		if r := h.Response; h.Kind == store.KindFiltered {
			t.rho, t.sampleRateHz, gain = r.Rho[r.Length-1-traceReach:r.Length+traceReach], h.SampleRateHz, r.Gain
		}
	}
	for i := range t.raw {
		t.raw[i], t.rawSalted[i] = t.raw[i]/gain, t.rawSalted[i]/gain
	}
	return t, nil
}

// samples reads the first channel of a stream without gaps, with a raw stream's pedestal restored.
func (b bench) samples(name string) ([]float64, *store.Header, error) {
	r, err := store.OpenStreams([]store.Input{b.input(name)}, store.KindStream, store.KindFiltered)
	if err != nil {
		return nil, nil, err
	}
	defer r.Close()
	pedestal := 0.0
	if r.Header.Kind == store.KindStream {
		pedestal = r.Header.Runs[0].Pedestal
	}
	var all []float64
	for {
		block, err := r.Next()
		if errors.Is(err, io.EOF) {
			return all, r.Header, nil
		} else if err != nil {
			return nil, nil, err
		}
		values := make([]float32, block.N)
		store.ToFloat32(values, block.Data[0], 0)
		for _, value := range values {
			all = append(all, float64(value)+pedestal)
		}
	}
}

func (t trace) series(label string, style chart.Style, stride int, value func(i int) float64) chart.Series {
	s := chart.Series{Label: label, Style: style}
	for i := 0; i < len(t.raw); i += stride {
		s.X, s.Y = append(s.X, 1e6*float64(i-traceReach)/t.sampleRateHz), append(s.Y, value(i))
	}
	return s
}

func (t trace) panel(title, yLabel string, noise, sum []float64, salt func(i int) float64) chart.Panel {
	return chart.Panel{Title: title, X: chart.Axis{Label: "Time after the salt (µs)"}, Y: chart.Axis{Label: yLabel}, Series: []chart.Series{
		t.series("noise", chart.Black, 1, func(i int) float64 { return noise[i] }),
		t.series("noise and salt", chart.Red, 1, func(i int) float64 { return sum[i] }),
		t.series("salt × 10", chart.Green, 1, func(i int) float64 { return magnification * salt(i) }),
	}}
}

func (t trace) figure() chart.Figure {
	before := t.panel("Before the filter", "Pulse height (eV)", t.raw, t.rawSalted, func(i int) float64 { return t.rawSalted[i] - t.raw[i] })
	after := t.panel("After the filter", "E′ (eV)", t.filtered, t.filteredSalted, func(i int) float64 { return saltEV * t.rho[i] })
	difference := t.series("pipeline: salted minus unsalted, × 10", chart.Blue, 3, func(i int) float64 {
		return magnification * (t.filteredSalted[i] - t.filtered[i])
	})
	difference.Kind = chart.Points
	after.Series = append(after.Series, difference)
	return chart.Figure{Title: "A salt of 1σ on noise", Panels: []chart.Panel{before, after}}
}
