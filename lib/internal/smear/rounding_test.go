package smear

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"brine/internal/errtest"
	"brine/internal/floattest"
	"brine/lib/dm"
	"brine/lib/limit/yellin"
)

func exponential(scaleEV float64) *dm.Signal {
	var energies, rates []float64
	for eV := 0.0; eV < 20*scaleEV; eV += scaleEV / 50 {
		energies, rates = append(energies, eV), append(rates, math.Exp(-eV/scaleEV))
	}
	return errtest.Must(dm.Table(energies, rates))
}

func toStep(stepEV, offsetEV float64) func(float64) float64 {
	return func(eV float64) float64 { return offsetEV + stepEV*math.Round((eV-offsetEV)/stepEV) }
}

func toDigits(n int) func(float64) float64 {
	return func(eV float64) float64 {
		return errtest.Must(strconv.ParseFloat(strconv.FormatFloat(eV, 'g', n, 64), 64))
	}
}

func TestRoundingNeverStrengthensALimit(t *testing.T) {
	d, signal := Detector{ResolutionEV: 4, LoEV: 16, HiEV: 100}, exponential(10)
	optimum := errtest.Must(yellin.Optimum(0.9))
	for name, round := range map[string]func(float64) float64{
		"one decimal":         toStep(0.1, 0),
		"three digits":        toDigits(3),
		"two digits, in keV":  func(eV float64) float64 { return toDigits(2)(eV/1000) * 1000 },
		"centres of bins":     toStep(0.25, 0.125),
		"channels as float32": func(eV float64) float64 { return float64(float32(toStep(0.3137, 0)(eV))) },
		"uneven channels":     func(eV float64) float64 { return math.Pow(toStep(0.0213, 0)(math.Sqrt(max(eV, 0))), 2) },
		"some rows rounded": func(eV float64) float64 {
			if math.Float64bits(eV)&0x300 == 0 {
				return eV
			}
			return toStep(1, 0)(eV)
		},
	} {
		for _, n := range []int{300, 100000} {
			random := rand.New(rand.NewPCG(1, uint64(n)))
			exact, rounded := make([]float64, n), make([]float64, n)
			for i := range exact {
				exact[i] = 10*random.ExpFloat64() + 4*random.NormFloat64()
				rounded[i] = round(exact[i])
			}
			ratio := errtest.Must(NewSearch(d, rounded).Limit(signal, optimum)).Deposited / errtest.Must(NewSearch(d, exact).Limit(signal, optimum)).Deposited
			t.Logf("%s, %d events: %.3f", name, n, ratio)
			if !floattest.Between(ratio, 0.999, 1.3) {
				t.Errorf("%s, %d events: the limit is %.3f times that of the exact list", name, n, ratio)
			}
		}
	}
}

func TestWhichListsAreTakenAsRounded(t *testing.T) {
	for _, c := range []struct {
		eventsEV             []float64
		resolutionEV, stepEV float64
		inRange              int
	}{
		{[]float64{320, 350, 410, 900, 6400}, 60, 0, 5},
		{[]float64{2000, 9000}, 0, 0, 2},
		{[]float64{320, 320, 900}, 60, 10, 3},
		{[]float64{300, 900}, 10, 100, 2}, // 300 may have been 349
		{[]float64{0, 0, 200, 900}, 10, 100, 1},
		{[]float64{5432.1, 5432.1, 5432.1, 5432.1}, 10, 0.1, 4},
	} {
		s := NewSearch(Detector{ResolutionEV: c.resolutionEV, LoEV: 307, HiEV: 10000}, c.eventsEV)
		if !floattest.Near(s.CoarsestStepEV(), c.stepEV, 1e-9) || s.Events() != c.inRange {
			t.Errorf("%v: steps of %g eV and %d events, want %g and %d", c.eventsEV, s.CoarsestStepEV(), s.Events(), c.stepEV, c.inRange)
		}
	}
}

// All of the signal lies in one step, so the limit is Poisson's.
func TestALineInsideOneStep(t *testing.T) {
	s := NewSearch(Detector{ResolutionEV: 1, LoEV: 100, HiEV: 10000}, []float64{5100, 5100, 7300})
	near(t, "limit", errtest.Must(s.Limit(errtest.Must(dm.Line(5130)), errtest.Must(yellin.Optimum(0.9)))).Accepted, 5.32, 0.12)
}
