package dm

import (
	"encoding/json"
	"strings"
	"testing"

	"brine/internal/floattest"

	"gonum.org/v1/gonum/integrate/quad"
)

var classicHalo = Halo{V0KmS: 220, EarthKmS: 232, EscapeKmS: 544, DensityGeVCm3: 0.3}

func recoil(t *testing.T, target string, massGeV float64, halo Halo) *Signal {
	t.Helper()
	s, err := Recoil(target, massGeV, halo)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

var near = floattest.CheckNear

func TestPileUpOfThePapersSearch(t *testing.T) {
	const crossSectionCm2, detectorKg = 5.6e-33, 0.01
	for halo, want := range map[Halo]float64{classicHalo: 0.0207, {238, 250.6, 544, 0.3}: 0.0223} {
		rateHz := recoil(t, "Si", 0.05, halo).Total() * crossSectionCm2 * detectorKg / 86400
		near(t, "λ at 100 µs", rateHz*100e-6, want, 0.0025)
		near(t, "λ at 10 ms", rateHz*10e-3, 100*want, 0.0025)
	}
}

func TestV0MovesSpectrumAndEndPoint(t *testing.T) {
	slow := recoil(t, "Si", 1, DefaultHalo().WithV0(220))
	fast := recoil(t, "Si", 1, DefaultHalo().WithV0(238))
	speedRatio := (544 + 253.7) / (544 + 235.9)
	near(t, "end-point ratio", fast.EndPointEV()/slow.EndPointEV(), speedRatio*speedRatio, 1e-12)
	if !(fast.Density(1) < 0.95*slow.Density(1) && fast.Density(300) > 1.5*slow.Density(300)) {
		t.Error("a faster halo must give a harder spectrum")
	}
}

func TestCompoundIsTheSumOfItsElementsByMass(t *testing.T) {
	const weight = 40.078 + 183.84 + 4*15.999
	shares := map[string]float64{"Ca": 40.078 / weight, "W": 183.84 / weight, "O": 4 * 15.999 / weight}
	compound := recoil(t, "CaWO4", 2, classicHalo)
	var total float64
	for _, e := range compound.Elements() {
		pure := recoil(t, e.Symbol, 2, classicHalo)
		near(t, e.Symbol, e.Density(100), shares[e.Symbol]*pure.Density(100), 1e-12)
		total += shares[e.Symbol] * pure.Total()
	}
	near(t, "total", compound.Total(), total, 1e-5)
}

func TestFormulas(t *testing.T) {
	for formula, want := range map[string]float64{ // the first element's share of the mass
		"Al2O3": 0.52925, "GaAs": 0.48203, "Ca(OH)2": 0.54092, "CH3CH3": 0.79888, "N2": 1,
		"Si0.5Ge0.5": 0.27886, "[6Li]F": 0.24002,
	} {
		near(t, formula, recoil(t, formula, 1, classicHalo).Elements()[0].MassFraction, want, 1e-4)
	}
	for formula, want := range map[string]string{
		"": "missing", "si": "no element's symbol", "Xx": "not a natural element", "Si02": "no number of atoms",
		"Ge76": "[76Ge]", "He3": "[3He]", "Ca(OH": "not closed", "CaOH)2": "not opened", "Si()": "missing",
		"[0Ge]": "no mass number", "SiO0.0": "no number of atoms", strings.Repeat("(", 300): "longer than",
	} {
		if _, err := Recoil(formula, 1, classicHalo); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", formula, err, want)
		}
	}
}

func TestIntegralsAgreeWithTheDensity(t *testing.T) {
	for _, s := range []*Signal{recoil(t, "Si", 0.05, classicHalo), recoil(t, "CaWO4", 100, classicHalo)} {
		end := s.EndPointEV()
		mean := func(f func(float64) float64, lo float64) float64 {
			return quad.Fixed(func(e float64) float64 { return f(e) * s.Density(e) }, lo, end, 4000, nil, 0) / s.Total()
		}
		one, square := func(float64) float64 { return 1 }, func(e float64) float64 { return e * e }
		near(t, "norm", mean(one, 0), 1, 3e-5)
		near(t, "far tail", s.FractionAbove(0.9*end), mean(one, 0.9*end), 2e-3)
		for _, p := range []float64{0.01, 0.5, 0.9999} {
			near(t, "share above a quantile", mean(one, s.Quantile(p)), 1-p, 2e-4)
		}
		var sum, sumSquares, aboveBreak float64
		energies, weights := s.Quadrature(256, end/3)
		for i, e := range energies {
			sum += weights[i]
			sumSquares += weights[i] * e * e
			if e > end/3 {
				aboveBreak += weights[i]
			}
		}
		near(t, "sum of weights", sum, 1, 1e-12)
		near(t, "mean square", sumSquares, mean(square, 0), 2e-4)
		near(t, "weight above a break", aboveBreak, s.FractionAbove(end/3), 1e-9)
	}
}

func TestTriangularTable(t *testing.T) {
	s, err := Table([]float64{0, 1, 2, 4, 9}, []float64{0, 0, 6, 0, 0})
	if err != nil {
		t.Fatal(err)
	}
	near(t, "total", s.Total(), 9, 1e-15)
	near(t, "end point", s.EndPointEV(), 4, 0)
	near(t, "density", s.Density(3), 3, 1e-15)
	near(t, "lowest energy", s.Quantile(0), 1, 1e-7)
	near(t, "rising side", s.Quantile(1.0/12), 1.5, 1e-12)
	near(t, "falling side", s.Quantile(5.0/6), 3, 1e-12)
	energies, _ := s.Quadrature(1)
	near(t, "mean", energies[0], 7.0/3, 1e-12)
}

func TestJSONRestoresEveryKind(t *testing.T) {
	line, _ := Line(3)
	table, _ := Table([]float64{1, 2}, []float64{3, 1})
	for _, s := range []*Signal{line, table, recoil(t, "GaAs", 0.3, classicHalo)} {
		data, err := json.Marshal(s)
		if err != nil {
			t.Fatal(err)
		}
		var back Signal
		if err := json.Unmarshal(data, &back); err != nil {
			t.Fatal(err)
		}
		if back.String() != s.String() || back.Quantile(0.3) != s.Quantile(0.3) || back.Density(1.5) != s.Density(1.5) {
			t.Errorf("%s came back changed", data)
		}
	}
}

func TestBadDefinitionsAreRefused(t *testing.T) {
	const si = `{"kind":"nr","target":"Si","mass_gev":1,"halo":{"v0_km_s":220,"escape_km_s":544,`
	for text, want := range map[string]string{
		`{"kind":"axion"}`:                                            "unknown kind",
		`{"kind":"line","energy_ev":-1}`:                              "not negative",
		`{"kind":"nr","target":"Si","mass_gev":1}`:                    "without a halo",
		`{"kind":"nr","target":"Si","halo":{}}`:                       "mass of 0 GeV",
		si + `"earth_km_s":0,"density_gev_cm3":1}}`:                   "Earth's speed is 0",
		si + `"earth_km_s":600,"density_gev_cm3":1}}`:                 "below the escape speed",
		si + `"earth_km_s":232}}`:                                     "density is 0",
		`{"kind":"table","energies_ev":[1],"per_ev_kg_day":[1]}`:      "two rows",
		`{"kind":"table","energies_ev":[-1,1],"per_ev_kg_day":[1,1]}`: "row 1",
		`{"kind":"table","energies_ev":[2,1],"per_ev_kg_day":[1,1]}`:  "must rise",
		`{"kind":"table","energies_ev":[1,2],"per_ev_kg_day":[1,-1]}`: "row 2",
		`{"kind":"table","energies_ev":[1,2],"per_ev_kg_day":[0,0]}`:  "total rate is 0",
	} {
		if err := json.Unmarshal([]byte(text), new(Signal)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestScaledSignalKeepsItsRateAndItsDefinition(t *testing.T) {
	recoil, _ := Recoil("CaWO4", 20, DefaultHalo())
	table, _ := Table([]float64{0, 9000}, []float64{3, 1})
	line, _ := Line(50)
	for _, s := range []*Signal{recoil, table, line} {
		text, _ := s.Scaled(0.8).MarshalJSON()
		var scaled Signal
		if err := scaled.UnmarshalJSON(text); err != nil {
			t.Fatal(err)
		}
		if !floattest.Near(scaled.Quantile(0.7), 0.8*s.Quantile(0.7), 1e-9) || !floattest.Near(0.8*scaled.Density(4000), s.Density(5000), 1e-9) {
			t.Errorf("%v: the quantile is %g and the density %g", s, scaled.Quantile(0.7), scaled.Density(4000))
		}
	}
}
