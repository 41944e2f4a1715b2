package dm

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"brine/internal/errtest"
	"brine/internal/floattest"
	"brine/internal/tooltest"
)

var (
	tablesHalo = Halo{V0KmS: 238, EarthKmS: 250.6, EscapeKmS: 544, DensityGeVCm3: 0.3}
	vernesAir  = []constituent{{14, 0.7647}, {16, 0.2353}}
	seaLevel   = Column{"air", 1033}
)

// numberRows reads a reference table, which must have so many rows.
func numberRows(t *testing.T, name string, count int) (rows [][]float64) {
	t.Helper()
	for line := range strings.Lines(string(errtest.Must(os.ReadFile(tooltest.Shared(t, "reference/signals/"+name+".tsv"))))) {
		if line[0] >= '0' && line[0] <= '9' {
			var row []float64
			for _, cell := range strings.Fields(line) {
				row = append(row, errtest.Must(strconv.ParseFloat(cell, 64)))
			}
			rows = append(rows, row)
		}
	}
	if len(rows) != count {
		t.Fatalf("%s has %d rows, want %d", name, len(rows), count)
	}
	return rows
}

func checkRatio(t *testing.T, what any, got, want, share float64) {
	t.Helper()
	t.Logf("%v: %.4f of the reference", what, got/want)
	floattest.CheckNear(t, fmt.Sprint(what), got, want, share)
}

func site(latitudeDeg float64, transport Transport, columns ...Column) *Overburden {
	return errtest.Must(NewOverburden(columns, latitudeDeg, transport))
}

func (o *Overburden) eta(massGeV, xsecCm2, minKmS float64) float64 {
	arrived, some := o.arrive(tablesHalo, massGeV, xsecCm2)
	if !some {
		return 0
	}
	return arrived.inverseSpeed(minKmS)
}

func TestSlowingMatchesVerne(t *testing.T) {
	const initialKmS = 750
	speedsKmS := floats.Span(make([]float64, speedSteps+1), 0, tablesHalo.speeds().fastestKmS)
	for _, r := range numberRows(t, "overburden_speed", 12) {
		path := newSlowing([][]constituent{vernesAir, {{207, 1}}}, r[0]/1000, speedsKmS)
		checkRatio(t, r, math.Log(path.finalKmS(initialKmS, r[1], r[3:5])/initialKmS), math.Log(r[5]/initialKmS), 1e-3)
	}
}

func TestStraightTransportMatchesVerne(t *testing.T) {
	for _, r := range numberRows(t, "overburden_eta", 6) {
		o := site(0, Straight, Column{"air", 941.7})
		o.materials[0], o.windCosines = vernesAir, []float64{math.Cos(r[2] * math.Pi / 180)}
		checkRatio(t, r, o.eta(r[0]/1000, r[1], r[3]), r[4], 0.03)
	}
}

func TestTheMeanOverADayMatchesItsReference(t *testing.T) {
	for i, transport := range []Transport{Unscattered, Straight} {
		o := site(37.9, transport, seaLevel, Column{"Cu", 44.8})
		for _, r := range numberRows(t, "overburden_day_own", 6) {
			checkRatio(t, fmt.Sprint("free", r[:3]), o.eta(r[0]/1000, 0, r[2]), r[3], 1e-3)
			checkRatio(t, fmt.Sprint(transport, r[:3]), o.eta(r[0]/1000, r[1], r[2]), r[4+i], 0.01)
		}
	}
}

func TestEdgesOfLightParticlesMatchTheirReference(t *testing.T) {
	for i, transport := range []Transport{Unscattered, Straight} {
		o := site(0, transport, seaLevel)
		o.windCosines = floats.Span(make([]float64, 20), -0.95, 0.95) // an isotropic sky
		for _, r := range numberRows(t, "edge_light_own", 5) {
			free := recoil(t, "Si", r[0]/1000, tablesHalo)
			count := func(s *Signal, xsecCm2 float64) float64 {
				if s == nil {
					return 0
				}
				return xsecCm2 * s.Total() * (s.FractionAbove(0.5) - s.FractionAbove(100))
			}
			lo, hi, least := 1e-28, 1e-25, count(free, 1e-32)
			for range 16 {
				if middle := math.Sqrt(lo * hi); count(errtest.Must(o.Attenuate(free, middle)), middle) > least {
					lo = middle
				} else {
					hi = middle
				}
			}
			checkRatio(t, fmt.Sprint(transport, r[:1]), lo, r[1+i], 0.01)
			if transport == Unscattered && !(lo < r[3]) {
				t.Errorf("at %g MeV the edge %g is above the Monte Carlo's %g", r[0], lo, r[3])
			}
		}
	}
}

// drawHalo calls each with the speeds and zenith cosines of particles at all times of day, and returns their number.
func drawHalo(latitudeDeg float64, each func(kmS, cosZenith float64)) (drawn float64) {
	random, h := rand.New(rand.NewPCG(1, 2)), tablesHalo
	latitude, declination := latitudeDeg*math.Pi/180, 47.3*math.Pi/180
	for drawn < 200_000 {
		// From where a particle comes; z points to the celestial pole.
		from := []float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
		if floats.Scale(h.V0KmS/math.Sqrt2, from); floats.Norm(from, 2) < h.EscapeKmS {
			floats.AddScaled(from, h.EarthKmS, []float64{math.Cos(declination), 0, math.Sin(declination)})
			sin, cos := math.Sincos(2 * math.Pi * random.Float64())
			kmS := floats.Norm(from, 2)
			each(kmS, floats.Dot(from, []float64{math.Cos(latitude) * cos, math.Cos(latitude) * sin, math.Sin(latitude)})/kmS)
			drawn++
		}
	}
	return drawn
}

// At the lower edge of a search on the surface the air is clear, and the Earth is opaque.
func TestTheEarthHidesWhatComesFromBelow(t *testing.T) {
	const minKmS = 300
	for _, latitudeDeg := range []float64{48.1, -37.1} {
		var sum float64
		drawn := drawHalo(latitudeDeg, func(kmS, cosZenith float64) {
			if kmS > minKmS && cosZenith > 0 {
				sum += 1 / kmS
			}
		})
		checkRatio(t, latitudeDeg, site(latitudeDeg, Unscattered, seaLevel).eta(0.5, 3e-32, minKmS), sum/drawn, 0.015)
	}
}

func TestNoHourHasLessThanTheSteadySignal(t *testing.T) {
	const xsecCm2, eV, hours = 3e-28, 40, 7
	free := recoil(t, "Si", 1, tablesHalo)
	steady := errtest.Must(site(37.9, Unscattered, seaLevel).Attenuate(free, xsecCm2)).Scaled(1.1).Steady()
	var densities []float64
	// At this latitude the wind stands from 9.4° to 94.8° from the zenith.
	for _, zenithDeg := range floats.Span(make([]float64, hours), 47.3-37.9, 180-47.3-37.9) {
		o := site(0, Unscattered, seaLevel)
		o.windCosines = []float64{math.Cos(zenithDeg * math.Pi / 180)}
		densities = append(densities, errtest.Must(o.Attenuate(free, xsecCm2)).Scaled(1.1).Density(eV))
	}
	floattest.CheckNear(t, "steady density", steady.Density(eV), floats.Min(densities), 1e-9)
	if free.Steady() != free || steady.Steady() != steady {
		t.Error("a signal that does not vary has a steady part of its own")
	}
}

// In lead the form factor spares the fast, so that speeds which were close end far apart.
func TestStraightTransportOfHeavyParticlesThroughLead(t *testing.T) {
	const massGeV, xsecCm2, minKmS = 1e4, 1e-28, 30
	o := site(48.1, Straight, Column{"air", 0}, Column{"Pb", 100})
	path := newSlowing(o.materials, massGeV, o.skyOf(tablesHalo).speedsKmS)
	var sum float64
	drawn := drawHalo(48.1, func(kmS, cosZenith float64) {
		if final := path.finalKmS(kmS, xsecCm2, []float64{0, 0, 100}); final > minKmS && cosZenith > 0 {
			sum += 1 / final
		}
	})
	checkRatio(t, "η", o.eta(massGeV, xsecCm2, minKmS), sum/drawn, 0.02)
}

func TestColumnsAlongARay(t *testing.T) {
	const kmOfRock = 2.7e5
	surface, mine := []Column{{"air", 941.673}, {"rock", 0}, {"Cu", 5}}, []Column{seaLevel, {"rock", kmOfRock}}
	for what, c := range map[string][2]float64{
		"air at 70°, by Verne":         {slantColumns(surface, math.Cos(70*math.Pi/180))[0], 2729.62},
		"air at the horizon (Chapman)": {slantColumns(surface, 0)[0], 941.673 * math.Sqrt(math.Pi/2*6371/7.3)},
		"a chord":                      {slantColumns(surface, -0.5)[1], 6371 * kmOfRock},
		"a shield":                     {slantColumns(surface, 0.3)[2], 5},
		"rock at 60°":                  {slantColumns(mine, 0.5)[1], 2 * kmOfRock},
		"rock at the horizon":          {slantColumns(mine, 0)[1], math.Sqrt(2*6371-1) * kmOfRock},
		"rock from below":              {slantColumns(mine, -1)[1], (2*6371 - 1) * kmOfRock},
	} {
		checkRatio(t, what, c[0], c[1], 2e-3)
	}
}

func TestAShieldOfSeveralElements(t *testing.T) {
	const massGeV, xsecCm2, gCm2, avogadro = 1.0, 1e-27, 30, 6.02214e23
	perNucleus := func(a float64) float64 {
		coherence := a * a * (massGeV + 0.931494) / (massGeV + a*0.931494)
		return xsecCm2 * coherence * coherence
	}
	depth := gCm2 * avogadro / 18.015 * (2*perNucleus(1.008) + perNucleus(15.999))
	thin, thick := Column{"H2O", gCm2}, Column{"H2O", 2 * gCm2}
	ratio := site(0, Unscattered, thick).eta(massGeV, xsecCm2, 300) / site(0, Unscattered, thin).eta(massGeV, xsecCm2, 300)
	checkRatio(t, "optical depth", -math.Log(ratio), depth, 1e-3)
}

func TestAttenuatedSignalsAreWholeOrNil(t *testing.T) {
	free := recoil(t, "Al2O3", 100, tablesHalo)
	for _, transport := range []Transport{Unscattered, Straight} {
		o := site(-90, transport, Column{"Pb", 100}) // the wind never rises
		ended := false
		for xsecCm2 := 1e-31; xsecCm2 < 1e-27; xsecCm2 *= 1.5 {
			s := errtest.Must(o.Attenuate(free, xsecCm2))
			if s != nil && (ended || !floattest.Between(s.Total(), math.SmallestNonzeroFloat64, math.MaxFloat64)) {
				t.Errorf("%s at %g cm2: a total of %g", transport, xsecCm2, s.Total())
			}
			ended = s == nil
		}
		if !ended {
			t.Errorf("%s: the signal never ends", transport)
		}
	}
}

func TestAttenuationKeepsTheEnergyScale(t *testing.T) {
	o, free := site(0, Unscattered, seaLevel), recoil(t, "Si", 1, tablesHalo)
	scaled := errtest.Must(o.Attenuate(free.Scaled(1.1), 1e-29))
	floattest.CheckNear(t, "end point", scaled.EndPointEV(), 1.1*free.EndPointEV(), 1e-12)
}

func TestImpossibleOverburdens(t *testing.T) {
	for want, err := range map[string]error{
		"no transport":  second(NewOverburden(nil, 0, "diffuse")),
		"latitude":      second(NewOverburden(nil, math.NaN(), Straight)),
		"nothing lies":  second(NewOverburden([]Column{{"air", 0}}, 0, Straight)),
		"g/cm2 or more": second(NewOverburden([]Column{{"air", 1e-300}}, 0, Unscattered)),
		"the unit":      second(NewOverburden([]Column{{"rock", -1}}, 0, Straight)),
		"no material":   second(NewOverburden([]Column{{"granite", 1}}, 0, Straight)),
		"cannot be":     second(site(0, Straight).Attenuate(recoil(t, "Si", 1, tablesHalo), math.NaN())),
		"only for":      second(site(0, Straight).Attenuate(errtest.Must(Line(5)), 1e-30)),
	} {
		errtest.Mentions(t, err, want)
	}
}

func second[T any](_ T, err error) error { return err }
