package main

import (
	"math"

	"brine/cmd/internal/signalflags"
	"brine/lib/cli"
	"brine/lib/dm"
	"brine/lib/pipeline"
	"brine/lib/units"
)

// readModelSignal reads the signal's flags into s, and adds them to the history's settings.
func readModelSignal(ctx *cli.Context, s *pipeline.ModelSettings, settings map[string]any) error {
	choice, err := signalflags.Read(ctx)
	if err != nil {
		return err
	}
	if s.Spectrum, err = choice.One(); err != nil {
		return err
	}
	if s.Spectrum != nil {
		ctx.Refuse("with a spectrum", "energy")
	} else if !ctx.IsSet("energy") {
		return cli.Usagef("needs a signal: --energy, --target with --masses, or --spectrum")
	} else {
		s.LinesEV = cli.Get(ctx, "energy", func(text string) ([]float64, error) { return units.List(text, modelScale(s.Detector).Read) })
		settings["energies_ev"] = s.LinesEV
	}
	s.RateHz, err = modelRateHz(ctx, s.Spectrum)
	choice.Settings(settings)["rate_hz"] = s.RateHz
	return err
}

// modelRateHz takes a nil spectrum for lines.
func modelRateHz(ctx *cli.Context, spectrum *dm.Signal) (float64, error) {
	strength, flag := signalflags.Strength(ctx, spectrum)
	switch {
	case ctx.Err() != nil || ctx.IsSet("signal-rate"):
		ctx.Refuse("with --signal-rate", "detector-mass")
		rateHz := cli.Get(ctx, "signal-rate", units.Hertz)
		return rateHz, ctx.Err()
	case spectrum == nil:
		return 0, cli.Usagef("lines need their true rate, such as --signal-rate 100Hz, or --signal-rate 0Hz for none")
	case flag == "" && !ctx.IsSet("detector-mass"):
		return 0, cli.Usagef("--spectrum needs --signal-rate, or --detector-mass such as 10g")
	case math.IsNaN(strength) || !ctx.IsSet("detector-mass"):
		return 0, cli.Usagef("the signal needs --signal-rate, or both --%s and --detector-mass", flag)
	}
	massKg := cli.Get(ctx, "detector-mass", units.Positive(units.Kilograms))
	return spectrum.RateHz(massKg) * strength, ctx.Err()
}
