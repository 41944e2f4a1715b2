// Command trigger finds the events of a filtered stream.
package main

import (
	"slices"

	"brine/cmd/internal/stage"
	"brine/lib/cli"
	"brine/lib/pipeline"
)

func main() {
	cli.Main(&cli.Command{
		Name:    "trigger",
		Summary: "find the events of a filtered stream, and its live time",
		Args:    "[FILTERED...]",
		Description: "An event is the first maximum of the samples at or above the threshold that the mode joins:\n" +
			"  window  the merge window from a crossing, and the rest of an excursion that outlasts it\n" +
			"  gap     a chain of samples, each at most one merge window from the one before\n" +
			"  frame   each fixed group of one merge window, counted from sample 0\n" +
			"Frames need no ofilter.",
		Examples: []string{
			"traces sim --preset bench --duration 2s --filter-out filter.root -o raw.root",
			"ofilter -f filter.root raw.root | trigger --threshold 4.5sigma --merge 200us -o events.root",
		},
		Flags: slices.Concat(stage.TriggerFlags(), cli.OutputFlags()),
		Run:   func(c *cli.Context) error { return stage.Run(c, pipeline.Trigger, stage.Trigger(c)) },
	})
}
