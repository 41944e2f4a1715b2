package main

import (
	"fmt"
	"strings"

	"brine/lib/pipeline"

	"brine/lib/cli"
	"brine/lib/daq"
	"brine/lib/store"
	"brine/lib/units"
)

func importFlags() []cli.Flag {
	return []cli.Flag{
		{Name: "format", Value: "FORMAT", Usage: "bin, ljh, npy, text, csmpl, vdaq2, wavedump or root; guessed where it is certain"},
		{Name: "sample-rate", Value: "RATE", Usage: "samples or frames per second, such as 1.25MHz, where the file does not say"},
		{Name: "channel", Value: "NAME", Repeat: true, Usage: "keep these channels, by name or number from 0 (default: all)"},
		{Name: "names", Value: "A,B", Usage: "what to call the channels that are kept"},
		{Name: "adc-range", Value: "LO:HI", Usage: "where the ADC clips, in stream units; one range, or one per channel (default: an integer type's range)"},
		{Name: "frames", Usage: "the samples are frames of an integrating detector, already in eV"},
		{Name: "resolution", Value: "ENERGY", Usage: "with --frames: the noise σ of one frame, such as 1eV"},
		{Name: "list", Value: "FILE", Reads: true, Usage: "also import the files named in FILE, one per line"},
		{Name: "join", Usage: "each file starts where the one before it ends"},
		{Name: "run", Value: "ID", Usage: "put all files into one run with this identifier (default: a hash of the samples)"},
		{Name: "dtype", Value: "TYPE", Usage: "bin: " + strings.Join(daq.DTypes(), ", ") + "; ljh: int16, uint16; wavedump: uint8, uint16, float32"},
		{Name: "big-endian", Usage: "bin: the most significant byte comes first"},
		{Name: "header-bytes", Value: "N", Usage: "bin: skip N bytes at the start of each file"},
		{Name: "channels", Value: "N", Usage: "bin, text: the file interleaves N channels"},
		{Name: "record-samples", Value: "N", Usage: "bin: the file is a row of records, with N samples of each channel"},
		{Name: "record-header-bytes", Value: "N", Usage: "bin: skip N bytes at the start of each record"},
		{Name: "segments", Value: "FILE", Reads: true, Usage: "bin: a table of the start and end sample of each gapless stretch"},
		{Name: "par", Value: "FILE", Reads: true, Usage: "csmpl: the run's .par file (default: the one beside the stream)"},
		{Name: "tree", Value: "NAME", Usage: "root: the TTree or RNTuple (default: the only one)"},
		{Name: "branch", Value: "NAME", Repeat: true, Usage: "root: the branches that hold the samples, of one channel or as wave[channel][sample]"},
		{Name: "entries", Value: "HOW", Usage: "root, npy, wavedump, bin: entries, rows or records are continuous, or separate segments (the default, but for npy)"},
	}
}

func importSettings(ctx *cli.Context) (pipeline.ImportSettings, error) {
	switch {
	case !ctx.Bool("frames"):
		ctx.Refuse("without --frames", "resolution")
	case !ctx.IsSet("resolution"):
		return pipeline.ImportSettings{}, cli.Usagef("--frames needs the noise of one frame, as in --resolution 1eV")
	}
	settings := pipeline.ImportSettings{
		Format:       daq.Format(cli.Get(ctx, "format", cli.OneOf("bin", "ljh", "npy", "text", "csmpl", "vdaq2", "wavedump", "root"))),
		FrameSigmaEV: cli.Get(ctx, "resolution", units.Positive(units.EV)),
		SegmentsFile: ctx.String("segments"),
		Options: daq.Options{
			SampleRateHz:      cli.Get(ctx, "sample-rate", units.Positive(units.Hertz)),
			Channels:          commaList(ctx.Strings("channel")...),
			Names:             commaList(ctx.String("names")),
			Ranges:            cli.Get(ctx, "adc-range", readADCRanges),
			Join:              ctx.Bool("join"),
			Run:               cli.Get(ctx, "run", readRunID),
			DType:             cli.Get(ctx, "dtype", cli.OneOf(daq.DTypes()...)),
			BigEndian:         ctx.Bool("big-endian"),
			HeaderBytes:       cli.Get(ctx, "header-bytes", units.Count),
			Interleaved:       int(cli.Get(ctx, "channels", units.Positive(units.Count))),
			RecordSamples:     cli.Get(ctx, "record-samples", units.Positive(units.Count)),
			RecordHeaderBytes: cli.Get(ctx, "record-header-bytes", units.Count),
			Par:               ctx.String("par"),
			Tree:              ctx.String("tree"),
			Branches:          commaList(ctx.Strings("branch")...),
			Entries:           daq.Entries(cli.Get(ctx, "entries", cli.OneOf(string(daq.Continuous), string(daq.Segmented)))),
		},
	}
	return settings, ctx.Err()
}

func commaList(texts ...string) (items []string) {
	for _, text := range texts {
		for item := range strings.SplitSeq(text, ",") {
			if text != "" {
				items = append(items, strings.TrimSpace(item))
			}
		}
	}
	return items
}

func readADCRanges(text string) (ranges []daq.Range, err error) {
	level := func(text string) (float64, error) { return units.Number(strings.TrimSuffix(text, units.Raw)) }
	for _, item := range commaList(text) {
		lo, hi, err := units.Range(item, level)
		if err != nil {
			return nil, err
		}
		ranges = append(ranges, daq.Range{Min: lo, Max: hi})
	}
	return ranges, nil
}

func readRunID(text string) (*int64, error) {
	id, err := units.Count(text)
	if err == nil && id > store.MaxRunID {
		err = fmt.Errorf("%s is too large; give at most %d", text, int64(store.MaxRunID))
	}
	return &id, err
}
