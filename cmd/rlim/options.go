package main

import (
	"strings"

	"brine/cmd/internal/signalflags"
	"brine/lib/cli"
	"brine/lib/dm"
	"brine/lib/limit"
	"brine/lib/response"
	"brine/lib/units"
)

const noiseEdgeWord = "noise-edge"

var analysisFlags = []cli.Flag{
	{Name: "energies", Value: "LIST", Usage: "lines at these energies, such as 2eV,5eV or 1eV:30eV:50 (default: each salted energy)"},
	{Name: "detector-mass", Value: "MASS", Usage: "such as 10g, for cross sections and the exposure (default: as the input says)"},
	{Name: "method", Value: "NAME", Usage: "optimum, maxgap or window (default: optimum, or window with --window)"},
	{Name: "window", Value: "LO:HI", Usage: "amplitudes of a Poisson limit, such as 5eV:9eV; choose them before looking at the data"},
	{Name: "threshold", Value: "AMPLITUDE", Usage: "lowest amplitude used, such as 6sigma, or " + noiseEdgeWord + " to stay above the Gaussian noise peak"},
	{Name: "max", Value: "AMPLITUDE", Usage: "highest amplitude used"},
	{Name: "cl", Value: "LEVEL", Default: "0.9", Usage: "confidence level"},
	{Name: "response", Value: "KIND", Default: "net", Usage: "net, or for comparison with past searches nolt or 3sigma"},
	{Name: "ceiling", Value: "LAMBDA", Default: "0.1", Usage: "pile-up, as rate × Δt_OF, at which the excluded range ends"},
	{Name: "binned", Usage: "end intervals on bin edges even where the events are at hand"},
	{Name: "background", Value: "FILE", Reads: true, Usage: "a signal-free spectrum, to estimate the rate by subtraction as well"},
}

// options are the flags, as far as they can be read before the input is.
type options struct {
	choice         signalflags.Choice
	settings       limit.Settings
	detectorMassKg float64
}

func readOptions(c *cli.Context) (options, error) {
	choice, err := signalflags.Read(c)
	if err != nil {
		return options{}, err
	}
	o := options{choice: choice, settings: limit.DefaultSettings()}
	s := &o.settings
	o.detectorMassKg = cli.Get(c, "detector-mass", units.Positive(units.Kilograms))
	s.CL, s.Ceiling = cli.Get(c, "cl", units.Fraction), cli.Get(c, "ceiling", units.Number)
	s.Response = response.Kind(cli.Get(c, "response", cli.OneOf("net", "nolt", "3sigma")))
	s.Binned, s.AboveNoise = c.Bool("binned"), c.String("threshold") == noiseEdgeWord
	if c.IsSet("window") {
		s.Method = limit.Window
		c.Refuse("with --window", "threshold", "max")
	}
	if c.IsSet("method") {
		s.Method = limit.Method(cli.Get(c, "method", cli.OneOf("optimum", "maxgap", "window")))
	}
	if s.Method == limit.Window {
		c.Refuse("with the window method, which is always binned", "binned")
	} else {
		c.Refuse("with --method "+string(s.Method)+", which finds its own interval (bound it with --threshold and --max)", "window")
	}
	if choice.Kind == dm.KindRecoil || choice.Kind == dm.KindTable {
		c.Refuse("unless the signal is a line", "energies")
	}
	checkAmplitudes(c)
	if err := c.Err(); err != nil {
		return o, err
	}
	if err := s.Check(); err != nil {
		return o, cli.Usagef("%w", err)
	}
	return o, nil
}

// checkAmplitudes finds slips at once, though the values need the input's scale.
func checkAmplitudes(c *cli.Context) {
	cli.Get(c, "max", units.ParseAmplitude)
	if c.String("threshold") != noiseEdgeWord {
		cli.Get(c, "threshold", units.ParseAmplitude)
	}
	if lo, hi, found := strings.Cut(c.String("window"), ":"); found {
		for _, end := range []string{lo, hi} {
			cli.Get(c, "window", func(string) (units.Amplitude, error) { return units.ParseAmplitude(end) })
		}
	} else {
		cli.Get(c, "window", windowReader(units.Scale{}))
	}
}

func windowReader(scale units.Scale) func(string) ([2]float64, error) {
	return func(text string) ([2]float64, error) {
		lo, hi, err := units.Range(text, scale.Read)
		return [2]float64{lo, hi}, err
	}
}

// readRange completes the settings with the flags that depend on the input's scale.
func (o *options) readRange(c *cli.Context, scale units.Scale) error {
	s := &o.settings
	if c.IsSet("window") {
		window := cli.Get(c, "window", windowReader(scale))
		s.Lo, s.Hi = window[0], window[1]
	}
	if c.IsSet("threshold") && !s.AboveNoise {
		s.Lo = cli.Get(c, "threshold", scale.Read)
	}
	if c.IsSet("max") {
		s.Hi = cli.Get(c, "max", scale.Read)
	}
	return c.Err()
}
