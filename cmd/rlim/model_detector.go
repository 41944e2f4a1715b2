package main

import (
	"fmt"
	"math"
	"strings"

	"brine/lib/cli"
	"brine/lib/ideal"
	"brine/lib/store"
	"brine/lib/units"
)

// modelDetector reads the detector's flags, and the history of --measured.
func modelDetector(ctx *cli.Context) (d ideal.Detector, history []store.Step, err error) {
	if ctx.IsSet("measured") {
		ctx.Refuse("with --measured, whose file gives it", "frame-time", "resolution")
		if err := ctx.Err(); err != nil {
			return d, nil, err
		}
		if d, history, err = measuredDetector(ctx); err != nil {
			return d, nil, err
		}
	} else if !ctx.IsSet("frame-time") || !ctx.IsSet("resolution") {
		return d, nil, cli.Usagef("needs a detector: --frame-time and --resolution, such as --frame-time 100us --resolution 1eV, or --measured FILE")
	} else {
		d.FrameSeconds = cli.Get(ctx, "frame-time", units.Positive(units.Seconds))
		d.SigmaEV = cli.Get(ctx, "resolution", units.Positive(units.EV))
	}
	d.MergeFrames = max(1, cli.Get(ctx, "merge", func(text string) (int, error) { return modelMerge(text, d.FrameSeconds) }))
	if err := ctx.Err(); err != nil {
		return d, nil, err
	}
	for _, text := range ctx.Strings("background") {
		source, err := modelBackground(text, units.Scale{Unit: units.Calibrated, Sigma: d.SigmaEV, Gain: 1})
		if err != nil {
			return d, nil, cli.Usagef("--background: %w", err)
		}
		d.Backgrounds = append(d.Backgrounds, source)
	}
	return d, history, nil
}

func modelMerge(text string, frameSeconds float64) (int, error) {
	const mostFrames = 1e9
	window, err := units.ParseDuration(text)
	if err != nil {
		return 0, err
	}
	frames := window.Seconds(1/frameSeconds) / frameSeconds
	if !(frames > 0.5 && frames < mostFrames+0.5) || math.Abs(frames-math.Round(frames)) > 1e-6 {
		return 0, fmt.Errorf("%q is %g frames; give a whole number of them from 1 to %g, such as 10samples", text, frames, mostFrames)
	}
	return int(math.Round(frames)), nil
}

func modelBackground(text string, scale units.Scale) (ideal.Source, error) {
	parts := strings.Split(text, ":")
	if len(parts) != map[string]int{"exp": 3, "flat": 4, "line": 3}[parts[0]] {
		return ideal.Source{}, fmt.Errorf("%q is no background; write exp:RATE:MEAN, flat:RATE:LOW:HIGH or line:RATE:ENERGY, such as exp:10Hz:5eV", text)
	}
	rateHz, err := units.Hertz(parts[1])
	if err != nil {
		return ideal.Source{}, err
	}
	if parts[0] == "flat" {
		loEV, hiEV, err := units.Range(parts[2]+":"+parts[3], scale.Read)
		return ideal.Flat(rateHz, loEV, hiEV), err
	}
	energyEV, err := units.Positive(scale.Read)(parts[2])
	if parts[0] == "line" {
		return ideal.Lines(rateHz, energyEV), err
	}
	return ideal.Exponential(rateHz, energyEV), err
}

// measuredDetector takes f(E′|0) from the bins of a spectrum that lie wholly above its threshold.
func measuredDetector(ctx *cli.Context) (ideal.Detector, []store.Step, error) {
	in := ctx.Input(ctx.String("measured"))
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
		ctx.Warnf("%s is from a waveform detector, taken as frames of Δt_OF = %.3g s; that is only a rough model of it", in.Name, h.Response.DtOFSeconds)
	}
	if c.Bins[first] > -5*h.Response.Sigma {
		ctx.Notef("%s starts at %g eV; below that, f(E′|0) is taken to be Gaussian noise", in.Name, c.Bins[first])
	}
	cells := c.Data.Counts.Total()
	d := ideal.Detector{FrameSeconds: h.Response.DtOFSeconds, SigmaEV: h.Response.Sigma, Measured: &ideal.Histogram{
		EdgesEV: c.Bins[first:], Counts: cells[first+1 : len(cells)-1], Overflow: cells[len(cells)-1],
		Frames: c.Data.LiveSeconds.Total() / h.Response.DtOFSeconds,
	}}
	return d, h.History, nil
}
