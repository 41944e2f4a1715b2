// Package units reads quantities as users type them: a number and its unit,
// such as 2eV, 200us or 1.25MHz. A bare number is refused with the spellings
// that work. Units are case-sensitive, because meV is not MeV.
package units

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"brine/internal/si"
)

// A unit is worth factor × 10^power of the base unit. The power is applied to
// the decimal text, so that 0.3keV and 300eV are the very same float.
type unit struct {
	name   string
	power  int
	factor float64
}

type dimension struct {
	noun  string
	units []unit
}

const (
	daysPerYear = 365.25
)

var (
	energy = dimension{"an energy", []unit{{"eV", 0, 1}, {"meV", -3, 1}, {"keV", 3, 1}, {"MeV", 6, 1}, {"GeV", 9, 1}}}
	period = dimension{"a time", []unit{
		{"s", 0, 1}, {"ms", -3, 1}, {"us", -6, 1}, {"ns", -9, 1}, {"min", 0, 60}, {"h", 0, 3600}, {"day", 0, si.SecondsPerDay},
	}}
	frequency    = dimension{"a frequency", []unit{{"Hz", 0, 1}, {"mHz", -3, 1}, {"kHz", 3, 1}, {"MHz", 6, 1}, {"GHz", 9, 1}}}
	weight       = dimension{"a mass", []unit{{"g", -3, 1}, {"kg", 0, 1}, {"mg", -6, 1}, {"t", 3, 1}}}
	particleMass = dimension{"a particle mass", []unit{{"MeV", -3, 1}, {"GeV", 0, 1}, {"eV", -9, 1}, {"keV", -6, 1}, {"TeV", 3, 1}}}
	exposure     = dimension{"an exposure", []unit{
		{"kg.day", 0, 1}, {"g.day", -3, 1}, {"g.h", -3, 1.0 / 24}, {"kg.year", 0, daysPerYear}, {"t.year", 3, daysPerYear},
	}}
	area     = dimension{"a cross section", []unit{{"cm2", 0, 1}, {"pb", -36, 1}}}
	fraction = dimension{"a fraction", []unit{{"%", -2, 1}, {"", 0, 1}}}
)

var synonyms = map[string]string{
	"µs": "us", "μs": "us", "d": "day", "days": "day", "σ": "sigma", "sample": "samples",
	"frame": "samples", "frames": "samples", "kg.d": "kg.day", "kg.days": "kg.day", "cm^2": "cm2",
	"MeV/c2": "MeV", "GeV/c2": "GeV",
}

var quantityPattern = regexp.MustCompile(`^([+-]?(?:\d+\.?\d*|\.\d+))(?:[eE]([+-]?\d{1,4}))?\s*(.*)$`)

// parse returns the value in the base unit, and the unit as it was meant.
func (d dimension) parse(text string) (float64, string, error) {
	parts := quantityPattern.FindStringSubmatch(strings.TrimSpace(text))
	if parts == nil {
		return 0, "", fmt.Errorf("%q is not %s; write a number and its unit: %s", text, d.noun, d.spellings("2"))
	}
	mantissa, name := parts[1], parts[3]
	number := strings.TrimSpace(strings.TrimSuffix(parts[0], name))
	if usual, ok := synonyms[name]; ok {
		name = usual
	}
	for _, u := range d.units {
		if u.name != name {
			continue
		}
		exponent, _ := strconv.Atoi(parts[2]) // an absent exponent is zero
		value, err := strconv.ParseFloat(fmt.Sprintf("%se%d", mantissa, exponent+u.power), 64)
		if err != nil || math.IsInf(value*u.factor, 0) {
			return 0, "", fmt.Errorf("%q is too large; check its exponent", text)
		}
		return value * u.factor, name, nil
	}
	if name == "" {
		return 0, "", fmt.Errorf("%q needs a unit; write %s", text, d.spellings(number))
	}
	return 0, "", fmt.Errorf("%q is not %s (unknown unit %q); write %s", text, d.noun, name, d.spellings(number))
}

func (d dimension) spellings(number string) string {
	words := make([]string, len(d.units))
	for i, u := range d.units {
		words[i] = number + u.name
	}
	last := len(words) - 1
	return strings.Join(words[:last], ", ") + " or " + words[last]
}

func (d dimension) nonNegative(text string) (float64, error) {
	value, _, err := d.parse(text)
	if err == nil && value < 0 {
		return 0, fmt.Errorf("%q is negative; give %s of zero or more", text, d.noun)
	}
	return value, err
}

// EV reads an energy of zero or more, in eV.
func EV(text string) (float64, error) { return energy.nonNegative(text) }

// Seconds reads a time of zero or more.
func Seconds(text string) (float64, error) { return period.nonNegative(text) }

// Hertz reads a frequency or a rate of zero or more.
func Hertz(text string) (float64, error) { return frequency.nonNegative(text) }

// Kilograms reads a detector mass.
func Kilograms(text string) (float64, error) { return weight.nonNegative(text) }

// GeV reads a particle mass, in GeV/c².
func GeV(text string) (float64, error) { return particleMass.nonNegative(text) }

// KgDays reads an exposure such as 52.15kg.day.
func KgDays(text string) (float64, error) { return exposure.nonNegative(text) }

// SquareCm reads a cross section such as 1e-36cm2.
func SquareCm(text string) (float64, error) { return area.nonNegative(text) }

// Fraction reads a number from 0 to 1, written as 0.9 or as 90%.
func Fraction(text string) (float64, error) {
	value, err := fraction.nonNegative(text)
	if err == nil && value > 1 {
		return 0, fmt.Errorf("%q is more than 1; write a fraction such as 0.9, or a percentage such as 90%%", text)
	}
	return value, err
}

// EnergyUnit reads the name of a unit, such as keV, and returns its size in eV.
func EnergyUnit(name string) (float64, error) {
	for _, u := range energy.units {
		if u.name == name {
			return math.Pow10(u.power), nil
		}
	}
	return 0, fmt.Errorf("%q is not a unit of energy; write %s", name, energy.spellings(""))
}

// Number reads a finite number that has no unit.
func Number(text string) (float64, error) {
	value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, fmt.Errorf("%q is not a number; write one without a unit, such as 6 or 1.5e-3", text)
	}
	return value, nil
}

// Count reads a whole number of zero or more, written as 1000000 or as 1e6.
func Count(text string) (int64, error) {
	if count, err := strconv.ParseInt(strings.TrimSpace(text), 10, 64); err == nil && count >= 0 {
		return count, nil
	}
	value, err := Number(text)
	if err != nil || value < 0 || value != math.Trunc(value) || value > 1<<53 {
		return 0, fmt.Errorf("%q is not a whole number of zero or more; write one such as 1000 or 1e6", text)
	}
	return int64(value), nil
}

// Positive wraps a reader so that it refuses zero and less.
func Positive[T int64 | float64](read func(string) (T, error)) func(string) (T, error) {
	return func(text string) (T, error) {
		value, err := read(text)
		if err == nil && value <= 0 {
			return 0, fmt.Errorf("%q is not above zero; give a larger value", text)
		}
		return value, err
	}
}
