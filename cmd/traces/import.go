package main

import (
	"errors"
	"math"

	"brine/lib/cli"
	"brine/lib/daq"
	"brine/lib/store"
	"brine/lib/units"
)

func importCommand() *cli.Command {
	return &cli.Command{
		Name:    "import",
		Summary: "read the raw files of a DAQ as a stream",
		Args:    "[FILE...]",
		Description: "Samples keep their values and gaps stay gaps. Files whose clocks abut become one run; each other file\n" +
			"is a run of its own, with an identifier made from its samples. A quoted pattern is expanded in numeric order.",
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
	options, err := importOptions(ctx)
	if err != nil {
		return err
	}
	sigmaEV, err := frameResolution(ctx)
	if err != nil {
		return err
	}
	format, err := givenFormat(ctx)
	if err != nil {
		return err
	}
	inputs, err := importInputs(ctx)
	if err != nil {
		return err
	}
	stream, err := daq.Open(inputs, format)
	if err != nil {
		return asUsage(err)
	}
	defer stream.Close()
	refuseOtherFormatsFlags(ctx, stream.Format)
	out, err := ctx.Output()
	if err != nil {
		return err
	}
	if err := stream.Prepare(options); err != nil {
		return asUsage(err)
	}
	for _, warning := range stream.Warnings {
		ctx.Warnf("%s", warning)
	}
	for _, note := range stream.Notes {
		ctx.Notef("%s", note)
	}
	header := importHeader(stream, sigmaEV)
	header.History = []store.Step{ctx.Step(stream.Settings(options))}
	return writeImport(ctx, out, header, stream)
}

func asUsage(err error) error {
	if _, ok := errors.AsType[daq.OptionError](err); ok {
		return cli.Usagef("%v", err)
	}
	return err
}

// frameResolution is zero for waveforms.
func frameResolution(ctx *cli.Context) (sigmaEV float64, err error) {
	if !ctx.Bool("frames") {
		ctx.Refuse("without --frames", "resolution")
	} else if !ctx.IsSet("resolution") {
		return 0, cli.Usagef("--frames needs the noise of one frame, as in --resolution 1eV")
	}
	sigmaEV = cli.Get(ctx, "resolution", units.Positive(units.EV))
	return sigmaEV, ctx.Err()
}

func importHeader(stream *daq.Stream, frameSigmaEV float64) *store.Header {
	h := &store.Header{
		Meta: store.Meta{Kind: store.KindStream, Unit: units.Raw, SampleRateHz: stream.SampleRateHz, Channels: stream.Channels},
		Runs: stream.Runs, Segments: stream.Segments,
	}
	if frameSigmaEV > 0 {
		h.Frames, h.Unit, h.Response = true, units.Calibrated, store.FrameResponse(frameSigmaEV, stream.SampleRateHz)
	}
	return h
}

func writeImport(ctx *cli.Context, out *store.Output, h *store.Header, stream *daq.Stream) error {
	writer, err := store.NewStreamWriter(out, h)
	if err != nil {
		return err
	}
	advance, notFinite := ctx.Progress(h.Samples()), 0
	err = stream.Each(func(b store.Block) error {
		for _, samples := range b.Data {
			notFinite += countNotFinite(samples)
		}
		advance(b.N)
		return writer.Write(b)
	})
	if err != nil {
		return err
	}
	if err := writer.Close(); err != nil {
		return err
	}
	if notFinite > 0 {
		ctx.Warnf("NaN or infinite samples: %d; the time around them will be dead", notFinite)
	}
	ctx.Summaryf("%d samples (%.6g s at %.9g Hz); channels: %d, runs: %d, segments: %d",
		h.Samples(), float64(h.Samples())/h.SampleRateHz, h.SampleRateHz, len(h.Channels), len(h.Runs), len(h.Segments))
	return nil
}

func countNotFinite(samples any) int {
	switch values := samples.(type) {
	case []float32:
		return countOutside(values, math.MaxFloat32)
	case []float64:
		return countOutside(values, math.MaxFloat64)
	}
	return 0
}

func countOutside[T float32 | float64](values []T, largest T) (n int) {
	for _, v := range values {
		if finite := v >= -largest && v <= largest; !finite {
			n++
		}
	}
	return n
}
