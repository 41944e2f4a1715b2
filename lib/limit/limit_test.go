package limit

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"brine/internal/floattest"
	"brine/lib/dm"
	"brine/lib/response"
	"brine/lib/spectrum"
	"brine/tests/limittest"
)

const frameSeconds = limittest.FrameSeconds

var frames = response.Detector{Sigma: 1, DeltaTSeconds: frameSeconds, Rho: []float64{1}, SampleRateHz: 1 / frameSeconds, MergeSamples: 1}

func line(energy float64) *dm.Signal {
	signal, _ := dm.Line(energy)
	return signal
}

func recoil(massGeV float64) *dm.Signal {
	signal, _ := dm.Recoil("Si", massGeV, dm.DefaultHalo())
	return signal
}

func analyse(t testing.TB, m *spectrum.Measurement, change func(*Settings)) *Analysis {
	t.Helper()
	settings := DefaultSettings()
	if change != nil {
		change(&settings)
	}
	a, err := New(m, frames, settings)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func limitOf(t testing.TB, a *Analysis, signal *dm.Signal) Result {
	t.Helper()
	r, err := a.Limit(signal)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// observe replaces the unsalted counts by the given events.
func observe(m *spectrum.Measurement, amps ...float64) *spectrum.Measurement {
	m.Data.Counts = spectrum.NewCounts(m.Bins)
	for i, amp := range amps {
		m.Data.Counts[i%spectrum.Slices][m.Bins.Cell(amp)]++
	}
	m.Amps = append([]float64{}, amps...)
	slices.Sort(m.Amps)
	return m
}

// whole rounds the unsalted counts, which Expected leaves fractional.
func whole(m *spectrum.Measurement) *spectrum.Measurement {
	total := m.Data.Counts.Total()
	for cell, count := range total {
		for slice := range m.Data.Counts {
			m.Data.Counts[slice][cell] = math.Floor((math.Round(count) + float64(slice)) / spectrum.Slices)
		}
	}
	return m
}

func messagesOf(a *Analysis, results ...Result) string {
	name := func(i int) string { return results[i].Signal.String() }
	return strings.Join(append(a.Warnings(results, "eV", name), a.Notes(results, "eV", name)...), "\n")
}

func TestEmptySpectrumGivesThePoissonLimit(t *testing.T) {
	m := observe(limittest.Expected(spectrum.DefaultBins(8, 1), 1e6, limittest.Above, 0, 20, 40))
	for _, method := range []Method{Optimum, MaxGap, Window} {
		for _, cl := range []float64{0.9, 0.95} {
			a := analyse(t, m, func(s *Settings) { s.Method, s.CL = method, cl })
			r, want := limitOf(t, a, line(20)), -math.Log(1-cl)
			if !floattest.Near(r.RateHz*100, want, 1e-3) || !floattest.Near(r.LinearHz*100, want, 1e-3) || !floattest.Near(r.SignalEvents, want, 1e-3) || r.CeilingHz != 1000 {
				t.Errorf("%s at %g in 100 s: got %+v, want %g events", method, cl, r, want)
			}
			if r := limitOf(t, a, line(0)); !math.IsInf(r.RateHz, 1) || !math.IsInf(r.LinearHz, 1) || !math.IsInf(r.ShotHz, 1) || r.Net != 0 {
				t.Errorf("%s: a line of no energy gives %+v", method, r)
			}
		}
	}
}

func TestWindowIsPoissonOverTheNetResponse(t *testing.T) {
	m := observe(limittest.Expected(limittest.EvenBins(5, 30, 0.5), 1e7, limittest.Above, 6, 12), 5.2, 6.1, 6.2, 8.9, 9.1)
	r := limitOf(t, analyse(t, m, func(s *Settings) { s.Method, s.Lo, s.Hi = Window, 6, 9 }), line(6))
	net := 0.5 - limittest.Above(3)
	// 6.6808 is the 90 % bound for three events.
	if !floattest.Near(r.Net, net, 1e-6) || r.Events != 3 || r.Lo != 6 || r.Hi != 9 || !floattest.Near(r.LinearHz, 6.6808/net/1000, 1e-4) {
		t.Errorf("got %+v, want %g Hz", r, 6.6808/net/1000)
	}
}

func TestErrorOfTheResponseWeakensTheLimit(t *testing.T) {
	build := func(spread float64) Result {
		m := whole(limittest.Expected(limittest.EvenBins(2, 12, 10), 1e7, limittest.Above, 1))
		for slice := range m.Nets[0].Counts {
			m.Nets[0].Counts[slice][1] *= 1 + spread*float64(slice%2*2-1)
		}
		a := analyse(t, m, func(s *Settings) { s.Method = Window })
		r := limitOf(t, a, line(1))
		if warned := strings.Contains(messagesOf(a, r), "too few salts"); warned != (spread > 0) {
			t.Errorf("spread %g: warned of too few salts: %v", spread, warned)
		}
		return r
	}
	// With 227,000 events only the error of Δf matters: 1/√63 of it, times
	// Student's 90 % point for 63 degrees of freedom.
	if got, want := build(0).LinearHz/build(1).LinearHz, 1-1.2951/math.Sqrt(63); !floattest.Near(got, want, 0.005) {
		t.Errorf("the limits are in the ratio %g, want %g", got, want)
	}
}

func TestEventsSharpenTheGapOnlyWhereBinsResolveTheSignal(t *testing.T) {
	flat, _ := dm.Table([]float64{10, 110}, []float64{1, 1})
	grid := limittest.LogGrid(10, 110, 12)
	m := observe(limittest.Expected(limittest.EvenBins(20, 100, 10), 1e7, limittest.Above, grid...), 21, 39, 58, 61, 79, 95)
	gap := func(binned bool) Result {
		return limitOf(t, analyse(t, m, func(s *Settings) { s.Method, s.Binned = MaxGap, binned }), flat)
	}
	if r := gap(false); r.Lo != 39 || r.Hi != 58 || !floattest.Near(r.Net, 0.19, 1e-3) {
		t.Errorf("unbinned: the gap is %g to %g with %g of the signal", r.Lo, r.Hi, r.Net)
	}
	if r := gap(true); r.Hi-r.Lo != 10 {
		t.Errorf("binned: the gap is %g to %g", r.Lo, r.Hi)
	}

	// The line fills a small part of one bin; the rest of the bin is no gap.
	m = observe(limittest.Expected(limittest.EvenBins(10, 210, 50), 1e7, limittest.Above, 80), 79, 79.5, 80, 80.5, 81)
	if r := limitOf(t, analyse(t, m, nil), line(80)); !(r.LinearHz*1000 >= 9.27) {
		t.Errorf("five events on the line allow only %g, below Poisson's 9.27", r.LinearHz*1000)
	}
}

func TestPairTermSavesTheTrueRate(t *testing.T) {
	bins := spectrum.DefaultBins(4.5, 1)
	for _, c := range []struct{ energy, lambda float64 }{{3, 0.001}, {3, 0.01}, {5, 0.01}, {5, 0.09}, {2, 0.05}, {20, 0.05}} {
		for _, energies := range [][]float64{{c.energy}, {c.energy, 2 * c.energy}} {
			m := whole(limittest.Expected(bins, 1e10, limittest.WithLine(c.energy, c.lambda), energies...))
			r, trueHz := limitOf(t, analyse(t, m, nil), line(c.energy)), c.lambda/frameSeconds
			if !(r.LinearHz <= 0.7*trueHz) || (r.RateHz <= trueHz && !(trueHz > r.CeilingHz)) {
				t.Errorf("%+v with salts %v: linear %g Hz, excluded %g to %g Hz, truth %g Hz", c, energies, r.LinearHz, r.RateHz, r.CeilingHz, trueHz)
			}
		}
	}
}

func TestLimitsAsTheMassVanishes(t *testing.T) {
	m := whole(limittest.Expected(spectrum.DefaultBins(4.5, 1), 1e10, limittest.Above, limittest.LogGrid(1e-4, 10, 60)...))
	net, nolt := analyse(t, m, nil), analyse(t, m, func(s *Settings) { s.Response = response.NoLiveTime })
	previous := 0.0
	for _, massGeV := range []float64{0.03, 0.01, 0.003, 1e-4} {
		r := limitOf(t, net, recoil(massGeV))
		if !(r.LinearHz >= 8*previous) {
			t.Errorf("%g GeV: the net limit is %g Hz after %g Hz, and should rise as 1/mass²", massGeV, r.LinearHz, previous)
		}
		previous = r.LinearHz
	}
	if !math.IsInf(previous, 1) {
		t.Errorf("the net limit ends at %g Hz", previous)
	}
	// A signal of no energy "explains" the noise at one event a frame.
	r := limitOf(t, nolt, recoil(1e-4))
	if !floattest.Near(r.LinearHz, 1/frameSeconds, 0.05) || !strings.Contains(messagesOf(nolt, r), "historical") {
		t.Errorf("the nolt limit ends at %g Hz, want %g Hz and a warning", r.LinearHz, 1/frameSeconds)
	}
}

func TestFinerSaltGridHardlyMovesTheLimit(t *testing.T) {
	above := func(x float64) float64 {
		return limittest.Above(x) + 1e-3*math.Exp(1.0/200-x/10)*limittest.Above(0.1-x)
	}
	var rates []float64
	for _, n := range []int{32, 63} {
		m := whole(limittest.Expected(spectrum.DefaultBins(4.5, 1), 1e8, above, limittest.LogGrid(0.25, 64, n)...))
		rates = append(rates, limitOf(t, analyse(t, m, nil), recoil(0.15)).RateHz)
	}
	if !floattest.Near(rates[0], rates[1], 0.01) {
		t.Errorf("the limits are %v Hz", rates)
	}
}

func TestShotBound(t *testing.T) {
	m := whole(limittest.Expected(spectrum.DefaultBins(4.5, 1), 1e8, limittest.Above, 1))
	a := analyse(t, m, nil)
	if got, want := a.shotBound(line(0.5)), 1/(0.25*frameSeconds); !(got >= want) || !floattest.Near(got, want, 1e-3) {
		t.Errorf("a small line: got %g Hz, want Campbell's %g Hz", got, want)
	}
	if got := a.shotBound(line(1e6)) * a.liveSeconds; !floattest.Near(got, leastShotPulses, 1e-9) {
		t.Errorf("a huge line is excluded from %g pulses on", got)
	}
	a.detector.MaxEnergy = 100
	if got := a.shotBound(line(101)); !math.IsInf(got, 1) {
		t.Errorf("a line that saturates is excluded above %g Hz", got)
	}
	for slice := range m.Data.AmpSqSum {
		m.Data.AmpSqSum[slice] *= 1 + 0.5*float64(slice%2*2-1)
	}
	// Student's 99.8 % point for 63 degrees of freedom is 2.988.
	if got, want := analyse(t, m, nil).noise.mostVariance, 1+2.988*0.5/math.Sqrt(63); !floattest.Near(got, want, 1e-3) {
		t.Errorf("the variance is bounded by %g, want %g", got, want)
	}
}

func TestNoiseEdge(t *testing.T) {
	// A flat background equals the Gaussian density near 5.2 σ, half way up the σ/2 that starts at the edge.
	flat := distuv.UnitNormal.Prob(5.2)
	above := func(x float64) float64 { return limittest.Above(x) + flat*max(0, 100-x) }
	m := whole(limittest.Expected(limittest.EvenBins(3, 50, 0.25), 1e10, above, 2, 4, 9))
	a := analyse(t, m, nil)
	if a.NoiseEdge() != 5 {
		t.Errorf("the edge is at %g, want 5", a.NoiseEdge())
	}
	inside := analyse(t, m, func(s *Settings) { s.Method, s.Lo, s.Hi = Window, 4.5, 6 })
	if got := messagesOf(inside, limitOf(t, inside, line(4))); !strings.Contains(got, "inside the Gaussian noise peak") {
		t.Errorf("no warning of a window in the peak:\n%s", got)
	}
	if got := messagesOf(a, limitOf(t, a, line(9))); strings.Contains(got, "noise peak") {
		t.Errorf("a line far above the noise gets the warning:\n%s", got)
	}
	outside := analyse(t, m, func(s *Settings) { s.AboveNoise = true })
	if lo, _ := outside.Range(); lo != 5 || strings.Contains(messagesOf(outside, limitOf(t, outside, line(2))), "noise peak") {
		t.Errorf("above the noise the range starts at %g, or there is a warning", lo)
	}
	high := whole(limittest.Expected(limittest.EvenBins(40, 50, 0.25), 1e10, above, 2))
	if got := analyse(t, high, nil).NoiseEdge(); got != 40 {
		t.Errorf("with a threshold of 40 σ the edge is at %g", got)
	}
}

func TestPulsesThatTriggerTwiceCountOnce(t *testing.T) {
	m := observe(limittest.Expected(limittest.EvenBins(8, 40, 1), 1e6, limittest.Above, 30))
	for slice, salts := range m.Nets[0].Salts {
		m.Nets[0].Counts[slice][1] += salts
	}
	a := analyse(t, m, nil)
	if r := limitOf(t, a, line(30)); !(r.RateHz*100 >= math.Ln10) || !strings.Contains(messagesOf(a, r), "echoes") {
		t.Errorf("no event excludes %g pulses; warnings:\n%s", r.RateHz*100, messagesOf(a, r))
	}
}

func poissonCounts(source rand.Source, m *spectrum.Measurement) *spectrum.Measurement {
	means := m.Data.Counts.Total()
	drawn := *m
	drawn.Data.Counts = spectrum.NewCounts(m.Bins)
	for cell, mean := range means {
		if mean > 1e-12 {
			drawn.Data.Counts[0][cell] = distuv.Poisson{Lambda: mean, Src: source}.Rand()
		}
	}
	return &drawn
}

func TestSubtractedRateIsUnbiasedWithHonestErrors(t *testing.T) {
	const toys, lambda = 200, 2e-5
	bins, source := limittest.EvenBins(3, 10, 0.25), rand.NewPCG(3, 4)
	data := limittest.Expected(bins, 1e7, limittest.WithLine(4, lambda), 4)
	quiet := limittest.Expected(bins, 2e7, limittest.Above)
	var mean, square float64
	for range toys {
		e, err := analyse(t, poissonCounts(source, data), nil).Subtract(line(4), poissonCounts(source, quiet))
		if err != nil {
			t.Fatal(err)
		}
		pull := (e.RateHz - lambda/frameSeconds) / e.ErrorHz
		mean, square = mean+pull/toys, square+pull*pull/toys
	}
	if width := math.Sqrt(square - mean*mean); !floattest.Within(mean, 0, 0.3) || !floattest.Between(width, 0.8, 1.25) {
		t.Errorf("pulls have mean %.2f and width %.2f", mean, width)
	}
}

// With a handful of events the test statistic is nearly discrete, and the way that
// ties are broken decides the confidence level.
func TestCoverageWithFewEvents(t *testing.T) {
	const toys = 1000
	random := rand.New(rand.NewPCG(5, 6))
	m := limittest.Expected(limittest.EvenBins(14, 26, 0.25), 1e7, limittest.Above, 20, 40)
	a := analyse(t, m, nil)
	curve, _ := a.model.Fold(line(20), response.Net)
	for _, mean := range []float64{2.4, 3.95, 4.3, 5.8} {
		excluded := 0
		for range toys {
			amps := make([]float64, int(distuv.Poisson{Lambda: mean, Src: random}.Rand()))
			for i := range amps {
				amps[i] = 20 + random.NormFloat64()
			}
			a.below = countsBelow(observe(m, amps...))
			if a.newSearch(curve, response.Pairs{}).linear().rateHz*a.liveSeconds <= mean {
				excluded++
			}
		}
		t.Logf("%g events: excluded in %.1f %%", mean, 100*float64(excluded)/toys)
		if most := 0.1*toys + 2*math.Sqrt(0.09*toys); !(float64(excluded) <= most) {
			t.Errorf("a true mean of %g is excluded in %d of %d toys", mean, excluded, toys)
		}
	}
}

func BenchmarkTwentyMasses(b *testing.B) {
	above := func(x float64) float64 { return limittest.Above(x) + 1e-3*math.Exp(-max(x, 0)/10) }
	m := whole(limittest.Expected(spectrum.DefaultBins(4.5, 1), 1e8, above, limittest.LogGrid(0.25, 64, 32)...))
	for b.Loop() {
		a := analyse(b, m, nil)
		for _, massGeV := range limittest.LogGrid(0.05, 1, 20) {
			limitOf(b, a, recoil(massGeV))
		}
	}
}
