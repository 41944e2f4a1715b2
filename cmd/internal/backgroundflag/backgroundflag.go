// Package backgroundflag reads --background, so that it means the same to the
// simulated detector and to the ideal one.
package backgroundflag

import (
	"errors"
	"slices"
	"strings"

	"brine/lib/cli"
	"brine/lib/ideal"
	"brine/lib/sim"
	"brine/lib/units"
)

// Flag returns --background, whose help names the tool's default.
func Flag(byDefault string) cli.Flag {
	return cli.Flag{Name: "background", Value: "SOURCE", Repeat: true,
		Usage: "exp:RATE:MEAN, flat:RATE:LOW:HIGH, line:RATE:ENERGY or none (default: " + byDefault + ")"}
}

// Background is one source of pulses, in the form that each detector takes.
type Background struct {
	Text      string // as typed
	Simulated sim.Source
	Ideal     ideal.Source
}

// Read returns the backgrounds that the flag names, or else the defaults.
func Read(c *cli.Context, readEV func(string) (float64, error), defaults ...string) ([]Background, error) {
	return ReadFlag(c, "background", readEV, defaults...)
}

// ReadFlag is Read for another flag that takes the same values.
func ReadFlag(c *cli.Context, flag string, readEV func(string) (float64, error), defaults ...string) ([]Background, error) {
	texts := c.Strings(flag)
	if slices.Equal(texts, []string{"none"}) {
		return nil, nil
	}
	if len(texts) == 0 {
		texts = defaults
	}
	backgrounds := make([]Background, len(texts))
	for i, text := range texts {
		var err error
		if backgrounds[i], err = parse(text, readEV); err != nil {
			return nil, cli.Usagef("--%s %s: %w", flag, text, err)
		}
	}
	return backgrounds, nil
}

func parse(text string, readEV func(string) (float64, error)) (Background, error) {
	parts := strings.Split(text, ":")
	kind := parts[0]
	if len(parts) != map[string]int{"exp": 3, "line": 3, "flat": 4}[kind] {
		return Background{}, errors.New("write exp:RATE:MEAN, flat:RATE:LOW:HIGH or line:RATE:ENERGY, such as exp:10Hz:10eV, or none alone")
	}
	rateHz, err := units.Hertz(parts[1])
	var eV [2]float64
	for i := 2; i < len(parts) && err == nil; i++ {
		eV[i-2], err = readEV(parts[i])
	}
	switch {
	case err != nil:
		return Background{}, err
	case eV[0] < 0:
		return Background{}, errors.New("the energy is negative; give zero or more")
	case kind == "exp":
		return Background{text, sim.Exponential(rateHz, eV[0]), ideal.Exponential(rateHz, eV[0])}, nil
	case kind == "line":
		return Background{text, sim.Flat(rateHz, eV[0], eV[0]), ideal.Lines(rateHz, eV[0])}, nil
	case eV[1] <= eV[0]:
		return Background{}, errors.New("the second energy must be above the first")
	}
	return Background{text, sim.Flat(rateHz, eV[0], eV[1]), ideal.Flat(rateHz, eV[0], eV[1])}, nil
}
