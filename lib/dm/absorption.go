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
// coupling of 1 its rate is ρ/ρ_T times its strength at ε(m).
func absorbed(particle, title, coupling string, strength func(p spec, epsilon complex128) (float64, error)) family {
	return family{
		Traits: Traits{
			Noun: "absorption of " + particle + "s", Axis: MassAxis, AxisTitle: title, MassUnit: "eV",
			Coupling: Constant, Quantity: coupling, Takes: Inputs{Dielectric: true, Density: true},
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
					return nil, fmt.Errorf("a mass of %g eV is outside %s, which covers %.8g to %.8g eV; choose masses within it, or another table", p.EnergyEV, d.name, lo, hi)
				}
				factor, err := strength(p, d.at(p.EnergyEV)[0])
				if err != nil {
					return nil, err
				}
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
