package pipeline

import (
	"fmt"
	"math"

	"brine/lib/daq"
	"brine/lib/store"
	"brine/lib/table"
	"brine/lib/units"
)

// ImportSettings are the settings of Import.
type ImportSettings struct {
	Format daq.Format // by default, what the files say of themselves
	daq.Options
	// FrameSigmaEV, if set, declares the samples to be frames in eV with this noise.
	FrameSigmaEV float64
	// SegmentsFile is the path of a table that takes the place of Options.Segments.
	SegmentsFile string
}

// Import makes a stream of the raw files of a DAQ.
func Import(env Env, out *store.Output, inputs []store.Input, settings ImportSettings) (err error) {
	defer out.Abort()
	options := settings.Options
	options.Threads, options.Energies = env.threads(), settings.FrameSigmaEV > 0
	if settings.SegmentsFile != "" {
		if options.Segments, err = readSegments(settings.SegmentsFile); err != nil {
			return err
		}
	}
	stream, err := daq.Open(inputs, settings.Format)
	if err != nil {
		return err
	}
	defer stream.Close()
	if err := options.CheckFormat(stream.Format); err != nil {
		return err
	}
	if err := stream.Prepare(options); err != nil {
		return err
	}
	for _, warning := range stream.Warnings {
		env.say(Warning, "%s", warning)
	}
	for _, note := range stream.Notes {
		env.say(Note, "%s", note)
	}
	h := &store.Header{Runs: stream.Runs, Segments: stream.Segments, Meta: store.Meta{
		Kind: store.KindStream, Unit: units.Raw, SampleRateHz: stream.SampleRateHz, Channels: stream.Channels,
		History: []store.Step{env.step("traces import", stream.Settings(options))},
	}}
	if settings.FrameSigmaEV > 0 {
		h.Frames, h.Unit, h.Response = true, units.Calibrated, store.FrameResponse(settings.FrameSigmaEV, stream.SampleRateHz)
	}
	return writeImport(env, out, h, stream)
}

func writeImport(env Env, out *store.Output, h *store.Header, stream *daq.Stream) error {
	writer, err := store.NewStreamWriter(out, h)
	if err != nil {
		return err
	}
	advance, notFinite := env.progress(h.Samples()), 0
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
		env.say(Warning, "NaN or infinite samples: %d; the time around them will be dead", notFinite)
	}
	env.say(Summary, "%d samples (%.6g s at %.9g Hz); channels: %d, runs: %d, segments: %d",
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

func readSegments(path string) ([]store.Span, error) {
	const lastSample = 1 << 56
	t, err := table.Read(path, 2)
	if err != nil {
		return nil, err
	}
	if t.Width() != 2 || t.Len() > store.MaxSegments {
		return nil, fmt.Errorf("%s: has %d rows of %d columns; give 1 to %d rows, each with a segment's first sample and the one after its last", path, t.Len(), t.Width(), store.MaxSegments)
	}
	t.PutFirst("start")
	for j := range t.Width() {
		if _, err := t.Measure(j, "samples", "samples"); err != nil {
			return nil, err
		}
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
