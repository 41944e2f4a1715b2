package main

import (
	"fmt"
	"math"

	"brine/cmd/internal/backgroundflag"
	"brine/cmd/internal/stage"
	"brine/lib/cli"
	"brine/lib/ideal"
	"brine/lib/pipeline"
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
		if d, history, err = pipeline.MeasuredDetector(stage.Env(ctx), ctx.Input(ctx.String("measured"))); err != nil {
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
	backgrounds, err := backgroundflag.Read(ctx, modelScale(d).Read)
	for _, b := range backgrounds {
		d.Backgrounds = append(d.Backgrounds, b.Ideal)
	}
	return d, history, err
}

func modelScale(d ideal.Detector) units.Scale {
	return units.Scale{Unit: units.Calibrated, Sigma: d.SigmaEV, Gain: 1}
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
