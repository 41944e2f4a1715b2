package pipeline

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"brine/internal/usage"
	"brine/lib/daq"
	"brine/lib/filter"
	"brine/lib/internal/design"
	"brine/lib/store"
	"brine/lib/units"
)

func (d *designer) makeTemplate() error {
	var err error
	switch {
	case d.Template != "":
		err = d.templateFromTable()
	case d.Rise != "":
		err = d.templateFromTimes()
	case !isGiven(d.Pulses):
		err = d.templateFromStream(d.noise)
	case d.Pulses.Reader == nil && daq.IsLJH(d.Pulses.Name):
		err = d.templateFromLJH(d.Pulses.Name)
	default:
		err = d.templateFromPulseStream(d.Pulses)
	}
	if err != nil {
		return err
	}
	d.givenLength = len(d.spec.Template)
	if length := d.samples(d.Length, d.givenLength); length != d.givenLength {
		if err := filter.CheckShape(length, 0); err != nil {
			return usage.Errorf("--length: %v", err)
		}
		peak := floats.Max(d.spec.Template)
		if d.spec.Template, d.spec.Pretrigger = design.Resize(d.spec.Template, d.spec.Pretrigger, length); floats.Max(d.spec.Template) < peak {
			return usage.Errorf("--length: %d samples do not reach the peak of the pulse; give more", length)
		}
	}
	return nil
}

// samples is --length or --pretrigger, or the fallback if that was not given.
func (d *designer) samples(text string, fallback int) int {
	if text == "" {
		return fallback
	}
	duration, _ := units.ParseSamples(text) // check has read it
	return int(min(duration.Samples(d.spec.SampleRateHz), math.MaxInt32))
}

// window is the length and pretrigger of a template that no file lays out.
func (d *designer) window() (length, pretrigger int, err error) {
	if err := d.needRate(); err != nil {
		return 0, 0, err
	}
	length = d.samples(d.Length, 0)
	pretrigger = d.samples(d.Pretrigger, length/2)
	if err := filter.CheckShape(length, pretrigger); err != nil {
		return 0, 0, usage.Errorf("%v; change --length or --pretrigger", err)
	}
	return length, pretrigger, nil
}

func (d *designer) templateFromTimes() error {
	length, pretrigger, err := d.window()
	if err != nil {
		return err
	}
	rate := d.spec.SampleRateHz
	rise, _ := units.ParseDuration(d.Rise) // check has read both
	fall, _ := units.ParseDuration(d.Fall)
	d.spec.Pretrigger = pretrigger
	if d.spec.Template, err = filter.TwoPole(length, pretrigger, rise.Seconds(rate)*rate, fall.Seconds(rate)*rate); err != nil {
		return usage.Errorf("%v; change --rise or --fall", err)
	}
	return nil
}

func (d *designer) templateFromStream(stream recording) error {
	if d.Length == "" {
		return usage.Errorf("%s is a continuous stream, so it gives no trace length; add --length, some 20 fall times or more", stream.name)
	}
	length, pretrigger, err := d.window()
	if err != nil {
		return err
	}
	shape, err := design.FindShape(stream.Recording, length, pretrigger, d.spec.Polarity)
	return d.useAverage(shape, stream.name, err)
}

func (d *designer) templateFromLJH(path string) error {
	ljh, err := daq.OpenLJH(path)
	if err != nil {
		return err
	}
	defer func() { _ = ljh.Close() }() // only read from
	for _, warning := range ljh.Warnings {
		d.env.say(Warning, "%s", warning)
	}
	for _, note := range ljh.Notes {
		d.env.say(Note, "%s", note)
	}
	if err := cmp.Or(d.useRate(ljh.SampleRateHz, path), d.matchChannels(path, ljh.Channel)); err != nil {
		return err
	}
	if err := filter.CheckShape(ljh.RecordSamples, 0); err != nil {
		return fmt.Errorf("%s: %w; use other records", path, err)
	}
	count, samples := min(ljh.Records, int64(maxRecording/ljh.RecordSamples)), make([]float32, ljh.RecordSamples)
	if count < ljh.Records {
		d.env.say(Note, "%s: using its first %d records of %d", path, count, ljh.Records)
	}
	records := recording{Recording: design.NewRecording(ljh.SampleRateHz, int(count)*len(samples)), name: path, recordLength: len(samples)}
	records.ADCMin, records.ADCMax = ljh.ADC().Min, ljh.ADC().Max
	for i := range count {
		if err := ljh.ReadSamples(i, samples); err != nil {
			return err
		}
		design.Record(records.Recording, samples)
		records.Gap()
	}
	return d.templateFromRecords(records, ljh.Presamples)
}

func (d *designer) templateFromPulseStream(in store.Input) error {
	stream, err := d.readRecording(in)
	if err == nil {
		err = d.matchChannels(stream.name, stream.detector)
	}
	if err != nil {
		return err
	}
	if stream.recordLength == 0 {
		d.pulseStream = stream
		return d.templateFromStream(stream)
	}
	return d.templateFromRecords(stream, -1)
}

func (d *designer) templateFromRecords(records recording, presamples int) error {
	name, length, pretrigger := records.name, records.recordLength, d.samples(d.Pretrigger, presamples)
	if err := filter.CheckShape(length, max(pretrigger, 0)); err != nil {
		return fmt.Errorf("%s: %w; check --pretrigger", name, err)
	}
	shape, err := design.ShapeOfRecords(records.Recording, length, pretrigger, d.roughPSD(length))
	if err == nil && pretrigger < 0 {
		d.env.say(Note, "%s: its pulses start at sample %d, which is taken as the pretrigger", name, shape.Pretrigger)
	}
	return d.useAverage(shape, name, err)
}

var polarityNames = map[int]string{1: "positive", -1: "negative"}

func (d *designer) useAverage(shape design.Shape, name string, err error) error {
	switch {
	case err != nil:
		return fmt.Errorf("%s: %w", name, err)
	case shape.Spike && !isGiven(d.Pulses):
		return fmt.Errorf("%s: its pulses are under 3 samples wide, like glitches of the readout; give --template, or --rise and --fall, or --pulses, which may name this stream", name)
	case d.spec.Polarity == 0:
		d.env.say(Note, "%s: its pulses have %s polarity", name, polarityNames[shape.Polarity])
	case d.spec.Polarity != shape.Polarity:
		return fmt.Errorf("%s: its pulses are %s, but --polarity is %s; leave the flag out, or check the file", name, polarityNames[shape.Polarity], polarityNames[d.Polarity])
	}
	if shape.Clipped > 0 {
		d.env.say(Note, "%s: left out %d pulses that are clipped or saturated", name, shape.Clipped)
	}
	if shape.Spike {
		d.env.say(Warning, "%s: its pulses are under 3 samples wide; check that they are not glitches of the readout", name)
	}
	if shape.FlatTopped {
		d.env.say(Warning, "%s: its pulses have flat tops, as if they saturate; if so, use smaller ones", name)
	}
	d.averaged = &shape
	d.spec.Template, d.spec.Pretrigger, d.spec.Polarity = shape.Template, shape.Pretrigger, shape.Polarity
	return nil
}

func (d *designer) fixTail() error {
	level, cutOff := filter.EndLevel(d.spec.Template)
	if !cutOff {
		return nil
	}
	if d.KeepTail {
		d.env.say(Warning, "the template's tail is cut off at %.3g %% of its peak; salts will end with a step", 100*level)
		return nil
	}
	extended, err := filter.ExtendTail(d.spec.Template)
	if err != nil {
		return fmt.Errorf("%w; give a longer pulse, or take it as it is with --keep-tail", err)
	}
	d.env.say(Warning, "the template's tail is cut off at %.3g %% of its peak; extended it from %d to %d samples, so that salts end without a step",
		100*level, len(d.spec.Template), len(extended))
	d.spec.Template = extended
	return nil
}
