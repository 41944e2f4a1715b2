package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"brine/internal/design"
	"brine/lib/daq"
	"brine/lib/store"
)

const (
	// maxRecording is how many samples of a stream a design holds in memory.
	maxRecording = 1 << 24
	// maxRecordLength tells triggered records from equal pieces of a continuous stream.
	maxRecordLength = 1 << 17
	// fewTraces in a PSD make the true σ some 3 % worse than the predicted one.
	fewTraces = 30
	// tukeyPower is the mean square of a Tukey window that tapers a quarter of the trace.
	tukeyPower = 1 - 0.25*5/8
)

type recording struct {
	*design.Recording
	name         string
	salted       bool
	recordLength int // zero unless the stream is a series of short segments, mostly of this length
}

func (d *designer) readNoise() error {
	if !d.IsSet("noise") {
		return nil
	}
	stream, err := d.readRecording(d.Strings("noise"))
	if d.noise, d.noiseName = stream.Recording, stream.name; stream.salted {
		d.Warnf("%s: is salted, and salts too small to be found count as noise; design on the unsalted stream", stream.name)
	}
	return err
}

func (d *designer) readRecording(paths []string) (recording, error) {
	var inputs []store.Input
	for _, path := range paths {
		if daq.IsLJH(path) {
			return recording{}, fmt.Errorf("%s: is an LJH file; make it a stream first, with `traces import %s -o noise.root`", path, path)
		}
		inputs = append(inputs, d.Input(path))
	}
	in, err := store.OpenStreams(inputs, store.KindStream)
	if err != nil {
		return recording{}, err
	}
	defer in.Close()
	h := in.Header
	if h.Frames {
		return recording{}, fmt.Errorf("%s: holds frames, which need no filter; give them straight to trigger or saltscan", in.Name)
	}
	channel, err := in.FindChannel(d.String("channel"))
	if err == nil {
		err = d.useRate(h.SampleRateHz, in.Name)
	}
	if err != nil {
		return recording{}, err
	}
	in.Select(channel)
	d.history = append(d.history, h.History...)
	r := recording{design.NewRecording(h.SampleRateHz, int(min(h.Samples(), maxRecording))), in.Name, len(h.Salts) > 0, recordLength(h.Segments)}
	// A pipe is read to its end, so that the stage before does not fail.
	if err := r.fill(in, slices.ContainsFunc(inputs, isPipe)); err != nil {
		return r, err
	}
	if h.Samples() > maxRecording {
		d.Notef("%s: using its first %.4g s of %.4g s", in.Name, maxRecording/h.SampleRateHz, float64(h.Samples())/h.SampleRateHz)
	}
	if r.BadSamples > 0 {
		d.Warnf("%s: left out %d samples that are NaN or Inf", in.Name, r.BadSamples)
	}
	return r, nil
}

func (r recording) fill(in *store.StreamReader, drain bool) error {
	for segments := in.Header.Segments; drain || !r.Full(); {
		block, err := in.Next()
		if err == io.EOF {
			break
		} else if err != nil {
			return err
		}
		switch samples := block.Data[0].(type) {
		case []int16:
			design.Record(r.Recording, samples)
		case []uint16:
			design.Record(r.Recording, samples)
		case []int32:
			design.Record(r.Recording, samples)
		case []float32:
			design.Record(r.Recording, samples)
		case []float64:
			design.Record(r.Recording, samples)
		}
		if block.End() == segments[0].End {
			segments = segments[1:]
			r.Gap()
		}
	}
	return nil
}

// recordLength returns the length that most of three or more short segments share, or zero.
func recordLength(segments []store.Segment) int {
	counts := map[int64]int{}
	for _, s := range segments {
		if counts[s.Len()]++; counts[s.Len()] > max(2, len(segments)/2) && s.Len() <= maxRecordLength {
			return int(s.Len())
		}
	}
	return 0
}

func (d *designer) makePSD() error {
	if d.IsSet("psd") {
		return d.psdFromTable()
	}
	var err error
	if d.traces, err = design.MeasureNoise(d.noise, d.spec); err != nil {
		if len(d.spec.Template) > d.givenLength && !d.IsSet("length") {
			return fmt.Errorf("%s: %w, or leave the template at %d samples with --keep-tail", d.noiseName, err, d.givenLength)
		}
		return fmt.Errorf("%s: %w", d.noiseName, err)
	}
	if n := d.traces.Traces; n < fewTraces {
		d.Warnf("%s: the PSD rests on only %d traces, so the true σ is about %.0f %% above the predicted one; use a longer stream or a shorter --length",
			d.noiseName, n, 100/math.Max(1, float64(n-1)))
	}
	d.spec.PSD, d.spec.NotchedPSD = d.traces.PSD, d.traces.Notched
	return nil
}

func (d *designer) psdFromTable() error {
	c, err := d.readCurve(d.String("psd"))
	if err != nil {
		return err
	}
	table, err := d.psdTable(c)
	if err != nil {
		return err
	}
	psd, notes, err := table.Resample(len(d.spec.Template), d.spec.SampleRateHz)
	if row, ok := errors.AsType[*design.RowError](err); ok {
		return c.rowError(row.Row, row.Cause)
	} else if err != nil {
		return fmt.Errorf("%s: %w", c.name, err)
	}
	for _, note := range notes {
		d.Notef("%s: %s", c.name, note)
	}
	d.spec.PSD = psd
	return nil
}

// psdTable settles the convention and the frequencies of a PSD.
func (d *designer) psdTable(c curve) (design.PSDTable, error) {
	table := design.PSDTable{Hz: c.x, Values: c.y, Kind: d.String("psd-kind"), TraceLength: d.givenLength}
	if c.filter != nil {
		if table.Kind != "" && table.Kind != design.OneSided {
			return table, fmt.Errorf("%s: the PSD in a filter file is one-sided; leave --psd-kind out", c.name)
		}
		for i := range c.y {
			c.y[i] /= 2 // in every bin, Nyquist too
		}
		table.Kind = design.TwoSided
		return table, nil
	}
	hertzPer := map[string]float64{"kHz": 1e3, "MHz": 1e6}[c.xUnit]
	for i := 0; i < len(c.x) && hertzPer > 0; i++ {
		c.x[i] *= hertzPer
	}
	if c.countsRows() && c.xUnit != "Hz" && math.Abs(float64(len(c.x))/(d.spec.SampleRateHz/2)-1) > 0.1 {
		table.Hz = nil
	}
	switch {
	case table.Kind == "" && table.LooksTwoSided():
		table.Kind = design.TwoSided
		d.Notef("%s: holds both signs of frequency, and is taken as two-sided", c.name)
	case table.Kind == "":
		table.Kind = design.OneSided
		d.Warnf("%s: taken as a one-sided density; say so with --psd-kind, since a two-sided one would make σ 1.41 times larger", c.name)
	case table.Kind == design.Cait && !d.IsSet("psd-window"):
		d.Notef("%s: taken as unwindowed; if it is from cait's calc_nps, add --psd-window tukey, which raises σ by 9 %%", c.name)
	case d.String("psd-window") == "tukey":
		table.WindowPower = tukeyPower
	}
	return table, nil
}
