package pipeline

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"brine/lib/filter"
	"brine/lib/internal/design"
)

// tukeyPower is the mean square of a Tukey window that tapers a quarter of the trace.
const tukeyPower = 1 - 0.25*5/8

func (d *designer) templateFromTable() error {
	c, err := d.readCurve(d.Template)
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
	pretrigger = d.samples(d.Pretrigger, pretrigger)
	if err := filter.CheckShape(len(c.y), max(pretrigger, 0)); err != nil {
		return fmt.Errorf("%s: %w; check the table and --pretrigger", c.name, err)
	}
	if floats.Max(c.y) == floats.Min(c.y) {
		return fmt.Errorf("%s: the template is constant; check the column", c.name)
	}
	d.normalizeTemplate(c, pretrigger)
	if pretrigger < 0 {
		pretrigger = design.Onset(c.y)
		d.env.say(Note, "%s: its pulse starts at sample %d, which is taken as the pretrigger", c.name, pretrigger)
	}
	d.spec.Template, d.spec.Pretrigger = c.y, pretrigger
	return nil
}

// normalizeTemplate takes a pedestal off a tabulated pulse and turns its peak to +1.
func (d *designer) normalizeTemplate(c curve, pretrigger int) {
	quiet := pretrigger / 2
	if pretrigger < 0 {
		quiet = len(c.y) / 32
	}
	if quiet >= 2 {
		baseline, spread := stat.MeanStdDev(c.y[:quiet], nil)
		if height := floats.Max(c.y) - floats.Min(c.y); math.Abs(baseline) > 0.002*height+2*spread && spread < 0.02*height {
			floats.AddConst(-baseline, c.y)
			d.env.say(Note, "%s: took a baseline of %.6g off the template", c.name, baseline)
		}
	}
	if design.Direction(c.y) < 0 {
		floats.Scale(-1, c.y)
		if d.spec.Polarity == 0 {
			d.spec.Polarity = -1
			d.env.say(Note, "%s: the template goes down, so the polarity is taken as negative", c.name)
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
	unit, err := c.labels.Measure(0, "", timeBases...)
	if err != nil {
		return err
	}
	if unit.Base == "s" {
		if hz := 1 / (step * unit.Size); d.spec.SampleRateHz == 0 || math.Abs(hz/d.spec.SampleRateHz-1) > 1e-3 {
			return d.useRate(hz, c.name)
		}
	}
	if err := d.needRate(); err != nil {
		return err
	}
	if thousands := math.Log10(step*d.spec.SampleRateHz) / 3; step != 1 && math.Abs(thousands-math.Round(thousands)) > 1e-3 {
		d.env.say(Warning, "%s: its times are %g apart, which is not one sample at %g Hz in any unit; each row is taken as one sample", c.name, step, d.spec.SampleRateHz)
	}
	return nil
}

func (d *designer) psdFromTable() error {
	c, err := d.readCurve(d.PSD)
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
		d.env.say(Note, "%s: %s", c.name, note)
	}
	d.spec.PSD = psd
	if c.filter != nil && strings.HasSuffix(c.name, ":psd") {
		d.reuseFinePSD(c.filter, c.name)
	}
	return nil
}

// psdTable settles the convention and the frequencies of a PSD.
func (d *designer) psdTable(c curve) (design.PSDTable, error) {
	table := design.PSDTable{Hz: c.x, Values: c.y, Kind: d.PSDKind, TraceLength: d.givenLength}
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
	statesHz, err := d.convertPSD(c)
	if err != nil {
		return table, err
	}
	if c.countsRows() && !statesHz && math.Abs(float64(len(c.x))/(d.spec.SampleRateHz/2)-1) > 0.1 {
		table.Hz = nil
	}
	switch {
	case table.Kind == "" && table.LooksTwoSided():
		table.Kind = design.TwoSided
		d.env.say(Note, "%s: holds both signs of frequency, and is taken as two-sided", c.name)
	case table.Kind == "":
		table.Kind = design.OneSided
		d.env.say(Warning, "%s: taken as a one-sided density; say so with --psd-kind, since a two-sided one would make σ 1.41 times larger", c.name)
	case table.Kind == design.Cait && d.PSDWindow == "":
		d.env.say(Note, "%s: taken as unwindowed; if it is from cait's calc_nps, add --psd-window tukey, which raises σ by 9 %%", c.name)
	case d.PSDWindow == "tukey":
		table.WindowPower = tukeyPower
	}
	return table, nil
}
