// Command ofilter designs an optimum filter and applies it to a stream.
package main

import (
	"brine/cmd/internal/stage"
	"brine/lib/cli"
	"brine/lib/pipeline"
)

func main() { cli.Main(command()) }

func command() *cli.Command {
	return &cli.Command{
		Name:    "ofilter",
		Summary: "estimate the pulse amplitude at every sample of a stream",
		Args:    "[STREAM...]",
		Description: "Applies the optimum filter from `ofilter design` to raw or salted streams. Samples whose window\n" +
			"reaches past a segment's edge, or holds NaN or Inf, are dead (NaN). A filter for several channels\n" +
			"finds them by name, and each of its rivals adds an amplitude amp_NAME.",
		Examples: []string{
			"traces sim --preset bench --duration 2s --filter-out filter.root -o raw.root",
			"ofilter -f filter.root raw.root -o filtered.root",
		},
		Flags: append([]cli.Flag{
			{Name: "filter", Short: "f", Value: "FILE", Usage: "the filter, from `ofilter design`", Required: true, Reads: true},
			{Name: "chi2", Usage: "also give χ² per degree of freedom of the fit at each sample"},
			{Name: "channel", Value: "NAME", Usage: "the channel to filter, by name or number (default: the only one, the salted one, or the filter's own)"},
		}, cli.StreamOutputFlags()...),
		Run:         runFilter,
		Subcommands: []*cli.Command{designCommand()},
	}
}

func runFilter(c *cli.Context) error {
	return stage.Run(c, pipeline.Filter, pipeline.FilterSettings{Filter: c.Input(c.String("filter")), Chi2: c.Bool("chi2"), Channel: c.String("channel")})
}
