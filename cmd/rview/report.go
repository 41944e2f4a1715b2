package main

import (
	"io"

	"brine/lib/cli"
	"brine/lib/plots"
	"brine/lib/store"
)

func reportCommand() *cli.Command {
	return &cli.Command{
		Name:        "report",
		Summary:     "write a limit file as one HTML page",
		Args:        "[LIMIT]",
		Description: "The page holds the warnings, the pictures, the table and the history of commands. It works offline.",
		Examples: []string{
			"traces sim --preset bench --duration 2s --filter-out filter.root -o raw.root",
			"ofilter -f filter.root raw.root | saltscan --threshold 4.5sigma | rlim --signal line -o limit.root",
			"rview report limit.root -o report.html",
		},
		Flags: append([]cli.Flag{
			{Name: "output", Short: "o", Value: "FILE", Writes: true, Default: "-", Usage: "the page, or - for stdout"},
		}, overlayFlags()...),
		Run: runReport,
	}
}

func runReport(ctx *cli.Context) error {
	inputs, err := ctx.Inputs()
	switch {
	case err != nil:
		return err
	case len(inputs) > 1:
		return cli.Usagef("takes one limit file, not %d; make a report of each", len(inputs))
	case ctx.ToTerminal():
		return cli.Usagef("would print HTML on the terminal; give -o report.html")
	}
	overlays, err := readOverlays(ctx)
	if err != nil {
		return err
	}
	f, err := store.Open(inputs[0], store.KindLimit)
	if err != nil {
		return err
	}
	defer f.Close()
	limits, err := store.ReadLimits(f)
	if err != nil {
		return err
	}
	return ctx.WriteFile(ctx.String("output"), func(w io.Writer) error { return plots.Report(w, f.Name, limits, overlays) })
}
