package dm_test

import (
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"brine/internal/errtest"
	"brine/internal/floattest"
	"brine/internal/tooltest"
	"brine/lib/dm"
	"brine/lib/search"
)

var referenceHalo = dm.Halo{V0KmS: 238, EarthKmS: 250.6, EscapeKmS: 544, DensityGeVCm3: 0.3}

// referenceRow holds the cells of a row by their heading.
type referenceRow map[string]string

func (r referenceRow) number(heading string) float64 {
	return errtest.Must(strconv.ParseFloat(r[heading], 64))
}

// checkTable compares the column "rate" of a table from another program.
func checkTable(t *testing.T, name string, rows int, share float64, rate func(referenceRow) float64) {
	t.Helper()
	var headings []string
	worst := 0.0
	for line := range strings.Lines(string(errtest.Must(os.ReadFile(tooltest.Shared(t, "reference/signals/"+name+".tsv"))))) {
		switch cells := strings.Split(strings.TrimSpace(line), "\t"); {
		case line[0] == '#':
		case headings == nil:
			headings = cells
		default:
			row := referenceRow{}
			for i, heading := range headings {
				row[heading] = cells[i]
			}
			got := rate(row)
			floattest.CheckNear(t, name+": "+strings.Join(cells, " "), got, row.number("rate"), share)
			worst, rows = max(worst, math.Abs(got/row.number("rate")-1)), rows-1
		}
	}
	if t.Logf("%s: largest deviation %.2g", name, worst); rows != 0 {
		t.Errorf("%s: %d rows are missing", name, rows)
	}
}

func material(t *testing.T, name string) *dm.Dielectric {
	return errtest.Must(search.ReadDielectric(tooltest.Shared(t, "data/materials/"+name+".tsv")))
}

func TestAbsorptionMatchesItsReferences(t *testing.T) {
	checkTable(t, "dark_photon", 10, 1e-4, func(r referenceRow) float64 {
		model := dm.Model{Kind: dm.KindDarkPhoton, Target: r["target"], Halo: referenceHalo, Dielectric: material(t, "optical_"+r["table"])}
		return errtest.Must(model.Signal(r.number("mass [eV]")*1e-9)).Total() * 1e-26
	})
	model := dm.Model{Kind: dm.KindAxionLike, Target: "Si", Halo: referenceHalo, Dielectric: material(t, "optical_Si_10K")}
	checkTable(t, "alp_own", 4, 1e-3, func(r referenceRow) float64 {
		return errtest.Must(model.Signal(r.number("mass [eV]")*1e-9)).Total() * 1e-24
	})
}

func TestSpinDependentRecoilsMatchDarkELF(t *testing.T) {
	signal := func(r referenceRow) *dm.Signal {
		model := dm.Model{Kind: dm.Kind("sd-" + r["coupling"]), Target: r["target"], Halo: referenceHalo}
		return errtest.Must(model.Signal(r.number("mass [MeV]") / 1000))
	}
	// The table is of point-like nuclei, which is near enough at its masses.
	checkTable(t, "spin_dependent", 16, 0.01, func(r referenceRow) float64 { return signal(r).Density(r.number("energy [eV]")) * 1e-30 })
	checkTable(t, "spin_dependent", 16, 1e-4, func(r referenceRow) (pointLike float64) {
		eV := r.number("energy [eV]")
		for _, e := range signal(r).Elements() {
			a := map[string]float64{"O": 17, "Al": 27, "Si": 29}[e.Symbol]
			x := math.Sqrt(2*a*931.494e6*eV) * 1.2 * math.Cbrt(a) / 197.327e6
			pointLike += e.Density(eV) * 1e-30 * math.Pow(x/math.Sin(x), 2)
		}
		return pointLike
	})
}

func TestMediatorsMatchDarkELF(t *testing.T) {
	checkTable(t, "light_mediator", 12, 1e-3, func(r referenceRow) float64 {
		model := dm.Model{Kind: dm.KindRecoil, Target: "Si", Halo: referenceHalo, MediatorGeV: new(r.number("mediator [MeV]") / 1000)}
		eV := r.number("energy [eV]")
		return errtest.Must(model.Signal(r.number("mass [MeV]")/1000)).Density(eV) * 1e-36 / dm.HelmOfSilicon(eV)
	})
}

func TestElectronRecoilsMatchQCDark2(t *testing.T) {
	model := dm.Model{Kind: dm.KindElectron, Target: "Si", Halo: referenceHalo, Dielectric: material(t, "dielectric_toy")}
	checkTable(t, "electron_toy", 14, 1e-3, func(r referenceRow) float64 {
		model.MediatorGeV = map[string]*float64{"light": new(0.0)}[r["mediator"]]
		return errtest.Must(model.Signal(r.number("mass [MeV]")/1000)).Density(r.number("energy [eV]")) * 1e-36
	})
}

func TestMigdalEffectMatchesDarkELF(t *testing.T) {
	toy := material(t, "dielectric_toy")
	checkTable(t, "migdal_toy", 6, 1e-3, func(r referenceRow) float64 {
		return dm.MigdalByExcitation(toy, r.number("mass [MeV]")/1000, referenceHalo, r.number("energy [eV]")) * 1e-36
	})
}
