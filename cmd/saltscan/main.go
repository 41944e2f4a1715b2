// Command saltscan measures a spectrum and its net response to salts of many
// energies, in one pass over a stream.
package main

import (
	"slices"

	"brine/cmd/internal/stage"
	"brine/lib/cli"
	"brine/lib/pipeline"
	"brine/lib/units"
)

func main() {
	cli.Main(&cli.Command{
		Name:    "saltscan",
		Summary: "measure the spectrum and its net response at every salt energy in one pass",
		Args:    "[STREAM...]",
		Description: "The streams are raw with -f, and otherwise filtered, or frames.\n" +
			"Each salt is added to the stream, triggered and cut alone, with the same result as\n" +
			"`salt | ofilter | trigger | hist`. By default the energies follow from σ and the threshold,\n" +
			"and the salts come at fixed rates, so that the scans of all files add up.",
		Examples: []string{
			"traces sim --preset bench --duration 2s --filter-out filter.root -o raw.root",
			"ofilter -f filter.root raw.root | saltscan --threshold 4.5sigma --merge 200us -o scan.root",
			"saltscan -f filter.root --threshold 4.5sigma --cut 'chi2 < 1.05' --rate 200Hz raw.root -o cut.root",
		},
		Flags: slices.Concat([]cli.Flag{
			{Name: "filter", Short: "f", Value: "FILE", Reads: true, Usage: "filter raw streams here; needed for --shapes, and for cuts on chi2 or saturated"},
		}, stage.TriggerFlags(), stage.PulseFlags(), []cli.Flag{
			{Name: "energies", Value: "LIST", Usage: "salt energies, such as 1eV,2eV or the logarithmic 0.25eV:64eV:32 (default: σ/8 to 1024 σ)"},
			{Name: "salts", Value: "N", Usage: "salts per energy in each run"},
			{Name: "rate", Value: "RATE", Usage: "salts per energy and second, such as 5kHz; right for runs of unequal length"},
			{Name: "precision", Value: "FRACTION", Usage: "choose the salts per energy for this error, such as 1%, on each run's net count"},
			cli.SeedFlag(),
			stage.TimesFlag(),
			{Name: "unit", Value: "UNIT", Usage: "the energy unit of the --times table, such as keV"},
			{Name: "bins", Value: "LO:HI:N", Usage: "N equal bins, such as 4.5eV:100eV:200, or edges joined by commas (default: as hist)"},
			{Name: "cut", Value: "CONDITION", Repeat: true, Usage: "count the events that pass, such as 'chi2 < 1.2 && !saturated', as hist does"},
		}, cli.OutputFlags()),
		Run: run,
	})
}

func run(ctx *cli.Context) error {
	return stage.Run(ctx, scanInFlatMemory, pipeline.ScanSettings{
		Filter: ctx.Input(ctx.String("filter")), Pulses: stage.Pulses(ctx), Cuts: ctx.Strings("cut"),
		Trigger: stage.Trigger(ctx), Bins: ctx.String("bins"), Energies: ctx.String("energies"),
		Salts:     cli.Get(ctx, "salts", units.Positive(units.Count)),
		RateHz:    cli.Get(ctx, "rate", units.Positive(units.Hertz)),
		Precision: cli.Get(ctx, "precision", units.Positive(units.Fraction)),
		Seed:      stage.Count(ctx, "seed"), Times: ctx.String("times"), TimesUnit: ctx.String("unit"),
	})
}
