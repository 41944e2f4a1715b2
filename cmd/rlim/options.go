package main

import (
	"fmt"
	"strings"

	"brine/cmd/internal/signalflags"
	"brine/lib/cli"
	"brine/lib/dm"
	"brine/lib/limit"
	"brine/lib/response"
	"brine/lib/search"
	"brine/lib/spectrum"
	"brine/lib/units"
)

const noiseEdgeWord = "noise-edge"

var scaleErrorFlag = cli.Flag{Name: "scale-error", Value: "SHARE", Usage: "give the weakest limit for any energy scale within this error, such as 3%"}

var analysisFlags = []cli.Flag{
	{Name: "energies", Value: "LIST", Usage: "lines at these energies, such as 2eV,5eV or 1eV:30eV:50 (default: each salted energy)"},
	{Name: "detector-mass", Value: "MASS", Usage: "such as 10g, for cross sections and the exposure (default: as the input says)"},
	{Name: "method", Value: "NAME", Usage: "optimum, maxgap or window (default: optimum, or window with --window)"},
	{Name: "window", Value: "LO:HI", Usage: "amplitudes of a Poisson limit, such as 5eV:9eV; choose them before looking at the data"},
	{Name: "threshold", Value: "AMPLITUDE", Usage: "lowest amplitude used, such as 6sigma, or " + noiseEdgeWord + " to stay above the Gaussian noise peak"},
	{Name: "max", Value: "AMPLITUDE", Usage: "highest amplitude used"},
	{Name: "cl", Value: "LEVEL", Default: "0.9", Usage: "confidence level"},
	scaleErrorFlag,
	{Name: "response", Value: "KIND", Default: "net", Usage: "net, or for comparison with past searches nolt or 3sigma"},
	{Name: "ceiling", Value: "LAMBDA", Default: "0.1", Usage: "pile-up, as rate × Δt_OF, at which the excluded range ends"},
	{Name: "binned", Usage: "end intervals on bin edges even where the events are at hand"},
	{Name: "accept", Value: "NAME", Repeat: true, Usage: "go on past this refusal, and mark every output: " + strings.Join(spectrum.DoubtNames(), ", ")},
	{Name: "background", Value: "FILE", Reads: true, Usage: "a signal-free spectrum, to estimate the rate by subtraction as well"},
}

// readMethod reads the flags that rlim and rlim smear share, but for the range.
func readMethod(c *cli.Context, choice signalflags.Choice) search.Settings {
	s := search.DefaultSettings()
	s.Threads, s.Args = c.Threads(), c.Step(nil).Args
	s.DetectorMassKg, s.CL = cli.Get(c, "detector-mass", units.Positive(units.Kilograms)), cli.Get(c, "cl", units.Fraction)
	if c.IsSet("method") {
		s.Method = limit.Method(cli.Get(c, "method", cli.OneOf("optimum", "maxgap", "window")))
	} else if c.IsSet("window") {
		s.Method = limit.Window
	}
	if s.Method != limit.Window {
		c.Refuse("with --method "+string(s.Method)+", which finds its own interval (bound it with --threshold and --max)", "window")
	}
	if choice.IsSpectrum() {
		c.Refuse("unless the signal is a line", "energies")
	}
	check := func(string) (any, error) { return nil, s.Check() }
	cli.Get(c, "cl", check)
	s.ScaleError = cli.Get(c, "scale-error", units.Fraction)
	cli.Get(c, "scale-error", check)
	s.Overburden, s.WholeDay = readOverburden(c)
	return s
}

// readSettings reads the flags as far as that can be done before the input is read.
func readSettings(c *cli.Context, choice signalflags.Choice) (search.Settings, error) {
	s := readMethod(c, choice)
	s.Ceiling = cli.Get(c, "ceiling", units.Number)
	s.Response = response.Kind(cli.Get(c, "response", cli.OneOf("net", "nolt", "3sigma")))
	s.Binned, s.AboveNoise = c.Bool("binned"), c.String("threshold") == noiseEdgeWord
	if c.IsSet("window") {
		c.Refuse("with --window", "threshold", "max")
	}
	if s.Method == limit.Window {
		c.Refuse("with the window method, which is always binned", "binned")
	}
	checkAmplitudes(c)
	s.Accept = strings.Join(c.Strings("accept"), ",")
	if err := s.Check(); err != nil && c.Err() == nil {
		return s, cli.Usagef("%w", err)
	}
	return s, c.Err()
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
		cli.Get(c, "window", windowReader(units.Scale{}.Read))
	}
}

func windowReader(read func(string) (float64, error)) func(string) ([2]float64, error) {
	return func(text string) ([2]float64, error) {
		lo, hi, err := units.Range(text, read)
		return [2]float64{lo, hi}, err
	}
}

// readRange completes the settings with the flags that depend on the input's scale.
func readRange(c *cli.Context, s *search.Settings, read func(string) (float64, error)) {
	if c.IsSet("threshold") && !s.AboveNoise {
		s.Lo = cli.Get(c, "threshold", read)
	}
	if c.IsSet("max") {
		s.Hi = cli.Get(c, "max", read)
	}
	if c.IsSet("window") {
		window := cli.Get(c, "window", windowReader(read))
		if window[0] < s.Lo || window[1] > s.Hi {
			c.Refuse(fmt.Sprintf("outside the detector's range of %g to %g eV", max(s.Lo, 0), s.Hi), "window")
		}
		s.Lo, s.Hi = window[0], window[1]
	}
}

func readSignals(c *cli.Context, choice signalflags.Choice, read func(string) (float64, error)) ([]*dm.Signal, error) {
	lines := cli.Get(c, "energies", func(text string) ([]float64, error) { return units.List(text, read) })
	if err := c.Err(); err != nil {
		return nil, err
	}
	return choice.Signals(lines)
}
