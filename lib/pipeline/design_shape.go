package pipeline

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"brine/internal/usage"
	"brine/lib/daq"
	"brine/lib/filter"
	"brine/lib/internal/design"
	"brine/lib/store"
	"brine/lib/units"
)

// A pulseShape is the shared pulse or a rival, before the gains.
type pulseShape struct {
	name    string // of a rival
	columns []design.Column
}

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
	if err == nil {
		d.givenLength = d.length()
	}
	return err
}

// applyPolarities turns over the channels that go against --polarity, in all shapes alike.
func (d *designer) applyPolarities() error {
	shared := slices.Clone(d.shapes[0].columns)
	for c, column := range shared {
		if len(d.Polarities) == 1 && column.Height != 0 && shared[0].Height*column.Height < 0 {
			return usage.Errorf("the template goes up in some channels and down in others; give --polarity for each, or leave it out")
		}
		if ofChannel(d.Polarities, c) == -column.Polarity() {
			for _, shape := range d.shapes {
				shape.columns[c].Height *= -1
			}
		}
	}
	return nil
}

func (d *designer) resize() error {
	length, pretrigger := d.samples(d.Length, d.givenLength), d.spec.Pretrigger
	if length == d.givenLength {
		return nil
	}
	if err := filter.CheckShape(length, 0); err != nil {
		return usage.Errorf("--length: %v", err)
	}
	for _, column := range d.columns() {
		peak := floats.Max(column.Template)
		if column.Template, d.spec.Pretrigger = design.Resize(column.Template, pretrigger, length); floats.Max(column.Template) < peak {
			return usage.Errorf("--length: %d samples do not reach the peak of the pulse; give more", length)
		}
	}
	return nil
}

// columns yields every channel of every shape, with the name that messages give it.
func (d *designer) columns() iter.Seq2[string, *design.Column] {
	return func(yield func(string, *design.Column) bool) {
		for m, shape := range d.shapes {
			for c := range shape.columns {
				name := "the template"
				if m > 0 {
					name = "the rival " + shape.name
				}
				if !yield(name+d.inChannel(c), &shape.columns[c]) {
					return
				}
			}
		}
	}
}

// inChannel is the end of a phrase, if there are several.
func (d *designer) inChannel(c int) string {
	if !d.several() {
		return ""
	}
	return " in " + d.spec.Channels[c]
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
	template, err := filter.TwoPole(length, pretrigger, rise.Seconds(rate)*rate, fall.Seconds(rate)*rate)
	if err != nil {
		return usage.Errorf("%v; change --rise or --fall", err)
	}
	if d.several() && len(d.GainsPerEV) < 2 {
		d.env.say(Note, "the pulse is taken to be equally high in all channels; if it is not, give --gain for each")
	}
	d.spec.Pretrigger = pretrigger
	d.shapes = []pulseShape{{columns: slices.Repeat([]design.Column{{Template: template, Height: 1}}, len(d.spec.Channels))}}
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
	shape, err := design.FindShape(stream.Recording, length, pretrigger, ofChannel(d.Polarities, 0))
	return d.useAverage(shape, stream.name, err)
}

func (d *designer) templateFromLJH(path string) error {
	if d.several() {
		return fmt.Errorf("%s: an LJH file holds one channel; join those of all channels with `traces import`, and give that stream", path)
	}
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
	channel := design.Channel{ADCMin: ljh.ADC().Min, ADCMax: ljh.ADC().Max}
	records := recording{Recording: design.NewRecording(ljh.SampleRateHz, int(count)*len(samples), channel), name: path, recordLength: len(samples)}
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
	shape, err := design.ShapeOfRecords(records.Recording, length, pretrigger, d.roughSpectrum(length))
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
	}
	for c, column := range shape.Columns {
		if given, found := ofChannel(d.Polarities, c), column.Polarity(); given == 0 {
			d.env.say(Note, "%s: its pulses%s have %s polarity", name, d.inChannel(c), polarityNames[found])
		} else if given != found {
			return fmt.Errorf("%s: its pulses%s are %s, but --polarity is %s; leave the flag out, or check the file", name, d.inChannel(c), polarityNames[found], polarityNames[given])
		}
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
	d.shapes, d.spec.Pretrigger = []pulseShape{{columns: slices.Clone(shape.Columns)}}, shape.Pretrigger
	return nil
}

// fixTails extends each tail that is cut off, and pads the others to the longest.
func (d *designer) fixTails() error {
	length := d.length()
	for name, column := range d.columns() {
		level, cutOff := filter.EndLevel(column.Template)
		if !cutOff {
			continue
		}
		text := fmt.Sprintf("the tail of %s is cut off at %.3g %% of its peak", name, 100*level)
		if d.KeepTail {
			d.env.say(Warning, "%s; salts will end with a step", text)
			continue
		}
		extended, err := filter.ExtendTail(column.Template)
		if err != nil && (d.several() || len(d.shapes) > 1) {
			err = fmt.Errorf("%s: %w", name, err)
		}
		if err != nil {
			return fmt.Errorf("%w; give a longer pulse, or take it as it is with --keep-tail", err)
		}
		d.env.say(Warning, "%s; extended it from %d to %d samples, so that salts end without a step", text, len(column.Template), len(extended))
		column.Template, length = extended, max(length, len(extended))
	}
	for _, column := range d.columns() {
		if len(column.Template) < length { // a tail too low to count as cut off would now end in a step
			column.Template = design.Lengthen(column.Template, length)
		}
	}
	return nil
}
