package main

import (
	"fmt"
	"slices"
	"strings"

	"brine/lib/cli"
	"brine/lib/daq"
	"brine/lib/store"
	"brine/lib/table"
	"brine/lib/units"
)

func importFlags() []cli.Flag {
	return []cli.Flag{
		{Name: "format", Value: "FORMAT", Usage: "bin, ljh, npy, text, csmpl, vdaq2 or root; guessed where it is certain"},
		{Name: "sample-rate", Value: "RATE", Usage: "samples or frames per second, such as 1.25MHz, where the file does not say"},
		{Name: "channel", Value: "NAME", Repeat: true, Usage: "keep these channels, by name or number from 0 (default: all)"},
		{Name: "names", Value: "A,B", Usage: "what to call the channels that are kept"},
		{Name: "adc-range", Value: "LO:HI", Usage: "where the ADC clips, in stream units; one range, or one per channel (default: an integer type's range)"},
		{Name: "frames", Usage: "the samples are frames of an integrating detector, already in eV"},
		{Name: "resolution", Value: "ENERGY", Usage: "with --frames: the noise σ of one frame, such as 1eV"},
		{Name: "list", Value: "FILE", Reads: true, Usage: "also import the files named in FILE, one per line"},
		{Name: "join", Usage: "each file starts where the one before it ends"},
		{Name: "run", Value: "ID", Usage: "put all files into one run with this identifier (default: a hash of the samples)"},
		{Name: "dtype", Value: "TYPE", Usage: "bin: " + strings.Join(daq.DTypes(), ", ") + "; ljh: int16 or uint16"},
		{Name: "big-endian", Usage: "bin: the most significant byte comes first"},
		{Name: "header-bytes", Value: "N", Usage: "bin: skip N bytes at the start of each file"},
		{Name: "channels", Value: "N", Usage: "bin, text: the file interleaves N channels"},
		{Name: "segments", Value: "FILE", Reads: true, Usage: "bin: a table of the start and end sample of each gapless stretch"},
		{Name: "par", Value: "FILE", Reads: true, Usage: "csmpl: the run's .par file (default: the one beside the stream)"},
		{Name: "tree", Value: "NAME", Usage: "root: the TTree or RNTuple (default: the only one)"},
		{Name: "branch", Value: "NAME", Repeat: true, Usage: "root: the branches that hold the samples, one per channel"},
		{Name: "entries", Value: "HOW", Usage: "root, npy: entries or rows are continuous, or separate segments (the default for root)"},
	}
}

// formatsOfFlag lists the flags that only some formats use.
var formatsOfFlag = map[string][]daq.Format{
	"dtype":        {daq.FormatBin, daq.FormatLJH},
	"big-endian":   {daq.FormatBin},
	"header-bytes": {daq.FormatBin},
	"segments":     {daq.FormatBin},
	"channels":     {daq.FormatBin, daq.FormatText},
	"par":          {daq.FormatCSMPL},
	"tree":         {daq.FormatROOT},
	"branch":       {daq.FormatROOT},
	"entries":      {daq.FormatROOT, daq.FormatNPY},
	"join":         {daq.FormatBin, daq.FormatNPY, daq.FormatText, daq.FormatCSMPL, daq.FormatVDAQ2, daq.FormatROOT},
}

func refuseOtherFormatsFlags(ctx *cli.Context, format daq.Format) {
	for _, flag := range importFlags() {
		if formats, ok := formatsOfFlag[flag.Name]; ok && !slices.Contains(formats, format) {
			ctx.Refuse("to the format "+string(format), flag.Name)
		}
	}
}

// givenFormat is empty if the files must tell.
func givenFormat(ctx *cli.Context) (daq.Format, error) {
	format := daq.Format(cli.Get(ctx, "format", cli.OneOf("bin", "ljh", "npy", "text", "csmpl", "vdaq2", "root")))
	if format != "" {
		refuseOtherFormatsFlags(ctx, format)
	}
	return format, ctx.Err()
}

func importOptions(ctx *cli.Context) (daq.Options, error) {
	o := daq.Options{
		SampleRateHz: cli.Get(ctx, "sample-rate", units.Positive(units.Hertz)),
		Channels:     commaList(ctx.Strings("channel")...),
		Names:        commaList(ctx.String("names")),
		Ranges:       cli.Get(ctx, "adc-range", readADCRanges),
		Join:         ctx.Bool("join"),
		Run:          cli.Get(ctx, "run", readRunID),
		DType:        cli.Get(ctx, "dtype", cli.OneOf(daq.DTypes()...)),
		BigEndian:    ctx.Bool("big-endian"),
		HeaderBytes:  cli.Get(ctx, "header-bytes", units.Count),
		Interleaved:  int(cli.Get(ctx, "channels", units.Positive(units.Count))),
		Par:          ctx.String("par"),
		Tree:         ctx.String("tree"),
		Branches:     commaList(ctx.Strings("branch")...),
		Entries:      daq.Entries(cli.Get(ctx, "entries", cli.OneOf(string(daq.Continuous), string(daq.Segmented)))),
		Threads:      ctx.Threads(),
	}
	if ctx.Err() != nil || !ctx.IsSet("segments") {
		return o, ctx.Err()
	}
	var err error
	o.Segments, err = readSegments(ctx.String("segments"))
	return o, err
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

func readSegments(path string) ([]store.Span, error) {
	const lastSample = 1 << 56
	t, err := table.Read(path, 2)
	if err != nil {
		return nil, err
	}
	if t.Width() != 2 || t.Len() > store.MaxSegments {
		return nil, fmt.Errorf("%s: has %d rows of %d columns; give 1 to %d rows, each with a segment's first sample and the one after its last", path, t.Len(), t.Width(), store.MaxSegments)
	}
	starts, err := t.Int64s(0)
	if err != nil {
		return nil, err
	}
	ends, err := t.Int64s(1)
	if err != nil {
		return nil, err
	}
	segments, previousEnd := make([]store.Span, t.Len()), int64(0)
	for i := range segments {
		if starts[i] < previousEnd || ends[i] <= starts[i] || ends[i] > lastSample {
			return nil, t.Errorf(i, "the segment %d to %d is empty, out of range or overlaps the one before; list segments in rising order from 0", starts[i], ends[i])
		}
		segments[i], previousEnd = store.Span{Start: starts[i], End: ends[i]}, ends[i]
	}
	return segments, nil
}
