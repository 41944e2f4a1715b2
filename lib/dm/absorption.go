package dm

import (
	"fmt"
	"math"

	"brine/internal/si"
)

const (
	fineStructure  = 1 / 137.036
	electronMassEV = 510999
	hbarEVSeconds  = 6.582120e-16
	kgPerGram      = 1e-3
)

// absorbed returns the family of a particle that gives the crystal all its mass. At a
// coupling of 1 its rate is ρ/ρ_T times its strength at ε(m). Below the band gap ε is that
// of the lattice, so a particle that couples to electrons alone must be heavier.
func absorbed(particle, title, coupling string, byElectrons bool, strength func(massEV float64, epsilon complex128) float64) family {
	return family{
		Traits: Traits{
			Noun: "absorption of " + particle + "s", Axis: MassAxis, AxisTitle: title, MassUnit: "eV",
			Coupling: Constant, Quantity: coupling, Takes: Inputs{Dielectric: true, Density: true, BandGap: byElectrons},
		},
		name:        func(s *Signal) string { return fmt.Sprintf("%.4g eV %s in %s", s.spec.EnergyEV, particle, s.Target()) },
		assumptions: spec.materialText,
		build: func(p spec) (*Signal, error) {
			const lightestGeV = 1e-15
			if _, err := p.checkParticle(lightestGeV); err != nil {
				return nil, err
			}
			p.EnergyEV = rounded(p.MassGeV*eVPerGeV, 12)
			if d := p.dielectric; d != nil {
				if !d.isOptical() {
					return nil, fmt.Errorf("%s depends on momentum, and absorption needs an optical table of energy, eps1 and eps2", d.name)
				}
				if lo, hi := d.energiesEV[0], lastOf(d.energiesEV); p.EnergyEV < rounded(lo, 12) || p.EnergyEV > rounded(hi, 12) {
					return nil, fmt.Errorf("a mass of %.8g eV is outside %s, which covers %.8g to %.8g eV; choose masses within it, or another table", p.EnergyEV, d.name, lo, hi)
				}
				if p.EnergyEV < p.BandGapEV {
					return nil, fmt.Errorf("a particle of %g eV excites no electron in %s, whose band gap is %g eV; choose masses above that", p.EnergyEV, p.Target, p.BandGapEV)
				}
				factor := strength(p.EnergyEV, d.at(p.EnergyEV)[0])
				eVPerKg := p.Halo.DensityGeVCm3 * eVPerGeV / (p.DensityGCm3 * kgPerGram)
				p.PerKgDay, p.dielectric = eVPerKg*factor/hbarEVSeconds*si.SecondsPerDay, nil
			}
			if !(p.PerKgDay >= 0) || math.IsInf(p.PerKgDay, 0) {
				return nil, fmt.Errorf("%s gives no finite rate at %g eV; leave out that mass", p.Material, p.EnergyEV)
			}
			return &Signal{spec: p}, nil
		},
	}
}
