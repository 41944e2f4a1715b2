package trigger_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"brine/internal/floattest"
	"brine/lib/trigger"
	"brine/tests/triggertest"
)

func TestDChi2FollowsItsFormulaForAnyBlocks(t *testing.T) {
	triggertest.Check(t, 300, func(t *rapid.T) {
		config, x := configFor(triggertest.DrawRule(t)), triggertest.DrawStream(t, 1500)
		config.Sigma, config.RivalSigmas, config.RivalWindow = 2, []float64{0.5, 3}, rapid.Int64Range(0, 40).Draw(t, "window")
		random, blockLen := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)), rapid.IntRange(1, 100).Draw(t, "block")
		rivals := make([][]float32, 2)
		for m, sigma := range config.RivalSigmas {
			for range x {
				rivals[m] = append(rivals[m], float32(sigma*(random.NormFloat64()-1)))
			}
		}
		veto, gap, masked := triggertest.RandomSpan(random, len(x)), random.IntN(10), slices.Clone(x)
		triggertest.Kill(masked, veto)

		var events []trigger.Event
		s := trigger.NewStream(config)
		s.OnEvent = func(e trigger.Event) { events = append(events, e) }
		for run := range int64(2) { // the first must leave nothing behind
			events = nil
			s.BeginRun(run, trigger.NewVetoes([]trigger.Span{veto}))
			for lo := 0; lo < len(x); lo += blockLen {
				if hi := min(lo+blockLen, len(x)); lo/blockLen == gap {
					triggertest.Kill(masked, trigger.Span{Start: int64(lo), End: int64(hi)})
				} else {
					s.Feed(trigger.Block{Start: int64(lo), Amp: x[lo:hi], Rivals: [][]float32{rivals[0][lo:hi], rivals[1][lo:hi]}})
				}
			}
			s.EndRun()
		}

		if want := len(triggertest.Peaks(masked, config.Rule)); len(events) != want {
			t.Fatalf("%d events, want %d", len(events), want)
		}
		for _, e := range events {
			best := 0.0
			for m, amps := range rivals {
				for at := e.Sample - config.RivalWindow; at <= e.Sample+config.RivalWindow; at++ {
					if !isDead(masked, at) {
						best = max(best, float64(amps[at])/config.RivalSigmas[m])
					}
				}
			}
			want := math.Pow(float64(e.Amp)/2, 2) - best*best
			if !floattest.Within(float64(e.DChi2), want, 1e-6*(1+math.Abs(want))) || e.Rivals[0] != rivals[0][e.Sample] || e.Rivals[1] != rivals[1][e.Sample] {
				t.Fatalf("%+v should have dchi2 = %g, and the rivals' amplitudes at its sample", e, want)
			}
		}
	})
}

func TestLongEventKeepsTheRivalsOfItsPeak(t *testing.T) {
	const samples, peak = 100_000, 7
	config := configFor(trigger.Rule{Threshold: 4, Merge: 10})
	config.Sigma, config.RivalSigmas, config.RivalWindow = 1, []float64{1}, 2
	amp, rival := slices.Repeat([]float32{5}, samples), make([]float32, samples)
	amp[peak], rival[peak], rival[peak+2], rival[peak+3] = 6, 1, 2, 9

	var events []trigger.Event
	s := trigger.NewStream(config)
	s.OnEvent = func(e trigger.Event) { events = append(events, e) }
	s.BeginRun(0, trigger.Vetoes{})
	s.Feed(trigger.Block{Amp: amp, Rivals: [][]float32{rival}})
	s.EndRun()
	if len(events) != 1 || events[0].Rivals[0] != 1 || events[0].DChi2 != 6*6-2*2 {
		t.Fatalf("got %+v, want one event with a rival of 1 and dchi2 = 32", events)
	}
}
