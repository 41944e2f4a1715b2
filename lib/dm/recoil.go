package dm

import (
	"cmp"
	"errors"
	"fmt"
	"math"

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
	Traits: Traits{
		Noun: "spin-independent nuclear recoils", Axis: MassAxis, AxisTitle: "Dark-matter mass", MassUnit: "GeV",
		Coupling: CrossSection, Quantity: "cross section per nucleon", Nuclear: true, Takes: Inputs{Mediator: true, MinRecoil: true},
	},
	name: func(s *Signal) string { return fmt.Sprintf("%.4g GeV on %s", s.MassGeV(), s.Target()) },
	assumptions: func(p spec) string {
		if p.MediatorGeV == nil {
			return ""
		}
		return fmt.Sprintf("%s; recoils above %.6g eV", p.mediatorText("m·v0"), p.MinRecoilEV)
	},
	build:      buildRecoil,
	shieldable: func(p spec) bool { return p.MediatorGeV == nil },
}

// Recoil returns the spectrum of spin-independent elastic scattering on the
// nuclei of target, a chemical formula such as "Si", "CaWO4" or "[76Ge]".
// Protons and neutrons couple alike, and the form factor is Helm's.
func Recoil(target string, massGeV float64, halo Halo) (*Signal, error) {
	return buildRecoil(spec{Kind: KindRecoil, Target: target, MassGeV: massGeV, Halo: &halo})
}

func buildRecoil(p spec) (*Signal, error) {
	atoms, err := p.checkParticle(minMassGeV)
	if err != nil {
		return nil, err
	}
	if p.MediatorGeV != nil {
		p.MinRecoilEV = cmp.Or(p.MinRecoilEV, defaultMinRecoilEV)
	} else if p.MinRecoilEV != 0 {
		return nil, errors.New("under a heavy mediator all recoils count; leave out --min-recoil")
	}
	var elements []Element
	for _, a := range atoms {
		elements = append(elements, newElement(a, a.count*a.weight/formulaWeight(atoms), p))
	}
	return p.withElements(elements)
}

// withElements returns the signal that is their sum.
func (p spec) withElements(elements []Element) (*Signal, error) {
	s := &Signal{spec: p, elements: elements}
	var knots []float64
	for _, e := range elements {
		knots = append(knots, e.Knots(knotsPerElement)...)
	}
	if knots = rising(knots); len(knots) == 0 {
		return nil, fmt.Errorf("a particle of %.4g MeV gives %s no recoil above %g eV; leave out that mass, or lower --min-recoil", 1000*p.MassGeV, p.Target, p.MinRecoilEV)
	}
	density := make([]float64, len(knots))
	for i, eV := range knots {
		density[i] = s.Density(eV)
	}
	s.curve = newCurve(knots, density)
	return s, nil
}

// Element is the part of a recoil spectrum that one element or isotope of the target gives.
type Element struct {
	Symbol       string
	MassFraction float64 // of the target
	EndPointEV   float64 // the largest recoil energy

	nucleusGeV   float64
	lowestEV     float64
	suppression  func(momentumEV float64) float64 // F² of the nucleus and of the mediator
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

func newElement(a atom, massFraction float64, p spec) Element {
	massGeV, halo, arriving := p.MassGeV, p.Halo, p.speeds()
	nucleusGeV := a.weight * atomicMassGeV
	fastestKmS := arriving.fastestKmS
	momentumGeV := reducedMass(massGeV, nucleusGeV) * fastestKmS / lightKmS
	nucleonGeV := reducedMass(massGeV, atomicMassGeV)
	perCm3 := halo.DensityGeVCm3 / massGeV
	// dR/dE = n σ A² F² c² η / (2 µ²), with µ the particle-nucleon reduced mass.
	perGeV2Second := perCm3 * a.weight * a.weight * lightKmS * lightKmS * cmPerKm / (2 * nucleonGeV * nucleonGeV)
	form, propagator := helmFormFactor(a.weight), p.propagator(massGeV*eVPerGeV*halo.V0KmS/lightKmS)
	return Element{
		Symbol:       a.symbol,
		MassFraction: massFraction,
		EndPointEV:   2 * momentumGeV * momentumGeV / nucleusGeV * eVPerGeV,
		nucleusGeV:   nucleusGeV,
		lowestEV:     p.MinRecoilEV,
		suppression:  func(q float64) float64 { return form(q) * propagator(q) },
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
	if !(energyEV >= e.lowestEV && energyEV < e.EndPointEV) {
		return 0
	}
	suppression := e.suppression(e.momentumEV(energyEV / e.stretch))
	return e.scale / e.stretch * suppression * e.inverseSpeed(e.fastestKmS*math.Sqrt(energyEV/e.EndPointEV))
}

func (e Element) momentumEV(recoilEV float64) float64 {
	return math.Sqrt(2 * e.nucleusGeV * eVPerGeV * recoilEV)
}

// Knots returns n or more rising energies between which Density is nearly linear,
// or none if the element has no recoil that counts.
func (e Element) Knots(n int) []float64 {
	if e.lowestEV > 0 && e.lowestEV >= e.EndPointEV {
		return nil
	}
	// Even steps in speed put the knots where the spectrum bends.
	knots := make([]float64, n+1)
	for i := range knots {
		speed := float64(i) / float64(n)
		knots[i] = max(e.EndPointEV*speed*speed, e.lowestEV)
	}
	if e.lowestEV == 0 {
		return knots
	}
	return steps(e.lowestEV, e.EndPointEV, 1, 8/float64(n), knots) // it may fall as 1/E²
}

// helmFormFactor returns F²(q).
func helmFormFactor(weight float64) func(momentumEV float64) float64 {
	halfDensityFm := 1.23*math.Cbrt(weight) - 0.6
	radiusFm := math.Sqrt(halfDensityFm*halfDensityFm + 7.0/3*math.Pi*math.Pi*helmSurfaceFm*helmSurfaceFm - 5*helmSkinFm*helmSkinFm)
	return func(momentumEV float64) float64 {
		perFm := momentumEV / eVPerGeV / hbarCGeVFm
		x, skin := perFm*radiusFm, perFm*helmSkinFm
		sphere := 1 - x*x/10 // the closed form cancels at small x
		if x > 0.01 {
			sin, cos := math.Sincos(x)
			sphere = 3 * (sin - x*cos) / (x * x * x)
		}
		return sphere * sphere * math.Exp(-skin*skin)
	}
}
