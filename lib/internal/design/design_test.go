package design

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"brine/internal/errtest"
	"brine/internal/floattest"
	"brine/lib/filter"
	"brine/lib/sim"
)

// simulate records 2^20 samples of a small detector with σ = 1 eV, and returns its true filter.
func simulate(t *testing.T, polarity int, sources ...sim.Source) (*Recording, *filter.Filter) {
	t.Helper()
	d := sim.Bench()
	d.SampleRateHz, d.Length, d.Pretrigger, d.Polarity = 250e3, 1024, 400, polarity
	f, err := d.Filter()
	must(t, err)
	m, err := d.Model()
	must(t, err)
	m.Sources, m.Pedestal = sources, 1e9
	r := NewRecording(d.SampleRateHz, 1<<20, Channel{})
	must(t, sim.Generate(&m, 1<<20, func(_ int64, x []float64) error { Record(r, x); return nil }))
	return r, f
}

var must = errtest.Check

var near = floattest.CheckNear

func specOf(f *filter.Filter) filter.JointSpec {
	return filter.JointSpec{Joint: filter.Joint{Channels: []string{""}, Shapes: f.Shapes()}, Pretrigger: f.Pretrigger, SampleRateHz: f.SampleRateHz, Calibrated: true}
}

func TestPulsesStayOutOfThePSD(t *testing.T) {
	for name, sources := range map[string][]sim.Source{
		"none":           nil,
		"small":          {sim.Flat(40, 8, 15)},
		"in most traces": {sim.Exponential(250, 500)},
	} {
		r, truth := simulate(t, -1, sources...)
		spec := specOf(truth)
		noise, err := MeasureNoise(r, spec)
		must(t, err)
		spec.CSD, spec.FineCSD = noise.CSD, noise.FineCSD
		f, err := filter.DesignJoint(spec)
		must(t, err)
		measured, err := MeasureSigma(r, f)
		must(t, err)
		near(t, name+": predicted σ", f.Sigma, 1, 0.02)
		if name == "in most traces" { // one amplitude per trace
			near(t, name+": measured σ", measured, 1, 3/math.Sqrt(2*float64(noise.Traces)))
		} else {
			near(t, name+": measured σ", measured, 1, 0.04)
		}
		if sources == nil && noise.Traces < noise.Possible*99/100 {
			t.Errorf("only %d of %d traces of pure noise are kept", noise.Traces, noise.Possible)
		}
	}
}

func TestPulsesInSeparateRecordsStayOutOfThePSD(t *testing.T) {
	stream, truth := simulate(t, 1, sim.Flat(25, 10, 20))
	r := NewRecording(stream.SampleRateHz, stream.Len(), Channel{})
	for record := range slices.Chunk(stream.pieces[0][0], 1024) {
		Record(r, record)
		r.Gap()
	}
	spec := specOf(truth)
	noise, err := MeasureNoise(r, spec)
	must(t, err)
	spec.CSD, spec.FineCSD = noise.CSD, noise.FineCSD
	f, err := filter.DesignJoint(spec)
	must(t, err)
	near(t, "predicted σ", f.Sigma, 1, 0.02)
}

func TestNoNoiseGivesNoPSD(t *testing.T) {
	_, truth := simulate(t, 1)
	for want, samples := range map[string]int{"holds no noise": 10_000, "2 gapless traces": 3000} {
		r := NewRecording(truth.SampleRateHz, samples, Channel{})
		Record(r, make([]int16, samples))
		if _, err := MeasureNoise(r, specOf(truth)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestShapeAndGainFromTheStreamsOwnPulses(t *testing.T) {
	for _, polarity := range []int{1, -1} {
		r, truth := simulate(t, polarity, sim.Flat(20, 40, 40), sim.Exponential(10, 20))
		shape, err := FindShape(r, 1024, 400, 0)
		must(t, err)
		spec := specOf(truth)
		spec.Shapes[0].Pulse, spec.CSD, spec.Calibrated = PulseOf(shape.Columns), SpectrumOf(truth.PSD), false
		f, err := filter.DesignJoint(spec)
		must(t, err)
		heights, err := r.Heights(f)
		must(t, err)
		line, _ := heights.Choose(0)
		height := line.Height
		near(t, "gain", height/40, truth.Gain, 0.03)
		near(t, "σ in eV", f.Sigma/(height/40), 1, 0.02)
		if off := floats.MaxIdx(shape.Columns[0].Template) - floats.MaxIdx(truth.Template); shape.Columns[0].Polarity() != polarity || off*off > 4 {
			t.Errorf("polarity %d for %d, and a peak %d samples off", shape.Columns[0].Polarity(), polarity, off)
		}
	}
	noise, _ := simulate(t, 1)
	if _, err := FindShape(noise, 1024, 400, 0); err == nil {
		t.Error("pure noise gave a template")
	}
}

func TestAverageAlignsRecordsAndDropsOutliers(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	pulse := func(onset int) []float64 {
		template, _ := filter.TwoPole(512, onset, 4, 30)
		return template
	}
	var records []trace
	for i := range 100 {
		x := make([]float64, 512)
		floats.AddScaled(x, 1000+2000*rng.Float64(), pulse(200+[]int{0, 0, 0, -5, 7}[i%5]))
		if i%10 == 0 {
			floats.AddScaled(x, 500, pulse(300))
		}
		record := make([]float32, 512)
		for j, v := range x {
			if i%10 == 1 {
				v = min(v, 600)
			}
			record[j] = float32(20000 - v + 2*rng.NormFloat64())
		}
		records = append(records, trace{record})
	}
	shape, err := NewRecording(1, 0, Channel{}).average(records, 200)
	must(t, err)
	if d := floats.Distance(shape.Columns[0].Template, pulse(200), math.Inf(1)); !(d <= 1e-3) || shape.Used != 80 || shape.Columns[0].Polarity() != -1 {
		t.Errorf("%d pulses of polarity %d give a template %g from the truth; want 80 and -1", shape.Used, shape.Columns[0].Polarity(), d)
	}
}

func TestSmoothingKeepsAnExponential(t *testing.T) {
	for _, fall := range []float64{2, 30, 400} {
		template, _ := filter.TwoPole(4096, 0, fall/5, fall)
		if d := floats.Distance(localParabolas(template), template, math.Inf(1)); !(d <= 3e-3) {
			t.Errorf("a pulse with a fall of %g samples moves by %g", fall, d)
		}
	}
}

func TestLineNearAGivenHeight(t *testing.T) {
	h := Heights{Lines: findLines(sorted{40, 99, 100, 100, 100, 101, 249, 250, 251, 700}, 1, 5)}
	for near, want := range map[float64]float64{0: 100, 240: 250, 700: 0} {
		if got, found := h.Choose(near); found != (want != 0) || found && got.Height != want {
			t.Errorf("near %g: got %v (%v), want %g", near, got, found, want)
		}
	}
}

func TestLinesAreToldFromAContinuum(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	draw := func(n int, one func() float64) (x []float64) {
		for range n {
			x = append(x, one())
		}
		return x
	}
	line := func(n int, height, width float64) []float64 {
		return draw(n, func() float64 { return height + width*rng.NormFloat64() })
	}
	flat := func(n int) []float64 { return draw(n, func() float64 { return 5.5 + 1000*rng.Float64() }) }
	falling := func(mean float64) []float64 { return draw(3000, func() float64 { return 5.5 + mean*rng.ExpFloat64() }) }
	for name, c := range map[string]struct{ heights, want []float64 }{
		"sparse": {flat(40), nil}, "flat": {flat(500), nil}, "dense": {flat(20_000), nil},
		"steep": {falling(1), nil}, "falling": {falling(20), nil},
		"doublet":       {slices.Concat(flat(300), line(400, 590, 2), line(40, 649, 2)), []float64{590, 649}},
		"broad":         {line(2000, 800, 30), []float64{800}},
		"on a backdrop": {slices.Concat(flat(20_000), line(400, 300, 1)), []float64{300}},
	} {
		slices.Sort(c.heights)
		got := findLines(c.heights, 1, 5.5)
		if !slices.EqualFunc(got, c.want, func(l Line, want float64) bool { return floattest.Near(l.Height, want, 0.005) }) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

// What is fitted out of each stretch must not make the bins near it look quiet.
func TestFinePSDOfWhiteNoiseIsFlatDownToZero(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	x := make([]float32, 1<<19)
	for i := range x {
		x[i] = float32(100 + rng.NormFloat64())
	}
	var apart []trace
	for record := range slices.Chunk(x, 32) {
		apart = append(apart, trace{record})
	}
	for bins, traces := range map[int][]trace{4*32 + 1: appendTraces(nil, trace{x}, 32), 32 + 1: apart} {
		psd := fineSpectrum(traces, 2, []float64{0.4}).PSD(0)
		if len(psd) != bins || !floattest.Near(floats.Min(psd), 1, 0.08) || !floattest.Near(floats.Max(psd), 1, 0.08) {
			t.Errorf("%d bins from %g to %g, want %d of 1", len(psd), floats.Min(psd), floats.Max(psd), bins)
		}
	}
}

// In white noise, σ⁻² is proportional to ΣT² − (ΣT)²/N.
func TestLengthScanInWhiteNoise(t *testing.T) {
	template, _ := filter.TwoPole(4096, 2048, 2, 10)
	f, err := filter.Design(filter.Spec{Template: template, Pretrigger: 2048, SampleRateHz: 1, PSD: slices.Repeat([]float64{2}, 2049)})
	must(t, err)
	trials := ScanLengths(f)
	for _, trial := range trials {
		cut := template[2048-trial.Length/2:][:trial.Length]
		near(t, "σ", trial.Sigma, 1/math.Sqrt(floats.Dot(cut, cut)-math.Pow(floats.Sum(cut), 2)/float64(len(cut))), 1e-9)
	}
	// (ΣT)²/ΣT² is 24 samples, so the cost is 5 % at N = 244.
	if got := Shortest(trials, 0.05).Length; got != 256 {
		t.Errorf("the shortest length is %d, want 256", got)
	}
}
