package trigger_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"brine/lib/spectrum"
	"brine/lib/trigger"
	"brine/tests/triggertest"
)

var modes = []trigger.Mode{trigger.Window, trigger.Gap, trigger.Frame}

func configFor(rule trigger.Rule) trigger.Config {
	return trigger.Config{Rule: rule, Sigma: 1, Rho: []float64{1}, SampleRateHz: 1000, Slicer: spectrum.Slicer{Samples: 300}}
}

const testRun = 7

// find triggers on x in blocks. Each sample's χ² is its number, and every
// second hundred samples is saturated.
func find(config trigger.Config, x []float32, blockLen int, vetoes ...trigger.Span) ([]trigger.Event, spectrum.Exposure) {
	var events []trigger.Event
	s := trigger.NewStream(config)
	s.OnEvent = func(e trigger.Event) { events = append(events, e) }
	s.BeginRun(testRun, trigger.NewVetoes(vetoes))
	for start := 0; start < len(x); start += blockLen {
		b := trigger.Block{Start: int64(start), Amp: x[start:min(start+blockLen, len(x))]}
		for i := range b.Amp {
			t := int64(start + i)
			if b.Chi2 = append(b.Chi2, float32(t)); t/100%2 == 1 {
				b.Saturated = append(b.Saturated, trigger.Span{Start: t, End: t + 1})
			}
		}
		s.Feed(b)
	}
	exposure := s.EndRun()
	return events, exposure
}

func samplesOf(events []trigger.Event) []int64 {
	var samples []int64
	for _, e := range events {
		samples = append(samples, e.Sample)
	}
	return samples
}

func spikes(n int, heights map[int]float32) []float32 {
	x := make([]float32, n)
	for i, h := range heights {
		x[i] = h
	}
	return x
}

func TestEventsAndLiveTimeMatchTheReferenceForAnyBlocks(t *testing.T) {
	triggertest.Check(t, 400, func(t *rapid.T) {
		config, x := configFor(triggertest.DrawRule(t)), triggertest.DrawStream(t, 12000)
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "vetoes"), 0))
		masked := slices.Clone(x)
		vetoes := make([]trigger.Span, random.IntN(4))
		for i := range vetoes {
			vetoes[i] = triggertest.RandomSpan(random, len(x))
			triggertest.Kill(masked, vetoes[i])
		}
		events, exposure := find(config, x, rapid.IntRange(1, 13000).Draw(t, "block"), vetoes...)

		want := triggertest.Peaks(masked, config.Rule)
		if len(events) != len(want) {
			t.Fatalf("%d events, want %d", len(events), len(want))
		}
		for i, p := range want {
			e := trigger.Event{Peak: p, Chi2: float32(p.Sample), Saturated: p.Sample/100%2 == 1, ToPrev: math.Inf(1), ToNext: math.Inf(1)}
			e.Edge = isDead(masked, p.First-1) || isDead(masked, p.Last+1)
			if i > 0 {
				e.ToPrev = float64(p.Sample - want[i-1].Sample)
			}
			if i+1 < len(want) {
				e.ToNext = float64(want[i+1].Sample - p.Sample)
			}
			if events[i] != e {
				t.Fatalf("event %d is %+v, want %+v", i, events[i], e)
			}
		}
		if want := exposureOf(masked); exposure != want { // sums of eighths are exact
			t.Fatalf("exposure %+v, want %+v", exposure, want)
		}
	})
}

func isDead(x []float32, sample int64) bool {
	return sample < 0 || sample >= int64(len(x)) || math.IsNaN(float64(x[sample]))
}

func exposureOf(x []float32) (e spectrum.Exposure) {
	for t, v := range x {
		if amp, slice := float64(v), (t/300+testRun)%64; !math.IsNaN(amp) {
			e.Samples[slice]++
			e.AmpSum[slice] += amp
			e.AmpSqSum[slice] += amp * amp
			e.LiveSeconds[slice] = e.Samples[slice] / 1000
		}
	}
	return e
}

func TestExtremesAreThoseOfTheLiveSamplesAtHand(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	x := make([]float32, 40000)
	for i := range x {
		x[i] = float32(random.NormFloat64())
	}
	x[100], x[9000], x[20005] = float32(math.NaN()), float32(math.Inf(-1)), 99
	s, live := trigger.NewStream(configFor(trigger.Rule{Threshold: 1e9, Merge: 1})), 0
	s.OnLive = func(start int64, amp []float32) {
		if lo, hi := s.Extremes(); lo != slices.Min(amp) || hi != slices.Max(amp) {
			t.Errorf("the samples from %d span %g to %g, not %g to %g", start, slices.Min(amp), slices.Max(amp), lo, hi)
		}
		live += len(amp)
	}
	s.BeginRun(0, trigger.NewVetoes([]trigger.Span{{Start: 20000, End: 20010}}))
	if s.Feed(trigger.Block{Amp: x}); live != len(x)-12 {
		t.Errorf("%d of %d samples are live, want all but 12", live, len(x))
	}
}

func TestRoundingOfTheSumsDoesNotDependOnBlocks(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	x := make([]float32, 50000)
	for i := range x {
		x[i] = float32(random.NormFloat64() * math.Exp(8*random.Float64()))
	}
	config := configFor(trigger.Rule{Threshold: 1e9, Merge: 1})
	config.Slicer.Samples = 10000
	_, want := find(config, x, len(x))
	for _, blockLen := range []int{1, 777, 4096, 4097, 8192, 8193} {
		if _, got := find(config, x, blockLen); got != want {
			t.Errorf("blocks of %d change the sums", blockLen)
		}
	}
}

func TestChainLongerThanABlockIsOneEvent(t *testing.T) {
	x := make([]float32, 30000)
	for i := 100; i < 29000; i++ {
		x[i] = 6
	}
	x[15000], x[20000] = 9, 9
	for _, mode := range modes[:2] {
		for _, blockLen := range []int{64, 1000, len(x)} {
			events, _ := find(configFor(trigger.Rule{Mode: mode, Threshold: 5, Merge: 10}), x, blockLen)
			want := trigger.Peak{Sample: 15000, First: 100, Last: 28999, Amp: 9}
			if len(events) != 1 || events[0].Peak != want {
				t.Errorf("%v, blocks of %d: %+v", mode, blockLen, events)
			}
		}
	}
}

func TestPairsAboutOneMergeWindowApart(t *testing.T) {
	const w, first = 10, 20
	mergedUpTo := map[trigger.Mode]int{trigger.Window: w - 1, trigger.Gap: w, trigger.Frame: w - 1}
	for _, mode := range modes {
		for _, apart := range []int{w - 1, w, w + 1} {
			want := []int64{first, int64(first + apart)}
			if apart <= mergedUpTo[mode] {
				want = want[1:]
			}
			for blockLen := 1; blockLen <= 50; blockLen++ {
				events, _ := find(configFor(trigger.Rule{Mode: mode, Threshold: 5, Merge: w}), spikes(50, map[int]float32{first: 6, first + apart: 7}), blockLen)
				if got := samplesOf(events); !slices.Equal(got, want) {
					t.Errorf("%v, %d apart, blocks of %d: events at %v, want %v", mode, apart, blockLen, got, want)
				}
			}
		}
	}
}

func TestModesByHand(t *testing.T) {
	//             0  1  2  3  4  5  6  7  8  9 10 11 12 13 14
	x := []float32{0, 6, 0, 0, 5, 6, 8, 0, 7, 0, 0, 7, 0, 0, 9}
	for mode, want := range map[trigger.Mode][]int64{
		trigger.Window: {6, 8, 14}, // samples 1 to 4 extend to 6; of the equal 8 and 11 the first counts
		trigger.Gap:    {14},
		trigger.Frame:  {1, 6, 8, 14},
	} {
		events, _ := find(configFor(trigger.Rule{Mode: mode, Threshold: 5, Merge: 4}), x, len(x))
		if got := samplesOf(events); !slices.Equal(got, want) {
			t.Errorf("%v: events at %v, want %v", mode, got, want)
		}
	}
}

func TestHighThresholdGivesOneEvent(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	x := make([]float32, 4000)
	for i := range x {
		x[i] = float32(50*math.Exp(-math.Abs(float64(i-2000))/100) + random.NormFloat64())
	}
	for _, mode := range modes[:2] {
		if events, _ := find(configFor(trigger.Rule{Mode: mode, Threshold: 40, Merge: 200}), x, 512); len(events) != 1 {
			t.Errorf("%v: %d events from a pulse of 50 σ at a threshold of 40 σ", mode, len(events))
		}
	}
}

func TestInfinityAndJumpsAreDeadTime(t *testing.T) {
	var events []trigger.Event
	s := trigger.NewStream(configFor(trigger.Rule{Mode: trigger.Gap, Threshold: 5, Merge: 1000}))
	s.OnEvent = func(e trigger.Event) { events = append(events, e) }
	s.BeginRun(0, trigger.Vetoes{})
	s.Feed(trigger.Block{Start: 0, Amp: []float32{6, float32(math.Inf(1)), 7, float32(math.Inf(-1)), 8}})
	s.Feed(trigger.Block{Start: 6, Amp: []float32{9}})
	exposure := s.EndRun()
	if got := samplesOf(events); !slices.Equal(got, []int64{0, 2, 4, 6}) || exposure.AmpSum.Total() != 30 {
		t.Errorf("events at %v and a sum of %g", got, exposure.AmpSum.Total())
	}

	s.BeginRun(1, trigger.Vetoes{})
	if empty := s.EndRun(); len(events) != 4 || empty != (spectrum.Exposure{}) {
		t.Errorf("an empty run left %d events and %+v", len(events)-4, empty)
	}
}

func TestThresholdIsNeverRoundedDown(t *testing.T) {
	rule, err := trigger.NewRule(trigger.Window, 4.6, 1) // float32(4.6) < 4.6
	if below := math.Nextafter32(rule.Threshold, 0); err != nil || !(float64(rule.Threshold) >= 4.6) || !(float64(below) < 4.6) {
		t.Errorf("threshold %v, %v", rule.Threshold, err)
	}
	for _, bad := range []struct {
		threshold float64
		merge     int64
	}{{math.NaN(), 1}, {1e60, 1}, {1, 0}, {1, 1<<30 + 1}} {
		if _, err := trigger.NewRule(trigger.Gap, bad.threshold, bad.merge); err == nil {
			t.Errorf("%+v was accepted", bad)
		}
	}
}

func TestEchoesAreFlaggedAndRealNeighboursAreNot(t *testing.T) {
	config := configFor(trigger.Rule{Threshold: 5, Merge: 3})
	config.Rho = make([]float64, 201)
	config.Rho[100], config.Rho[100-40], config.Rho[100+60] = 1, 0.1, 0.2
	x := spikes(3000, map[int]float32{
		460: 11, 500: 100, 560: 19, // both lobes of a pulse, with noise
		530:  6,             // a small pulse between them
		1000: 100, 1060: 60, // a real pulse on a lobe
		2000: 8, 2040: 5.2, // the lobe of the second, at the first, is under σ
		2500: 100, 2540: 10, // where only a mirrored ρ has a lobe
	})
	want := map[int64]bool{460: true, 560: true}
	for _, blockLen := range []int{1, 3000} {
		got := map[int64]bool{}
		events, _ := find(config, x, blockLen)
		for _, e := range events {
			if e.Echo {
				got[e.Sample] = true
			}
		}
		if len(events) != 10 || !reflect.DeepEqual(got, want) {
			t.Errorf("of %d events the echoes are %v, want %v", len(events), got, want)
		}
	}
}

func BenchmarkStream(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 2))
	x := make([]float32, 1<<16)
	for i := range x {
		x[i] = float32(random.NormFloat64())
	}
	config := configFor(trigger.Rule{Threshold: 4.5, Merge: 250})
	config.Slicer.Samples = 32768
	s := trigger.NewStream(config)
	s.OnEvent = func(trigger.Event) {}
	s.BeginRun(0, trigger.Vetoes{})
	start := int64(0)
	for b.Loop() {
		s.Feed(trigger.Block{Start: start, Amp: x})
		start += int64(len(x))
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(start), "ns/sample")
}
