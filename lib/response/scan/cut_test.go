package scan

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"brine/lib/spectrum"
	"brine/lib/trigger"
	"brine/tests/triggertest"
)

func cutOf(test func(e *trigger.Event) (bool, error)) *Cut {
	return &Cut{NewTest: func() func(int64, *trigger.Event) (bool, error) {
		return func(_ int64, e *trigger.Event) (bool, error) { return test(e) }
	}}
}

func TestEfficienciesCountTheSaltsOwnEvents(t *testing.T) {
	x := make([]float32, 3000)
	x[1000] = dead
	config := Config{
		Trigger: frameTrigger(4.5, 1), Bins: spectrum.Bins{0, 100}, Energies: []float64{1, 5},
		Cut: cutOf(func(e *trigger.Event) (bool, error) { return e.Sample%3 == 0, nil }),
	}
	s, err := New(config)
	if err == nil {
		_, err = feedRun(s, config, 0, x, 100, []Trials{{indices(2), Uniform(1, 0, []trigger.Span{{End: 3000}}, 1)}})
	}
	want := []spectrum.Efficiency{{Energy: 1, Salts: 2999}, {Energy: 5, Salts: 2999, Triggered: 2999, Passed: 1000}}
	if err != nil || !slices.Equal(s.Efficiencies(), want) {
		t.Errorf("got %v and %v, want %v", s.Efficiencies(), err, want)
	}
}

func TestNeighboursCountAcrossWindowsAndGaps(t *testing.T) {
	const samples, apart = 1_000_000, 200_000
	x := make([]float32, samples)
	x[300_000], x[700_000] = 9, 9
	triggertest.Kill(x, trigger.Span{Start: 510_000, End: 690_000})
	config := Config{
		Trigger: frameTrigger(4.5, 1), Bins: spectrum.Bins{0, 7, 100}, Energies: []float64{5},
		Cut: cutOf(func(e *trigger.Event) (bool, error) { return min(e.ToPrev, e.ToNext) > apart, nil }),
	}
	config.Cut.NeighbourSamples = apart + 1
	var times []int64
	for at := int64(500); at < samples; at += 1000 {
		times = append(times, at)
	}
	s, err := New(config)
	if err == nil {
		_, err = feedRun(s, config, 0, x, 4096, []Trials{{indices(1), At(times)}})
	}
	// The salts in the first and last tenth pass. Each other live one fails, and takes an event with it.
	if got, want := s.Nets()[0].Counts.Total(), []float64{0, 200, -620, 0}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v and %v, want %v", got, err, want)
	}
}

func TestWhatACutCannotFollowIsRefused(t *testing.T) {
	all := cutOf(func(*trigger.Event) (bool, error) { return true, nil })
	// With a sample above the threshold in every two, a window that a salt has shifted never gets back in step.
	comb := slices.Repeat([]float32{5, 0}, restSamples)
	comb[0], comb[2] = 0, 0
	for name, c := range map[string]struct {
		rule trigger.Rule
		cut  *Cut
		x    []float32
		want string
	}{
		"an endless event":  {trigger.Rule{Mode: trigger.Gap, Threshold: 4, Merge: 4}, all, slices.Concat(make([]float32, 100), comb), "hardly ever rests"},
		"an endless effect": {trigger.Rule{Threshold: 4, Merge: 10}, all, comb, "hardly ever rests"},
		"a long window":     {trigger.Rule{Threshold: 4, Merge: 1 << 22}, all, comb, "too long"},
		"a failing test":    {trigger.Rule{Threshold: 4, Merge: 1}, cutOf(func(*trigger.Event) (bool, error) { return false, errors.New("no verdict") }), make([]float32, 9), "no verdict"},
	} {
		config := Config{Trigger: frameTrigger(4, 1), Bins: spectrum.Bins{0, 100}, Energies: []float64{9}, Cut: c.cut}
		config.Trigger.Rule = c.rule
		s, err := New(config)
		if err == nil {
			_, err = feedRun(s, config, 0, c.x, 4096, []Trials{{indices(1), At([]int64{0})}})
		}
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}
}

func TestASaltChangesAnEventThatOnlyItsRivalsSearchReaches(t *testing.T) {
	const event, search = 5000, 100
	amp := make([]float32, 2*event)
	amp[event] = 6
	for distance, want := range map[int64]float64{-search - 1: 0, -search: -1, search: -1, search + 1: 0} {
		config := Config{Bins: linearBins(0, 10, 10), Energies: []float64{1}, Cut: cutOf(func(e *trigger.Event) (bool, error) { return e.DChi2 > 0, nil })}
		config.Trigger = trigger.Config{
			Rule: trigger.Rule{Threshold: 5, Merge: 1}, Sigma: 1, Rho: []float64{1}, SampleRateHz: 1, Slicer: spectrum.NewSlicer(1, 1, 1),
			RivalSigmas: []float64{1}, RivalWindow: search,
		}
		config.Cut.RivalResponses = [][][]float64{{{7}}}
		s, err := New(config)
		if err != nil {
			t.Fatal(err)
		}
		s.BeginRun(0, []Trials{{[]int{0}, Listed([]Salt{{Sample: event + distance}})}})
		s.FeedBlock(Block{Amp: amp, Rivals: [][]float32{make([]float32, len(amp))}})
		if _, err := s.EndRun(); err != nil {
			t.Fatal(err)
		}
		if got := s.Nets()[0].Counts.Total()[config.Bins.Cell(6)]; got != want {
			t.Errorf("a salt %d samples from the event adds %g, want %g", distance, got, want)
		}
	}
}
