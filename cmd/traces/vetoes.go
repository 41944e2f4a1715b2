package main

import (
	"cmp"
	"fmt"
	"io"
	"os"

	"brine/lib/cli"
	"brine/lib/daq"
	"brine/lib/units"
)

func vetoesCommand() *cli.Command {
	return &cli.Command{
		Name:        "vetoes",
		Summary:     "turn CRESST heater-pulse stamps into a table for --veto",
		Args:        "RUN.test_stamps",
		Description: "Writes the start and end of a veto around each test and control pulse, in seconds from the stream's first sample.",
		Examples: []string{
			"head -c 16 /dev/zero > run.test_stamps",
			"traces vetoes --offset 2s --before 50ms --after 500ms run.test_stamps -o heater.tsv",
		},
		Flags: []cli.Flag{
			{Name: "before", Value: "TIME", Required: true, Usage: "start each veto this long before its stamp, such as 50ms"},
			{Name: "after", Value: "TIME", Required: true, Usage: "end each veto this long after its stamp, such as 500ms"},
			{Name: "dig-stamps", Value: "FILE", Reads: true, Usage: "the run's .dig_stamps file, which ties the stamps' clock to the stream"},
			{Name: "offset", Value: "TIME", Usage: "in place of --dig-stamps: the time from the first sample to the stamps' zero"},
			{Name: "output", Short: "o", Value: "FILE", Writes: true, Usage: "write the table to FILE (default: stdout)"},
		},
		Run: runVetoes,
	}
}

func runVetoes(ctx *cli.Context) error {
	beforeS, afterS := cli.Get(ctx, "before", units.Seconds), cli.Get(ctx, "after", units.Positive(units.Seconds))
	if len(ctx.Files()) != 1 {
		return cli.Usagef("needs one .test_stamps file; name it")
	}
	offsetS, err := clockOffset(ctx)
	if err != nil {
		return err
	}
	in := ctx.Input(ctx.Files()[0])
	if in.Reader == nil {
		file, err := os.Open(in.Name)
		if err != nil {
			return fmt.Errorf("%w; check the path", err)
		}
		defer func() { _ = file.Close() }()
		in.Reader = file
	}
	timesS, err := daq.ReadCRESSTTestStamps(in.Name, in.Reader)
	if err != nil {
		return err
	}
	if len(timesS) == 0 {
		ctx.Warnf("%s: holds no stamps, so nothing is vetoed", in.Name)
	}
	return ctx.WriteFile(cmp.Or(ctx.String("output"), "-"), func(w io.Writer) error {
		_, err := fmt.Fprintln(w, "start [s]\tend [s]")
		for _, timeS := range timesS {
			if startS, endS := timeS+offsetS-beforeS, timeS+offsetS+afterS; endS > 0 && err == nil {
				_, err = fmt.Fprintf(w, "%.7f\t%.7f\n", max(startS, 0), endS)
			}
		}
		return err
	})
}

func clockOffset(ctx *cli.Context) (seconds float64, err error) {
	if ctx.IsSet("dig-stamps") == ctx.IsSet("offset") {
		return 0, cli.Usagef("the stamps have a clock of their own; give either --dig-stamps FILE or --offset (0s if it starts with the stream)")
	}
	if seconds = cli.Get(ctx, "offset", units.Seconds); ctx.Err() != nil || ctx.IsSet("offset") {
		return seconds, ctx.Err()
	}
	return daq.CRESSTClockOffset(ctx.String("dig-stamps"))
}
