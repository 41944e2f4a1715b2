package sim

import (
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"brine/internal/dft"
	"brine/internal/floattest"
)

func generate[T Sample](t testing.TB, m Model, n int64) []T {
	t.Helper()
	out := make([]T, 0, n)
	if err := Generate(&m, n, func(_ int64, x []T) error { out = append(out, x...); return nil }); err != nil {
		t.Fatal(err)
	}
	return out
}

func smallDetector() Detector {
	d := Bench()
	d.SampleRateHz, d.Length, d.Pretrigger = 125e3, 512, 200
	return d
}

func model(t testing.TB, d Detector) Model {
	t.Helper()
	m, err := d.Model()
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestBenchDetector(t *testing.T) {
	f, err := Bench().Filter()
	if err != nil {
		t.Fatal(err)
	}
	if got := f.DeltaTSeconds(); !floattest.Within(got, 76.4e-6, 0.05e-6) {
		t.Errorf("∫ρ²dt = %g s, want 76.4 µs", got)
	}
	if got := floats.Min(f.Rho); !floattest.Within(got, -0.021, 0.0005) {
		t.Errorf("the lowest ρ is %g, want −0.021", got)
	}
}

func TestNoiseHasThePSDAndResolutionOfTheFilter(t *testing.T) {
	for _, white := range []bool{false, true} {
		d := smallDetector()
		d.White, d.SigmaEV = white, 2
		f, _ := d.Filter()
		const traces = 4000
		x := generate[float64](t, model(t, d), traces*512)
		plan, psd := dft.New(512), make([]float64, 257)
		var amps []float64
		for trace := range slices.Chunk(x, 512) {
			amps = append(amps, floats.Dot(f.Kernel, trace)/f.Gain)
			for k, c := range plan.Forward(nil, trace) {
				psd[k] += 2 * (real(c)*real(c) + imag(c)*imag(c)) / (512 * traces * d.SampleRateHz)
			}
		}
		for k := 1; k < 256; k++ {
			if ratio := psd[k] / f.PSD[k]; !floattest.Near(ratio, 1, 5/math.Sqrt(traces)) {
				t.Errorf("white = %v: bin %d is %g times the filter's PSD", white, k, ratio)
			}
		}
		if got := stat.StdDev(amps, nil); !floattest.Near(got, 2, 4/math.Sqrt(2*traces)) {
			t.Errorf("white = %v: σ = %g eV, want 2", white, got)
		}
	}
}

func TestGaussianFarIntoItsTails(t *testing.T) {
	const n, width = 40_000_000, 0.125
	var counts [2 * 5 / width]float64
	m := Frames(1, 1)
	err := Generate(&m, n, func(_ int64, x []float32) error {
		for _, v := range x {
			counts[min(max(int((v+5)/width), 0), len(counts)-1)]++
		}
		return nil
	})
	chi2, below := 0.0, 0.0
	for i, got := range counts {
		upTo := distuv.UnitNormal.CDF(float64(i+1)*width - 5)
		if i == len(counts)-1 {
			upTo = 1
		}
		want := n * (upTo - below)
		chi2, below = chi2+(got-want)*(got-want)/want, upTo
	}
	if p := (distuv.ChiSquared{K: float64(len(counts) - 1)}).Survival(chi2); err != nil || !(p >= 1e-3) {
		t.Errorf("χ² = %g in %d bins (%v)", chi2, len(counts), err)
	}
}

func TestFramesPileUpAsPoisson(t *testing.T) {
	const n, lambda = 200_000, 1.5
	m := Frames(1e-3, 0)
	m.Sources = []Source{Flat(lambda/1e-3, 1, 1)}
	counts := map[float32]float64{}
	for _, v := range generate[float32](t, m, n) {
		counts[v]++
	}
	for k := range 8 {
		if want := n * (distuv.Poisson{Lambda: lambda}).Prob(float64(k)); !floattest.Within(counts[float32(k)], want, 4*math.Sqrt(want)) {
			t.Errorf("%g frames hold %d events, want %g", counts[float32(k)], k, want)
		}
	}
}

func TestStreamIsTheSumOfItsEvents(t *testing.T) {
	for _, rateHz := range []float64{200, 20e3} { // added one by one, and by convolution
		m := model(t, smallDetector())
		m.Noise, m.Sources = nil, []Source{Exponential(rateHz, 10)}
		const n = 150_000
		want, energies := make([]float64, n+2048), []float64{}
		m.Events(0, -512, n+512, func(sample int64, energyEV float64) {
			floats.AddScaled(want[1024+int(sample)-m.Pretrigger:][:512], energyEV, m.Pulse)
			energies = append(energies, energyEV)
		})
		if d := floats.Distance(generate[float64](t, m, n), want[1024:][:n], math.Inf(1)); !floattest.Within(d, 0, 1e-5*floats.Max(want)) {
			t.Errorf("%g Hz: the stream is %g from the sum of its pulses", rateHz, d)
		}
		expected := rateHz * (n + 1024) / m.SampleRateHz
		if got := float64(len(energies)); !floattest.Within(got, expected, 4*math.Sqrt(expected)) {
			t.Errorf("%g events, want %g", got, expected)
		}
		if got := stat.Mean(energies, nil); !floattest.Near(got, 10, 4/math.Sqrt(expected)) {
			t.Errorf("the mean energy is %g eV, want 10", got)
		}
	}
}

func TestPulsesBetweenSamplesFollowTheFormula(t *testing.T) {
	for _, c := range []struct{ rateHz, riseSeconds float64 }{{200, 20e-6}, {20e3, 20e-6}, {200, 0}, {200, 1e-9}} {
		d := smallDetector()
		d.RiseSeconds = c.riseSeconds
		m := model(t, d)
		m.Noise, m.Sources, m.Poles = nil, []Source{Exponential(c.rateHz, 10)}, d.Poles()
		pulse := func(samples float64) float64 {
			if seconds := samples / d.SampleRateHz; c.riseSeconds > 0 {
				return math.Exp(-seconds/d.FallSeconds) - math.Exp(-seconds/c.riseSeconds)
			}
			return math.Exp(-samples / d.SampleRateHz / d.FallSeconds)
		}
		const n = 70_000
		scale := d.GainPerEV / max(pulse(0), pulse(1), pulse(4), pulse(5), pulse(6))
		want, phases := make([]float64, n+1024), []float64{}
		m.events(0, -512, n, func(sample int64, phase, energyEV float64) {
			for j := 1; j < 312; j++ {
				want[512+int(sample)+j] += energyEV * scale * pulse(float64(j)-phase)
			}
			phases = append(phases, phase)
		})
		for i, got := range generate[float64](t, m, n) {
			if !floattest.Within(got, want[512+i], 0.01) {
				t.Fatalf("%+v: sample %d is %g, want %g", c, i, got, want[512+i])
			}
		}
		if mean, spread := stat.MeanStdDev(phases, nil); !floattest.Within(mean, 0.5, 0.1) || !floattest.Near(spread, math.Sqrt(1.0/12), 0.15) {
			t.Errorf("%+v: the phases are %g ± %g, and so not uniform", c, mean, spread)
		}
	}
}

func TestPickupIsOneUnbrokenSine(t *testing.T) {
	m := Model{SampleRateHz: 1e5, Pulse: []float64{1}, Pickup: []Line{{Hz: 1234.5, Amplitude: 3}}}
	x := generate[float64](t, m, 200_000)
	for i := 2; i < len(x); i++ {
		if want := 2*math.Cos(2*math.Pi*1234.5/1e5)*x[i-1] - x[i-2]; !floattest.Within(x[i], want, 1e-5) {
			t.Fatalf("sample %d is %g, want %g", i, x[i], want)
		}
	}
	if got := floats.Max(x); !floattest.Within(got, 3, 1e-3) {
		t.Errorf("the amplitude is %g, want 3", got)
	}
}

func TestADCRoundsAndClips(t *testing.T) {
	got := make([]int16, 6)
	digitise(got, []float32{-1e9, -11.6, -10.4, 0.6, 32757.4, 1e9}, 10)
	if want := []int16{-32768, -2, 0, 11, 32767, 32767}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestStreamDependsOnTheSeedAlone(t *testing.T) {
	m := model(t, smallDetector())
	m.Sources = []Source{Exponential(100, 10)}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := generate[float32](t, m, 400_000)
	runtime.GOMAXPROCS(8)
	if !slices.Equal(one, generate[float32](t, m, 400_000)) {
		t.Error("8 threads give another stream than 1")
	}
	m.Seed++
	if slices.Equal(one, generate[float32](t, m, 400_000)) {
		t.Error("two seeds give one stream")
	}
}

func BenchmarkGenerate(b *testing.B) {
	for name, m := range map[string]Model{"bench": model(b, Bench()), "frames": Frames(1e-4, 1)} {
		m.Sources = []Source{Exponential(10, 10)}
		b.Run(name, func(b *testing.B) {
			if err := Generate(&m, int64(b.N), func(int64, []int16) error { return nil }); err != nil {
				b.Fatal(err)
			}
		})
	}
}
