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
	alone    []float64 // the σ of each of several channels
	rivals   []design.Contrast
}

func (d *designer) newReport(f *filter.Filter) (r *DesignReport, err error) {
	r = &DesignReport{Filter: f, MeasuredSigma: math.NaN(), noise: d.traces, averaged: d.averaged, lines: d.heights.Lines, trials: design.ScanLengths(f)}
	for c := 0; d.several() && c < len(d.spec.Channels); c++ {
		r.alone = append(r.alone, f.Alone(c))
	}
	r.rivals = design.Contrasts(f)
	d.judgeRivals(f, r.rivals)
	if d.noise.Recording != nil {
		r.MeasuredSigma, err = design.MeasureSigma(d.noise.Recording, f)
	}
	if ratio := r.MeasuredSigma / f.Sigma; err == nil && (ratio > 1.25 || ratio < 0.8) {
		d.env.say(Warning, "the measured σ is %.3g times the predicted one, which thresholds in sigma use; check the PSD's kind and unit, or the stream for lines, drift and small pulses; a table of steep noise needs --band", ratio)
	}
	if !f.Tapered() {
		if ratio := design.SlidingSigma(f) / f.Sigma; !(ratio < 1.1) {
			d.env.say(Warning, "%s: its noise is so steep that it leaks in through the kernel's ends, and makes σ at least %.3g times the predicted one; add --band 0Hz:1GHz, which tapers them", d.PSD, ratio)
		}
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
	for c, sigma := range r.alone {
		if !math.IsInf(sigma, 1) {
			results["sigma_alone_"+f.Joint.Channels[c]] = sigma
		}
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
	when := func(holds bool, text string) string { return map[bool]string{true: text}[holds] }
	add("template", "%s, pretrigger %d%s", length(len(f.Template)), f.Pretrigger, when(r.alone == nil, ", "+polarityNames[f.Polarity]+" polarity"))
	if s := r.averaged; s != nil {
		add("pulses", "%d of %d averaged%s%s%s", s.Used, s.Seen, when(s.Smoothed, ", then smoothed"),
			when(s.Empty > 0, fmt.Sprintf("; %d without a clear pulse on time", s.Empty)), when(s.Clipped > 0, fmt.Sprintf("; %d clipped", s.Clipped)))
	}
	if len(r.lines) > 0 {
		add("lines (pulses)", "%s", linesText(r.lines))
	}
	if r.noise.Traces > 0 {
		add("noise", "%d traces free of pulses, of %d that fit", r.noise.Traces, r.noise.Possible)
	}
	if f.Unit == "eV" && r.alone == nil {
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
	if r.rivals != nil {
		add("rival window", "±%s", length(f.Joint.RivalWindow))
	}
	lines = append(append(lines, r.channelTable()...), r.rivalTable()...)
	lines = append(lines, "", fmt.Sprintf("%8s %10s %11s %8s", "samples", "length", "σ ("+f.Unit+")", "cost"))
	for _, t := range r.trials {
		lines = append(lines, fmt.Sprintf("%8d %10s %#11.4g %6.1f %%%s", t.Length, timeText(float64(t.Length)/f.SampleRateHz),
			t.Sigma, 100*(t.Sigma/f.Sigma-1), map[bool]string{true: "  cuts the tail"}[t.CutsTail]))
	}
	return strings.Join(lines, "\n")
}

func (r *DesignReport) channelTable() (lines []string) {
	f := r.Filter
	for c, sigma := range r.alone {
		if c == 0 {
			lines = []string{"", fmt.Sprintf("%-16s %12s %14s", "channel", "peak per "+f.Unit, "σ alone ("+f.Unit+")")}
		}
		lines = append(lines, fmt.Sprintf("%-16s %12.5g %#14.4g", f.Joint.Channels[c], design.Peak(f.Joint.Shapes[0].Pulse[c]), sigma))
	}
	return lines
}

// rivalTable gives dchi2 where amp reads 5 σ, a usual threshold.
func (r *DesignReport) rivalTable() (lines []string) {
	const squared = 5 * 5
	f := r.Filter
	for m, rival := range r.rivals {
		if m == 0 {
			lines = []string{"", fmt.Sprintf("%-16s %9s %8s %10s   %s", "rival", "σ ("+f.Unit+")", "overlap", "peaks at", "dchi2 at 5 σ: its own, a shared pulse's")}
		}
		lines = append(lines, fmt.Sprintf("%-16s %#9.4g %8.3f %10s   %+21.1f %+17.1f", rival.Name, rival.Sigma, rival.Overlap,
			fmt.Sprintf("%+.3g µs", 1e6*float64(rival.Offset)/f.SampleRateHz), squared*rival.DChi2, squared*rival.SharedDChi2))
	}
	return lines
}

func timeText(seconds float64) string {
	units := []string{"s", "ms", "µs", "ns"}
	for seconds < 1 && len(units) > 1 {
		seconds, units = seconds*1000, units[1:]
	}
	return fmt.Sprintf("%.4g %s", seconds, units[0])
}
