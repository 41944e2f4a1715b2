package response

import (
	"math"
	"math/rand/v2"
	"testing"

	"brine/internal/floattest"
	"brine/lib/dm"
	"brine/lib/spectrum"
	"brine/tests/limittest"
)

var gaussFrames = Detector{
	Sigma: 1, DeltaTSeconds: limittest.FrameSeconds, Rho: []float64{1},
	SampleRateHz: 1 / limittest.FrameSeconds, MergeSamples: 1,
}

func gaussModel(t *testing.T, bins spectrum.Bins, energies ...float64) *Model {
	t.Helper()
	m, err := New(limittest.Expected(bins, 1e9, limittest.Above, energies...), gaussFrames)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func gaussLine(energy float64) *dm.Signal {
	line, _ := dm.Line(energy)
	return line
}

func gaussFold(t *testing.T, m *Model, signal *dm.Signal, kind Kind) Curve {
	t.Helper()
	curve, err := m.Fold(signal, kind)
	if err != nil {
		t.Fatal(err)
	}
	return curve
}

// gaussNet is Δf above x for a line on unit Gaussian frames.
func gaussNet(x, energy float64) float64 { return limittest.Above(x-energy) - limittest.Above(x) }

func TestInterpolationFollowsThePeakAndLeavesTheNoise(t *testing.T) {
	for name, bins := range map[string]spectrum.Bins{
		"above the noise":   spectrum.DefaultBins(4.5, 1),
		"through the noise": limittest.EvenBins(-6, 80, 0.25),
		"wide bins":         limittest.EvenBins(6, 106, 10),
	} {
		m, last := gaussModel(t, bins, 1, 2, 4, 8, 16, 32, 64), len(bins)-1
		for _, energy := range []float64{1.4, 3, 5.5, 11, 23, 47} {
			curve := gaussFold(t, m, gaussLine(energy), Net)
			for edge, x := range bins {
				if got, want := curve.Sum(edge, last), gaussNet(x, energy); !floattest.Within(got, want, 1e-6+1e-4*math.Abs(want)) {
					t.Fatalf("%s: a line at %g gives %g above %g, want %g", name, energy, got, x, want)
				}
			}
		}
	}
}

func TestInterpolationWithABackgroundTail(t *testing.T) {
	// Noise, and in 1 % of frames an exponential of mean 3 smeared by it.
	above := func(x float64) float64 {
		return limittest.Above(x) + 0.01*math.Exp(1.0/18-x/3)*limittest.Above(1.0/3-x)
	}
	bins := limittest.EvenBins(4.5, 80, 0.25)
	m, err := New(limittest.Expected(bins, 1e9, above, 0.25, 0.5, 1, 2, 4, 8), gaussFrames)
	if err != nil {
		t.Fatal(err)
	}
	for _, energy := range []float64{0.33, 0.8, 1.3, 2.9} {
		curve := gaussFold(t, m, gaussLine(energy), Net)
		for _, edge := range []int{0, 4, 20, 60} {
			got, want := curve.Sum(edge, len(bins)-1), above(bins[edge]-energy)-above(bins[edge])
			if !floattest.Near(got, want, 2e-3) {
				t.Errorf("a line at %g gives %g above %g, want %g", energy, got, bins[edge], want)
			}
		}
	}
}

func TestFoldAgreesWithDirectIntegration(t *testing.T) {
	bins := spectrum.DefaultBins(4.5, 1)
	m := gaussModel(t, bins, limittest.LogGrid(0.25, 64, 32)...)
	signal, _ := dm.Recoil("Si", 0.15, dm.DefaultHalo())
	for kind, response := range map[Kind]func(x, energy float64) float64{
		Net: func(x, energy float64) float64 {
			if energy < 0.25 {
				return 0
			}
			return gaussNet(x, energy)
		},
		NoLiveTime: func(x, energy float64) float64 { return limittest.Above(x - energy) },
		ThreeSigma: func(x, energy float64) float64 { return max(0, limittest.Above(x-energy)-limittest.Above(3)) },
	} {
		curve := gaussFold(t, m, signal, kind)
		for _, edge := range []int{0, 8, 16} {
			const step = 1e-3
			want := 0.0
			for energy := step / 2; energy < signal.EndPointEV(); energy += step {
				want += step * signal.Density(energy) / signal.Total() * response(bins[edge], energy)
			}
			if got := curve.Sum(edge, len(bins)-1); !floattest.Near(got, want, 2e-3) {
				t.Errorf("%s above %g: got %g, want %g", kind, bins[edge], got, want)
			}
		}
	}
}

func TestSignalOutsideTheSaltsCountsForNothing(t *testing.T) {
	bins := spectrum.DefaultBins(4.5, 1)
	m, last := gaussModel(t, bins, 20, 25, 30), len(bins)-1
	flat, _ := dm.Table([]float64{10, 50}, []float64{1, 1})
	if got := gaussFold(t, m, flat, Net).Sum(0, last); !floattest.Within(got, 0.25, 1e-4) {
		t.Errorf("a quarter of the signal is salted, but Δf sums to %g", got)
	}
	if c := m.Coverage(flat, 0, last); !floattest.Within(c.Below, 0.25, 0.01) || !floattest.Within(c.Above, 0.5, 0.01) || c.Thin != 0 {
		t.Errorf("coverage is %+v, want 0.25 below, 0.5 above and nothing thin", c)
	}
	if c := gaussModel(t, bins, 10, 50).Coverage(flat, 0, last); !(c.Thin >= 0.99) {
		t.Errorf("two salts a factor of 5 apart give a thin share of %g", c.Thin)
	}
}

func TestSaltsDrawnFromASpectrumServeOnlyThatSpectrum(t *testing.T) {
	bins := spectrum.DefaultBins(4.5, 1)
	signal, _ := dm.Recoil("Si", 0.15, dm.DefaultHalo())
	name, _ := signal.MarshalJSON()
	measurement := limittest.Expected(bins, 1e6, limittest.Above, 4.5)
	measurement.Nets[0].Energy, measurement.Nets[0].Signal = 0, string(name)
	m, err := New(measurement, gaussFrames)
	if err != nil {
		t.Fatal(err)
	}
	if got := gaussFold(t, m, signal, Net).Sum(0, len(bins)-1); !floattest.Within(got, gaussNet(4.5, 4.5), 1e-9) {
		t.Errorf("Δf sums to %g, want a half", got)
	}
	if got := m.Pairs(signal); got.AnywhereSeconds != limittest.FrameSeconds || !got.Unsalted {
		t.Errorf("pairs may fall anywhere for %g s, want one frame", got.AnywhereSeconds)
	}
	other, _ := dm.Recoil("Si", 0.2, dm.DefaultHalo())
	if _, err := m.Fold(other, Net); err == nil {
		t.Error("the salts of one mass were used for another")
	}
}

// gaussSalted salts every frame of a random stream.
func gaussSalted(random *rand.Rand, bins spectrum.Bins, frames int, energies ...float64) *spectrum.Measurement {
	m := limittest.Expected(bins, float64(frames), func(float64) float64 { return 0 }, energies...)
	for i := range frames {
		slice, amp := i%spectrum.Slices, random.NormFloat64()
		cell := bins.Cell(amp)
		m.Data.Counts[slice][cell]++
		for _, net := range m.Nets {
			net.Counts[slice][bins.Cell(amp+net.Energy)]++
			net.Counts[slice][cell]--
		}
	}
	return m
}

func TestErrorsOfSumsOverBinsAndEnergiesAreHonest(t *testing.T) {
	const streams = 200
	random := rand.New(rand.NewPCG(1, 2))
	bins := limittest.EvenBins(1, 9, 0.25)
	flat, _ := dm.Table([]float64{0.5, 1.5}, []float64{1, 1})
	foldedTruth := 0.0
	for energy := 0.5005; energy < 1.5; energy += 1e-3 {
		foldedTruth += 1e-3 * (gaussNet(1.5, energy) - gaussNet(4, energy))
	}
	truths := map[*dm.Signal]float64{flat: foldedTruth}
	for _, energy := range []float64{0.5, 0.8} {
		truths[gaussLine(energy)] = gaussNet(1.5, energy) - gaussNet(4, energy)
	}
	sums, squares := map[*dm.Signal]float64{}, map[*dm.Signal]float64{}
	for range streams {
		m, err := New(gaussSalted(random, bins, 6400, 0.5, 1, 1.5), gaussFrames)
		if err != nil {
			t.Fatal(err)
		}
		for signal, truth := range truths {
			curve := gaussFold(t, m, signal, Net)
			pull := (curve.Sum(2, 12) - truth) / math.Sqrt(curve.Variance(2, 12))
			sums[signal] += pull / streams
			squares[signal] += pull * pull / streams
		}
	}
	for signal, mean := range sums {
		if width := math.Sqrt(squares[signal] - mean*mean); !floattest.Within(mean, 0, 0.3) || !floattest.Between(width, 0.8, 1.25) {
			t.Errorf("%v: pulls have mean %.2f and width %.2f", signal, mean, width)
		}
	}
}

func TestErrorsWhereSlicesSayLittle(t *testing.T) {
	bins := limittest.EvenBins(5, 8, 1)
	build := func(unsliced bool) Curve {
		m := limittest.Expected(bins, 6400, func(float64) float64 { return 0 }, 2)
		m.Unsliced = unsliced
		m.Data.Counts[0][1], m.Nets[0].Counts[0][1] = 100, 40
		model, err := New(m, gaussFrames)
		if err != nil {
			t.Fatal(err)
		}
		return gaussFold(t, model, gaussLine(2), Net)
	}
	for _, c := range []struct {
		name       string
		got, count float64
	}{
		{"all counts in one slice are one trial", build(false).Variance(0, 1), 40},
		{"an empty bin may have missed a count", build(false).Variance(1, 2), 1},
		{"without slices the spectra are independent", build(true).Variance(0, 1), math.Sqrt(100 + 140)},
	} {
		if got := 6400 * math.Sqrt(c.got); !floattest.Near(got, c.count, 1e-9) {
			t.Errorf("%s: the error is %g counts, want %g", c.name, got, c.count)
		}
	}
}

func TestPairTermOfFramesIsTheSecondDifference(t *testing.T) {
	bins := limittest.EvenBins(4.5, 20, 0.25)
	m := gaussModel(t, bins, 3, 4, 6)
	pairs := m.Pairs(gaussLine(3))
	for bin, got := range pairs.PerBinSeconds {
		second := func(x float64) float64 { return gaussNet(x, 6) - 2*gaussNet(x, 3) }
		want := limittest.FrameSeconds * max(0, second(bins[bin])-second(bins[bin+1]))
		if !floattest.Within(got, want, 1e-12) {
			t.Errorf("bin from %g: got %g s, want %g s", bins[bin], got, want)
		}
	}
	if pairs.AnywhereSeconds != 0 || pairs.Unsalted {
		t.Errorf("twice the line is salted, yet the worst case was taken for %g s", pairs.AnywhereSeconds)
	}
	if beyond := m.Pairs(gaussLine(4)); beyond.AnywhereSeconds != limittest.FrameSeconds || !beyond.Unsalted {
		t.Errorf("twice the line is not salted, yet the worst case is %g s", beyond.AnywhereSeconds)
	}
}

func TestUnusableMeasurementsAreRefused(t *testing.T) {
	bins := limittest.EvenBins(5, 8, 1)
	for name, spoil := range map[string]func(*spectrum.Measurement){
		"no live time":    func(m *spectrum.Measurement) { m.Data.LiveSeconds = spectrum.PerSlice{} },
		"no salted input": func(m *spectrum.Measurement) { m.Nets = nil },
		"no live salts":   func(m *spectrum.Measurement) { m.Nets[0].Salts = spectrum.PerSlice{} },
		"negative energy": func(m *spectrum.Measurement) { m.Nets[0].Energy = -1 },
		"unordered":       func(m *spectrum.Measurement) { m.Nets[0].Energy = 9 },
	} {
		m := limittest.Expected(bins, 6400, limittest.Above, 2, 3)
		spoil(m)
		if _, err := New(m, gaussFrames); err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}
