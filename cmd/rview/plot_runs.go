package main

import (
	"fmt"

	"brine/lib/cli"
	"brine/lib/plots"
	"brine/lib/store"
)

func plotRuns(ctx *cli.Context, inputs []store.Input) (*plots.Picture, error) {
	if err := allowOnly(ctx, "the runs", "show"); err != nil {
		return nil, err
	}
	if len(inputs) > 1 {
		search, err := store.Combine(inputs)
		if err != nil {
			return nil, fmt.Errorf("%w (several files are combined as in rlim)", err)
		}
		return plots.Runs(fmt.Sprintf("%s and %d more", inputs[0].Name, len(inputs)-1), search.Header)
	}
	f, err := store.Open(inputs[0], store.KindEvents, store.KindSpectrum, store.KindScan, store.KindLimit)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	h, err := f.Header()
	if err == nil {
		err = f.Finish()
	}
	if err != nil {
		return nil, err
	}
	return plots.Runs(f.Name, h)
}
