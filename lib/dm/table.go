package dm

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

var tables = family{
	Traits: Traits{Noun: "a tabulated spectrum", Axis: NoAxis, AxisTitle: "Signal", Coupling: Multiple},
	name:   func(*Signal) string { return "tabulated spectrum" },
	build:  func(p spec) (*Signal, error) { return Table(p.EnergiesEV, p.PerEVKgDay) },
}

// Table returns the signal whose dR/dE is linear between the given points and
// zero outside them. Energies must rise.
func Table(energiesEV, perEVKgDay []float64) (*Signal, error) {
	if len(energiesEV) != len(perEVKgDay) || len(energiesEV) < 2 {
		return nil, errors.New("a spectrum needs at least two rows, each with an energy and a rate")
	}
	for i, eV := range energiesEV {
		switch rate := perEVKgDay[i]; {
		case !(eV >= 0) || math.IsInf(eV, 0):
			return nil, fmt.Errorf("row %d: the energy must be finite and not negative, not %g eV", i+1, eV)
		case i > 0 && eV <= energiesEV[i-1]:
			return nil, fmt.Errorf("row %d: %g eV follows %g eV; energies must rise", i+1, eV, energiesEV[i-1])
		case !(rate >= 0) || math.IsInf(rate, 0):
			return nil, fmt.Errorf("row %d: the rate must be finite and not negative, not %g", i+1, rate)
		}
	}
	// Rows of zeros at either end would misplace the end point.
	lo, hi := 0, len(energiesEV)
	for hi-lo > 2 && perEVKgDay[lo] == 0 && perEVKgDay[lo+1] == 0 {
		lo++
	}
	for hi-lo > 2 && perEVKgDay[hi-1] == 0 && perEVKgDay[hi-2] == 0 {
		hi--
	}
	c := newCurve(slices.Clone(energiesEV[lo:hi]), slices.Clone(perEVKgDay[lo:hi]))
	if total := c.above[0]; total == 0 || math.IsInf(total, 0) {
		return nil, fmt.Errorf("the spectrum's total rate is %g; it must be positive and finite", total)
	}
	return &Signal{spec: spec{Kind: KindTable, EnergiesEV: c.eV, PerEVKgDay: c.density}, curve: c}, nil
}
