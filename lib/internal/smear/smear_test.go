package smear

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"brine/internal/errtest"
	"brine/internal/floattest"
	"brine/lib/dm"
	"brine/lib/limit/yellin"
)

var near = floattest.CheckNear

func acceptance(d Detector, signal *dm.Signal) float64 {
	return errtest.Must(NewSearch(d, nil).PoissonLimit(signal, 0.9)).Share
}

func TestLineIsAGaussian(t *testing.T) {
	line := errtest.Must(dm.Line(100))
	for _, sigmas := range []float64{-3, 0, 1.3, 6} {
		d := Detector{ResolutionEV: 5, LoEV: 100 + 5*sigmas, HiEV: 40000}
		near(t, "acceptance", acceptance(d, line), math.Erfc(sigmas/math.Sqrt2)/2, 1e-4)
	}
	// A linear efficiency has its central value on average, at any resolution.
	ramp := []Efficiency{{EnergiesEV: []float64{0, 400}, Values: []float64{0, 1}}}
	for _, resolutionEV := range []float64{0, 1e-9, 0.01, 5} {
		near(t, "acceptance on a ramp", acceptance(Detector{ResolutionEV: resolutionEV, HiEV: 400, Efficiencies: ramp}, line), 0.25, 1e-4)
	}
}

func TestSharpLineOnTheEndsOfTheRangeCounts(t *testing.T) {
	for eV, want := range map[float64]float64{9.999: 0, 10: 1, 20: 1, 20.001: 0} {
		near(t, "acceptance", acceptance(Detector{LoEV: 10, HiEV: 20}, errtest.Must(dm.Line(eV))), want, 1e-12)
	}
}

func TestBoxLeaksOverItsEdge(t *testing.T) {
	box := errtest.Must(dm.Table([]float64{100, 1100}, []float64{1, 1}))
	for _, resolutionEV := range []float64{0.01, 1, 50} {
		d := Detector{ResolutionEV: resolutionEV, LoEV: 1100, HiEV: 5000}
		near(t, "above", acceptance(d, box), resolutionEV/math.Sqrt(2*math.Pi)/1000, 1e-3)
		d.LoEV, d.HiEV = 0, 600
		belowZero := quad.Fixed(func(eV float64) float64 { return upperTail(eV/resolutionEV) / 1000 }, 100, 1100, 100, nil, 0)
		near(t, "lower half", acceptance(d, box), 0.5-belowZero, 1e-4)
	}
}

func TestRecoilsAgainstADoubleIntegral(t *testing.T) {
	d := Detector{ResolutionEV: 60, LoEV: 300, HiEV: 2000, Efficiencies: []Efficiency{
		{EnergiesEV: []float64{0, 2000}, Values: []float64{0.2, 1}},
		{Element: "O", EnergiesEV: []float64{0, 2000}, Values: []float64{0.5, 0.5}},
	}}
	for _, massGeV := range []float64{0.15, 0.6, 3, 100} {
		signal := errtest.Must(dm.Recoil("CaWO4", massGeV, dm.DefaultHalo()))
		var want float64
		for _, e := range signal.Elements() {
			accepted := quad.Fixed(func(deposited float64) float64 {
				return e.Density(deposited) * quad.Fixed(func(eV float64) float64 {
					z := (eV - deposited) / 60
					return (0.2 + 0.8*eV/2000) * math.Exp(-z*z/2) / (60 * math.Sqrt(2*math.Pi))
				}, 300, 2000, 100, nil, 0)
			}, 0, min(e.EndPointEV, 2600), 300, nil, 0)
			if e.Symbol == "O" {
				accepted /= 2
			}
			want += accepted / signal.Total()
		}
		near(t, signal.String(), acceptance(d, signal), want, 1e-3)
	}
}

func TestGridTwiceAsFineAt150MeV(t *testing.T) {
	signal := errtest.Must(dm.Recoil("Si", 0.15, dm.DefaultHalo())) // ends at 12 eV
	events := []float64{10.01, 10.03, 10.04, 10.1, 10.15, 10.2, 11, 14, 300}
	optimum := errtest.Must(yellin.Optimum(0.9))
	for _, resolutionEV := range []float64{0, 0.05, 1.4} {
		d := Detector{ResolutionEV: resolutionEV, LoEV: 10, HiEV: 16000,
			Efficiencies: []Efficiency{{EnergiesEV: []float64{0, 9, 15, 16000}, Values: []float64{0, 0, 0.8, 0.8}}}}
		usual, fine := errtest.Must(NewSearch(d, events).Limit(signal, optimum)), errtest.Must(newSearch(d, events, 2).Limit(signal, optimum))
		t.Logf("σ = %g eV: the limit moves by %.2g", resolutionEV, usual.Deposited/fine.Deposited-1)
		near(t, "limit", usual.Deposited, fine.Deposited, 0.01)
	}
}

func TestSignalOutOfReachGivesNoLimit(t *testing.T) {
	search := NewSearch(Detector{ResolutionEV: 1, LoEV: 100, HiEV: 200}, []float64{50, 150})
	for _, signal := range []*dm.Signal{errtest.Must(dm.Line(1000)), errtest.Must(dm.Line(3)), errtest.Must(dm.Recoil("Si", 0.05, dm.DefaultHalo()))} {
		l := errtest.Must(search.Limit(signal, errtest.Must(yellin.MaxGap(0.9))))
		if !math.IsInf(l.Deposited, 1) || l.Events != 1 {
			t.Errorf("%v: %+v", signal, l)
		}
	}
}

func TestShareThatIsLiftedFar(t *testing.T) {
	lifted := func(d Detector, signal *dm.Signal) float64 {
		return errtest.Must(NewSearch(d, nil).PoissonLimit(signal, 0.9)).Lifted
	}
	d := Detector{ResolutionEV: 5, LoEV: 100, HiEV: 1000}
	near(t, "a line 2.9 σ below", lifted(d, errtest.Must(dm.Line(85.5))), math.Erfc(3/math.Sqrt2)/math.Erfc(2.9/math.Sqrt2), 1e-3)
	near(t, "a line 4 σ below", lifted(d, errtest.Must(dm.Line(80))), 1, 1e-3)
	passing := func(fromSigmas float64) float64 {
		return quad.Fixed(func(eV float64) float64 { return upperTail(max((100-eV)/5, fromSigmas)) }, 0, 90, 2000, nil, 0)
	}
	near(t, "a box that ends 2 σ below", lifted(d, errtest.Must(dm.Table([]float64{0, 90}, []float64{1, 1}))), passing(3)/passing(0), 1e-3)
}

func BenchmarkLimit(b *testing.B) {
	search := NewSearch(Detector{ResolutionEV: 62, LoEV: 307, HiEV: 40000}, []float64{320, 400, 6400})
	optimum := errtest.Must(yellin.Optimum(0.9))
	for b.Loop() {
		for _, massGeV := range []float64{0.5, 1, 3, 10, 30} {
			errtest.Must(search.Limit(errtest.Must(dm.Recoil("CaWO4", massGeV, dm.DefaultHalo())), optimum))
		}
	}
}
