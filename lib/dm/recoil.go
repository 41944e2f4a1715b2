package dm

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"brine/internal/si"
)

const (
	atomicMassGeV = 0.93149410242 // also taken as the nucleon's mass
	kgPerGeV      = 1.78266192e-27
	hbarCGeVFm    = 0.1973269804
	cmPerKm       = 1e5
	eVPerGeV      = 1e9

	minMassGeV = 1e-9
	maxMassGeV = 1e19

	// knotsPerElement makes the tabulated total right to about 1e-5.
	knotsPerElement = 1024
)

var recoils = family{
	Traits{"spin-independent nuclear recoils", MassAxis, "Dark-matter mass", CrossSection},
	func(s *Signal) string { return fmt.Sprintf("%.4g GeV on %s", s.MassGeV(), s.Target()) },
	buildRecoil,
	func(spec) bool { return true },
}

// Recoil returns the spectrum of spin-independent elastic scattering on the
// nuclei of target, a chemical formula such as "Si", "CaWO4" or "[76Ge]".
// Protons and neutrons couple alike, and the form factor is Helm's.
func Recoil(target string, massGeV float64, halo Halo) (*Signal, error) {
	return buildRecoil(spec{Kind: KindRecoil, Target: target, MassGeV: massGeV, Halo: &halo})
}

func buildRecoil(p spec) (*Signal, error) {
	if p.Halo == nil {
		return nil, errors.New("nuclear recoils without a halo")
	}
	target, massGeV, halo := p.Target, p.MassGeV, *p.Halo
	atoms, err := parseFormula(target)
	if err != nil {
		return nil, err
	}
	if !(massGeV >= minMassGeV && massGeV <= maxMassGeV) {
		return nil, fmt.Errorf("a dark-matter mass of %g GeV is outside %g to %g GeV", massGeV, minMassGeV, maxMassGeV)
	}
	if err := halo.Validate(); err != nil {
		return nil, fmt.Errorf("halo: %w", err)
	}
	var formulaWeight float64
	for _, a := range atoms {
		formulaWeight += a.count * a.weight
	}
	s := &Signal{spec: spec{Kind: KindRecoil, Target: target, MassGeV: massGeV, Halo: &halo, Shielding: p.Shielding}}
	var knots []float64
	for _, a := range atoms {
		e := newElement(a, a.count*a.weight/formulaWeight, massGeV, halo, p.speeds())
		s.elements = append(s.elements, e)
		// Even steps in speed put the knots where the spectrum bends.
		for i := range knotsPerElement + 1 {
			speed := float64(i) / knotsPerElement
			knots = append(knots, e.EndPointEV*speed*speed)
		}
	}
	slices.Sort(knots)
	knots = slices.Compact(knots)
	density := make([]float64, len(knots))
	for i, eV := range knots {
		density[i] = s.Density(eV)
	}
	s.curve = newCurve(knots, density)
	return s, nil
}

// Element is the part of a recoil spectrum that one element of the target gives.
type Element struct {
	Symbol       string
	MassFraction float64 // of the target
	EndPointEV   float64 // the largest recoil energy

	nucleusGeV   float64
	radiusFm     float64
	fastestKmS   float64
	scale        float64
	stretch      float64 // of all energies; see Signal.Scaled
	inverseSpeed func(minKmS float64) float64
}

// The Helm parameters of Lewin and Smith, Astropart. Phys. 6 (1996) 87.
const (
	helmSkinFm    = 0.9
	helmSurfaceFm = 0.52
)

func newElement(a atom, massFraction, massGeV float64, halo Halo, arriving speeds) Element {
	nucleusGeV := a.weight * atomicMassGeV
	fastestKmS := arriving.fastestKmS
	momentumGeV := reducedMass(massGeV, nucleusGeV) * fastestKmS / lightKmS
	nucleonGeV := reducedMass(massGeV, atomicMassGeV)
	perCm3 := halo.DensityGeVCm3 / massGeV
	// dR/dE = n σ A² F² c² η / (2 µ²), with µ the particle-nucleon reduced mass.
	perGeV2Second := perCm3 * a.weight * a.weight * lightKmS * lightKmS * cmPerKm / (2 * nucleonGeV * nucleonGeV)
	halfDensityFm := 1.23*math.Cbrt(a.weight) - 0.6
	return Element{
		Symbol:       a.symbol,
		MassFraction: massFraction,
		EndPointEV:   2 * momentumGeV * momentumGeV / nucleusGeV * eVPerGeV,
		nucleusGeV:   nucleusGeV,
		radiusFm: math.Sqrt(halfDensityFm*halfDensityFm +
			7.0/3*math.Pi*math.Pi*helmSurfaceFm*helmSurfaceFm - 5*helmSkinFm*helmSkinFm),
		fastestKmS:   fastestKmS,
		stretch:      1,
		scale:        massFraction * perGeV2Second * si.SecondsPerDay / kgPerGeV / eVPerGeV,
		inverseSpeed: arriving.inverseSpeed,
	}
}

func reducedMass(a, b float64) float64 { return a * b / (a + b) }

// Density returns this element's dR/dE, in events per eV, per kg·day of the
// whole target and per cm² of nucleon cross section.
func (e Element) Density(energyEV float64) float64 {
	if !(energyEV >= 0 && energyEV < e.EndPointEV) {
		return 0
	}
	form := e.formFactor(energyEV / e.stretch)
	return e.scale / e.stretch * form * form * e.inverseSpeed(e.fastestKmS*math.Sqrt(energyEV/e.EndPointEV))
}

func (e Element) formFactor(energyEV float64) float64 {
	perFm := math.Sqrt(2*e.nucleusGeV*energyEV/eVPerGeV) / hbarCGeVFm
	x, skin := perFm*e.radiusFm, perFm*helmSkinFm
	sphere := 1 - x*x/10 // the closed form cancels at small x
	if x > 0.01 {
		sin, cos := math.Sincos(x)
		sphere = 3 * (sin - x*cos) / (x * x * x)
	}
	return sphere * math.Exp(-skin*skin/2)
}
