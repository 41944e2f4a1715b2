package trigger_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"brine/lib/spectrum"
	"brine/lib/trigger"
)

func TestAmplitudesAreEveryFewLiveSamplesForAnyBlocks(t *testing.T) {
	config := configFor(trigger.Rule{Mode: trigger.Window, Threshold: 4, Merge: 5})
	config.Rho = slices.Repeat([]float64{1}, 17) // so every fifth sample is taken
	r, x := rand.New(rand.NewPCG(3, 4)), make([]float32, 10_000)
	for i := range x {
		x[i] = float32(r.NormFloat64())
	}
	x[20] = float32(math.NaN())
	fill := func(blockLen int) *spectrum.Amplitudes {
		s := trigger.NewStream(config)
		s.OnEvent, s.Amplitudes = func(trigger.Event) {}, new(spectrum.Amplitudes)
		s.BeginRun(testRun, trigger.NewVetoes([]trigger.Span{{Start: 1000, End: 1500}}))
		for start := 0; start < len(x); start += blockLen {
			s.Feed(trigger.Block{
				Start: int64(start), Amp: x[start:min(start+blockLen, len(x))],
				Saturated: []trigger.Span{{Start: 1400, End: 1601}, {Start: 2998, End: 3048}},
			})
		}
		s.EndRun()
		return s.Amplitudes
	}
	whole, counted := fill(len(x)), 0.0
	whole.EachCount(func(_, _, _ int, count float64) { counted += count })
	if samples, clipped := whole.Samples.Total(), whole.Clipped.Total(); samples != 9499 || clipped != 21+10 || counted != 2000-1-100-31 {
		t.Errorf("of %g live samples, %g are counted and %g clipped", samples, counted, clipped)
	}
	for _, blockLen := range []int{1, 7, 300, 4097} {
		if !reflect.DeepEqual(fill(blockLen), whole) {
			t.Errorf("blocks of %d samples give another histogram", blockLen)
		}
	}
}
