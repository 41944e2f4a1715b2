package main

import (
	"fmt"
	"strings"

	"brine/cmd/internal/stage"
	"brine/lib/cli"
	"brine/lib/filter"
	"brine/lib/pipeline"
	"brine/lib/units"
)

func designCommand() *cli.Command {
	return &cli.Command{
		Name:    "design",
		Summary: "build a filter from a detector's noise and pulse shape",
		Description: "The noise comes from --noise or --psd. The pulse shape comes from --pulses, --template, or --rise\n" +
			"and --fall; with none of them it is averaged from the pulses in the --noise stream.\n" +
			"Without --gain or --line, amplitudes are in stream units (raw).\n" +
			"With several channels, tables have a column for each, and --psd holds their cross spectra too.",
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
			{Name: "polarity", Value: "SIGN", Usage: "positive or negative, or one for each channel (default: as the pulses or the table go)"},
			{Name: "gain", Value: "NUMBER", Usage: "pulse height in stream units per eV: of the highest channel, or of each, such as 6,4"},
			{Name: "line", Value: "ENERGY", Usage: "set the gain so that the strongest line among the pulses has this energy"},
			{Name: "line-near", Value: "HEIGHT", Usage: "take the line nearest to this height, such as 8600raw"},
			{Name: "band", Value: "LO:HI", Usage: "make the filter blind outside this band, such as 150Hz:60kHz"},
			{Name: "notch", Value: "FREQUENCIES", Usage: "make the filter blind to these lines, such as 60Hz,27.1kHz", Repeat: true},
			{Name: "harmonics", Value: "N", Usage: "notch the multiples of each line up to N times its frequency", Default: "1"},
			{Name: "keep-tail", Usage: "do not extend a template whose tail is cut off"},
			{Name: "channel", Value: "NAMES", Usage: "the channel of the streams, by name or number, or up to 8 to filter together, such as left,right"},
			{Name: "rival", Value: "NAME=[CHANNEL:]FILE", Usage: "a background's pulse shape, as a table like the template's or in one channel alone", Repeat: true, Reads: true},
			{Name: "rival-window", Value: "TIME", Usage: "how far from an event a rival may peak (default: wide enough for the rivals given)"},
		}, cli.OutputFlags()...),
		Run: runDesign,
	}
}

func runDesign(c *cli.Context) error {
	settings, err := designSettings(c)
	if err != nil {
		return err
	}
	out, err := c.Output()
	if err != nil {
		return err
	}
	report, err := pipeline.Design(stage.Env(c), out, settings)
	switch {
	case err != nil:
		return err
	case c.ToTerminal():
		c.Summaryf("%s", report)
	case !c.Bool("quiet"):
		_, _ = fmt.Fprintln(c.Stderr, report) // the filter is written; a closed stderr must not fail it
	}
	return nil
}

func designSettings(c *cli.Context) (s pipeline.DesignSettings, err error) {
	s = pipeline.DesignSettings{
		PSD: c.String("psd"), PSDKind: c.String("psd-kind"), PSDWindow: c.String("psd-window"), Channels: cli.Get(c, "channel", each(func(name string) (string, error) { return name, nil })),
		Pulses: c.Input(c.String("pulses")), Template: c.String("template"), Rise: c.String("rise"), Fall: c.String("fall"),
		Length: c.String("length"), Pretrigger: c.String("pretrigger"), KeepTail: c.Bool("keep-tail"),
		Rivals: c.Strings("rival"), RivalWindow: c.String("rival-window"),

		SampleRateHz: cli.Get(c, "sample-rate", units.Positive(units.Hertz)),
		GainsPerEV:   cli.Get(c, "gain", each(units.Positive(units.Number))),
		Polarities:   cli.Get(c, "polarity", each(parsePolarity)),
		LineEV:       cli.Get(c, "line", units.Positive(units.EV)),
		LineNearRaw:  cli.Get(c, "line-near", units.Positive(units.Scale{Unit: units.Raw, Gain: 1}.Read)),
		Band:         cli.Get(c, "band", parseBand),
	}
	for _, path := range c.Strings("noise") {
		s.Noise = append(s.Noise, c.Input(path))
	}
	if c.IsSet("harmonics") {
		s.Harmonics = cli.Get(c, "harmonics", units.Positive(units.Count))
	}
	if c.IsSet("notch") {
		if s.NotchesHz, err = units.List(strings.Join(c.Strings("notch"), ","), units.Positive(units.Hertz)); err != nil {
			return s, cli.Usagef("--notch: %v", err)
		}
	}
	return s, c.Err()
}

// each reads a value for each channel. Unlike units.List, it keeps their order.
func each[T any](read func(string) (T, error)) func(string) ([]T, error) {
	return func(text string) (values []T, err error) {
		for item := range strings.SplitSeq(text, ",") {
			value, err := read(strings.TrimSpace(item))
			if err != nil {
				return nil, err
			}
			values = append(values, value)
		}
		return values, nil
	}
}

func parsePolarity(text string) (int, error) {
	word, err := cli.OneOf("positive", "negative")(text)
	return map[string]int{"positive": 1, "negative": -1}[word], err
}

func parseBand(text string) (band filter.Band, err error) {
	lo, hi, found := strings.Cut(text, ":")
	if !found {
		return band, fmt.Errorf("%q is not a band; write LO:HI, such as 150Hz:60kHz", text)
	}
	if band.LoHz, err = units.Hertz(lo); err == nil {
		band.HiHz, err = units.Positive(units.Hertz)(hi)
	}
	return band, err
}
