package scan

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"brine/lib/filter"
	"brine/lib/salt"
	"brine/lib/spectrum"
	"brine/lib/trigger"
	"brine/tests/triggertest"
)

// recording is a run with gaps and a veto, from an ADC that ends at ±clip.
type recording struct {
	filter   *filter.Filter
	segments []trigger.Span
	veto     trigger.Span
	clip     float64
}

// events filters and triggers on raw, and hands its live samples to a scanner if there is one.
func (r *recording) events(t rapid.TB, config trigger.Config, raw []float32, s *Scanner) (events []trigger.Event, amp []float32) {
	var piece filter.Output
	stream := trigger.NewStream(config)
	stream.OnEvent = func(e trigger.Event) { events = append(events, e) }
	stream.OnLive = func(start int64, live []float32) {
		if amp = append(amp, live...); s != nil {
			s.FeedBlock(Block{
				Start: start, Amp: live, Chi2: piece.Chi2[start-piece.Start:], Raw: raw[start-int64(r.filter.Pretrigger):],
				ClipLow: -r.clip, ClipHigh: r.clip,
			})
		}
	}
	stream.BeginRun(0, trigger.NewVetoes([]trigger.Span{r.veto}))
	options := filter.Options{Threads: 1, Chi2: true, ClipLevels: func(int) (float64, float64) { return -r.clip, r.clip }}
	filtering, err := filter.NewStream[float32](r.filter, options, func(out filter.Output) error {
		piece = out
		block := trigger.Block{Start: out.Start, Amp: out.Amp, Chi2: out.Chi2}
		for _, s := range out.Saturated {
			block.Saturated = append(block.Saturated, trigger.Span{Start: out.Start + int64(s.Start), End: out.Start + int64(s.End)})
		}
		stream.Feed(block)
		return nil
	})
	for _, s := range r.segments {
		if err == nil {
			err = filtering.Write(0, s.Start, raw[s.Start:s.End])
		}
	}
	if err == nil {
		_, err = filtering.Close()
	}
	if err != nil {
		t.Fatal(err)
	}
	stream.EndRun()
	return events, amp
}

// chi2Stripe numbers stripes of χ² that are about 1 % wide.
func chi2Stripe(chi2 float64) int64 { return int64(200 * math.Log1p(chi2)) }

// drawCut draws a cut whose verdict turns with any change to a feature that it reads.
func drawCut(t *rapid.T) *Cut {
	c := &Cut{
		Chi2: rapid.IntRange(0, 3).Draw(t, "chi2") < 3, Saturated: rapid.Bool().Draw(t, "saturated"), Echo: rapid.Bool().Draw(t, "echo"),
		NeighbourSamples: rapid.SampledFrom([]int64{0, 100, 3000}).Draw(t, "neighbours"),
	}
	c.NewTest = func() func(int64, *trigger.Event) (bool, error) {
		return func(_ int64, e *trigger.Event) (bool, error) {
			farthest := float64(c.NeighbourSamples)
			sum := e.Sample + (e.Last-e.First)/2 + int64(min(e.ToPrev, farthest))/3 + int64(min(e.ToNext, farthest))
			if c.Chi2 {
				sum += chi2Stripe(float64(e.Chi2))
			}
			return sum%2 == 0 != e.Edge != (c.Echo && e.Echo) != (c.Saturated && e.Saturated), nil
		}
	}
	return c
}

func addPassing(cells []float64, config *Config, events []trigger.Event, weight float64) {
	for i := range events {
		passes := config.Cut == nil
		if !passes {
			passes, _ = config.Cut.NewTest()(0, &events[i])
		}
		if passes {
			cells[config.Bins.Cell(float64(events[i].Amp))] += weight
		}
	}
}

// hangsOnRounding reports whether float32 arithmetic could alter the counts.
func hangsOnRounding(config *Config, amp []float32, events []trigger.Event) bool {
	const rounding = 3e-5 // in σ, and as a share of χ²
	for i, v := range amp {
		if level := config.Trigger.Rule.Threshold; abs(v-level) < rounding || v > level && i > 0 && abs(v-amp[i-1]) < rounding {
			return true
		}
	}
	return slices.ContainsFunc(events, func(e trigger.Event) bool {
		amp, chi2 := float64(e.Amp), float64(e.Chi2)
		return config.Bins.Cell(amp-rounding) != config.Bins.Cell(amp+rounding) || chi2Stripe(chi2*(1-rounding)) != chi2Stripe(chi2*(1+rounding))
	})
}

// testForms returns the template, a slower pulse, and one that is cut off at both ends of the window.
func testForms(f *filter.Filter) (pulses, responses [][]float64) {
	n := len(f.Template)
	slow, _ := filter.TwoPole(n, f.Pretrigger+2, 2, 7)
	pulses = [][]float64{f.Template, slow, slices.Clone(f.Template)}
	floats.AddConst(0.05, pulses[2])
	for _, pulse := range pulses {
		response, padded := make([]float64, 2*n-1), slices.Concat(make([]float64, n-1), pulse, make([]float64, n-1))
		for i := range response {
			response[i] = floats.Dot(f.Kernel, padded[i:i+n])
		}
		responses = append(responses, response)
	}
	return pulses, responses
}

func TestEachSaltActsAsInTheLongChain(t *testing.T) {
	detector, plain := smallDetector(t, 128)
	_, notched := smallDetector(t, 128, 1200, 1600, 2000, 2400)
	if echo, _ := notched.LargestEcho(); !(echo >= 0.07) { // 64 σ must echo above 4.5 σ
		t.Fatalf("the notched filter's echo of %g is too small to trigger", echo)
	}
	negative := *notched
	negative.Polarity = -1
	var tried, undecided, changed, inDeadTime, lost int
	triggertest.Check(t, 400, func(r *rapid.T) {
		f := rapid.SampledFrom([]*filter.Filter{plain, notched, &negative}).Draw(r, "filter")
		rule := trigger.Rule{
			Mode:      trigger.Mode(rapid.IntRange(0, 2).Draw(r, "mode")),
			Threshold: rapid.SampledFrom([]float32{4.5, 3, 2}).Draw(r, "threshold"),
			Merge:     rapid.SampledFrom([]int64{12, 1, 50, 400}).Draw(r, "merge"),
		}
		seed, samples := rapid.Uint64().Draw(r, "seed"), rapid.SampledFrom([]int64{2500, 20000}).Draw(r, "samples")
		if rule.Mode != trigger.Frame && rule.Merge > 12 {
			samples = 2500 // or a chain may outlast what the scan follows
		}
		random := rand.New(rand.NewPCG(seed, 0))
		raw := simulate(t, detector, seed, int(samples), rapid.SampledFrom([]float64{1000, 50, 5}).Draw(r, "background"))
		raw[random.Int64N(samples)] += rapid.SampledFrom([]float32{0, 500, 3e4}).Draw(r, "glitch")
		for i := range raw {
			raw[i] *= float32(f.Polarity)
		}
		raw[random.Int64N(samples)] = dead
		gap, veto := 200+random.Int64N(samples-500), random.Int64N(samples)
		run := recording{
			filter: f, segments: []trigger.Span{{End: gap}, {Start: gap + 1 + random.Int64N(60), End: samples}},
			veto: trigger.Span{Start: veto, End: veto + 1 + random.Int64N(samples/4)}, clip: 250,
		}

		config := Config{Trigger: triggerFor(f, rule), Bins: linearBins(0, 80, 400), Threads: 1, BetweenSamples: rapid.IntRange(0, 3).Draw(r, "phases") < 3}
		pulses, responses := testForms(f)
		forms := rapid.SampledFrom([]int{3, 1}).Draw(r, "forms")
		if config.SaltResponses = responses[:forms]; rapid.IntRange(0, 4).Draw(r, "cut") < 4 {
			config.Cut = drawCut(r)
			config.Cut.Filter, config.Cut.Pulses = f, pulses[:forms]
		}
		var trials []Trials
		var salts []Salt // for each energy
		for _, near := range []int64{0, samples, gap, run.segments[1].Start, veto, random.Int64N(samples), random.Int64N(samples)} {
			one := Salt{Sample: min(max(near+random.Int64N(201)-100, 0), samples-1), Form: random.IntN(forms)}
			if config.BetweenSamples {
				one.Phase = random.Float64()
			}
			trials, salts = append(trials, Trials{[]int{len(salts), len(salts) + 1}, Listed([]Salt{one})}), append(salts, one, one)
			config.Energies = append(config.Energies, 0.25*math.Pow(64, random.Float64()), 100*random.Float64())
		}
		s, err := newScanner(config, 0, 2500)
		if err != nil {
			r.Fatal(err)
		}
		s.BeginRun(0, trials)
		before, _ := run.events(r, config.Trigger, raw, s)
		if _, err := s.EndRun(); err != nil {
			r.Fatal(err)
		}
		for i, net := range s.Nets() {
			one, salted := salts[i], slices.Clone(raw)
			height := net.Energy * f.Gain * float64(f.Polarity)
			salt.NewShapes(pulses, f.Pretrigger).Add(salted, 0, []salt.Pulse{{Sample: one.Sample, Height: height, Phase: one.Phase, Form: one.Form}})
			after, amp := run.events(r, config.Trigger, salted, nil)
			want := make([]float64, config.Bins.Cells())
			addPassing(want, &config, after, +1)
			addPassing(want, &config, before, -1)
			tried++
			switch got := net.Counts.Total(); {
			case !slices.Equal(got, want) && hangsOnRounding(&config, amp, slices.Concat(before, after)):
				undecided++
			case !slices.Equal(got, want):
				r.Fatalf("salt of %g, %+v: net counts\n%v, want\n%v", net.Energy, one, got, want)
			case floats.Sum(want) < 0:
				lost++
			case slices.Max(want) > 0 && net.Salts.Total() == 0:
				inDeadTime++
			case slices.Max(want) > 0:
				changed++
			}
		}
	})
	t.Logf("of %d salts, %d live and %d dead ones added events, %d took more away, and %d hung on rounding", tried, changed, inDeadTime, lost, undecided)
	if undecided > tried/200 || changed < tried/5 || inDeadTime < tried/50 || lost < tried/50 {
		t.Error("too few salts put the scan to the test")
	}
}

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
