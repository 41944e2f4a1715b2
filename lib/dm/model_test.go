package dm_test

import (
	"bytes"
	"math"
	"os"
	"strings"
	"testing"

	"brine/internal/errtest"
	"brine/internal/floattest"
	"brine/internal/tooltest"
	"brine/lib/dm"
)

// uniform is a material whose ε is 1 + i on all of a grid, but where change says otherwise.
func uniform(name string, energiesEV, momentaEV []float64, change func(*dm.DielectricPoint)) *dm.Dielectric {
	var points []dm.DielectricPoint
	for _, eV := range energiesEV {
		for _, q := range momentaEV {
			points = append(points, dm.DielectricPoint{EnergyEV: eV, MomentumEV: q, Epsilon: 1 + 1i})
			if change != nil {
				change(&points[len(points)-1])
			}
		}
	}
	return errtest.Must(dm.NewDielectric(name, points))
}

var (
	someEnergiesEV, someMomentaEV = []float64{0, 5, 10, 15, 20}, []float64{30, 20000}

	optical, grid = uniform("optical", someEnergiesEV, []float64{0}, nil), uniform("grid", someEnergiesEV, someMomentaEV, nil)
)

func inSilicon(m dm.Model) dm.Model {
	if m.Halo = dm.DefaultHalo(); m.Target == "" {
		m.Target = "Si"
	}
	return m
}

func TestWhatTheDataDoNotCoverIsRefused(t *testing.T) {
	electrons := func(energiesEV, momentaEV []float64) dm.Model {
		return dm.Model{Kind: dm.KindElectron, Dielectric: uniform("grid", energiesEV, momentaEV, nil)}
	}
	named := func(name string) *dm.Dielectric { return uniform(name, []float64{2, 20}, []float64{0}, nil) }
	for _, c := range []struct {
		cause   string
		massGeV float64
		model   dm.Model
	}{
		{"no kind of signal that has a mass", 1, dm.Model{Kind: dm.KindLine}},
		{"no meaning", 1, dm.Model{Kind: dm.KindSpinProton, MediatorGeV: new(0.0)}},
		{"no meaning", 1, dm.Model{Kind: dm.KindSpinProton, MinRecoilEV: 1}},
		{"no meaning", 1, dm.Model{Kind: dm.KindRecoil, Dielectric: grid}},
		{"no meaning", 1, dm.Model{Kind: dm.KindRecoil, DensityGCm3: 1}},
		{"no meaning", 1, dm.Model{Kind: dm.KindRecoil, BandGapEV: 1}},
		{"needs --dielectric", 1, dm.Model{Kind: dm.KindMigdal}},
		{"mediator's mass", 1, dm.Model{Kind: dm.KindRecoil, MediatorGeV: new(-1.0)}},
		{"leave out --min-recoil", 1, dm.Model{Kind: dm.KindRecoil, MinRecoilEV: 1}},
		{"moves no nucleus freely", 1, dm.Model{Kind: dm.KindRecoil, MediatorGeV: new(0.0), MinRecoilEV: 1e-9}},
		{"no recoil above 0.1 eV", 0.01, dm.Model{Kind: dm.KindRecoil, MediatorGeV: new(0.0)}},

		{"spins of Xe are not built in", 1, dm.Model{Kind: dm.KindSpinNeutron, Target: "Xe"}},
		{"spins of Li-6 are not built in", 1, dm.Model{Kind: dm.KindSpinNeutron, Target: "[6Li]F"}},
		{"spins of D are not built in", 1, dm.Model{Kind: dm.KindSpinProton, Target: "D2O"}},
		{"known to have neutron spin", 1, dm.Model{Kind: dm.KindSpinNeutron, Target: "GaAs"}},
		{"known to have proton spin", 1, dm.Model{Kind: dm.KindSpinProton, Target: "[76Ge]"}},

		{"covers 2 to 20 eV", 1.99e-9, dm.Model{Kind: dm.KindDarkPhoton, Dielectric: named("optical")}},
		{"covers 2 to 20 eV", 20.01e-9, dm.Model{Kind: dm.KindDarkPhoton, Dielectric: named("optical")}},
		{"needs an optical table", 5e-9, dm.Model{Kind: dm.KindDarkPhoton, Dielectric: grid}},
		{"band gap is 1.17 eV", 1.1e-9, dm.Model{Kind: dm.KindAxionLike, Dielectric: optical}},
		{"is a table of Ge, and the target is Si", 5e-9, dm.Model{Kind: dm.KindDarkPhoton, Dielectric: named("optical_ge_300K.tsv")}},
		{"density of CaWO4", 5e-9, dm.Model{Kind: dm.KindDarkPhoton, Target: "CaWO4", Dielectric: optical}},
		{"density of [76Ge]", 5e-9, dm.Model{Kind: dm.KindDarkPhoton, Target: "[76Ge]", Dielectric: named("Ge.csv")}},
		{"density of 2330", 5e-9, dm.Model{Kind: dm.KindDarkPhoton, Dielectric: optical, DensityGCm3: 2330}},

		{"band gap of C is not built in", 1, dm.Model{Kind: dm.KindElectron, Target: "C", Dielectric: grid, DensityGCm3: 3.5}},
		{"band gap of -1", 1, dm.Model{Kind: dm.KindElectron, Dielectric: grid, BandGapEV: -1}},
		{"is an optical table", 1, dm.Model{Kind: dm.KindElectron, Dielectric: optical}},
		{"run from 0.01 to 25 eV", 1, electrons(someEnergiesEV, []float64{0.01, 25})},
		{"run from 5000 to 20000 eV", 1, electrons(someEnergiesEV, []float64{5000, 20000})},
		{"ends below the band gap", 1, electrons([]float64{0.001, 0.1}, someMomentaEV)},
		{"excites no electron", 0.3e-3, electrons(someEnergiesEV, someMomentaEV)},
		{"excites no electron", 0.01, dm.Model{Kind: dm.KindMigdal, Dielectric: grid}},
		{"not in GaAs", 1, dm.Model{Kind: dm.KindMigdal, Target: "GaAs", Dielectric: grid}},
		{"not in SiC", 1, dm.Model{Kind: dm.KindMigdal, Target: "SiC", Dielectric: grid, BandGapEV: 2.4}},
	} {
		_, err := inSilicon(c.model).Signal(c.massGeV)
		t.Run(c.cause, func(t *testing.T) { errtest.Mentions(t, err, c.cause) })
	}
	for _, name := range []string{"Si_on_Al2O3.csv", "general.csv"} {
		for _, massGeV := range []float64{2e-9, 20e-9} {
			_, err := inSilicon(dm.Model{Kind: dm.KindDarkPhoton, Dielectric: named(name)}).Signal(massGeV)
			errtest.Check(t, err)
		}
	}
}

func TestEveryModelIsRestoredWithoutItsTable(t *testing.T) {
	for massGeV, model := range map[float64]dm.Model{
		0.1: {Kind: dm.KindRecoil, MediatorGeV: new(0.0)}, 0.2: {Kind: dm.KindSpinProton}, 0.3: {Kind: dm.KindSpinNeutron},
		0.4: {Kind: dm.KindElectron, Dielectric: grid}, 0.5: {Kind: dm.KindMigdal, Dielectric: grid},
		3e-9: {Kind: dm.KindDarkPhoton, Dielectric: optical}, 4e-9: {Kind: dm.KindAxionLike, Dielectric: optical},
	} {
		s, restored := errtest.Must(inSilicon(model).Signal(massGeV)).Scaled(1.1), new(dm.Signal)
		definition := errtest.Must(s.MarshalJSON())
		errtest.Check(t, restored.UnmarshalJSON(definition))
		if !bytes.Equal(definition, errtest.Must(restored.MarshalJSON())) || restored.Assumptions() != s.Assumptions() || s.Assumptions() == "" {
			t.Errorf("%v: %q is restored as %q", s, s.Assumptions(), restored.Assumptions())
		}
		floattest.CheckNear(t, s.String(), restored.Total(), s.Total(), 1e-12)
		floattest.CheckNear(t, s.String(), restored.Quantile(0.7), s.Quantile(0.7), 1e-12)
	}
	negative := `{"kind":"alp","target":"Si","mass_gev":3e-9,"per_kg_day":-1,"halo":{"v0_km_s":238,"earth_km_s":250,"escape_km_s":544,"density_gev_cm3":0.3}}`
	errtest.Mentions(t, new(dm.Signal).UnmarshalJSON([]byte(negative)), "no finite rate")
}

func TestAnUnknownPointLosesNoEnergyInTheCellsAroundIt(t *testing.T) {
	holed := uniform("holed", someEnergiesEV, someMomentaEV, func(p *dm.DielectricPoint) {
		if p.EnergyEV == 15 && p.MomentumEV == 30 {
			p.Epsilon = complex(1, math.NaN())
		}
	})
	whole := errtest.Must(inSilicon(dm.Model{Kind: dm.KindElectron, Dielectric: grid}).Signal(0.1))
	s := errtest.Must(inSilicon(dm.Model{Kind: dm.KindElectron, Dielectric: holed}).Signal(0.1))
	floattest.CheckNear(t, "beside the hole", s.Density(9), whole.Density(9), 1e-9)
	if s.Density(11) != 0 || s.Density(19) != 0 || !strings.Contains(s.Assumptions(), "1 nan") {
		t.Errorf("%s gives %g and %g around the hole", s.Assumptions(), s.Density(11), s.Density(19))
	}
}

func TestMigdalRecoilsEndWhereTheFirstOrderFails(t *testing.T) {
	// L = 1/2 up to the momentum k, so ∫P(ω) dω = 4α Z² / (3π² M) · k³/6 · (1/5³ − 1/20³)/3 per eV of recoil.
	const perEV = 4 * 16 / 137.036 / (3 * math.Pi * math.Pi * 28.0855 * 931.494e6) * 8e12 / 6 * (1.0/125 - 1.0/8000) / 3
	s := errtest.Must(inSilicon(dm.Model{Kind: dm.KindMigdal, Dielectric: grid}).Signal(10))
	floattest.CheckNear(t, "end point", s.EndPointEV(), 0.1/perEV+20, 1e-3)
}

// Each isotope's rate at no recoil, over that of a hydrogen nucleus, follows from the table alone.
func TestSpinsMatchTheirSource(t *testing.T) {
	const massGeV = 1e-3
	checked := 0
	for line := range strings.Lines(string(errtest.Must(os.ReadFile(tooltest.Shared(t, "data/materials/spins.tsv"))))) {
		cells := strings.Fields(line)
		if line[0] == '#' || cells[0] == "element" {
			continue
		}
		row := referenceRow{"A": cells[1], "share": cells[2], "J": cells[3], "sd-p": cells[4], "sd-n": cells[5]}
		atRest := func(kind, target string) *dm.Signal {
			return errtest.Must(inSilicon(dm.Model{Kind: dm.Kind(kind), Target: target}).Signal(massGeV))
		}
		for _, kind := range []string{"sd-p", "sd-n"} {
			if row.number(kind) == 0 {
				continue
			}
			pure := atRest(kind, "["+cells[1]+cells[0]+"]")
			want := 4.0 / 3 * (row.number("J") + 1) / row.number("J") * math.Pow(row.number(kind), 2)
			floattest.CheckNear(t, line, pure.Density(0)/atRest("nr", "[1H]").Density(0), want, 1e-9)
			for _, e := range atRest(kind, cells[0]).Elements() {
				if e.EndPointEV == pure.EndPointEV() {
					checked++
					floattest.CheckNear(t, line, e.MassFraction, row.number("share")*row.number("A")/dm.AtomicWeight(cells[0]), 1e-9)
				}
			}
		}
	}
	if checked != 23 {
		t.Errorf("checked %d spins, want 23", checked)
	}
}

func TestHeavyParticlesMeetNoSpinBeyondTheFirstZero(t *testing.T) {
	const zeroEV = math.Pi * math.Pi * 197.327e6 * 197.327e6 / (2 * 73 * 931.494e6) // times (fm/R)²
	s, radiusFm := errtest.Must(inSilicon(dm.Model{Kind: dm.KindSpinNeutron, Target: "Ge"}).Signal(1000)), 1.2*math.Cbrt(73)
	if eV := zeroEV / radiusFm / radiusFm; !(s.Density(0.99*eV) > 0) || s.Density(1.01*eV) != 0 || s.Caveat() == "" {
		t.Errorf("around %g eV the rate is %g and %g, with the caveat %q", eV, s.Density(0.99*eV), s.Density(1.01*eV), s.Caveat())
	}
}
