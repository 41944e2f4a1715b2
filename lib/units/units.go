// Package units reads quantities as users type them: a number and its unit,
// such as 2eV, 200us or 2 kg day. A bare number is refused with the spellings
// that work. Their units are case-sensitive, because meV is not MeV.
package units

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// A dimension is what a flag measures.
type dimension struct {
	noun string
	// bases are the units that values come back in, one for each way to measure.
	bases []string
	usual []string // the spellings that messages offer
}

var (
	energy       = dimension{"an energy", []string{"eV"}, []string{"eV", "meV", "keV", "MeV", "GeV"}}
	period       = dimension{"a time", []string{"s"}, []string{"s", "ms", "us", "ns", "min", "h", "day"}}
	frequency    = dimension{"a frequency", []string{"Hz"}, []string{"Hz", "mHz", "kHz", "MHz", "GHz"}}
	weight       = dimension{"a mass", []string{"kg"}, []string{"g", "kg", "mg", "ug", "t"}}
	particleMass = dimension{"a particle mass", []string{"GeV", "GeV/c2"}, []string{"MeV", "GeV", "eV", "keV", "TeV"}}
	exposure     = dimension{"an exposure", []string{"kg.day"}, []string{"kg.day", "g.day", "g.h", "kg.year", "t.year"}}
	area         = dimension{"a cross section", []string{"cm2"}, []string{"cm2", "pb"}}
	column       = dimension{"a column of matter", []string{"g/cm2"}, []string{"g/cm2", "kg/m2", "mwe"}}
	density      = dimension{"a density", []string{"g/cm3"}, []string{"g/cm3", "kg/m3"}}
	fraction     = dimension{"a fraction", []string{"1"}, []string{"%", ""}}
)

var (
	quantityPattern = regexp.MustCompile(`^([+-]?(?:\d+\.?\d*|\.\d+))(?:[eE]([+-]?\d{1,4}))?\s*(.*)$`)
	markedNumber    = regexp.MustCompile(`^[+-]?\d*[,' .]\d`)
)

// parse returns the value, and the base unit that it is in.
func (d dimension) parse(text string) (float64, string, error) {
	parts := quantityPattern.FindStringSubmatch(strings.TrimSpace(text))
	if parts == nil {
		return 0, "", fmt.Errorf("%q is not %s; write a number and its unit: %s", text, d.noun, d.spellings("2"))
	}
	mantissa, name := parts[1], parts[3]
	number := strings.TrimSpace(strings.TrimSuffix(parts[0], name))
	if markedNumber.MatchString(parts[0][len(number):]) || strings.IndexAny(name, "0123456789") == 0 {
		return 0, "", fmt.Errorf("%q is not %s; write its number with a decimal point, and with no comma, space or other mark inside", text, d.noun)
	}
	ratio, base, ok := d.measure(cmp.Or(name, "1"))
	switch {
	case !ok && name == "":
		return 0, "", fmt.Errorf("%q needs a unit; write %s", text, d.spellings(number))
	case !ok:
		return 0, "", fmt.Errorf("%q is not %s (unknown unit %q); write %s", text, d.noun, name, d.spellings(number))
	}
	// The power of ten goes into the decimal text, so that 0.3keV and 300eV are the very same float.
	exponent, _ := strconv.Atoi(parts[2]) // an absent exponent is zero
	decades := math.Trunc(ratio.decades)
	value, err := strconv.ParseFloat(fmt.Sprintf("%se%d", mantissa, exponent+int(decades)), 64)
	ratio.decades -= decades
	if value *= ratio.size(); err != nil || math.IsInf(value, 0) {
		return 0, "", fmt.Errorf("%q is too large; check its exponent", text)
	}
	return value, base, nil
}

// measure returns the named unit over the base that fits it.
func (d dimension) measure(name string) (ratio Unit, base string, ok bool) {
	u, err := readUnit(name, false)
	// No particle here is that light, and the slip is one key away from MeV.
	if err != nil || d.noun == particleMass.noun && strings.Contains(name, "meV") {
		return Unit{}, "", false
	}
	for _, base := range d.bases {
		if ratio, ok := u.per(base); ok {
			return ratio, base, true
		}
	}
	return Unit{}, "", false
}

func (d dimension) spellings(number string) string {
	words := make([]string, len(d.usual))
	for i, name := range d.usual {
		words[i] = number + name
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

// GramsPerCm3 reads a density such as 2.33g/cm3.
func GramsPerCm3(text string) (float64, error) { return density.nonNegative(text) }

// SquareCm reads a cross section such as 1e-36cm2.
func SquareCm(text string) (float64, error) { return area.nonNegative(text) }

// GramsPerSquareCm reads a column of matter, such as 1033g/cm2 or 30mwe.
func GramsPerSquareCm(text string) (float64, error) { return column.nonNegative(text) }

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
	if ratio, _, ok := energy.measure(name); ok {
		return ratio.size(), nil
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
