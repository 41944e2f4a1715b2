// Command hist bins events into a spectrum, or adds up spectra or scans.
package main

import (
	"slices"

	"brine/cmd/internal/stage"
	"brine/lib/cli"
	"brine/lib/pipeline"
	"brine/lib/units"
)

var foreignFlags = []cli.Flag{
	{Name: "branch", Value: "NAME", Usage: "take another trigger's events, with their amplitude in this branch"},
	{Name: "tree", Value: "NAME", Default: "events", Usage: "the tree or RNTuple that holds them"},
	{Name: "unit", Value: "UNIT", Usage: "the unit of their amplitude: eV, keV, ... or raw"},
	{Name: "livetime", Value: "TIME", Usage: "their live time, such as 3600s"},
	{Name: "stream", Value: "FILE", Reads: true, Usage: "the stream, salted or not, that the other trigger read; it gives the runs and the salts"},
	{Name: "run", Value: "N", Usage: "without --stream: a number for this unsalted run (default: 0)"},
	{Name: "salts", Value: "N", Usage: "the salts that fell in live time (default: the live share of those injected)"},
	{Name: "time-branch", Value: "NAME", Usage: "their time in seconds from the run's sample 0; gives Δf its true, smaller error"},
	{Name: "merge", Value: "TIME", Usage: "the other trigger's merge window, for the pile-up bound (default: the template's length)"},
}

func main() {
	cli.Main(&cli.Command{
		Name:    "hist",
		Summary: "bin events into a spectrum, or add up spectra or scans",
		Args:    "[FILE...]",
		Description: "The default bins depend on the threshold and σ alone, so the spectra of all files line up.\n" +
			"With --branch, the events come from any tree or RNTuple that another trigger wrote.",
		Examples: []string{
			"traces sim --preset bench --duration 2s --filter-out filter.root -o raw.root",
			"ofilter -f filter.root raw.root | trigger --threshold 4.5sigma |\n  hist --cut '!saturated && dt_prev > 1ms' -o data.root",
		},
		Flags: slices.Concat([]cli.Flag{
			{Name: "bins", Value: "LO:HI:N", Usage: "N equal bins, such as 4.5eV:100eV:200, or edges joined by commas"},
			{Name: "cut", Value: "CONDITION", Repeat: true, Usage: "keep the events that pass, such as 'chi2 < 1.2 && !saturated'; if repeated, those that pass all"},
		}, foreignFlags, cli.OutputFlags()),
		Run: run,
	})
}

func run(c *cli.Context) error {
	settings := pipeline.HistSettings{Bins: c.String("bins"), Cuts: c.Strings("cut")}
	if c.IsSet("branch") {
		settings.Foreign = &pipeline.ForeignEvents{
			Tree: c.String("tree"), Branch: c.String("branch"), Unit: c.String("unit"),
			LiveSeconds: cli.Get(c, "livetime", units.Positive(units.Seconds)), Run: stage.Count(c, "run"),
			Stream: c.Input(c.String("stream")), Salts: stage.Count(c, "salts"), TimeBranch: c.String("time-branch"), Merge: c.String("merge"),
		}
	} else {
		for _, flag := range foreignFlags {
			c.Refuse("without --branch", flag.Name)
		}
	}
	return stage.Run(c, pipeline.Hist, settings)
}
