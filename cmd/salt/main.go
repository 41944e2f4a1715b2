// Command salt adds simulated pulses to a raw stream.
package main

import (
	"slices"

	"brine/cmd/internal/signalflags"
	"brine/cmd/internal/stage"
	"brine/lib/cli"
	"brine/lib/dm"
	"brine/lib/pipeline"
	"brine/lib/units"
)

func main() {
	cli.Main(&cli.Command{
		Name:    "salt",
		Summary: "add simulated pulses to a raw stream",
		Args:    "[STREAM...]",
		Description: "Give the salts as --energy, as a dark-matter spectrum, or as a table with --times.\n" +
			"Random times depend on the seed and the run alone. Frames need no filter.\n" +
			"For many energies, saltscan is far quicker.",
		Examples: []string{
			"traces sim --preset bench --duration 2s --filter-out filter.root -o raw.root",
			"salt -f filter.root --energy 3eV --rate 10Hz --seed 1 raw.root -o salted.root",
		},
		Flags: slices.Concat([]cli.Flag{
			{Name: "filter", Short: "f", Value: "FILE", Reads: true, Usage: "the filter, which gives the pulse shape and the gain"},
			{Name: "channel", Value: "NAME", Usage: "the channel to salt, unless the filter names several; the others pass unchanged"},
			{Name: "as", Value: "RIVAL", Usage: "add one of the filter's rival shapes, for `rview leakage`; rlim refuses such salts"},
			{Name: "energy", Value: "ENERGY", Usage: "the energy of every salt, such as 3eV, 2sigma or 20raw"},
			{Name: "rate", Value: "RATE", Usage: "salts per second, such as 10Hz (default: half the highest that fits, and at most one per 100 samples)"},
			{Name: "spacing", Value: "TIME", Usage: "the least time between salts (default: the length of ρ, so that responses cannot overlap)"},
			cli.SeedFlag(),
			stage.TimesFlag(),
		}, stage.PulseFlags(), signalflags.FlagsForOne(), cli.StreamOutputFlags()),
		Run: run,
	})
}

func run(c *cli.Context) error {
	settings := pipeline.SaltSettings{
		Filter: c.Input(c.String("filter")), Channel: c.String("channel"), Energy: c.String("energy"),
		RateHz: cli.Get(c, "rate", units.Positive(units.Hertz)), Spacing: c.String("spacing"), Seed: stage.Count(c, "seed"),
		Times: c.String("times"), TimesUnit: c.String("unit"), Pulses: stage.Pulses(c), As: c.String("as"),
	}
	choice, err := signalflags.Read(c, "times")
	if err != nil {
		return err
	}
	if c.IsSet("times") {
		c.Refuse("with --times, which lists every salt", "signal", "masses", "spectrum")
	}
	if c.IsSet("masses") || c.IsSet("spectrum") {
		settings.Signal = func(target string, history map[string]any) (*dm.Signal, error) {
			choice := choice.WithTarget(target)
			choice.Settings(history)
			return choice.One()
		}
	}
	return stage.Run(c, pipeline.Salt, settings)
}
