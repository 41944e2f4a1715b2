package scan

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"brine/lib/filter"
	"brine/lib/salt"
	"brine/lib/sim"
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

// events filters and triggers on raw, by channel, and hands its live samples to a scanner if there is one.
func (r *recording) events(t rapid.TB, config trigger.Config, raw [][]float32, s *Scanner) (events []trigger.Event, amp []float32) {
	var piece filter.Output
	stream := trigger.NewStream(config)
	stream.OnEvent = func(e trigger.Event) { events = append(events, e) }
	stream.OnLive = func(start int64, live []float32) {
		if amp = append(amp, live...); s == nil {
			return
		}
		for part := range slices.Chunk(live, 97) { // so that most events have a seam in their window
			b := Block{Start: start, Amp: part, Chi2: piece.Chi2[start-piece.Start:]}
			for _, rival := range piece.Rivals {
				b.Rivals = append(b.Rivals, rival[start-piece.Start:])
			}
			for _, samples := range raw {
				b.Raw = append(b.Raw, RawChannel{Samples: samples[start-int64(r.filter.Pretrigger):], ClipLow: -r.clip, ClipHigh: r.clip})
			}
			s.FeedBlock(b)
			start += int64(len(part))
		}
	}
	stream.BeginRun(0, trigger.NewVetoes([]trigger.Span{r.veto}))
	options := filter.Options{Threads: 1, Chi2: true, ClipLevels: func(int) (float64, float64) { return -r.clip, r.clip }}
	filtering, err := filter.NewStream[float32](r.filter, options, func(out filter.Output) error {
		piece = out
		block := trigger.Block{Start: out.Start, Amp: out.Amp, Chi2: out.Chi2, Rivals: out.Rivals}
		for _, s := range out.Saturated {
			block.Saturated = append(block.Saturated, trigger.Span{Start: out.Start + int64(s.Start), End: out.Start + int64(s.End)})
		}
		stream.Feed(block)
		return nil
	})
	for _, s := range r.segments {
		var channels [][]float32
		for _, samples := range raw {
			channels = append(channels, samples[s.Start:s.End])
		}
		if err == nil {
			err = filtering.WriteChannels(0, s.Start, channels)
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

// rivalStripes numbers the stripes of an event's features of rivals, had its amplitudes an error of so many σ.
func rivalStripes(e *trigger.Event, sigmas float64) int64 {
	sum := math.Floor(10 * math.Asinh(float64(e.DChi2)+4*sigmas*math.Max(float64(e.Amp), math.Sqrt(math.Abs(float64(e.DChi2))))))
	for _, amp := range e.Rivals {
		sum += math.Floor(5*(float64(amp)+sigmas) + 0.5)
	}
	return int64(sum)
}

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
			if c.RivalResponses != nil {
				sum += rivalStripes(e, 0)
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
		return config.Bins.Cell(amp-rounding) != config.Bins.Cell(amp+rounding) || chi2Stripe(chi2*(1-rounding)) != chi2Stripe(chi2*(1+rounding)) ||
			config.Trigger.RivalSigmas != nil && rivalStripes(&e, -rounding) != rivalStripes(&e, rounding)
	})
}

// testForms returns the template, a slower pulse, and one that is cut off at both ends of the window,
// each by channel. The responses are by form, and by the filter's shape.
func testForms(f *filter.Filter) (pulses, responses [][][]float64) {
	n := len(f.Template)
	pulses = make([][][]float64, 3)
	for a, template := range f.Shapes()[0].Pulse {
		height := template[f.Pretrigger+2]
		slow, _ := filter.TwoPole(n, f.Pretrigger+2+3*a, 2, 7)
		raised := slices.Clone(template)
		floats.Scale(height, slow)
		floats.AddConst(0.05*height, raised)
		for form, pulse := range [][]float64{template, slow, raised} {
			pulses[form] = append(pulses[form], pulse)
		}
	}
	responses = make([][][]float64, len(pulses))
	for form, pulse := range pulses {
		for _, shape := range f.Shapes() {
			response := make([]float64, 2*n-1)
			for a, kernel := range shape.Kernel {
				padded := slices.Concat(make([]float64, n-1), pulse[a], make([]float64, n-1))
				for i := range response {
					response[i] += floats.Dot(kernel, padded[i:i+n])
				}
			}
			responses[form] = append(responses[form], response)
		}
	}
	return pulses, responses
}

// A rig is a filter, and a source of streams for it.
type rig struct {
	filter   *filter.Filter
	simulate func(seed uint64, samples int, backgroundHz float64) [][]float32
}

var testNotchesHz = []float64{1200, 1600, 2000, 2400}

func TestEachSaltActsAsInTheLongChain(t *testing.T) {
	detector, plain := smallDetector(t, 128)
	_, notched := smallDetector(t, 128, testNotchesHz...)
	if echo, _ := notched.LargestEcho(); !(echo >= 0.07) { // 64 σ must echo above 4.5 σ
		t.Fatalf("the notched filter's echo of %g is too small to trigger", echo)
	}
	negative := *notched
	negative.Polarity = -1
	var rigs []rig
	for _, f := range []*filter.Filter{plain, notched, &negative} {
		rigs = append(rigs, rig{f, func(seed uint64, samples int, backgroundHz float64) [][]float32 {
			return [][]float32{scaled(float64(f.Polarity), simulate(t, detector, seed, samples, backgroundHz))}
		}})
	}
	holdToLongChain(t, 400, rigs)
}

func scaled(by float64, x []float32) []float32 {
	for i := range x {
		x[i] *= float32(by)
	}
	return x
}

// pairRig takes some channels of a small pair of sensors, each times a gain. Its rivals are their singles.
func pairRig(t *testing.T, sensors []int, gains []float64, rivalWindow int, notchesHz ...float64) rig {
	pair := sim.BenchPair()
	pair.SampleRateHz, pair.Length, pair.Pretrigger = 50e3, 128, 128/3
	whole, err := pair.Filter()
	model, modelErr := pair.Model()
	if err := cmp.Or(err, modelErr); err != nil {
		t.Fatal(err)
	}
	j := filter.Joint{RivalWindow: rivalWindow, CSD: make(filter.CrossSpectrum, len(sensors)), Shapes: []filter.Shape{{}}}
	for a, sensor := range sensors {
		j.Channels, j.Shapes = append(j.Channels, pair.Names()[sensor]), append(j.Shapes, filter.Shape{Name: pair.Names()[sensor]})
		for b, other := range sensors {
			j.CSD[a] = append(j.CSD[a], cmplxs.ScaleRealTo(make([]complex128, pair.Length/2+1), gains[a]*gains[b], whole.Joint.CSD[sensor][other]))
		}
	}
	for m, from := range append([]int{-1}, sensors...) {
		for a, sensor := range sensors {
			j.Shapes[m].Pulse = append(j.Shapes[m].Pulse, floats.ScaleTo(make([]float64, pair.Length), gains[a], whole.Shapes()[1+from].Pulse[sensor]))
		}
	}
	f, err := filter.DesignJoint(filter.JointSpec{Joint: j, Pretrigger: pair.Pretrigger, SampleRateHz: pair.SampleRateHz, Calibrated: true, NotchesHz: notchesHz})
	if err != nil {
		t.Fatal(err)
	}
	return rig{f, func(seed uint64, samples int, backgroundHz float64) [][]float32 {
		model.Seed, model.Sources = seed, nil
		for _, only := range []string{"", "left", "right"} {
			model.Sources = append(model.Sources, sim.Exponential(backgroundHz/3, 10))
			model.Sources[len(model.Sources)-1].Only = only
		}
		raw := make([][]float32, len(sensors))
		channels, err := pair.Channels(model)
		if err == nil {
			err = sim.GenerateChannels(channels, int64(samples), func(_ int64, x [][]float32) error {
				for a, sensor := range sensors {
					raw[a] = append(raw[a], scaled(gains[a], slices.Clone(x[sensor]))...)
				}
				return nil
			})
		}
		if err != nil {
			t.Fatal(err)
		}
		return raw
	}}
}

func TestEachSaltActsAsInTheLongChainWithSeveralChannelsAndRivals(t *testing.T) {
	holdToLongChain(t, 150, []rig{
		pairRig(t, []int{0, 1}, []float64{1, 1}, 2),
		pairRig(t, []int{1, 0}, []float64{1e-3, -1}, 60, testNotchesHz...),
		pairRig(t, []int{0, 1}, []float64{-0.3, 1}, 0),
		pairRig(t, []int{1}, []float64{-1}, 9),
	})
}

// holdToLongChain compares single salts in a scan with salting the raw stream and filtering it again.
func holdToLongChain(t *testing.T, cases int, rigs []rig) {
	var tried, undecided, changed, inDeadTime, lost int
	triggertest.Check(t, cases, func(r *rapid.T) {
		rig := rigs[rapid.IntRange(0, len(rigs)-1).Draw(r, "filter")]
		f := rig.filter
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
		raw := rig.simulate(seed, int(samples), rapid.SampledFrom([]float64{1000, 50, 5}).Draw(r, "background"))
		hit := int(seed % uint64(len(raw)))
		countsPerEV := float32(f.Shapes()[0].Pulse[hit][f.Pretrigger+2])
		raw[hit][random.Int64N(samples)] += countsPerEV * rapid.SampledFrom([]float32{0, 80, 5e3}).Draw(r, "glitch")
		raw[hit][random.Int64N(samples)] = dead
		gap, veto := 200+random.Int64N(samples-500), random.Int64N(samples)
		run := recording{
			filter: f, segments: []trigger.Span{{End: gap}, {Start: gap + 1 + random.Int64N(60), End: samples}},
			veto: trigger.Span{Start: veto, End: veto + 1 + random.Int64N(samples/4)}, clip: 250,
		}

		config := Config{Trigger: triggerFor(f, rule), Bins: linearBins(0, 80, 400), Threads: 1, BetweenSamples: rapid.IntRange(0, 3).Draw(r, "phases") < 3}
		pulses, responses := testForms(f)
		forms := rapid.SampledFrom([]int{3, 1}).Draw(r, "forms")
		var ofRivals [][][]float64
		for _, byShape := range responses[:forms] {
			config.SaltResponses, ofRivals = append(config.SaltResponses, byShape[0]), append(ofRivals, byShape[1:])
		}
		if rapid.IntRange(0, 4).Draw(r, "cut") < 4 {
			config.Cut = drawCut(r)
			config.Cut.Filter, config.Cut.Pulses = f, pulses[:forms]
			if f.Joint != nil && rapid.IntRange(0, 3).Draw(r, "rivals") < 3 {
				config.Cut.RivalResponses = ofRivals
			}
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
			one, salted := salts[i], make([][]float32, len(raw))
			for a := range raw {
				salted[a] = slices.Clone(raw[a])
				salt.NewShape(pulses[one.Form][a], f.Pretrigger).Add(salted[a], 0, []salt.Pulse{{Sample: one.Sample, Height: net.Energy, Phase: one.Phase}})
			}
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
