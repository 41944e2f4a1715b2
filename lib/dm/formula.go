package dm

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	maxFormulaBytes = 200
	// A lone element with a larger count, such as Ge76, was meant as an isotope.
	maxAtomsOfLoneElement = 2
	maxMassNumber         = 300
)

// atomicWeights holds the standard atomic weights, in u.
var atomicWeights = map[string]float64{
	"H": 1.008, "D": 2.0141, "He": 4.0026, "Li": 6.94, "Be": 9.0122, "B": 10.81, "C": 12.011,
	"N": 14.007, "O": 15.999, "F": 18.998, "Ne": 20.180, "Na": 22.990, "Mg": 24.305, "Al": 26.982,
	"Si": 28.085, "P": 30.974, "S": 32.06, "Cl": 35.45, "Ar": 39.95, "K": 39.098, "Ca": 40.078,
	"Sc": 44.956, "Ti": 47.867, "V": 50.942, "Cr": 51.996, "Mn": 54.938, "Fe": 55.845, "Co": 58.933,
	"Ni": 58.693, "Cu": 63.546, "Zn": 65.38, "Ga": 69.723, "Ge": 72.630, "As": 74.922, "Se": 78.971,
	"Br": 79.904, "Kr": 83.798, "Rb": 85.468, "Sr": 87.62, "Y": 88.906, "Zr": 91.224, "Nb": 92.906,
	"Mo": 95.95, "Ru": 101.07, "Rh": 102.91, "Pd": 106.42, "Ag": 107.87, "Cd": 112.41, "In": 114.82,
	"Sn": 118.71, "Sb": 121.76, "Te": 127.60, "I": 126.90, "Xe": 131.29, "Cs": 132.91, "Ba": 137.33,
	"La": 138.91, "Ce": 140.12, "Pr": 140.91, "Nd": 144.24, "Sm": 150.36, "Eu": 151.96, "Gd": 157.25,
	"Tb": 158.93, "Dy": 162.50, "Ho": 164.93, "Er": 167.26, "Tm": 168.93, "Yb": 173.05, "Lu": 174.97,
	"Hf": 178.49, "Ta": 180.95, "W": 183.84, "Re": 186.21, "Os": 190.23, "Ir": 192.22, "Pt": 195.08,
	"Au": 196.97, "Hg": 200.59, "Tl": 204.38, "Pb": 207.2, "Bi": 208.98, "Th": 232.04, "Pa": 231.04,
	"U": 238.03,
}

// atom is one kind of nucleus and how often it occurs in a formula.
type atom struct {
	symbol        string
	weight, count float64
}

var (
	atomPattern  = regexp.MustCompile(`^(?:([A-Z][a-z]?)|\[([0-9]+)([A-Z][a-z]?)\])`)
	isotopeMarks = regexp.MustCompile(`\[[0-9]+|\]`)
	countPattern = regexp.MustCompile(`^[0-9]+(\.[0-9]+)?`)
)

func formulaWeight(atoms []atom) (sum float64) {
	for _, a := range atoms {
		sum += a.count * a.weight
	}
	return sum
}

// parseFormula returns the distinct atoms of a formula in order of appearance.
func parseFormula(formula string) ([]atom, error) {
	if len(formula) > maxFormulaBytes {
		return nil, fmt.Errorf("the target's formula is longer than %d characters", maxFormulaBytes)
	}
	atoms, rest, err := parseGroup(formula)
	if err == nil && rest != "" {
		err = errors.New("a parenthesis is closed but not opened")
	}
	if err != nil {
		return nil, fmt.Errorf("target %q: %w; write a formula such as Si, Al2O3, CaWO4 or [76Ge]", formula, err)
	}
	var merged []atom
	for _, a := range atoms {
		if i := slices.IndexFunc(merged, func(b atom) bool { return b.symbol == a.symbol && b.weight == a.weight }); i >= 0 {
			merged[i].count += a.count
		} else {
			merged = append(merged, a)
		}
	}
	if a := merged[0]; len(merged) == 1 && a.count > maxAtomsOfLoneElement {
		return nil, fmt.Errorf("target %q: write %s for the natural element or [%g%s] for the isotope", formula, a.symbol, a.count, a.symbol)
	}
	return merged, nil
}

// parseGroup reads up to the end of text or a closing parenthesis.
func parseGroup(text string) (atoms []atom, rest string, err error) {
	for text != "" && text[0] != ')' {
		var unit []atom
		if unit, text, err = parseUnit(text); err != nil {
			return nil, "", err
		}
		count := 1.0
		if digits := countPattern.FindString(text); digits != "" {
			// A leading zero is the letter O mistyped, as in Si02.
			mistyped := digits[0] == '0' && !strings.HasPrefix(digits, "0.")
			if count, err = strconv.ParseFloat(digits, 64); err != nil || count == 0 || mistyped {
				return nil, "", fmt.Errorf("%q is no number of atoms", digits)
			}
			text = text[len(digits):]
		}
		for _, a := range unit {
			a.count *= count
			atoms = append(atoms, a)
		}
	}
	if len(atoms) == 0 {
		return nil, "", errors.New("an element is missing")
	}
	return atoms, text, nil
}

// parseUnit reads one element, isotope or group in parentheses.
func parseUnit(text string) (atoms []atom, rest string, err error) {
	if text[0] == '(' {
		if atoms, rest, err = parseGroup(text[1:]); err != nil {
			return nil, "", err
		}
		if rest == "" {
			return nil, "", errors.New("a parenthesis is not closed")
		}
		return atoms, rest[1:], nil
	}
	match := atomPattern.FindStringSubmatch(text)
	if match == nil {
		return nil, "", fmt.Errorf("no element's symbol starts at %q", text)
	}
	symbol := match[1] + match[3]
	weight, known := atomicWeights[symbol]
	if !known {
		return nil, "", fmt.Errorf("%s is not a natural element", symbol)
	}
	if match[2] != "" {
		if weight, err = strconv.ParseFloat(match[2], 64); err != nil || weight < 1 || weight > maxMassNumber {
			return nil, "", fmt.Errorf("%s is no mass number", match[2])
		}
	}
	return []atom{{symbol: symbol, weight: weight, count: 1}}, text[len(match[0]):], nil
}
