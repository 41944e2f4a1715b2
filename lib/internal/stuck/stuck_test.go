package stuck

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"brine/internal/span"
)

type spans = []span.Of[int64]

const pedestal, top = 3000, 8191

func noise(seed uint64, n int, rms float64) []int16 {
	random, x := rand.New(rand.NewPCG(seed, 0)), make([]int16, n)
	for i := range x {
		x[i] = int16(math.Round(pedestal + rms*random.NormFloat64()))
	}
	return x
}

func fill(x []int16, from, to int, value int16) {
	copy(x[from:to], slices.Repeat([]int16{value}, to-from))
}

func addPulse(x []int16, at int, height, ceiling float64) {
	for i := range x[at : at+200] {
		x[at+i] = int16(min(ceiling, float64(x[at+i])+height*math.Exp(-float64(i)/20)))
	}
}

// deadIn also checks that no verdict comes for samples that were called settled.
func deadIn(t *testing.T, x []int16, block int) (dead spans) {
	t.Helper()
	f := &Finder{Low: -8192, High: top, PulseSamples: 184}
	samples := func(before int64) (n int64) {
		for _, s := range f.Dead {
			n += max(0, min(s.End, before)-s.Start)
		}
		return n
	}
	promised := map[int64]int64{}
	for at := 0; at < len(x); at += block {
		Add(f, int64(at), x[at:min(at+block, len(x))])
		promised[f.Settled()] = samples(f.Settled())
	}
	f.EndSegment()
	f.End()
	for settled, n := range promised {
		if samples(settled) != n {
			t.Fatalf("blocks of %d: the verdicts before sample %d changed after it was settled", block, settled)
		}
	}
	for _, s := range f.Dead {
		dead = append(dead, s.Of)
	}
	return dead
}

func expectDead(t *testing.T, x []int16, want spans) {
	t.Helper()
	for _, block := range []int{1, 7, 100, 4097, len(x)} {
		if got := deadIn(t, x, block); !slices.Equal(got, want) {
			t.Errorf("blocks of %d: dead are %v, want %v", block, got, want)
		}
	}
}

func TestRailsAndFillsAreFoundToTheSample(t *testing.T) {
	x := noise(1, 30_000, 20)
	x[11_999], x[12_000], x[12_016] = pedestal+1, pedestal, pedestal+1
	want := spans{
		{Start: 0, End: 900}, {Start: 900, End: 1400}, // before any noise
		{Start: 9000, End: 9020}, {Start: 12_000, End: 12_016}, {Start: 15_000, End: 15_184}, {Start: 20_000, End: 25_000}, {Start: 29_000, End: 30_000},
	}
	for i, value := range []int16{0, top, 0, pedestal, top, -8192, 0} {
		fill(x, int(want[i].Start), int(want[i].End), value)
	}
	expectDead(t, x, want)
}

func TestShortFillsAreFoundAtEveryOffset(t *testing.T) {
	x := noise(2, 20_000, 20)
	var want spans
	for at := 100; at < len(x)-100; at += 301 {
		fill(x, at, at+16, 0)
		want = append(want, span.Of[int64]{Start: int64(at), End: int64(at + 16)})
	}
	expectDead(t, x, want)
}

func TestClippedPulsesStayLive(t *testing.T) {
	x := noise(3, 20_000, 20)
	addPulse(x, 1000, 1e6, top)
	addPulse(x, 9000, 1e5, 6000) // an amplifier clips before the ADC does
	fill(x, 15_000, 15_183, top)
	expectDead(t, x, nil)
}

func TestWithoutNoiseOnlyTheRailIsDead(t *testing.T) {
	x := noise(4, 100_000, 0)
	for at := 500; at < 90_000; at += 700 {
		addPulse(x, at, 1000, top)
	}
	fill(x, 95_000, 96_000, top)
	expectDead(t, x, spans{{Start: 95_000, End: 96_000}})
}

func TestCoarseNoiseIsNoFill(t *testing.T) {
	for _, rms := range []float64{0.2, 0.3, 0.5, 1, 3} {
		if dead := deadIn(t, noise(5, 2_000_000, rms), 32768); dead != nil {
			t.Errorf("noise of %g counts has the fills %v", rms, dead)
		}
	}
}

func BenchmarkNoise(b *testing.B) {
	x, f := noise(6, 1<<18, 20), &Finder{}
	b.SetBytes(2 * int64(len(x)))
	for start := int64(0); b.Loop(); start += int64(len(x)) {
		Add(f, start, x)
	}
}
