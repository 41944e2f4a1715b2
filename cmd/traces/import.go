package main

import (
	"os"
	"slices"

	"brine/cmd/internal/stage"
	"brine/lib/pipeline"

	"brine/lib/cli"
	"brine/lib/daq"
	"brine/lib/store"
)

func importCommand() *cli.Command {
	return &cli.Command{
		Name:    "import",
		Summary: "read the raw files of a DAQ as a stream",
		Args:    "[FILE...]",
		Description: "Samples keep their values and gaps stay gaps. Files whose clocks abut become one run; each other file\n" +
			"is a run of its own, with an identifier made from its samples. A quoted pattern is expanded in numeric order.\n" +
			"LJH files of different channels that were recorded together become the channels of one stream.",
		Examples: []string{
			"head -c 2000000 /dev/urandom > noise.bin",
			"traces import --format bin --dtype int16 --sample-rate 1MHz noise.bin -o raw.root",
			"traces import --format bin --dtype int16 --big-endian --channels 4 --channel 2 \\\n  --header-bytes 64 --sample-rate 1MHz noise.bin -o third.root",
		},
		Flags: append(importFlags(), cli.StreamOutputFlags()...),
		Run:   runImport,
	}
}

func runImport(ctx *cli.Context) error {
	settings, err := importSettings(ctx)
	if err != nil {
		return err
	}
	inputs, err := importInputs(ctx)
	if err != nil {
		return err
	}
	out, err := ctx.Output()
	if err != nil {
		return err
	}
	return pipeline.Import(stage.Env(ctx), out, inputs, settings)
}

// importInputs returns the files named, listed or matched by a pattern, or stdin.
func importInputs(ctx *cli.Context) ([]store.Input, error) {
	if !ctx.IsSet("list") && (len(ctx.Files()) == 0 || slices.Equal(ctx.Files(), []string{"-"})) {
		return ctx.Inputs()
	}
	names, err := daq.FindFiles(ctx.Files(), ctx.String("list"))
	if err != nil {
		return nil, err
	}
	output, _ := os.Stat(ctx.String("output")) // nil unless it exists
	inputs := make([]store.Input, len(names))
	for i, name := range names {
		if info, err := os.Stat(name); err == nil && info.Mode().IsRegular() && os.SameFile(info, output) {
			return nil, cli.Usagef("--output %s would replace the input %s; choose another name", ctx.String("output"), name)
		}
		inputs[i] = ctx.Input(name)
	}
	return inputs, nil
}
