package dm

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Scaled returns the signal as a detector reads it whose energy scale is off by a
// positive factor. The total rate stays.
func (s *Signal) Scaled(factor float64) *Signal {
	if factor == 1 {
		return s
	}
	scaled := &Signal{spec: s.spec, elements: slices.Clone(s.elements)}
	scaled.spec.EnergyScale = factor * cmp.Or(s.spec.EnergyScale, 1)
	for i := range scaled.elements {
		e := &scaled.elements[i]
		e.lowestEV, e.EndPointEV, e.stretch = factor*e.lowestEV, factor*e.EndPointEV, factor*e.stretch
	}
	if !s.IsLine() {
		eV, density := slices.Clone(s.curve.eV), slices.Clone(s.curve.density)
		floats.Scale(factor, eV)
		floats.Scale(1/factor, density)
		scaled.curve = newCurve(eV, density)
	}
	return scaled
}

// IsSmooth reports whether the spectrum is known to have no narrow features.
func (s *Signal) IsSmooth() bool { return len(s.elements) > 0 || s.spec.Smooth }
