package dm

import (
	"fmt"
	"math"

	"brine/internal/si"
)

var electronRecoils = family{
	Traits: Traits{
		Noun: "electron recoils", Axis: MassAxis, AxisTitle: "Dark-matter mass", MassUnit: "GeV",
		Coupling: CrossSection, Quantity: "cross section per electron", Takes: Inputs{Mediator: true, Dielectric: true, Density: true, BandGap: true},
	},
	name: func(s *Signal) string {
		return fmt.Sprintf("%.4g MeV on the electrons of %s", 1000*s.MassGeV(), s.Target())
	},
	assumptions: func(p spec) string { return p.mediatorText("α·m_e") + "; " + p.materialText() },
	build:       buildElectronRecoils,
}

// buildElectronRecoils tabulates dR/dω = n σ / (8π² α µ² ρ_T) ∫dq q³ F_med² L(ω, q) η(ω/q + q/2m).
func buildElectronRecoils(p spec) (*Signal, error) {
	if _, err := p.checkParticle(minMassGeV); err != nil {
		return nil, err
	}
	d := p.dielectric
	if d == nil {
		return p.withStoredSpectrum()
	}
	loEV, hiEV, err := p.excitations()
	if err != nil {
		return nil, err
	}
	const hbarCEVCm = hbarCGeVFm * eVPerGeV * 1e-13
	massEV, speeds := p.MassGeV*eVPerGeV, p.speeds()
	reducedEV, fastest := reducedMass(massEV, electronMassEV), speeds.fastestKmS/lightKmS
	perKg := p.Halo.DensityGeVCm3 / p.MassGeV / (p.DensityGCm3 * kgPerGram)
	scale := perKg * lightKmS / (8 * math.Pi * math.Pi * fineStructure * reducedEV * reducedEV * hbarCEVCm * hbarCEVCm) / hbarEVSeconds * si.SecondsPerDay
	propagator := p.propagator(fineStructure * electronMassEV)
	bestEV := min(massEV*fastest, lastOf(d.momentaEV)) // the momentum that carries most energy
	return p.withSpectrum(loEV, min(hiEV, bestEV*(fastest-bestEV/(2*massEV))), d.energiesEV, func(eV float64) float64 {
		// The fastest particle can give this energy at momenta between the two roots.
		sum := fastest + math.Sqrt(max(0, fastest*fastest-2*eV/massEV))
		return scale * d.overMomenta(eV, 2*eV/sum, massEV*sum, func(q float64) float64 {
			return q * q * q * propagator(q) * speeds.inverseSpeed((eV/q+q/(2*massEV))*lightKmS)
		})
	})
}
