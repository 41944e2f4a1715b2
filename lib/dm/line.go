package dm

import (
	"fmt"
	"math"
)

var lines = family{
	Traits: Traits{Noun: "lines", Axis: EnergyAxis, AxisTitle: "Line energy", Coupling: RatePerMass},
	name:   func(s *Signal) string { return fmt.Sprintf("%.4g eV line", s.EnergyEV()) },
	build:  func(p spec) (*Signal, error) { return Line(p.EnergyEV) },
}

// Line returns a signal that always deposits the same energy.
func Line(energyEV float64) (*Signal, error) {
	if !(energyEV >= 0) || math.IsInf(energyEV, 0) {
		return nil, fmt.Errorf("a line's energy must be finite and not negative, not %g eV", energyEV)
	}
	return &Signal{spec: spec{Kind: KindLine, EnergyEV: energyEV}}, nil
}
