package dm

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"brine/internal/errtest"
)

var silicon = atom{symbol: "Si", weight: atomicWeights["Si"], count: 1}

// HelmOfSilicon is F², which the tables of DarkELF leave out.
func HelmOfSilicon(recoilEV float64) float64 {
	return helmFormFactor(silicon.weight)(math.Sqrt(2 * silicon.weight * atomicMassGeV * eVPerGeV * recoilEV))
}

func siliconMigdal(d *Dielectric, massGeV float64, halo Halo) *migdal {
	return errtest.Must(newMigdal(spec{Target: "Si", MassGeV: massGeV, Halo: &halo, MinRecoilEV: freeIonAboveEV["Si"], dielectric: d}, silicon))
}

// MigdalByExcitation is the rate against the electron's energy alone.
func MigdalByExcitation(d *Dielectric, massGeV float64, halo Halo, excitationEV float64) float64 {
	m := siliconMigdal(d, massGeV, halo)
	return quad.Fixed(func(eV float64) float64 { return m.density(excitationEV, eV) }, m.lowestEV, m.highestEV, 400, nil, 0)
}

func AtomicWeight(symbol string) float64 { return atomicWeights[symbol] }
