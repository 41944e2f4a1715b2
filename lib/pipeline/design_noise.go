package pipeline

import (
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"brine/internal/waveform"
	"brine/lib/daq"
	"brine/lib/filter"
	"brine/lib/internal/design"
	"brine/lib/store"
)

const (
	// maxRecording is how many samples of a stream a design holds in memory.
	maxRecording = 1 << 24
	// maxRecordLength tells triggered records from equal pieces of a continuous stream.
	maxRecordLength = 1 << 17
	// fewTraces in a PSD make the true σ some 3 % worse than the predicted one.
	fewTraces = 30
)

type recording struct {
	*design.Recording
	name         string
	detector     string // the channel of the LJH files that it came from, if known
	salted       bool
	recordLength int // zero unless the stream is a series of short segments, mostly of this length
}

func (d *designer) readNoise() (err error) {
	if len(d.Noise) == 0 {
		return nil
	}
	if d.noise, err = d.readRecording(d.Noise...); d.noise.salted {
		d.env.say(Warning, "%s: is salted, and salts too small to be found count as noise; design on the unsalted stream", d.noise.name)
	}
	return err
}

func (d *designer) readRecording(inputs ...store.Input) (recording, error) {
	for _, in := range inputs {
		if in.Reader == nil && daq.IsLJH(in.Name) {
			return recording{}, fmt.Errorf("%s: is an LJH file; make it a stream first, with `traces import %[1]s -o noise.root`", in.Name)
		}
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
	channel, err := in.FindChannel(d.Channel)
	if err == nil {
		err = d.useRate(h.SampleRateHz, in.Name)
	}
	if err != nil {
		return recording{}, err
	}
	adc := h.Channels[channel]
	in.Select(channel)
	d.history = append(d.history, h.History...)
	r := recording{design.NewRecording(h.SampleRateHz, int(min(h.Samples(), maxRecording))), in.Name, daq.DetectorChannel(h), len(h.Salts) > 0, recordLength(h.Segments)}
	if !r.salted { // salt takes the pedestal off
		r.ADCMin, r.ADCMax = adc.ADCMin, adc.ADCMax
	}
	// A pipe is read to its end, so that the stage before does not fail.
	if err := r.fill(in, slices.ContainsFunc(inputs, isPipe)); err != nil {
		return r, err
	}
	if h.Samples() > maxRecording {
		d.env.say(Note, "%s: using its first %.4g s of %.4g s", in.Name, maxRecording/h.SampleRateHz, float64(h.Samples())/h.SampleRateHz)
	}
	if r.BadSamples > 0 {
		d.env.say(Warning, "%s: left out %d samples that are NaN or Inf", in.Name, r.BadSamples)
	}
	return r, nil
}

func isPipe(in store.Input) bool {
	info, err := os.Stat(in.Name)
	return in.Reader != nil || err != nil || !info.Mode().IsRegular()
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

// roughPSD is good enough to find pulses in records of this length. It is nil if
// the noise gives none, which makePSD reports if the filter's own length fails too.
func (d *designer) roughPSD(length int) []float64 {
	if d.PSD == "" {
		return design.RoughPSD(d.noise.Recording, length)
	}
	silent := *d
	silent.env.Message, silent.spec.Template, silent.givenLength = nil, make([]float64, length), length
	_ = silent.psdFromTable()
	return silent.spec.PSD
}

func (d *designer) makePSD() error {
	if d.PSD != "" {
		return d.psdFromTable()
	}
	var err error
	if d.traces, err = design.MeasureNoise(d.noise.Recording, d.spec); err != nil {
		if len(d.spec.Template) > d.givenLength && d.Length == "" {
			return fmt.Errorf("%s: %w, or leave the template at %d samples with --keep-tail", d.noise.name, err, d.givenLength)
		}
		return fmt.Errorf("%s: %w", d.noise.name, err)
	}
	if n := d.traces.Traces; n < fewTraces {
		d.env.say(Warning, "%s: the PSD rests on only %d traces, so the true σ is about %.0f %% above the predicted one; use a longer stream or a shorter --length",
			d.noise.name, n, 100/math.Max(1, float64(n-1)))
	}
	d.spec.PSD, d.spec.FinePSD = d.traces.PSD, d.traces.FinePSD
	return nil
}

// reuseFinePSD takes from an earlier filter the PSD that its kernel rested on.
// That lacks the lines which it notched, so the new one must notch them too.
func (d *designer) reuseFinePSD(old *filter.Filter, name string) {
	unnotched := slices.ContainsFunc(old.NotchesHz, func(hz float64) bool { return !slices.Contains(d.spec.NotchesHz, hz) })
	switch {
	case old.FinePSD == nil:
	case unnotched || len(d.spec.Template) > len(old.Template) || !waveform.SameRate(old.SampleRateHz, d.spec.SampleRateHz):
		d.env.say(Warning, "%s: its PSD without leakage needs the same sample rate and notches, and no greater length, so the kernel rests on the plain one; design from --noise instead", name)
	default:
		d.spec.FinePSD = old.FinePSD
	}
}
