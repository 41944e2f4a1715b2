package main

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"brine/internal/design"
	"brine/lib/cli"
	"brine/lib/daq"
	"brine/lib/filter"
)

func (d *designer) makeTemplate() error {
	var err error
	switch path := d.String("pulses"); {
	case d.IsSet("template"):
		err = d.templateFromTable()
	case d.IsSet("rise"):
		err = d.templateFromTimes()
	case !d.IsSet("pulses"):
		err = d.templateFromStream(d.noise, d.noiseName)
	case daq.IsLJH(path):
		err = d.templateFromLJH(path)
	default:
		err = d.templateFromPulseStream(path)
	}
	if err != nil {
		return err
	}
	d.givenLength = len(d.spec.Template)
	if length := d.samples("length", d.givenLength); length != d.givenLength {
		if err := filter.CheckShape(length, 0); err != nil {
			return cli.Usagef("--length: %v", err)
		}
		peak := floats.Max(d.spec.Template)
		if d.spec.Template, d.spec.Pretrigger = design.Resize(d.spec.Template, d.spec.Pretrigger, length); floats.Max(d.spec.Template) < peak {
			return cli.Usagef("--length: %d samples do not reach the peak of the pulse; give more", length)
		}
	}
	return nil
}

// samples is --length or --pretrigger, or the fallback if that was not given.
func (d *designer) samples(flag string, fallback int) int {
	if !d.IsSet(flag) {
		return fallback
	}
	duration := d.length
	if flag == "pretrigger" {
		duration = d.pretrigger
	}
	return int(min(duration.Samples(d.spec.SampleRateHz), math.MaxInt32))
}

// window is the length and pretrigger of a template that no file lays out.
func (d *designer) window() (length, pretrigger int, err error) {
	if err := d.needRate(); err != nil {
		return 0, 0, err
	}
	length = d.samples("length", 0)
	pretrigger = d.samples("pretrigger", length/2)
	if err := filter.CheckShape(length, pretrigger); err != nil {
		return 0, 0, cli.Usagef("%v; change --length or --pretrigger", err)
	}
	return length, pretrigger, nil
}

func (d *designer) templateFromTimes() error {
	length, pretrigger, err := d.window()
	if err != nil {
		return err
	}
	rate := d.spec.SampleRateHz
	d.spec.Pretrigger = pretrigger
	if d.spec.Template, err = filter.TwoPole(length, pretrigger, d.rise.Seconds(rate)*rate, d.fall.Seconds(rate)*rate); err != nil {
		return cli.Usagef("%v; change --rise or --fall", err)
	}
	return nil
}

func (d *designer) templateFromStream(stream *design.Recording, name string) error {
	if !d.IsSet("length") {
		return cli.Usagef("%s is a continuous stream, so it gives no trace length; add --length, some 20 fall times or more", name)
	}
	length, pretrigger, err := d.window()
	if err != nil {
		return err
	}
	shape, err := design.FindShape(stream, length, pretrigger, d.spec.Polarity)
	return d.useAverage(shape, name, err)
}

func (d *designer) templateFromLJH(path string) error {
	ljh, err := daq.OpenLJH(path)
	if err != nil {
		return err
	}
	defer func() { _ = ljh.Close() }() // only read from
	for _, warning := range ljh.Warnings {
		d.Warnf("%s", warning)
	}
	if err := d.useRate(ljh.SampleRateHz, path); err != nil {
		return err
	}
	if err := filter.CheckShape(ljh.RecordSamples, 0); err != nil {
		return fmt.Errorf("%s: %w; use other records", path, err)
	}
	var records [][]float32
	raw := make([]uint16, ljh.RecordSamples)
	for i := int64(0); i < ljh.Records && len(records) < design.MaxRecords(len(raw)); i++ {
		if err := ljh.ReadRecord(i, raw); err != nil {
			return err
		}
		record := make([]float32, len(raw))
		for j, v := range raw {
			record[j] = float32(v)
		}
		records = append(records, record)
	}
	return d.templateFromRecords(records, ljh.Presamples, path)
}

func (d *designer) templateFromPulseStream(path string) error {
	stream, err := d.readRecording([]string{path})
	if err != nil {
		return err
	}
	if stream.recordLength == 0 {
		d.pulses = stream.Recording
		return d.templateFromStream(d.pulses, stream.name)
	}
	return d.templateFromRecords(stream.Records(stream.recordLength), -1, stream.name)
}

func (d *designer) templateFromRecords(records [][]float32, presamples int, name string) error {
	pretrigger := d.samples("pretrigger", presamples)
	if len(records) > 0 {
		if err := filter.CheckShape(len(records[0]), max(pretrigger, 0)); err != nil {
			return fmt.Errorf("%s: %w; check --pretrigger", name, err)
		}
	}
	shape, err := design.Average(records, pretrigger)
	if err == nil && pretrigger < 0 {
		d.Notef("%s: its pulses start at sample %d, which is taken as the pretrigger", name, shape.Pretrigger)
	}
	return d.useAverage(shape, name, err)
}

var polarityNames = map[int]string{1: "positive", -1: "negative"}

func (d *designer) useAverage(shape design.Shape, name string, err error) error {
	switch {
	case err != nil:
		return fmt.Errorf("%s: %w", name, err)
	case d.spec.Polarity == 0:
		d.Notef("%s: its pulses have %s polarity", name, polarityNames[shape.Polarity])
	case d.spec.Polarity != shape.Polarity:
		return fmt.Errorf("%s: its pulses are %s, but --polarity is %s; leave the flag out, or check the file", name, polarityNames[shape.Polarity], d.String("polarity"))
	}
	d.averaged = &shape
	d.spec.Template, d.spec.Pretrigger, d.spec.Polarity = shape.Template, shape.Pretrigger, shape.Polarity
	return nil
}

func (d *designer) templateFromTable() error {
	c, err := d.readCurve(d.String("template"))
	if err != nil {
		return err
	}
	if i := slices.IndexFunc(c.y, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }); i >= 0 {
		return c.rowError(i, fmt.Sprintf("the template is %g; give finite values", c.y[i]))
	}
	pretrigger := -1
	if c.filter != nil {
		pretrigger = c.filter.Pretrigger
		if d.spec.Polarity == 0 {
			d.spec.Polarity = c.filter.Polarity
		}
	}
	if err := d.checkTimeAxis(c); err != nil {
		return err
	}
	pretrigger = d.samples("pretrigger", pretrigger)
	if err := filter.CheckShape(len(c.y), max(pretrigger, 0)); err != nil {
		return fmt.Errorf("%s: %w; check the table and --pretrigger", c.name, err)
	}
	if floats.Max(c.y) == floats.Min(c.y) {
		return fmt.Errorf("%s: the template is constant; check the column", c.name)
	}
	d.standUpright(c, pretrigger)
	if pretrigger < 0 {
		pretrigger = design.Onset(c.y)
		d.Notef("%s: its pulse starts at sample %d, which is taken as the pretrigger", c.name, pretrigger)
	}
	d.spec.Template, d.spec.Pretrigger = c.y, pretrigger
	return nil
}

// standUpright takes a pedestal off a tabulated pulse and turns its peak to +1.
func (d *designer) standUpright(c curve, pretrigger int) {
	quiet := pretrigger / 2
	if pretrigger < 0 {
		quiet = len(c.y) / 32
	}
	if quiet >= 2 {
		baseline, spread := stat.MeanStdDev(c.y[:quiet], nil)
		if height := floats.Max(c.y) - floats.Min(c.y); math.Abs(baseline) > 0.002*height+2*spread && spread < 0.02*height {
			floats.AddConst(-baseline, c.y)
			d.Notef("%s: took a baseline of %.6g off the template", c.name, baseline)
		}
	}
	if design.Direction(c.y) < 0 {
		floats.Scale(-1, c.y)
		if d.spec.Polarity == 0 {
			d.spec.Polarity = -1
			d.Notef("%s: the template goes down, so the polarity is taken as negative", c.name)
		}
	}
	peak := floats.Max(c.y)
	for i := range c.y {
		c.y[i] /= peak
	}
}

// checkTimeAxis compares a template's time column with the sample rate.
func (d *designer) checkTimeAxis(c curve) error {
	if len(c.x) < 2 {
		return d.needRate()
	}
	step := (c.x[len(c.x)-1] - c.x[0]) / float64(len(c.x)-1)
	for i := 1; i < len(c.x); i++ {
		if !(math.Abs((c.x[i]-c.x[i-1])/step-1) < 0.5 && step > 0) {
			return c.rowError(i, "the times do not rise in even steps; give one row per sample")
		}
	}
	secondsPer := map[string]float64{"s": 1, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9}
	if seconds, stated := secondsPer[c.xUnit]; stated {
		if hz := 1 / (step * seconds); d.spec.SampleRateHz == 0 || math.Abs(hz/d.spec.SampleRateHz-1) > 1e-3 {
			return d.useRate(hz, c.name)
		}
	}
	if err := d.needRate(); err != nil {
		return err
	}
	if thousands := math.Log10(step*d.spec.SampleRateHz) / 3; step != 1 && math.Abs(thousands-math.Round(thousands)) > 1e-3 {
		d.Warnf("%s: its times are %g apart, which is not one sample at %g Hz in any unit; each row is taken as one sample", c.name, step, d.spec.SampleRateHz)
	}
	return nil
}

func (d *designer) fixTail() error {
	level, cutOff := filter.EndLevel(d.spec.Template)
	if !cutOff {
		return nil
	}
	if d.Bool("keep-tail") {
		d.Warnf("the template's tail is cut off at %.3g %% of its peak; salts will end with a step", 100*level)
		return nil
	}
	extended, err := filter.ExtendTail(d.spec.Template)
	if err != nil {
		return fmt.Errorf("%w; give a longer pulse, or take it as it is with --keep-tail", err)
	}
	d.Warnf("the template's tail is cut off at %.3g %% of its peak; extended it from %d to %d samples, so that salts end without a step",
		100*level, len(d.spec.Template), len(extended))
	d.spec.Template = extended
	return nil
}
