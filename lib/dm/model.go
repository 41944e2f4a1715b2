package dm

import (
	"fmt"
	"math"
)

// Model is a particle's interaction with a target: all that defines a signal but the mass.
// What the kind's Traits do not take must be left out.
type Model struct {
	Kind   Kind   // one with a MassAxis
	Target string // a chemical formula
	Halo   Halo
	// MediatorGeV is the mediator's mass: nil for a heavy one, and zero for a light one.
	MediatorGeV *float64
	// MinRecoilEV is the lowest nuclear recoil that counts, under a mediator that is
	// not heavy and in the Migdal effect. Zero takes the default.
	MinRecoilEV float64
	Dielectric  *Dielectric
	// Zero takes the density and the band gap of cold Si, Ge, GaAs or Al2O3.
	DensityGCm3, BandGapEV float64
}

// Signal returns the signal of a particle of the given mass.
func (m Model) Signal(massGeV float64) (*Signal, error) {
	f := families[m.Kind]
	if f.Axis != MassAxis {
		return nil, fmt.Errorf("%q is no kind of signal that has a mass", m.Kind)
	}
	switch takes := f.Takes; {
	case m.MediatorGeV != nil && !takes.Mediator, m.MinRecoilEV != 0 && !takes.MinRecoil,
		m.Dielectric != nil && !takes.Dielectric, m.DensityGCm3 != 0 && !takes.Density, m.BandGapEV != 0 && !takes.BandGap:
		return nil, fmt.Errorf("the model sets something that has no meaning for %s; leave it out", f.Noun)
	case m.Dielectric == nil && takes.Dielectric:
		return nil, fmt.Errorf("--signal %s needs --dielectric, a table of the target's dielectric function; docs/signals.md says where to get one", m.Kind)
	}
	p := spec{
		Kind: m.Kind, Target: m.Target, MassGeV: massGeV, Halo: &m.Halo,
		MinRecoilEV: m.MinRecoilEV, DensityGCm3: m.DensityGCm3, BandGapEV: m.BandGapEV, dielectric: m.Dielectric,
	}
	if m.MediatorGeV != nil {
		p.MediatorGeV = new(*m.MediatorGeV)
	}
	if m.Dielectric != nil {
		p.Material = m.Dielectric.label
	}
	if err := p.completeCrystal(f.Takes); err != nil {
		return nil, err
	}
	return f.build(p)
}

// checkParticle returns the atoms of the target, if the particle and its halo can exist.
func (p spec) checkParticle(lightestGeV float64) ([]atom, error) {
	const densestGCm3 = 30
	atoms, err := parseFormula(p.Target)
	switch {
	case err != nil:
		return nil, err
	case !(p.MassGeV >= lightestGeV && p.MassGeV <= maxMassGeV):
		return nil, fmt.Errorf("a dark-matter mass of %g GeV is outside %g to %g GeV", p.MassGeV, lightestGeV, maxMassGeV)
	case p.MediatorGeV != nil && !(*p.MediatorGeV >= 0 && *p.MediatorGeV <= maxMassGeV):
		return nil, fmt.Errorf("a mediator's mass of %g GeV is outside 0 to %g GeV", *p.MediatorGeV, maxMassGeV)
	case !(p.MinRecoilEV == 0 || p.MinRecoilEV >= lowestRecoilEV) || math.IsInf(p.MinRecoilEV, 0):
		return nil, fmt.Errorf("a lowest recoil of %g eV moves no nucleus freely; give %g eV or more", p.MinRecoilEV, lowestRecoilEV)
	case !(p.DensityGCm3 >= 0 && p.DensityGCm3 <= densestGCm3):
		return nil, fmt.Errorf("no target has a density of %g g/cm3; check its unit", p.DensityGCm3)
	case !(p.BandGapEV >= 0) || math.IsInf(p.BandGapEV, 0):
		return nil, fmt.Errorf("no target has a band gap of %g eV", p.BandGapEV)
	case p.Halo == nil:
		return nil, fmt.Errorf("a signal of the kind %s without a halo", p.Kind)
	}
	if err := p.Halo.Validate(); err != nil {
		return nil, fmt.Errorf("halo: %w", err)
	}
	return atoms, nil
}
