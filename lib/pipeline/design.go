package pipeline

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"brine/internal/usage"
	"brine/internal/waveform"
	"brine/lib/filter"
	"brine/lib/internal/design"
	"brine/lib/store"
	"brine/lib/units"
)

// DesignSettings are the flags of `ofilter design`, by whose names the errors
// call them. A zero field is a flag left out.
type DesignSettings struct {
	// The noise is measured on raw streams, unless PSD gives it.
	Noise     []store.Input
	PSD       string // FILE, FILE:COLUMN or FILE.root:NAME
	PSDKind   string // "one-sided", "two-sided" or "cait"
	PSDWindow string // "none" or "tukey": the window that cait applied

	// The pulse shape comes from one of these, or else from the pulses in Noise.
	Pulses     store.Input // LJH records, or a stream of records or with pulses
	Template   string      // named as PSD is
	Rise, Fall string      // such as "20us"

	Length, Pretrigger string   // in samples, or as a time
	KeepTail           bool     // leaves a cut-off tail as it is
	SampleRateHz       float64  // if no input gives it
	Channels           []string // of the streams, by name or number
	Polarities         []int    // +1 or −1: one for all channels, or one for each

	Rivals      []string // NAME=FILE or NAME=CHANNEL:FILE
	RivalWindow string   // such as "40us"

	// Without GainsPerEV or LineEV, amplitudes are in stream units.
	GainsPerEV  []float64 // one for the highest channel, or one for each
	LineEV      float64   // the energy of the strongest line among the pulses
	LineNearRaw float64   // takes the line nearest to this height instead

	Band      filter.Band // outside which the filter is blind
	NotchesHz []float64
	Harmonics int64 // notches the multiples of each line up to this one
}

func (s DesignSettings) check() error {
	noise, pulses, template, times := len(s.Noise) > 0, isGiven(s.Pulses), s.Template != "", s.Rise != "" || s.Fall != ""
	unused := func(flag, reason string) string { return "--" + flag + " does not apply " + reason + "; leave it out" }
	timeFlag := map[bool]string{true: "rise", false: "fall"}[s.Rise != ""]
	for i, text := range []string{s.Length, s.Pretrigger, s.Rise, s.Fall, s.RivalWindow} {
		parse := []func(string) (units.Duration, error){units.ParseSamples, units.ParseDuration}[min(i/2, 1)]
		if _, err := parse(text); text != "" && err != nil {
			return usage.Errorf("--%s: %w", []string{"length", "pretrigger", "rise", "fall", "rival-window"}[i], err)
		}
	}
	misfits := func(values int) bool { return values > 1 && values != len(s.Channels) }
	oneOrEach := func(flag string, values int) string {
		return fmt.Sprintf("--%s has %d values; give one, or one for each channel in --channel", flag, values)
	}
	for _, rule := range []struct {
		broken bool
		text   string
	}{
		{!slices.Contains([]string{"", design.OneSided, design.TwoSided, design.Cait}, s.PSDKind), fmt.Sprintf("--psd-kind: %q is not a choice; write one-sided, two-sided, cait", s.PSDKind)},
		{!slices.Contains([]string{"", "none", "tukey"}, s.PSDWindow), fmt.Sprintf("--psd-window: %q is not a choice; write none, tukey", s.PSDWindow)},
		{pulses && template, unused("template", "with --pulses, which gives the shape")},
		{pulses && times, unused(timeFlag, "with --pulses, which gives the shape")},
		{template && times, unused(timeFlag, "with --template, which gives the shape")},
		{s.PSD == "" && s.PSDKind != "", unused("psd-kind", "without --psd")},
		{s.PSDKind != design.Cait && s.PSDWindow != "", unused("psd-window", "without --psd-kind cait")},
		{len(s.NotchesHz) == 0 && s.Harmonics != 0, unused("harmonics", "without --notch")},
		{s.LineEV == 0 && s.LineNearRaw != 0, unused("line-near", "without --line")},
		{s.LineEV != 0 && len(s.GainsPerEV) > 0, unused("gain", "with --line, which sets the gain")},
		{!noise && !pulses && s.LineEV != 0, unused("line", "without --noise or --pulses")},
		{!noise && !pulses && len(s.Channels) == 1 && !strings.Contains(s.PSD+s.Template, ":"), unused("channel", "without --noise or --pulses")},
		{len(s.Channels) > filter.MaxChannels, fmt.Sprintf("--channel: a filter takes at most %d channels; choose fewer", filter.MaxChannels)},
		{len(s.Channels) > 1 && (slices.Contains(s.Channels, "") || hasTwins(s.Channels)), "--channel: a name is empty or comes twice; give each channel once"},
		{misfits(len(s.GainsPerEV)), oneOrEach("gain", len(s.GainsPerEV)) + ", and write decimals with a point"},
		{slices.ContainsFunc(s.GainsPerEV, func(gain float64) bool { return !(gain > 0) }), "--gain must be positive; pulses that go down take --polarity negative"},
		{misfits(len(s.Polarities)), oneOrEach("polarity", len(s.Polarities))},
		{len(s.Rivals) > filter.MaxRivals, fmt.Sprintf("--rival: a filter takes at most %d rivals; give fewer", filter.MaxRivals)},
		{len(s.Rivals) == 0 && s.RivalWindow != "", unused("rival-window", "without --rival")},
		{!noise && s.PSD == "", "the noise is missing; give --noise STREAM or --psd FILE"},
		{times && (s.Rise == "" || s.Fall == ""), "--rise and --fall go together; give both"},
		{!pulses && !template && !times && !noise, "the pulse shape is missing; give --pulses FILE, --template FILE, or --rise, --fall and --length"},
		{!pulses && !template && s.Length == "", "the trace length is missing; give --length, some 20 fall times or more, or take the shape from --pulses or --template"},
	} {
		if rule.broken {
			return usage.Errorf("%s", rule.text)
		}
	}
	return nil
}

func hasTwins(names []string) bool {
	return len(slices.Compact(slices.Sorted(slices.Values(names)))) < len(names)
}

// A designer gathers the parts of a filter.
type designer struct {
	DesignSettings
	env Env

	spec        filter.JointSpec // without shapes
	shapes      []pulseShape     // the shared one, and then its rivals
	rateSource  string
	givenLength int // of the template, before it was resized or extended
	history     []store.Step

	noise          recording
	pulseStream    recording // a continuous stream that holds pulses
	averaged       *design.Shape
	traces         design.Noise
	heights        design.Heights
	calibrationRaw float64
}

// Design builds an optimum filter from a detector's noise and pulse shape, and writes it to out.
func Design(env Env, out *store.Output, settings DesignSettings) (*DesignReport, error) {
	d := &designer{DesignSettings: settings, env: withoutRepeats(env), rateSource: "--sample-rate"}
	d.spec = filter.JointSpec{SampleRateHz: d.SampleRateHz, Band: d.Band}
	if d.spec.Channels = slices.Clone(d.Channels); len(d.Channels) == 0 {
		d.spec.Channels = []string{""}
	}
	for _, step := range []func() error{
		d.check, d.readNoise, d.makeTemplate, d.readRivals, d.applyPolarities, d.resize, d.fixTails, d.placeBlindSpots, d.makePSD,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	f, err := d.filter()
	if err == nil {
		err = d.measureHeights(f)
	}
	if err == nil && d.LineEV != 0 {
		f, err = d.calibrate(f)
	}
	if err == nil && len(d.Rivals) > 0 {
		err = d.setRivalWindow(f)
	}
	if err != nil {
		return nil, err
	}
	report, err := d.newReport(f)
	if err != nil {
		return nil, err
	}
	return report, store.WriteDesign(out, f, d.pulseHeights(), append(d.history, env.step("ofilter design", report.settings())))
}

// withoutRepeats passes each message on once, though every channel of a table may cause it.
func withoutRepeats(env Env) Env {
	if tell, told := env.Message, map[string]bool{}; tell != nil {
		env.Message = func(level Level, text string) {
			if !told[text] {
				told[text] = true
				tell(level, text)
			}
		}
	}
	return env
}

// length is that of the template as it stands.
func (d *designer) length() int { return len(d.shapes[0].columns[0].Template) }

func (d *designer) several() bool { return len(d.spec.Channels) > 1 }

// shapedSpec returns the spec with the shapes at their gains.
func (d *designer) shapedSpec() filter.JointSpec {
	spec, scales := d.spec, d.gainScales()
	spec.Calibrated = len(d.GainsPerEV) > 0
	for _, shape := range d.shapes {
		columns := slices.Clone(shape.columns)
		for c := range columns {
			columns[c].Height *= scales[c]
		}
		spec.Shapes = append(spec.Shapes, filter.Shape{Name: shape.name, Pulse: design.PulseOf(columns)})
	}
	return spec
}

func (d *designer) filter() (*filter.Filter, error) {
	if d.several() || len(d.shapes) > 1 {
		f, err := filter.DesignJoint(d.shapedSpec())
		if err != nil {
			return nil, fmt.Errorf("%s: %w", cmp.Or(d.PSD, d.noise.name), err)
		}
		return f, nil
	}
	// DesignJoint would scale the template there and back, and its last bits make the hash.
	pulse := d.shapes[0].columns[0]
	return filter.Design(filter.Spec{
		Template: pulse.Template, Polarity: pulse.Polarity(), GainPerEV: ofChannel(d.GainsPerEV, 0),
		Pretrigger: d.spec.Pretrigger, SampleRateHz: d.spec.SampleRateHz, NotchesHz: d.spec.NotchesHz, Band: d.Band,
		PSD: d.spec.CSD.PSD(0), FinePSD: d.spec.FineCSD.PSD(0),
	})
}

// ofChannel picks from a flag with one value for all channels, or one for each. It is zero without any.
func ofChannel[T int | float64](values []T, c int) T {
	if len(values) == 0 {
		return 0
	}
	return values[min(c, len(values)-1)]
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
		return usage.Errorf("no input gives the sample rate; add --sample-rate, such as 1.25MHz")
	}
	return nil
}

func (d *designer) placeBlindSpots() error {
	const enoughToRefuse = 1 << 12
	for _, hz := range d.NotchesHz {
		d.spec.NotchesHz = append(d.spec.NotchesHz, hz)
		for k := int64(2); k <= min(d.Harmonics, enoughToRefuse) && float64(k)*hz <= d.spec.SampleRateHz/2; k++ {
			d.spec.NotchesHz = append(d.spec.NotchesHz, float64(k)*hz)
		}
	}
	if err := filter.CheckNotches(d.spec.NotchesHz, d.length(), d.spec.SampleRateHz); err != nil {
		return usage.Errorf("--notch: %v", err)
	}
	if err := d.Band.Check(d.length(), d.spec.SampleRateHz); err != nil {
		return usage.Errorf("--band: %v", err)
	}
	return nil
}
