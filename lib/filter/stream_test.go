package filter

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"brine/internal/dft"
	"brine/internal/errtest"
	"brine/internal/floattest"
)

type filtered struct {
	amp, chi2 []float32
	saturated []bool
	Totals
}

// run filters one segment, written in blocks of the given size.
func run[T Sample](t testing.TB, f *Filter, opts Options, x []T, block int) filtered {
	t.Helper()
	var got filtered
	s, err := NewStream[T](f, opts, func(out Output) error {
		if out.Start != int64(len(got.amp)) {
			return fmt.Errorf("output at %d follows %d samples", out.Start, len(got.amp))
		}
		mask := make([]bool, len(out.Amp))
		for _, span := range out.Saturated {
			for i := span.Start; i < span.End; i++ {
				mask[i] = true
			}
		}
		got.amp, got.chi2, got.saturated = append(got.amp, out.Amp...), append(got.chi2, out.Chi2...), append(got.saturated, mask...)
		return nil
	})
	for at := 0; at < len(x) && err == nil; at += block {
		err = s.Write(0, int64(at), x[at:min(at+block, len(x))])
	}
	if err == nil {
		got.Totals, err = s.Close()
	}
	if err != nil || len(got.amp) != len(x) {
		t.Fatalf("%d outputs for %d samples: %v", len(got.amp), len(x), err)
	}
	return got
}

func noise(n int, pedestal float64) []float64 {
	rng := rand.New(rand.NewPCG(7, uint64(n)))
	x := make([]float64, n)
	for i := range x {
		x[i] = pedestal + rng.NormFloat64()
	}
	return x
}

func addPulse(x []float64, f *Filter, sample int, height float64) {
	floats.AddScaled(x[sample-f.Pretrigger:][:len(f.Template)], height, f.Template)
}

func convert[To, From Sample](x []From) []To {
	out := make([]To, len(x))
	for i, v := range x {
		out[i] = To(v)
	}
	return out
}

// checkDirectSum compares every amplitude with the definition, dead time included.
func checkDirectSum[T Sample](t *testing.T, f *Filter, samples []T) {
	t.Helper()
	got, x := run(t, f, Options{}, samples, 5000), convert[float64](samples)
	floats.AddConst(-x[0], x)
	for i, amp := range got.amp {
		want := math.NaN()
		if start := i - f.Pretrigger; start >= 0 && start+len(f.Kernel) <= len(x) {
			want = float64(f.Polarity) * floats.Dot(f.Kernel, x[start:][:len(f.Kernel)]) / f.Gain
		}
		if !nearOrBothDead(float64(amp), want, 1e-3*f.Sigma) {
			t.Fatalf("%T, N = %d, P = %d, sample %d: got %g, want %g (σ = %g)", samples, len(f.Kernel), f.Pretrigger, i, amp, want, f.Sigma)
		}
	}
}

func TestAgreesWithDirectSum(t *testing.T) {
	for _, shape := range [][2]int{{256, 128}, {255, 0}, {257, 200}, {1023, 300}, {64, 62}} {
		spec := testSpec(t, shape[0], shape[1])
		spec.GainPerEV, spec.Polarity = 2.5, -1
		f := mustDesign(t, spec)
		x := noise(150_000, 30000)
		addPulse(x, f, 70_000, -2000)
		checkDirectSum(t, f, convert[int16](x))
		checkDirectSum(t, f, convert[float32](x))
	}
}

func TestPedestalAndDriftCostNoAccuracy(t *testing.T) {
	f := mustDesign(t, testSpec(t, 256, 100))
	checkDirectSum(t, f, convert[uint16](noise(20_000, 60000)))
	checkDirectSum(t, f, convert[int32](noise(20_000, 2e9)))
	for _, slope := range []float64{0, 0.1, 30} {
		x := noise(200_000, 1e11)
		for i := range x {
			x[i] += slope * float64(i)
		}
		checkDirectSum(t, f, x)
	}
}

func TestFloat32NearZeroAgreesWithFloat64(t *testing.T) {
	f := mustDesign(t, testSpec(t, 128, 30))
	plan, _ := newStreamPlan(f, Options{})
	x := noise(plan.jobSamples+20_000, 4*plan.noise[0])
	addPulse(x, f, 9000, 300)
	x[plan.step+3], x[plan.jobSamples+50] = math.NaN(), math.Inf(1)
	single := convert[float32](x)
	checkDirectSum(t, f, single)

	got, want := run(t, f, Options{Chi2: true}, single, 999), run(t, f, Options{Chi2: true}, x, 999)
	if got.Totals != want.Totals {
		t.Errorf("got %+v, in float64 %+v", got.Totals, want.Totals)
	}
	for i, chi2 := range got.chi2 {
		if !nearOrBothDead(float64(chi2), float64(want.chi2[i]), 1e-3*max(1, float64(chi2))) {
			t.Fatalf("χ² at %d is %g, in float64 %g", i, chi2, want.chi2[i])
		}
	}
}

func TestOutputIgnoresThreadsAndBlockSize(t *testing.T) {
	f := mustDesign(t, testSpec(t, 300, 100))
	x := noise(300_000, 5)
	x[1234] = math.NaN()
	sameBits := func(a, b float32) bool { return math.Float32bits(a) == math.Float32bits(b) }
	want := run(t, f, Options{Threads: 1, Chi2: true}, x, len(x))
	for threads, block := range map[int]int{1: 1, 2: 299, 3: 65536, 8: 100_003} {
		got := run(t, f, Options{Threads: threads, Chi2: true}, x, block)
		if !slices.EqualFunc(got.amp, want.amp, sameBits) || !slices.EqualFunc(got.chi2, want.chi2, sameBits) || got.Totals != want.Totals {
			t.Errorf("%d threads and blocks of %d change the output", threads, block)
		}
	}
}

func TestBadSamplesKillOnlyTheirWindows(t *testing.T) {
	f := mustDesign(t, testSpec(t, 128, 30))
	plan, _ := newStreamPlan(f, Options{})
	x := noise(plan.jobSamples+20_000, 100)
	for _, at := range []int{1000, plan.step + 3, plan.jobSamples + 50} {
		x[at] = math.NaN()
	}
	x[1010], x[len(x)-1] = math.Inf(1), math.Inf(-1)
	checkDirectSum(t, f, x)

	x[10_000], x[20_000] = 1e25, -1e25
	got := run(t, f, Options{}, x, 999)
	const dead = 5*128 + 10 + 1
	if want := (Totals{Segments: 1, BadSamples: 7, DeadNearBad: dead, LiveSamples: int64(len(x)) - 127 - dead}); got.Totals != want {
		t.Errorf("got %+v, want %+v", got.Totals, want)
	}
}

func TestHugeGlitchDoesNotSpoilItsBlock(t *testing.T) {
	f := mustDesign(t, testSpec(t, 128, 30))
	x := noise(5000, 0)
	want := run(t, f, Options{}, x, 5000)
	for _, glitches := range [][2]float64{{1e9, 0}, {-1e9, 0}, {1e9, math.NaN()}} {
		x[100], x[101] = glitches[0], glitches[1]
		for i, amp := range run(t, f, Options{}, x, 5000).amp {
			if i > 300 && !nearOrBothDead(float64(amp), float64(want.amp[i]), 1e-3*f.Sigma) {
				t.Fatalf("%g: sample %d moves from %g to %g", glitches, i, want.amp[i], amp)
			}
		}
	}
}

func TestLonePulseLeavesOnlyItsRoundingInALongBlock(t *testing.T) {
	const length, at = 16384, 20_000
	spec := testSpec(t, length, length/2)
	spec.Template = errtest.Must(TwoPole(length, length/2, 25, 125))
	f := mustDesign(t, spec)
	want := run(t, f, Options{}, noise(140_000, 0), 5000).amp
	for sigmas, tolerance := range map[float64]float64{5e3: 1e-3, 3e4: 5e-3, 6e4: 1e-3, -6e4: 1e-3} {
		x := noise(len(want), 0)
		addPulse(x, f, at, sigmas*f.Sigma*f.Gain)
		got := run(t, f, Options{}, x, 5000).amp
		for i := at + length; i < len(got); i++ {
			if !nearOrBothDead(float64(got[i]), float64(want[i]), tolerance*f.Sigma) {
				t.Fatalf("a pulse of %g σ moves sample %d by %g σ", sigmas, i, float64(got[i]-want[i])/f.Sigma)
			}
		}
	}
}

func TestChi2ForgetsAHugeGlitch(t *testing.T) {
	const length = 1000
	f := mustDesign(t, testSpec(t, length, 300))
	want := run(t, f, Options{Chi2: true}, noise(9000, 0), 5000).chi2
	for _, at := range []int{10, 1500, 3500} {
		x := noise(len(want), 0)
		x[at] = 1e9
		got := run(t, f, Options{Chi2: true}, x, 5000).chi2
		for i := at + f.Pretrigger + 1; i < len(got); i++ {
			if !nearOrBothDead(float64(got[i]), float64(want[i]), 1e-3) {
				t.Fatalf("a glitch at %d moves χ² at %d from %g to %g", at, i, want[i], got[i])
			}
		}
	}
}

func TestBadSamplesAreNoExtremes(t *testing.T) {
	c, got := load([]float64{7, math.Inf(1), 5, -1e25, 8, 7}, 1), make([]float32, 6)
	if c.convert(got, 0); !slices.Equal(got, []float32{0, 0, -2, 0, 1, 0}) || c.lo != -2 || c.hi != 1 {
		t.Errorf("got %v, from %g to %g", got, c.lo, c.hi)
	}
}

func TestSegmentsAreFilteredApart(t *testing.T) {
	f := mustDesign(t, testSpec(t, 64, 10))
	var live [][2]int64
	s, _ := NewStream[float64](f, Options{}, func(out Output) error {
		for i, amp := range out.Amp {
			if finite(float64(amp)) {
				live = append(live, [2]int64{int64(out.Tag), out.Start + int64(i)})
			}
		}
		return nil
	})
	x := noise(65, 0)
	err := errors.Join(s.Write(0, 0, x[:63]), s.Write(0, 100, x[:64]), s.Write(1, 164, x), s.Write(2, 0, nil))
	totals, closeErr := s.Close()
	if want := [][2]int64{{0, 110}, {1, 174}, {1, 175}}; err != nil || closeErr != nil || !slices.Equal(live, want) {
		t.Errorf("live samples are %v, want %v (%v, %v)", live, want, err, closeErr)
	}
	if totals.Segments != 3 || totals.ShortSegments != 1 {
		t.Errorf("got %+v", totals)
	}
}

func TestFailedOutputStopsTheStream(t *testing.T) {
	full := errors.New("disk full")
	s, _ := NewStream[int16](mustDesign(t, testSpec(t, 64, 10)), Options{Threads: 2}, func(Output) error { return full })
	err := s.Write(0, 0, make([]int16, 20*minJobSamples))
	if _, closeErr := s.Close(); err != full || closeErr != full {
		t.Errorf("Write gave %v and Close %v", err, closeErr)
	}
}

// directChi2 is the definition: the weighted power of the residual of one window.
func directChi2(f *Filter, plan *dft.Plan, window []float64) float64 {
	n := len(window)
	residual := floats.AddScaledTo(make([]float64, n), window, -floats.Dot(f.Kernel, window), f.Template)
	spectrum, sum := plan.Forward(nil, residual), 0.0
	for k := 1; k < n; k++ {
		bin := min(k, n-k)
		sum += power(spectrum[bin]) / (float64(n) * f.SampleRateHz * f.PSD[bin] / 2)
	}
	return sum / float64(n-2)
}

func TestChi2IsExactAtEverySample(t *testing.T) {
	notched, banded := Spec{NotchesHz: []float64{31e3}}, Spec{Band: Band{20e3, 200e3}}
	for _, c := range []struct {
		length         int
		height, pickup float64
		kernel         Spec
	}{
		{256, 0, 0, Spec{}}, {255, 30, 3, Spec{}}, {256, 60, 20, notched}, {4096, 300, 0, Spec{}},
		{256, 1e4, 0, Spec{}}, {255, 1e6, 0, notched}, {256, 0, 1e4, Spec{}},
		{256, 60, 20, banded}, {255, 1e6, 0, banded}, {256, 60, 3, Spec{FinePSD: slices.Repeat([]float64{1e-6}, 300)}},
	} {
		spec := testSpec(t, c.length, 50)
		spec.NotchesHz, spec.Band, spec.FinePSD, spec.GainPerEV, spec.Polarity = c.kernel.NotchesHz, c.kernel.Band, c.kernel.FinePSD, 3, -1
		f, x := mustDesign(t, spec), noise(80_000, 1000)
		for i := range x {
			x[i] += c.pickup * math.Sin(2*math.Pi*float64(i)/16)
		}
		for at := 1000; at < 75_000; at += 9000 {
			addPulse(x, f, at, -c.height)
		}
		got, plan := run(t, f, Options{Chi2: true}, x, 7000), dft.New(c.length)
		for at := 125; at < 75_000; at += 125 {
			if want := directChi2(f, plan, x[at-50:][:c.length]); !(math.Abs(float64(got.chi2[at])/want-1) < 1e-3) {
				t.Fatalf("%+v, sample %d: got %g, want %g", c, at, got.chi2[at], want)
			}
		}
	}
}

func TestClippedAndWrappedPulsesAreFlagged(t *testing.T) {
	f := mustDesign(t, testSpec(t, 512, 256))
	x := noise(20_000, 20000)
	addPulse(x, f, 3000, 12000)
	addPulse(x, f, 6000, 20000)
	addPulse(x, f, 6200, 100)
	clipped, wrapped := make([]int16, len(x)), make([]int16, len(x))
	for i, v := range x {
		clipped[i], wrapped[i] = int16(min(v, math.MaxInt16)), int16(int32(v))
	}
	for name, samples := range map[string][]int16{"clipped": clipped, "wrapped": wrapped} {
		got := run(t, f, Options{ClipLevels: func(int) (float64, float64) { return math.MinInt16, math.MaxInt16 }}, samples, 1000)
		trigger := slices.Index(got.amp, slices.Max(got.amp[5500:6500]))
		if !got.saturated[6000] || !got.saturated[trigger] {
			t.Errorf("the %s pulse, which triggers at %d, is not flagged", name, trigger)
		}
		from, to := 5800, 6200
		if name == "wrapped" {
			// The windows of these samples hold a jump: 255 samples after each, and 255 before.
			isWrapped := func(v float64) bool { return v >= math.MaxInt16+1 }
			first := slices.IndexFunc(x, isWrapped)
			end := first + slices.IndexFunc(x[first:], func(v float64) bool { return !isWrapped(v) })
			from, to = first-255, end+256
			if slices.Contains(got.saturated[from:to], false) {
				t.Error("a window that holds a wrap is not flagged")
			}
		}
		if slices.Contains(got.saturated[:from], true) || slices.Contains(got.saturated[to:], true) {
			t.Errorf("%s: pulses within range are flagged", name)
		}
	}
}

// A block is converted in strips, out of order, and is judged by the extremes of them all.
func TestOneClippedSampleIsFoundAnywhereInABlock(t *testing.T) {
	f := mustDesign(t, testSpec(t, 128, 30))
	opts := Options{Threads: 1, ClipLevels: func(int) (float64, float64) { return -100, 100 }}
	for at := 40; at < 3900; at += 257 {
		for _, rail := range []int16{-100, 100} {
			x := convert[int16](noise(4000, 0.9*float64(rail)))
			if x[at] = rail; !run(t, f, opts, x, len(x)).saturated[at] {
				t.Errorf("a sample of %d at %d is not flagged", rail, at)
			}
		}
	}
}

func BenchmarkStream(b *testing.B) {
	x := convert[int16](noise(1<<22, 1000))
	for _, length := range []int{1024, 32768} {
		f := mustDesign(b, testSpec(b, length, length/2))
		for _, opts := range []Options{{Threads: 1}, {Threads: 2}, {Threads: 1, Chi2: true}} {
			b.Run(fmt.Sprintf("N=%d/threads=%d/chi2=%v", length, opts.Threads, opts.Chi2), func(b *testing.B) {
				s, err := NewStream[int16](f, opts, func(Output) error { return nil })
				for i := 0; i < b.N && err == nil; i++ {
					err = s.Write(0, int64(i*len(x)), x)
				}
				if _, err := s.Close(); err != nil {
					b.Fatal(err)
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(x)), "ns/sample")
			})
		}
	}
}

func nearOrBothDead(got, want, tolerance float64) bool {
	return math.IsNaN(got) && !finite(want) || finite(got) && floattest.Within(got, want, tolerance)
}
