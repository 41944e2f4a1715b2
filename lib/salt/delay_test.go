package salt

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"brine/internal/floattest"
)

const testLength, testOnset = 600, 20

func twoPole(rise, fall float64) func(t float64) float64 {
	return func(t float64) float64 { return math.Exp(-max(t, 0)/fall) - math.Exp(-max(t, 0)/rise) }
}

func gaussian(width float64) func(t float64) float64 {
	return func(t float64) float64 { return math.Exp(-(t - 30) * (t - 30) / (2 * width * width)) }
}

func sampled(pulse func(float64) float64, onset float64) []float64 {
	x := make([]float64, testLength)
	for j := range x {
		x[j] = pulse(float64(j) - onset)
	}
	return x
}

// fits returns the amplitudes of pulses at even phases, and in rising order the
// norms of what is left of them, after a fit of the template in white noise.
func fits(template []float64, at func(phase float64) []float64) (amps, misfits []float64) {
	const phases = 100
	norm := floats.Dot(template, template)
	for i := range phases {
		x, best := at((float64(i)+0.5)/phases), 0.0
		for shift := range 3 {
			best = max(best, floats.Dot(x[shift:], template[:testLength-shift])/norm)
		}
		amps, misfits = append(amps, best), append(misfits, math.Sqrt(floats.Dot(x, x)-best*best*norm))
	}
	slices.Sort(misfits)
	return amps, misfits
}

// A cut on χ² is a bound on the misfit, so the quantiles of the misfit give the
// share that passes any such cut at any energy.
func TestSaltsFitTheTemplateNoBetterThanTruePulses(t *testing.T) {
	for name, c := range map[string]struct {
		pulse         func(float64) float64
		most, ampDiff float64
	}{
		"rise of 2":   {twoPole(2, 8), 2.5, 0.003},
		"rise of 2.5": {twoPole(2.5, 12.5), 2.2, 0.002},
		"rise of 10":  {twoPole(10, 40), 1.4, 0.0002},
		"smooth":      {gaussian(4), 1.01, 0.0001},
	} {
		for _, onset := range []float64{0, 0.25, 0.5, 0.8} { // the template need not start on a sample
			template := sampled(c.pulse, testOnset+onset)
			trueAmps, truth := fits(template, func(phase float64) []float64 { return sampled(c.pulse, testOnset+onset+phase) })
			amps, misfits := fits(template, func(phase float64) []float64 { return Delay(template, phase)[Margin:][:testLength] })
			floats.Div(misfits, truth)
			least, most := floats.Min(misfits), floats.Max(misfits)
			t.Logf("%s, onset %g: misfit %.3f to %.3f of the truth, amplitude %+.5f", name, onset, least, most, stat.Mean(amps, nil)-stat.Mean(trueAmps, nil))
			if !(least > 0.98 && most < c.most) {
				t.Errorf("%s, onset %g: salts misfit %.3f to %.3f times as much as true pulses", name, onset, least, most)
			}
			if got, want := stat.Mean(amps, nil), stat.Mean(trueAmps, nil); !floattest.Near(got, want, c.ampDiff) {
				t.Errorf("%s, onset %g: the mean amplitude is %.5f, and that of true pulses %.5f", name, onset, got, want)
			}
		}
	}
}

func TestDelayIsExactForAParabola(t *testing.T) {
	parabola := func(t float64) float64 { return 3 + t - 0.01*t*t }
	for _, phase := range []float64{0, 0.3, 0.99} {
		got, want := Delay(sampled(parabola, 0), phase)[Margin:], sampled(parabola, phase)
		for j := Margin; j < testLength-Margin; j++ {
			if !floattest.Within(got[j], want[j], 1e-9) {
				t.Fatalf("phase %g: sample %d is %g, want %g", phase, j, got[j], want[j])
			}
		}
	}
}

func TestPulsesTakeTheirFormAndPhase(t *testing.T) {
	forms := []func(float64) float64{gaussian(5), func(t float64) float64 { return 0.5 * gaussian(6)(t-40) }}
	shape := NewShapes([][]float64{sampled(forms[0], testOnset), sampled(forms[1], testOnset)}, testOnset)
	got := make([]float32, 300)
	for at := 0; at < len(got); at += 7 {
		shape.Add(got[at:min(at+7, len(got))], int64(at), []Pulse{{Sample: 50, Height: 2, Phase: 0.25, Form: 1}, {Sample: 60, Height: -1, Phase: 0.5}})
	}
	for j, v := range got {
		if want := 2*forms[1](float64(j)-50.25) - forms[0](float64(j)-60.5); !floattest.Within(float64(v), want, 5e-4) {
			t.Fatalf("sample %d is %g, want %g", j, v, want)
		}
	}
}

func TestRiseSamples(t *testing.T) {
	for want, pulse := range map[float64][]float64{0.8: {1, 0.5}, 3.2: {0.3, 0, 0, 0.5, 1, 1.5, 2, 1}} {
		if got := RiseSamples(pulse); !floattest.Near(got, want, 1e-12) {
			t.Errorf("%v rises in %g samples, want %g", pulse, got, want)
		}
	}
}
