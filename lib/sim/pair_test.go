package sim

import (
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/floats"

	"brine/internal/dft"
	"brine/internal/floattest"
)

func generatePair(t *testing.T, p Pair, m Model, n int64) (out [2][]float64) {
	t.Helper()
	channels, err := p.Channels(m)
	if err == nil {
		err = GenerateChannels(channels, n, func(_ int64, x [][]float64) error {
			out[0], out[1] = append(out[0], x[0]...), append(out[1], x[1]...)
			return nil
		})
	}
	if err != nil {
		t.Fatal(err)
	}
	return out
}

// benchCross is the two-sided cross spectrum of the bench pair, in counts²/Hz.
func benchCross(a, b int, hz float64) complex128 {
	gain, floor, delay := [2]float64{6, 4}, [2]float64{1, 1.5}, [2]float64{0, 40e-6}
	j := cmplx.Rect(4/(1+hz*hz/1600/1600), -2*math.Pi*hz*(delay[a]-delay[b]))
	if a == b {
		j += complex(floor[a]*(1+200/hz), 0)
	}
	return j * complex(4.60499e-5*gain[a]*gain[b], 0)
}

// The figures are those of a NumPy filter that QETpy agrees with.
func TestBenchPairFilter(t *testing.T) {
	f, err := BenchPair().Filter()
	if err != nil {
		t.Fatal(err)
	}
	j := f.Joint
	got := []float64{f.Sigma, j.Shapes[1].Sigma, j.Shapes[2].Sigma, f.Alone(0), f.Alone(1), 1e4 * f.DeltaTSeconds(), float64(j.RivalWindow)}
	if want := []float64{1, 0.49695, 0.57320, 1.197, 1.266, 0.716, 50}; !floats.EqualApprox(got, want, 5e-4) {
		t.Errorf("got %v, want %v", got, want)
	}
	for k := 1; k < 4096; k++ {
		for i := range 4 {
			if got, want := j.CSD[i/2][i%2][k], 2*benchCross(i/2, i%2, float64(k)*1.25e6/8192); !floattest.Within(cmplx.Abs(got/want-1), 0, 2e-6) {
				t.Fatalf("element %d of the cross spectrum is %g in bin %d, want %g", i, got, k, want)
			}
		}
	}
}

func TestPairNoiseHasItsCrossSpectrum(t *testing.T) {
	const n, traces, rateHz = 8192, 600, 1.25e6
	x := generatePair(t, BenchPair(), Model{Noise: []float64{1}}, n*traces)
	plan := dft.New(n)
	var measured [2][2][n/2 + 1]complex128
	for at := 0; at < n*traces; at += n {
		spectra := [2][]complex128{plan.Forward(nil, x[0][at:][:n]), plan.Forward(nil, x[1][at:][:n])}
		for _, ab := range [][2]int{{0, 0}, {0, 1}, {1, 1}} {
			for k, v := range spectra[ab[0]] {
				measured[ab[0]][ab[1]][k] += v * cmplx.Conj(spectra[ab[1]][k]) / (n * traces * rateHz)
			}
		}
	}
	for _, ab := range [][2]int{{0, 0}, {0, 1}, {1, 1}} {
		a, b := ab[0], ab[1]
		for lo := 1; lo < n/2; lo *= 2 {
			var off complex128
			for k := lo; k < 2*lo; k++ {
				hz := float64(k) * rateHz / n
				off += (measured[a][b][k] - benchCross(a, b, hz)) / cmplx.Sqrt(benchCross(a, a, hz)*benchCross(b, b, hz))
			}
			if pull := cmplx.Abs(off) * math.Sqrt(traces/float64(lo)); !floattest.Within(pull, 0, 4) {
				t.Errorf("J[%d][%d] is off by %.1f σ in the octave from bin %d", a, b, pull, lo)
			}
		}
	}
}

func TestPairPulsesFollowTheFormula(t *testing.T) {
	type pulse struct{ height, riseSeconds, fallSeconds float64 }
	m := Model{SampleRateHz: 1.25e6, Pedestal: 7, Poles: &Poles{}}
	seen := [][2]pulse{{{6, 20e-6, 100e-6}, {4, 25e-6, 120e-6}}, {0: {18, 5e-6, 40e-6}}, {1: {12, 5e-6, 40e-6}}}
	for _, only := range []string{"", "left", "right"} {
		source := Exponential(200, 3)
		source.Only = only
		m.Sources = append(m.Sources, source)
	}
	const n, margin = 150_000, 4096
	for c, got := range generatePair(t, BenchPair(), m, n) {
		want := make([]float64, n+2*margin)
		for source := range m.Sources {
			p, peak := seen[source][c], 0.0
			if p.height == 0 {
				continue
			}
			shape := func(samples float64) float64 {
				return math.Exp(-samples/1.25e6/p.fallSeconds) - math.Exp(-samples/1.25e6/p.riseSeconds)
			}
			for j := range 200 {
				peak = max(peak, shape(float64(j)))
			}
			m.events(source, -margin, n, func(sample int64, phase, energyEV float64) {
				for j := 1; j < margin; j++ {
					want[margin+int(sample)+j] += energyEV * p.height * shape(float64(j)-phase) / peak
				}
			})
		}
		for i, v := range got {
			if !floattest.Within(v, 7+want[margin+i], 1e-3) {
				t.Fatalf("channel %d: sample %d is %g, want %g", c, i, v, 7+want[margin+i])
			}
		}
	}
}
