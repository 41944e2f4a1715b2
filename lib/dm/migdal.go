package dm

import (
	"cmp"
	"fmt"
	"math"
)

var migdalEffect = family{
	Traits: Traits{
		Noun: "nuclear recoils with the Migdal effect", Axis: MassAxis, AxisTitle: "Dark-matter mass", MassUnit: "GeV",
		Coupling: CrossSection, Quantity: "cross section per nucleon", Nuclear: true, Takes: Inputs{MinRecoil: true, Dielectric: true, BandGap: true},
	},
	name: func(s *Signal) string {
		return fmt.Sprintf("%.4g GeV on %s with the Migdal effect", s.MassGeV(), s.Target())
	},
	assumptions: func(p spec) string {
		return fmt.Sprintf("heavy mediator; free ion of charge %d, recoils above %.6g eV; %s", ionCharge, p.MinRecoilEV, p.materialText())
	},
	build: buildMigdal,
}

const (
	ionCharge = 4
	// The theory is of first order, so recoils that excite an electron more often than this are left out.
	mostMigdalChance = 0.1
)

// freeIonAboveEV is four mean phonon energies.
var freeIonAboveEV = map[string]float64{"Si": 0.12, "Ge": 0.08}

// migdal is the rate against the recoil energy E and the electron's energy ω.
type migdal struct {
	nucleus             Element
	reducedEV           float64
	lowestEV, highestEV float64 // of the recoils
	chance              curve   // P(ω), per eV of ω and of E
	tableEnergiesEV     []float64
}

func buildMigdal(p spec) (*Signal, error) {
	atoms, err := p.checkParticle(minMassGeV)
	if err != nil {
		return nil, err
	}
	defaultEV, known := freeIonAboveEV[atoms[0].symbol]
	if !known || len(atoms) > 1 {
		return nil, fmt.Errorf("the Migdal effect is modelled in Si and Ge, not in %s; compute its spectrum elsewhere and give --spectrum", p.Target)
	}
	p.MinRecoilEV = cmp.Or(p.MinRecoilEV, defaultEV)
	if p.dielectric == nil {
		return p.withStoredSpectrum()
	}
	m, err := newMigdal(p, atoms[0])
	if err != nil {
		return nil, err
	}
	p.Smooth = m.highestEV > m.chance.last() // the recoils then wash out whatever the table holds
	return p.withSpectrum(m.chance.first()+m.lowestEV, m.endPointEV(), nil, m.densityOfSum)
}

func newMigdal(p spec, a atom) (*migdal, error) {
	loEV, hiEV, err := p.excitations()
	if err != nil {
		return nil, err
	}
	d := p.dielectric
	m := &migdal{nucleus: newElement(a, 1, p), lowestEV: p.MinRecoilEV, tableEnergiesEV: d.energiesEV}
	m.reducedEV = reducedMass(p.MassGeV, m.nucleus.nucleusGeV) * eVPerGeV
	// P(ω) = 4α / (3π² ω⁴ M) ∫dk k² Z² L(ω, k)
	scale := 4 * fineStructure * ionCharge * ionCharge / (3 * math.Pi * math.Pi * m.nucleus.nucleusGeV * eVPerGeV)
	energiesEV := steps(loEV, hiEV, 1, 0.01, d.energiesEV)
	chances := make([]float64, len(energiesEV))
	for i, eV := range energiesEV {
		chances[i] = scale / (eV * eV * eV * eV) * d.overMomenta(eV, 0, math.Inf(1), func(k float64) float64 { return k * k })
	}
	m.chance = newCurve(energiesEV, chances)
	m.highestEV = min(m.nucleus.EndPointEV, mostMigdalChance/m.chance.above[0])
	return m, nil
}

// density is d²R/dω dE = n σ A² F² / (2µ²) · P(ω) E η(q/2µ_A + ω/q).
func (m *migdal) density(excitationEV, recoilEV float64) float64 {
	q, n := m.nucleus.momentumEV(recoilEV), &m.nucleus
	eta := n.inverseSpeed((q/(2*m.reducedEV) + excitationEV/q) * lightKmS)
	if eta == 0 {
		return 0
	}
	return n.scale * n.suppression(q) * m.chance.at(excitationEV) * recoilEV * eta
}

// densityOfSum is dR/d(ω + E), which a calorimeter sees.
func (m *migdal) densityOfSum(sumEV float64) float64 {
	const panels, share = 48, 0.1
	loEV, hiEV := max(m.chance.first(), sumEV-m.highestEV), min(m.chance.last(), sumEV-m.lowestEV)
	return integrate(steps(loEV, hiEV, panels, share, m.tableEnergiesEV), func(eV float64) float64 { return m.density(eV, sumEV-eV) })
}

// endPointEV is the largest ω + E, or zero if no electron can be excited.
func (m *migdal) endPointEV() (endEV float64) {
	for _, recoilEV := range steps(m.lowestEV, m.highestEV, 4096, 1, nil) {
		q := m.nucleus.momentumEV(recoilEV)
		if mostEV := q * (m.nucleus.fastestKmS/lightKmS - q/(2*m.reducedEV)); mostEV > m.chance.first() {
			endEV = max(endEV, recoilEV+min(mostEV, m.chance.last()))
		}
	}
	return endEV
}
