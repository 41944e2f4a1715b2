// Command rlim turns spectra and their response to salt into limits on a signal.
package main

import (
	"slices"

	"brine/cmd/internal/signalflags"
	"brine/lib/cli"
	"brine/lib/limit"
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
			"Rates from `rate` to `rate_ceiling` are excluded, and all above `rate_shot`.",
		Examples: []string{
			"traces sim --preset bench --duration 5s --filter-out filter.root -o raw.root",
			"ofilter -f filter.root raw.root | saltscan --threshold 4.5sigma -o scan.root",
			"rlim scan.root --target Si --detector-mass 10g --masses 50MeV:1GeV:20 -o limit.root",
			"rlim scan.root --signal line --window 4.5eV:8eV -o lines.root",
		},
		Flags:       slices.Concat(signalflags.Flags(), analysisFlags, reportFlags()),
		Run:         run,
		Subcommands: []*cli.Command{modelCommand(), smearCommand()},
	}
}

func run(c *cli.Context) error {
	if err := checkReportFlags(c); err != nil {
		return err
	}
	opts, err := readOptions(c)
	if err != nil {
		return err
	}
	inputs, err := c.Inputs()
	if err != nil {
		return err
	}
	data, err := store.Combine(inputs)
	if err != nil {
		return err
	}
	job := &limitJob{options: opts, context: c, data: data, name: inputName(inputs)}
	for _, step := range []func() error{job.analyse, job.chooseSignals, job.readBackground} {
		if err := step(); err != nil {
			return err
		}
	}
	limits, err := job.limits()
	if err != nil {
		return err
	}
	return report(c, limits)
}

// limitJob is one run of rlim, from its combined input to its limits.
type limitJob struct {
	options
	context          *cli.Context
	name             string // of the input, for messages
	data, background *store.Combined
	analysis         *limit.Analysis
	signals          signalSet
	warnings         []string
}
