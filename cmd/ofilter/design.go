package main

import (
	"fmt"
	"strings"

	"brine/internal/design"
	"brine/internal/waveform"
	"brine/lib/cli"
	"brine/lib/filter"
	"brine/lib/store"
	"brine/lib/units"
)

func designCommand() *cli.Command {
	return &cli.Command{
		Name:    "design",
		Summary: "build a filter from a detector's noise and pulse shape",
		Description: "The noise comes from --noise or --psd. The pulse shape comes from --pulses, --template, or --rise\n" +
			"and --fall; with none of them it is averaged from the pulses in the --noise stream.\n" +
			"Without --gain or --line, amplitudes are in stream units (raw).",
		Examples: []string{
			"traces sim --preset bench --duration 2s -o raw.root",
			"ofilter design --noise raw.root --rise 20us --fall 100us --length 4096samples --gain 6 -o filter.root",
		},
		Flags: append([]cli.Flag{
			{Name: "noise", Value: "STREAM", Usage: "a raw stream to measure the PSD on, away from its pulses", Repeat: true, Reads: true},
			{Name: "psd", Value: "FILE", Usage: "the PSD as a table ([Hz,] value) or as file.root:name", Reads: true},
			{Name: "psd-kind", Value: "KIND", Usage: "one-sided, two-sided or cait"},
			{Name: "psd-window", Value: "WINDOW", Usage: "none or tukey: the window that cait applied"},
			{Name: "pulses", Value: "FILE", Usage: "pulses to average: LJH records, or a stream of records or with pulses", Reads: true},
			{Name: "template", Value: "FILE", Usage: "the pulse shape as a table ([time,] value) or as file.root:name", Reads: true},
			{Name: "rise", Value: "TIME", Usage: "rise time of the shape exp(-t/fall) - exp(-t/rise)"},
			{Name: "fall", Value: "TIME", Usage: "fall time of that shape"},
			{Name: "length", Value: "N", Usage: "trace length, in samples or as a time (default: that of the records or the table)"},
			{Name: "pretrigger", Value: "N", Usage: "samples before the pulse starts (default: from the file, else half the length)"},
			{Name: "sample-rate", Value: "RATE", Usage: "such as 1.25MHz, if no input gives it"},
			{Name: "polarity", Value: "SIGN", Usage: "positive or negative (default: as the pulses or the table go)"},
			{Name: "gain", Value: "NUMBER", Usage: "pulse height in stream units per eV"},
			{Name: "line", Value: "ENERGY", Usage: "set the gain so that the strongest line among the pulses has this energy"},
			{Name: "line-near", Value: "HEIGHT", Usage: "take the line within 10 % of this height, such as 8600raw"},
			{Name: "notch", Value: "FREQUENCIES", Usage: "make the filter blind to these lines, such as 60Hz,27.1kHz", Repeat: true},
			{Name: "harmonics", Value: "N", Usage: "notch the multiples of each line up to N times its frequency", Default: "1"},
			{Name: "keep-tail", Usage: "do not extend a template whose tail is cut off"},
			{Name: "channel", Value: "NAME", Usage: "the channel of the streams, by name or number"},
		}, cli.OutputFlags()...),
		Run: runDesign,
	}
}

// A designer gathers the parts of a filter from the command line.
type designer struct {
	*cli.Context
	length, pretrigger, rise, fall units.Duration
	lineEV, lineNear               float64
	harmonics                      int64
	notchesHz                      []float64

	spec        filter.Spec
	rateSource  string
	givenLength int // of the template, before it was resized or extended
	history     []store.Step

	noise     *design.Recording
	noiseName string
	pulses    *design.Recording // a continuous stream that holds them
	averaged  *design.Shape
	traces    design.Noise
}

func runDesign(c *cli.Context) error {
	d := &designer{Context: c}
	for _, step := range []func() error{d.readFlags, d.checkFlags, d.readNoise, d.makeTemplate, d.fixTail, d.placeNotches, d.makePSD} {
		if err := step(); err != nil {
			return err
		}
	}
	f, err := filter.Design(d.spec)
	if err == nil && d.IsSet("line") {
		f, err = d.calibrate(f)
	}
	if err != nil {
		return err
	}
	report, err := d.newReport(f)
	if err != nil {
		return err
	}
	out, err := c.Output()
	if err != nil {
		return err
	}
	if err := store.WriteFilter(out, f, append(d.history, c.Step(report.settings()))); err != nil {
		return err
	}
	report.print(c)
	return nil
}

func (d *designer) readFlags() error {
	c := d.Context
	d.length, d.pretrigger = cli.Get(c, "length", units.ParseSamples), cli.Get(c, "pretrigger", units.ParseSamples)
	d.rise, d.fall = cli.Get(c, "rise", units.ParseDuration), cli.Get(c, "fall", units.ParseDuration)
	d.spec.SampleRateHz, d.rateSource = cli.Get(c, "sample-rate", units.Positive(units.Hertz)), "--sample-rate"
	d.spec.GainPerEV = cli.Get(c, "gain", units.Positive(units.Number))
	d.spec.Polarity = map[string]int{"positive": 1, "negative": -1}[cli.Get(c, "polarity", cli.OneOf("positive", "negative"))]
	d.lineEV = cli.Get(c, "line", units.Positive(units.EV))
	d.lineNear = cli.Get(c, "line-near", units.Positive(units.Scale{Unit: units.Raw, Gain: 1}.Read))
	d.harmonics = cli.Get(c, "harmonics", units.Positive(units.Count))
	cli.Get(c, "psd-kind", cli.OneOf(design.OneSided, design.TwoSided, design.Cait))
	cli.Get(c, "psd-window", cli.OneOf("none", "tukey"))
	if c.IsSet("notch") {
		var err error
		if d.notchesHz, err = units.List(strings.Join(c.Strings("notch"), ","), units.Positive(units.Hertz)); err != nil {
			return cli.Usagef("--notch: %v", err)
		}
	}
	return c.Err()
}

func (d *designer) checkFlags() error {
	set := d.IsSet
	for _, rule := range []struct {
		applies bool
		reason  string
		flags   []string
	}{
		{set("pulses"), "with --pulses, which gives the shape", []string{"template", "rise", "fall"}},
		{set("template"), "with --template, which gives the shape", []string{"rise", "fall"}},
		{!set("psd"), "without --psd", []string{"psd-kind"}},
		{d.String("psd-kind") != design.Cait, "without --psd-kind cait", []string{"psd-window"}},
		{!set("notch"), "without --notch", []string{"harmonics"}},
		{!set("line"), "without --line", []string{"line-near"}},
		{set("line"), "with --line, which sets the gain", []string{"gain"}},
		{!set("noise") && !set("pulses"), "without --noise or --pulses", []string{"line", "channel"}},
	} {
		if rule.applies {
			d.Refuse(rule.reason, rule.flags...)
		}
	}
	switch {
	case d.Err() != nil:
		return d.Err()
	case !set("noise") && !set("psd"):
		return cli.Usagef("the noise is missing; give --noise STREAM or --psd FILE")
	case set("rise") != set("fall"):
		return cli.Usagef("--rise and --fall go together; give both")
	case !set("pulses") && !set("template") && !set("rise") && !set("noise"):
		return cli.Usagef("the pulse shape is missing; give --pulses FILE, --template FILE, or --rise, --fall and --length")
	case !set("pulses") && !set("template") && !set("length"):
		return cli.Usagef("the trace length is missing; give --length, some 20 fall times or more, or take the shape from --pulses or --template")
	}
	return nil
}

// useRate takes the sample rate that an input states, which must be that of the others.
func (d *designer) useRate(hz float64, source string) error {
	if d.spec.SampleRateHz == 0 {
		d.spec.SampleRateHz, d.rateSource = hz, source
	} else if !waveform.SameRate(hz, d.spec.SampleRateHz) {
		return fmt.Errorf("%s: is sampled at %g Hz, but %s gives %g Hz; use inputs of one sample rate", source, hz, d.rateSource, d.spec.SampleRateHz)
	}
	return nil
}

func (d *designer) needRate() error {
	if d.spec.SampleRateHz == 0 {
		return cli.Usagef("no input gives the sample rate; add --sample-rate, such as 1.25MHz")
	}
	return nil
}

func (d *designer) placeNotches() error {
	const enoughToRefuse = 1 << 12
	for _, hz := range d.notchesHz {
		d.spec.NotchesHz = append(d.spec.NotchesHz, hz)
		for k := int64(2); k <= min(d.harmonics, enoughToRefuse) && float64(k)*hz <= d.spec.SampleRateHz/2; k++ {
			d.spec.NotchesHz = append(d.spec.NotchesHz, float64(k)*hz)
		}
	}
	if err := filter.CheckNotches(d.spec.NotchesHz, len(d.spec.Template), d.spec.SampleRateHz); err != nil {
		return cli.Usagef("--notch: %v", err)
	}
	return nil
}

// calibrate gives the uncalibrated f the gain that puts --line at its energy.
func (d *designer) calibrate(f *filter.Filter) (*filter.Filter, error) {
	var amplitudes []float64
	var err error
	source := d.noiseName
	switch {
	case d.pulses != nil:
		source = d.String("pulses")
		amplitudes, err = design.Amplitudes(d.pulses, f)
	case d.IsSet("pulses"):
		source, amplitudes = d.String("pulses"), d.averaged.Amplitudes(f)
	default:
		amplitudes, err = design.Amplitudes(d.noise, f)
	}
	if err != nil {
		return nil, err
	}
	height, count, err := design.FindLine(amplitudes, f.Sigma, d.lineNear)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; check --line-near and --polarity, or give --gain", source, err)
	}
	d.spec.GainPerEV = height / d.lineEV
	d.Notef("%s: took the line at %.6g raw (%d of %d pulses) as %g eV", source, height, count, len(amplitudes), d.lineEV)
	return filter.Design(d.spec)
}
