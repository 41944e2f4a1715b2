package main

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"brine/cmd/internal/signalflags"
	"brine/internal/si"
	"brine/lib/cli"
	"brine/lib/dm"
	"brine/lib/ideal"
	"brine/lib/units"
)

type modelSignal struct {
	source         ideal.Source
	name           string
	meanEV, highEV float64 // highEV is above nearly all of its events
}

// readModelSignal reads the signal's flags and adds them to the settings.
func readModelSignal(ctx *cli.Context, scale units.Scale, settings map[string]any) (modelSignal, error) {
	choice, err := signalflags.Read(ctx)
	if err != nil {
		return modelSignal{}, err
	}
	spectrum, err := choice.One()
	if err != nil {
		return modelSignal{}, err
	}
	if spectrum != nil {
		ctx.Refuse("with a spectrum", "energy")
	} else if !ctx.IsSet("energy") {
		return modelSignal{}, cli.Usagef("needs a signal: --energy, --target with --masses, or --spectrum")
	}
	lines := cli.Get(ctx, "energy", func(text string) ([]float64, error) { return units.List(text, scale.Read) })
	rateHz, err := modelRateHz(ctx, spectrum)
	if err != nil {
		return modelSignal{}, err
	}
	choice.Settings(settings)["rate_hz"] = rateHz
	if spectrum != nil {
		energies, weights := spectrum.Quadrature(64)
		return modelSignal{ideal.DarkMatter(rateHz, spectrum), spectrum.String(), floats.Dot(energies, weights), spectrum.Quantile(0.999)}, nil
	}
	settings["energies_ev"] = lines
	s := modelSignal{ideal.Lines(rateHz, lines...), fmt.Sprintf("a line at %g eV", lines[0]), floats.Sum(lines) / float64(len(lines)), slices.Max(lines)}
	if len(lines) > 1 {
		s.name = fmt.Sprintf("%d lines from %g to %g eV", len(lines), lines[0], s.highEV)
	}
	return s, nil
}

// modelRateHz takes a nil spectrum for lines.
func modelRateHz(ctx *cli.Context, spectrum *dm.Signal) (float64, error) {
	if ctx.IsSet("signal-rate") {
		ctx.Refuse("with --signal-rate", "cross-section", "detector-mass")
		rateHz := cli.Get(ctx, "signal-rate", units.Hertz)
		return rateHz, ctx.Err()
	}
	strength := 1.0
	switch {
	case spectrum == nil:
		return 0, cli.Usagef("lines need their true rate, such as --signal-rate 100Hz, or --signal-rate 0Hz for none")
	case spectrum.Kind() == dm.KindTable && !ctx.IsSet("detector-mass"):
		return 0, cli.Usagef("--spectrum needs --signal-rate, or --detector-mass such as 10g")
	case spectrum.Kind() == dm.KindTable:
		ctx.Refuse("with --spectrum", "cross-section")
	case !ctx.IsSet("cross-section") || !ctx.IsSet("detector-mass"):
		return 0, cli.Usagef("nuclear recoils need --signal-rate, or both --cross-section and --detector-mass")
	default:
		strength = cli.Get(ctx, "cross-section", units.SquareCm)
	}
	massKg := cli.Get(ctx, "detector-mass", units.Positive(units.Kilograms))
	return spectrum.Total() * strength * massKg / si.SecondsPerDay, ctx.Err()
}

// defaultEdges span the noise peak, the signal and its pile-up. With a measured
// spectrum they are its own, since it says nothing about finer ones.
func (s modelSignal) defaultEdges(d ideal.Detector) []float64 {
	lambda := s.source.RateHz * d.FrameSeconds
	topEV := lambda*s.meanEV + (2+3*math.Sqrt(lambda))*s.highEV + 10*d.SigmaEV
	topEV = min(5*d.SigmaEV*math.Ceil(topEV/(5*d.SigmaEV)), ideal.MaxEnergySigmas*d.SigmaEV)
	if d.Measured != nil {
		end, _ := slices.BinarySearch(d.Measured.EdgesEV, topEV)
		return d.Measured.EdgesEV[:max(2, end)]
	}
	return floats.Span(make([]float64, 401), -5*d.SigmaEV, topEV)
}
