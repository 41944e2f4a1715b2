package pipeline

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"brine/lib/filter"
	"brine/lib/internal/design"
)

// tukeyPower is the mean square of a Tukey window that tapers a quarter of the trace.
const tukeyPower = 1 - 0.25*5/8

func (d *designer) templateFromTable() error {
	curves, err := d.readPulse(d.Template, d.spec.Channels)
	if err != nil {
		return err
	}
	first, pretrigger := curves[0], -1
	if first.filter != nil {
		pretrigger = first.filter.Pretrigger
	}
	pretrigger = d.samples(d.Pretrigger, pretrigger)
	if err := filter.CheckShape(len(first.y), max(pretrigger, 0)); err != nil {
		return fmt.Errorf("%s: %w; check the table and --pretrigger", first.name, err)
	}
	columns, err := d.columnsOf(curves, pretrigger)
	if err != nil {
		return err
	}
	for c, column := range columns {
		if column.Height < 0 && len(d.Polarities) == 0 && first.filter == nil {
			d.env.say(Note, "%s: the template goes down%s, so the polarity is taken as negative", first.name, d.inChannel(c))
		}
	}
	if pretrigger < 0 {
		lead, _ := design.Highest(columns)
		pretrigger = design.Onset(columns[lead].Template)
		d.env.say(Note, "%s: its pulse starts at sample %d, which is taken as the pretrigger", first.name, pretrigger)
	}
	d.shapes, d.spec.Pretrigger = []pulseShape{{columns: columns}}, pretrigger
	return nil
}

// readPulse reads a pulse shape for each of these channels, on one time axis.
func (d *designer) readPulse(source string, channels []string) ([]curve, error) {
	curves, err := d.readCurves(source, channels)
	if err != nil {
		return nil, err
	}
	for _, c := range curves {
		if i := slices.IndexFunc(c.y, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }); i >= 0 {
			return nil, c.rowError(i, fmt.Sprintf("the template is %g; give finite values", c.y[i]))
		}
		if len(c.y) != len(curves[0].y) || !floats.Same(c.x, curves[0].x) {
			return nil, fmt.Errorf("%s: its channels have different times or lengths; give all on one time axis", source)
		}
	}
	return curves, d.checkTimeAxis(curves[0])
}

// columnsOf takes the pedestal off each channel of a tabulated pulse, and turns its peak to +1.
func (d *designer) columnsOf(curves []curve, pretrigger int) (columns []design.Column, err error) {
	for _, c := range curves {
		quiet, span := pretrigger/2, floats.Max(c.y)-floats.Min(c.y)
		if pretrigger < 0 {
			quiet = len(c.y) / 32
		}
		if span == 0 {
			columns = append(columns, design.Column{Template: make([]float64, len(c.y))})
			continue
		}
		if quiet >= 2 {
			if baseline, spread := stat.MeanStdDev(c.y[:quiet], nil); math.Abs(baseline) > 0.002*span+2*spread && spread < 0.02*span {
				floats.AddConst(-baseline, c.y)
				d.env.say(Note, "%s: took a baseline of %.6g off the template", c.name, baseline)
			}
		}
		sign := float64(design.Direction(c.y))
		floats.Scale(sign, c.y)
		peak := floats.Max(c.y)
		for i := range c.y {
			c.y[i] /= peak
		}
		if c.filter != nil && c.filter.Joint == nil { // its template is upright
			sign = float64(c.filter.Polarity)
		}
		columns = append(columns, design.Column{Template: c.y, Height: sign * peak})
	}
	if _, height := design.Highest(columns); height == 0 {
		return nil, fmt.Errorf("%s: the template is constant; check the column", curves[0].name)
	}
	return columns, nil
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

// psdFromTable sets the spectra of a filter of this length.
func (d *designer) psdFromTable(length int) error {
	source, err := d.readSpectra()
	if err != nil {
		return err
	}
	var psds [][]float64
	for _, c := range source.psds {
		table, err := d.psdTable(c)
		if err != nil {
			return err
		}
		psd, notes, err := table.Resample(length, d.spec.SampleRateHz)
		if err != nil {
			return c.locate(err)
		}
		for _, note := range notes {
			d.env.say(Note, "%s: %s", c.name, note)
		}
		psds = append(psds, psd)
	}
	coherencies := map[[2]int][]complex128{}
	for _, pair := range source.pairs {
		if coherencies[pair.channels], err = pair.Coherency(length, d.spec.SampleRateHz); err != nil {
			return source.psds[0].locate(err)
		}
	}
	d.spec.CSD = design.FromCoherency(psds, func(a, b, k int) complex128 { return coherencies[[2]int{a, b}][k] })
	d.reuseFineSpectrum(cmp.Or(source.psds[0].filter, new(filter.Filter)), source.fine, d.PSD, length)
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
