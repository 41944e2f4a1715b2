package pipeline

import (
	"fmt"
	"math"
	"strings"

	"brine/lib/filter"
	"brine/lib/internal/design"
)

// lengthCost is the loss of resolution that the paper accepts for a shorter trace.
const lengthCost = 0.05

// A DesignReport is what a design tells its user.
type DesignReport struct {
	Filter *filter.Filter
	// MeasuredSigma is the rms of the filtered noise, in the filter's unit. It is NaN without a noise stream.
	MeasuredSigma float64

	noise    design.Noise
	averaged *design.Shape
	lines    []design.Line
	trials   []design.Trial
}

func (d *designer) newReport(f *filter.Filter) (r *DesignReport, err error) {
	r = &DesignReport{Filter: f, MeasuredSigma: math.NaN(), noise: d.traces, averaged: d.averaged, lines: d.heights.Lines, trials: design.ScanLengths(f)}
	if d.noise.Recording != nil {
		r.MeasuredSigma, err = design.MeasureSigma(d.noise.Recording, f)
	}
	if ratio := r.MeasuredSigma / f.Sigma; err == nil && (ratio > 1.25 || ratio < 0.8) {
		d.env.say(Warning, "the measured σ is %.3g times the predicted one, which thresholds in sigma use; check the PSD's kind and unit, or the stream for lines, drift and small pulses; a table of steep noise needs --band", ratio)
	}
	return r, err
}

// settings keeps the report in the filter file's history.
func (r *DesignReport) settings() map[string]any {
	f := r.Filter
	echo, _ := f.LargestEcho()
	var byLength [][2]float64
	for _, t := range r.trials {
		byLength = append(byLength, [2]float64{float64(t.Length), t.Sigma})
	}
	results := map[string]any{
		"sigma_predicted": f.Sigma, "largest_echo": echo, "sigma_by_length": byLength,
		"shortest_length": design.Shortest(r.trials, lengthCost).Length,
	}
	if !math.IsNaN(r.MeasuredSigma) {
		results["sigma_measured"] = r.MeasuredSigma
	}
	return map[string]any{
		"length": len(f.Template), "pretrigger": f.Pretrigger, "gain": f.Gain, "polarity": polarityNames[f.Polarity],
		"notches_hz": f.NotchesHz, "band": f.Band, "noise_traces": r.noise.Traces, "report": results,
	}
}

// String lays the report out as a table.
func (r *DesignReport) String() string {
	f := r.Filter
	var lines []string
	add := func(label, format string, args ...any) {
		lines = append(lines, fmt.Sprintf("%-16s", label)+fmt.Sprintf(format, args...))
	}
	length := func(samples int) string {
		return fmt.Sprintf("%d samples (%s)", samples, timeText(float64(samples)/f.SampleRateHz))
	}
	add("template", "%s, pretrigger %d, %s polarity", length(len(f.Template)), f.Pretrigger, polarityNames[f.Polarity])
	if s := r.averaged; s != nil {
		when := func(holds bool, text string) string { return map[bool]string{true: text}[holds] }
		add("pulses", "%d of %d averaged%s%s%s", s.Used, s.Seen, when(s.Smoothed, ", then smoothed"),
			when(s.Empty > 0, fmt.Sprintf("; %d without a clear pulse on time", s.Empty)), when(s.Clipped > 0, fmt.Sprintf("; %d clipped", s.Clipped)))
	}
	if len(r.lines) > 0 {
		add("lines (pulses)", "%s", linesText(r.lines))
	}
	if r.noise.Traces > 0 {
		add("noise", "%d traces free of pulses, of %d that fit", r.noise.Traces, r.noise.Possible)
	}
	if f.Unit == "eV" {
		add("gain", "%.6g stream units per eV", f.Gain)
	}
	if f.Band != (filter.Band{}) {
		add("band", "%g to %g Hz", f.Band.LoHz, min(f.Band.HiHz, f.SampleRateHz/2))
	}
	add("predicted σ", "%#.4g %s", f.Sigma, f.Unit)
	if !math.IsNaN(r.MeasuredSigma) {
		add("measured σ", "%#.4g %s", r.MeasuredSigma, f.Unit)
	}
	add("Δt_OF", "%s", timeText(f.DeltaTSeconds()))
	if height, offset := f.LargestEcho(); height > 1e-9 {
		add("largest echo", "%.3g of the pulse, %s from it", height, timeText(math.Abs(float64(offset))/f.SampleRateHz))
	} else {
		add("largest echo", "none")
	}
	add("shortest length", "%s costs under %g %% in σ", length(design.Shortest(r.trials, lengthCost).Length), 100*lengthCost)
	lines = append(lines, "", fmt.Sprintf("%8s %10s %11s %8s", "samples", "length", "σ ("+f.Unit+")", "cost"))
	for _, t := range r.trials {
		lines = append(lines, fmt.Sprintf("%8d %10s %#11.4g %6.1f %%%s", t.Length, timeText(float64(t.Length)/f.SampleRateHz),
			t.Sigma, 100*(t.Sigma/f.Sigma-1), map[bool]string{true: "  cuts the tail"}[t.CutsTail]))
	}
	return strings.Join(lines, "\n")
}

func timeText(seconds float64) string {
	units := []string{"s", "ms", "µs", "ns"}
	for seconds < 1 && len(units) > 1 {
		seconds, units = seconds*1000, units[1:]
	}
	return fmt.Sprintf("%.4g %s", seconds, units[0])
}
