// Command saltscan measures a spectrum and its net response to salts of many
// energies, in one pass over a filtered stream.
package main

import (
	"fmt"
	"slices"

	"brine/internal/triggerflags"
	"brine/internal/triggerpass"
	"brine/lib/cli"
	"brine/lib/response/scan"
	"brine/lib/spectrum"
	"brine/lib/store"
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
		Flags: slices.Concat(triggerflags.Flags(), trialFlags(), []cli.Flag{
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
	trials, err := readTrialPlan(ctx)
	if err != nil {
		return err
	}
	pass, err := triggerpass.Open(ctx)
	if err != nil {
		return err
	}
	defer pass.Close()
	h := pass.Header
	if h.NewTally().Role != spectrum.Unsalted {
		return fmt.Errorf("%s: is salted already; give saltscan the plain stream, or go on with `trigger | hist`", pass.Name)
	}
	bins, err := chooseBins(ctx, h)
	if err != nil {
		return err
	}
	if err := trials.settle(h); err != nil {
		return err
	}
	scanner, err := scan.New(scan.Config{Trigger: pass.Config, Bins: bins, Energies: trials.energies, Threads: ctx.Threads()})
	if err != nil {
		return cli.Usagef("%w", err)
	}
	w := &watcher{name: pass.Name, scanner: scanner, trials: trials, bins: bins, unsalted: spectrum.NewCounts(bins)}
	writer, err := pass.Run(store.KindScan, w)
	if err != nil {
		return err
	}

	settings, nets := pass.Settings(), scanner.Nets()
	trials.record(settings)
	settings["bins"], settings["lo"], settings["hi"] = len(bins)-1, bins[0], bins[len(bins)-1]
	h.Runs, h.History = append(h.Runs, w.saltedRuns...), append(h.History, ctx.Step(settings))
	data := spectrum.Tally{Exposure: pass.Exposure, Counts: w.unsalted}
	if err := writer.Close(bins, append([]spectrum.Tally{data}, nets...)...); err != nil {
		return err
	}
	trials.report(nets, bins, h.Unit)
	ctx.Summaryf("%d events in %.6g s of live time; %d salts at %d energies from %.4g to %.4g %s",
		pass.Events, pass.Exposure.LiveSeconds.Total(), w.salts, len(nets), nets[0].Energy, nets[len(nets)-1].Energy, h.Unit)
	return nil
}

func chooseBins(ctx *cli.Context, h *store.Header) (spectrum.Bins, error) {
	if !ctx.IsSet("bins") {
		return spectrum.DefaultBins(h.Trigger.Threshold, h.Response.Sigma), nil
	}
	bins := cli.Get(ctx, "bins", func(text string) ([]float64, error) { return units.Edges(text, h.Scale().Read) })
	return bins, ctx.Err()
}
