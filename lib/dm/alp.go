package dm

import (
	"fmt"
	"math"
)

// The axioelectric effect follows the photoelectric one, which ε₂ measures.
var axionLike = absorbed("axion-like particle", "Mass of the axion-like particle", "axioelectric coupling g_ae",
	func(p spec, epsilon complex128) (float64, error) {
		// Below the gap ε₂ is that of the lattice, on which g_ae does not act.
		if p.EnergyEV < p.gapEV() {
			return 0, fmt.Errorf("an axion-like particle of %g eV excites no electron in %s, whose band gap is %g eV; choose masses above that", p.EnergyEV, p.Target, p.gapEV())
		}
		return 3 * p.EnergyEV * p.EnergyEV * imag(epsilon) / (16 * math.Pi * fineStructure * electronMassEV * electronMassEV), nil
	})
