// Command trigger finds the events of a filtered stream.
package main

import (
	"slices"

	"brine/internal/salttimes"
	"brine/internal/triggerflags"
	"brine/internal/triggerpass"
	"brine/lib/cli"
	"brine/lib/store"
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
		Flags: slices.Concat(triggerflags.Flags(), cli.OutputFlags()),
		Run:   run,
	})
}

func run(ctx *cli.Context) error {
	pass, err := triggerpass.Open(ctx)
	if err != nil {
		return err
	}
	defer pass.Close()
	h := pass.Header
	if n := salttimes.Crowded(h.Salts, h.Trigger.MergeSamples); n > 0 {
		ctx.Warnf("%s: %d of %d salts follow another within the merge window and may hide each other, which distorts Δf; "+
			"give salt a --spacing above %dsamples", pass.Name, n, len(h.Salts), h.Trigger.MergeSamples)
	}
	salts := newSaltCounter(h, pass.Config.Slicer)
	writer, err := pass.Run(store.KindEvents, salts)
	if err != nil {
		return err
	}
	h.Salts, salts.tally.Exposure = salts.live, pass.Exposure
	h.History = append(h.History, ctx.Step(pass.Settings()))
	if err := writer.Close(nil, salts.tally); err != nil {
		return err
	}
	ctx.Summaryf("%d events from %.4g %s up in %.6g s of live time; %d salts",
		pass.Events, h.Trigger.Threshold, h.Unit, pass.Exposure.LiveSeconds.Total(), len(h.Salts))
	return nil
}
