package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"brine/lib/cli"
	"brine/lib/store"
)

func leakageCommand() *cli.Command {
	return &cli.Command{
		Name:    "leakage",
		Summary: "print how many events each salt adds to a spectrum",
		Args:    "[SPECTRUM...]",
		Description: "Give the unsalted spectrum, and those of the same runs after `salt --as NAME` or `salt`.\n" +
			"Events count if they pass the trigger and the cut of hist.",
		Examples: []string{
			"traces sim --preset bench2 --duration 2s --filter-out filter.root -o raw.root",
			"ofilter -f filter.root raw.root | trigger | hist --cut 'dchi2 > 0' -o data.root",
			"salt -f filter.root --as single_left --energy 6eV raw.root | ofilter -f filter.root | trigger |\n  hist --cut 'dchi2 > 0' -o singles.root",
			"rview leakage data.root singles.root",
		},
		Run: runLeakage,
	}
}

func runLeakage(ctx *cli.Context) error {
	inputs, err := ctx.Inputs()
	if err != nil {
		return err
	}
	rows, warnings, err := store.Leakages(inputs)
	if err != nil {
		return err
	}
	for _, warning := range warnings {
		ctx.Warnf("%s", warning)
	}
	var text strings.Builder
	text.WriteString("shape\tenergy\tsalts\tevents\tshare\tshare_error\n")
	for _, l := range rows {
		fmt.Fprintf(&text, "%s\t%.6g\t%.0f\t%.9g\t%.6g\t%.2g\n", printable(cmp.Or(l.Rival, "signal")), l.Energy, l.Salts, l.Events, l.Events/l.Salts, l.ShareError)
	}
	_, err = io.WriteString(ctx.Stdout, text.String())
	return err
}
