// Command hist bins events into a spectrum, or adds up spectra or scans.
package main

import (
	"slices"

	"brine/lib/cli"
	"brine/lib/spectrum"
	"brine/lib/store"
	"brine/lib/units"
)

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

func run(ctx *cli.Context) error {
	if !ctx.IsSet("branch") {
		for _, flag := range foreignFlags {
			ctx.Refuse("without --branch", flag.Name)
		}
	}
	inputs, err := ctx.Inputs()
	if err != nil {
		return err
	}
	out, err := ctx.Output()
	if err != nil {
		return err
	}
	if ctx.IsSet("branch") {
		return binForeign(ctx, inputs, out)
	}
	first, err := store.Open(inputs[0], store.KindEvents, store.KindSpectrum, store.KindScan)
	if err != nil {
		return err
	}
	defer first.Close()
	files := sameKind{first, inputs[1:]}
	if first.Meta.Kind == store.KindEvents {
		return binEvents(ctx, files, out)
	}
	ctx.Refuse("to "+first.Name+", whose events are binned already (for a cut, use `salt | ofilter | trigger | hist`)", "bins", "cut")
	if err := ctx.Err(); err != nil {
		return err
	}
	if first.Meta.Kind == store.KindScan {
		return addScans(ctx, files, out)
	}
	return addSpectra(ctx, files, out)
}

// sameKind is an open file and those that must be like it.
type sameKind struct {
	first *store.File
	rest  []store.Input
}

// each visits the files one at a time.
func (s sameKind) each(visit func(*store.File) error) error {
	whole := func(f *store.File) error {
		defer f.Close()
		if err := visit(f); err != nil {
			return err
		}
		return f.Finish()
	}
	if err := whole(s.first); err != nil {
		return err
	}
	for _, in := range s.rest {
		f, err := store.Open(in, s.first.Meta.Kind)
		if err != nil {
			return err
		}
		if err := whole(f); err != nil {
			return err
		}
	}
	return nil
}

func chooseBins(ctx *cli.Context, meta *store.Meta) (spectrum.Bins, error) {
	if !ctx.IsSet("bins") {
		return spectrum.DefaultBins(meta.Trigger.Threshold, meta.Response.Sigma), nil
	}
	bins := cli.Get(ctx, "bins", func(text string) ([]float64, error) { return units.Edges(text, meta.Scale().Read) })
	return bins, ctx.Err()
}

// writeSpectrum ends every path but that of scans.
func writeSpectrum(ctx *cli.Context, out *store.Output, h *store.Header, bins spectrum.Bins, tally spectrum.Tally) error {
	h.History = append(h.History, ctx.Step(map[string]any{"bins": len(bins) - 1, "lo": bins[0], "hi": bins[len(bins)-1], "cut": h.Cut}))
	if err := store.WriteSpectrum(out, h, bins, tally); err != nil {
		return err
	}
	summarise(ctx, bins, &tally)
	return nil
}

func summarise(ctx *cli.Context, bins spectrum.Bins, tally *spectrum.Tally) {
	cells, events := tally.Counts.Total(), 0.0
	for _, n := range cells {
		events += n
	}
	ctx.Summaryf("%.0f events in %.6g s of live time, %.0f of them outside the %d bins; %.0f salts",
		events, tally.LiveSeconds.Total(), cells[0]+cells[len(cells)-1], len(bins)-1, tally.Salts.Total())
}
