package main

import (
	"brine/lib/cli"
	"brine/lib/store"
)

func addSpectra(ctx *cli.Context, files sameKind, out *store.Output) error {
	var sum store.Sum
	if err := files.each(sum.Add); err != nil {
		return err
	}
	tally, err := sum.Spectrum()
	if err != nil {
		return err
	}
	return writeSpectrum(ctx, out, sum.Header, sum.Bins, tally)
}

// addScans keeps the events too, so that the sum still gives unbinned limits.
func addScans(ctx *cli.Context, files sameKind, out *store.Output) error {
	var sum store.Sum
	var events *store.EventWriter
	err := files.each(func(f *store.File) error {
		err := sum.Add(f)
		if err == nil && events == nil {
			events, err = store.NewEventWriter(out, sum.Header)
		}
		if err != nil {
			return err
		}
		return events.Copy(f)
	})
	if err != nil {
		return err
	}
	tallies, err := sum.Tallies()
	if err != nil {
		return err
	}
	sum.Header.History = append(sum.Header.History, ctx.Step(nil))
	if err := events.Close(sum.Bins, tallies...); err != nil {
		return err
	}
	ctx.Summaryf("a scan of %d salt energies over %.6g s of live time", len(tallies)-1, tallies[0].LiveSeconds.Total())
	return nil
}
