// Command saltscan measures a spectrum and its net response to salts of many
// energies, in one pass over a filtered stream.
package main

import (
	"slices"

	"brine/cmd/internal/stage"
	"brine/lib/cli"
	"brine/lib/pipeline"
	"brine/lib/units"
)

const longChain = "`salt | ofilter | trigger | hist`"

func main() {
	cli.Main(&cli.Command{
		Name:    "saltscan",
		Summary: "measure the spectrum and its net response at every salt energy in one pass",
		Args:    "[FILTERED...]",
		Description: "Each salt is added to the filtered stream and triggered alone, with the same result as\n" +
			longChain + ". By default the energies follow from σ and the threshold,\n" +
			"and the salts come at fixed rates, so that the scans of all files add up.",
		Examples: []string{
			"traces sim --preset bench --duration 2s --filter-out filter.root -o raw.root",
			"ofilter -f filter.root raw.root | saltscan --threshold 4.5sigma --merge 200us -o scan.root",
		},
		Flags: slices.Concat(stage.TriggerFlags(), []cli.Flag{
			{Name: "energies", Value: "LIST", Usage: "salt energies, such as 1eV,2eV or the logarithmic 0.25eV:64eV:32 (default: σ/8 to 1024 σ)"},
			{Name: "salts", Value: "N", Usage: "salts per energy in each run"},
			{Name: "rate", Value: "RATE", Usage: "salts per energy and second, such as 5kHz; right for runs of unequal length"},
			{Name: "precision", Value: "FRACTION", Usage: "choose the salts per energy for this error, such as 1%, on each run's net count"},
			cli.SeedFlag(),
			stage.TimesFlag(),
			{Name: "unit", Value: "UNIT", Usage: "the energy unit of the --times table, such as keV"},
			{Name: "bins", Value: "LO:HI:N", Usage: "N equal bins, such as 4.5eV:100eV:200, or edges joined by commas (default: as hist)"},
			{Name: "cut", Value: "CONDITION", Usage: "always refused: cuts need " + longChain},
		}, cli.OutputFlags()),
		Run: run,
	})
}

func run(ctx *cli.Context) error {
	if ctx.IsSet("cut") {
		return cli.Usagef("--cut: a scan knows only the amplitudes of salted events, so it cannot apply a cut exactly; "+
			"use %s with --cut, once for each energy", longChain)
	}
	return stage.Run(ctx, pipeline.Scan, pipeline.ScanSettings{
		Trigger: stage.Trigger(ctx), Bins: ctx.String("bins"), Energies: ctx.String("energies"),
		Salts:     cli.Get(ctx, "salts", units.Positive(units.Count)),
		RateHz:    cli.Get(ctx, "rate", units.Positive(units.Hertz)),
		Precision: cli.Get(ctx, "precision", units.Positive(units.Fraction)),
		Seed:      stage.Count(ctx, "seed"), Times: ctx.String("times"), TimesUnit: ctx.String("unit"),
	})
}
