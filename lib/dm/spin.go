package dm

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// An isotope with spin. Its abundance is by number of atoms.
type isotope struct {
	symbol                      string
	massNumber, abundance, spin float64
	proton, neutron             float64 // ⟨S_p⟩ and ⟨S_n⟩
}

// isotopes has ⟨S⟩ of F, Na, Al, Si and Ge from arXiv:1304.7684 and the rest from
// hep-ph/0406218, as T. Emken collected them for obscura, arXiv:2112.01489.
var isotopes = []isotope{
	{"H", 1, 0.99985, 0.5, 0.5, 0},
	{"He", 3, 1.37e-6, 0.5, -0.081, 0.552},
	{"Li", 7, 0.9241, 1.5, 0.497, 0.004},
	{"C", 13, 0.0111, 0.5, -0.009, -0.172},
	{"O", 17, 0.00038, 2.5, -0.036, 0.508},
	{"F", 19, 1, 0.5, 0.478, -0.002},
	{"Na", 23, 1, 1.5, 0.224, 0.024},
	{"Al", 27, 1, 2.5, 0.326, 0.038},
	{"Si", 29, 0.04683, 0.5, 0.016, 0.156},
	{"Ga", 69, 0.60108, 1.5, 0.11, 0},
	{"Ga", 71, 0.39892, 1.5, 0.23, 0},
	{"Ge", 73, 0.0776, 4.5, 0.031, 0.439},
	{"As", 75, 1, 1.5, -0.01, 0},
	{"W", 183, 0.1431, 0.5, 0, -0.03},
}

var (
	// In these natural elements under 1 % of the nuclei have spin, and they count for nothing.
	nearlySpinless = []string{"Ne", "S", "Ar", "Ca", "Ce"}
	// These have an even number of protons, so an isotope of even mass has no spin.
	evenElements = append([]string{"He", "C", "O", "Si", "Ge", "W"}, nearlySpinless...)
)

// pointLikeBelowGeV is the mass up to which the nucleus's size changes the rate by a few per cent at most.
const pointLikeBelowGeV = 3

var (
	protonSpins  = spinDependent("proton", func(i isotope) float64 { return i.proton })
	neutronSpins = spinDependent("neutron", func(i isotope) float64 { return i.neutron })
)

// spinDependent returns the family of recoils that couple to the spin of one kind of nucleon.
func spinDependent(nucleon string, meanSpin func(isotope) float64) family {
	return family{
		Traits: Traits{
			Noun: "spin-dependent nuclear recoils", Axis: MassAxis, AxisTitle: "Dark-matter mass", MassUnit: "GeV",
			Coupling: CrossSection, Quantity: "spin-dependent cross section per " + nucleon, Nuclear: true,
		},
		name: func(s *Signal) string {
			return fmt.Sprintf("%.4g GeV on the %s spins of %s", s.MassGeV(), nucleon, s.Target())
		},
		assumptions: func(p spec) string {
			atoms, _ := parseFormula(p.Target) // the signal was built from it
			counted, _ := spinning(atoms, meanSpin)
			var names []string
			for _, i := range counted {
				names = append(names, fmt.Sprintf("%s-%g", i.symbol, i.massNumber))
			}
			return "counts " + strings.Join(names, ", ") + " only"
		},
		caveat: func(p spec) string {
			if p.MassGeV <= pointLikeBelowGeV {
				return ""
			}
			return fmt.Sprintf("above %d GeV the spin form factor matters, and a thin shell is only an estimate of it; for a nuclear model's, give --spectrum", pointLikeBelowGeV)
		},
		build: func(p spec) (*Signal, error) {
			atoms, err := p.checkParticle(minMassGeV)
			if err != nil {
				return nil, err
			}
			counted, err := spinning(atoms, meanSpin)
			if err != nil {
				return nil, fmt.Errorf("target %s: %w; compute the spectrum elsewhere and give --spectrum", p.Target, err)
			}
			if len(counted) == 0 {
				return nil, fmt.Errorf("target %s: none of its nuclei is known to have %s spin; choose another --signal", p.Target, nucleon)
			}
			var elements []Element
			for _, i := range counted {
				e := newElement(atom{symbol: i.symbol, weight: i.massNumber}, i.abundance*i.massNumber/formulaWeight(atoms), p)
				e.scale *= 4.0 / 3 * (i.spin + 1) / i.spin * meanSpin(i) * meanSpin(i) / (i.massNumber * i.massNumber)
				e.suppression = spinFormFactor(i.massNumber)
				elements = append(elements, e)
			}
			return p.withElements(elements)
		},
	}
}

// spinning returns the isotopes that scatter, each with its atoms per formula for the abundance.
func spinning(atoms []atom, meanSpin func(isotope) float64) (counted []isotope, err error) {
	for _, a := range atoms {
		natural := a.weight == atomicWeights[a.symbol]
		known := natural && slices.Contains(nearlySpinless, a.symbol) || math.Mod(a.weight, 2) == 0 && slices.Contains(evenElements, a.symbol)
		for _, i := range isotopes {
			if i.symbol != a.symbol || !natural && i.massNumber != a.weight {
				continue
			}
			if known = true; !natural {
				i.abundance = 1
			}
			if i.abundance *= a.count; meanSpin(i) != 0 {
				counted = append(counted, i)
			}
		}
		if !known && natural {
			return nil, fmt.Errorf("the spins of %s are not built in", a.symbol)
		} else if !known {
			return nil, fmt.Errorf("the spins of %s-%g are not built in", a.symbol, a.weight)
		}
	}
	return counted, nil
}

// spinFormFactor returns F²(q). A point would overstate the signal, so the spin
// lies in a thin shell at the nucleus's surface. Nothing counts beyond the first zero.
func spinFormFactor(massNumber float64) func(momentumEV float64) float64 {
	radiusFm := 1.2 * math.Cbrt(massNumber)
	return func(momentumEV float64) float64 {
		switch x := momentumEV / eVPerGeV / hbarCGeVFm * radiusFm; {
		case x == 0:
			return 1
		case x < math.Pi:
			return math.Pow(math.Sin(x)/x, 2)
		}
		return 0
	}
}
