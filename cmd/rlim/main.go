// Command rlim turns spectra and their response to salt into limits on a signal.
package main

import (
	"fmt"
	"slices"

	"brine/cmd/internal/signalflags"
	"brine/lib/cli"
	"brine/lib/search"
	"brine/lib/store"
)

func main() { cli.Main(command()) }

func command() *cli.Command {
	return &cli.Command{
		Name:    "rlim",
		Summary: "set limits on a signal from spectra and their response to salt",
		Args:    "[FILE...]",
		Description: "The files are scans, or an unsalted spectrum with salted spectra of the same runs, in any order.\n" +
			"With no signal named, each salted energy gets a limit as a line.\n" +
			"Quote `rate_upper`, `xsec_upper` or `coupling_upper`: all above it is excluded, at any pile-up; with --overburden, up to `xsec_overburden`.",
		Examples: []string{
			"traces sim --preset bench --duration 5s --filter-out filter.root -o raw.root",
			"ofilter -f filter.root raw.root | saltscan --threshold 4.5sigma -o scan.root",
			"rlim scan.root --target Si --detector-mass 10g --masses 50MeV:1GeV:20 -o limit.root",
			"rlim scan.root --masses 100MeV,1GeV --overburden air:1033g/cm2 --latitude 37.9 -o band.root",
			"rlim scan.root --signal line --window 4.5eV:8eV -o lines.root",
		},
		Flags:       slices.Concat(signalflags.Flags(), analysisFlags, overburdenFlags, reportFlags()),
		Run:         run,
		Subcommands: []*cli.Command{modelCommand(), smearCommand()},
	}
}

func run(c *cli.Context) error {
	if err := checkReportFlags(c); err != nil {
		return err
	}
	choice, err := signalflags.Read(c)
	if err != nil {
		return err
	}
	settings, err := readSettings(c, choice)
	if err != nil {
		return err
	}
	inputs, err := c.Inputs()
	if err != nil {
		return err
	}
	data, err := store.Combine(inputs)
	if err == nil && c.IsSet("background") {
		settings.Background, err = store.Combine([]store.Input{c.Input(c.String("background"))})
	}
	if err != nil {
		return err
	}
	scale := data.Header.Scale()
	readRange(c, &settings, scale.Read)
	signals, err := readSignals(c, choice.WithTarget(data.Header.Target).AsSalted(c, data), scale.Read)
	if err != nil {
		return err
	}
	if len(signals) == 0 && c.IsSet("signal") && len(data.Nets) > 0 && len(data.Energies()) == 0 {
		return fmt.Errorf("%s: no salt has a single energy; salt one energy at a time, or use saltscan", data.Name())
	}
	limits, err := search.Limits(data, signals, settings)
	if err != nil {
		return err
	}
	return report(c, limits)
}
