package yellin

import (
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"brine/internal/errtest"
	"brine/internal/floattest"
	"brine/lib/limit/yellin/internal/interval"
)

var moreToys = flag.Int("toys", 1, "multiply the toys of the coverage tests")

// uniformEvents returns the sorted positions of an experiment that expects mu events.
func uniformEvents(rng *rand.Rand, mu float64) []float64 {
	positions := make([]float64, 0, int(mu+5*math.Sqrt(mu)))
	for at := rng.ExpFloat64(); at < mu; at += rng.ExpFloat64() {
		positions = append(positions, at/mu)
	}
	return positions
}

// withBackground adds events that crowd toward the start of the range.
func withBackground(rng *rand.Rand, positions []float64, events int) []float64 {
	for range events {
		positions = append(positions, math.Pow(rng.Float64(), 8))
	}
	slices.Sort(positions)
	return positions
}

func TestPoissonAgainstChiSquareQuantiles(t *testing.T) {
	for _, c := range []struct{ events, cl, want float64 }{ // scipy.stats.gamma.ppf(cl, events+1)
		{0, 0.9, 2.30258509299405},
		{1, 0.9, 3.88972016986743},
		{10, 0.95, 16.9622192357219},
		{5000, 0.99, 5166.98323805636},
		{99998, 0.9, 100404.473683926},
		{200000, 0.9, 200574.342414574},
		{1e+12, 0.95, 1000001644855.2},
	} {
		if got := Poisson(c.events, c.cl); !floattest.Within(got, c.want, 1e-5*math.Sqrt(c.want)) {
			t.Errorf("Poisson(%g, %g) = %.12g, want %.12g", c.events, c.cl, got, c.want)
		}
	}
}

func TestMaxGapClosedForms(t *testing.T) {
	gap := errtest.Must(MaxGap(0.9))
	if got := gap.Limit(errtest.Must(Events(nil, 1))).Mu; !floattest.Within(got, math.Ln10, 1e-9) {
		t.Errorf("no events: %g, want ln 10", got)
	}
	// A gap of more than half can occur once only: 1 − C₀ = (1 + µ − x)·exp(−x).
	r := gap.Limit(errtest.Must(Events([]float64{1, 9}, 10)))
	if x := 0.8 * r.Mu; !floattest.Within((1+r.Mu-x)*math.Exp(-x), 0.1, 1e-9) || r.Lo != 0 || r.Hi != 1 {
		t.Errorf("got %+v", r)
	}
}

// checkCoverage fails if the share of toys that exclude the truth is more than
// 3.5 standard errors over 1 − cl or, for a test that should be tight, under it.
func checkCoverage(t *testing.T, name string, mu, cl float64, excluded, toys int, tight bool) {
	t.Helper()
	share := float64(excluded) / float64(toys)
	pull := (share - (1 - cl)) / math.Sqrt(cl*(1-cl)/float64(toys))
	t.Logf("%s, µ = %g, level %g: %.2f %% of %d toys", name, mu, cl, 100*share, toys)
	if !(pull <= 3.5) || tight && !(pull >= -3.5) {
		t.Errorf("%s at level %g excludes the true µ = %g in %.2f %% of %d toys", name, cl, mu, 100*share, toys)
	}
}

func TestCoverage(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	levels := []float64{0.9, 0.8, 0.95, 0.975, 0.99}
	for _, c := range []struct {
		mu   float64
		toys int
	}{{3.3, 10000}, {3.9, 10000}, {4.8, 10000}, {5.85, 10000}, {10, 10000}, {30, 10000}, {90, 5000}, {103, 5000}, {200, 5000}, {3000, 2000}, {200000, 200}} {
		c.toys *= *moreToys
		var tests []Method
		for _, cl := range levels {
			if tests = append(tests, errtest.Must(StrictOptimum(cl))); c.mu > 1e4 {
				break
			}
		}
		gap := errtest.Must(MaxGap(0.9))
		byOptimum, byGap := make([]int, len(tests)), 0
		for range c.toys {
			d := errtest.Must(Events(uniformEvents(rng, c.mu), 1))
			for i, test := range tests {
				byOptimum[i] += count(test.Excludes(d, c.mu))
			}
			byGap += count(gap.Excludes(d, c.mu))
		}
		checkCoverage(t, "maximum gap", c.mu, 0.9, byGap, c.toys, true)
		for i, excluded := range byOptimum {
			// Ties at small totals, and the caution of the tables past their
			// simulated part, leave the test short of its share.
			checkCoverage(t, "strict optimum", c.mu, levels[i], excluded, c.toys, c.mu >= 30 && c.mu < 3e4)
		}
	}
}

// The published test excludes a total just above 3.89 for no or one event, and
// also for more events that leave a wide gap. The chances add up to 14 %.
func TestPublishedMethodUndercoversJustAboveOneEventsLimit(t *testing.T) {
	const mu, toys = 3.9, 20000
	rng := rand.New(rand.NewPCG(13, 14))
	published, gap := errtest.Must(Optimum(0.9)), errtest.Must(MaxGap(0.9))
	var excluded int
	for range toys {
		excluded += count(published.Excludes(errtest.Must(Events(uniformEvents(rng, mu), 1)), mu))
	}
	// The gap test takes 10 %; to it come the single events that leave no such gap.
	middle := 2*gap.Required(mu, 0)/mu - 1
	want := 0.1 + mu*math.Exp(-mu)*middle
	if got := float64(excluded) / toys; !floattest.Within(got, want, 0.008) {
		t.Errorf("excluded in %.4f of toys, want %.4f", got, want)
	}
	t.Logf("%.2f %% of toys; %.2f %% by formula", 100*float64(excluded)/toys, 100*want)
}

func TestStrictLimitIsNeverMuchBelowOrAboveThePublished(t *testing.T) {
	rng := rand.New(rand.NewPCG(11, 12))
	published, strict := errtest.Must(Optimum(0.9)), errtest.Must(StrictOptimum(0.9))
	for range 5000 {
		positions := uniformEvents(rng, math.Pow(100, rng.Float64()))
		d := errtest.Must(Events(positions, 1))
		ratio := strict.Limit(d).Mu / published.Limit(d).Mu
		if !floattest.Between(ratio, 0.999, 1.25) || len(positions) == 0 && ratio != 1 {
			t.Fatalf("%v: strict over published is %g", positions, ratio)
		}
	}
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

// binnedData lets the tables be tried on more events than could be listed.
func binnedData(signal, counts []float64) *Data {
	m := interval.Marks{Position: []float64{0}, Count: []float64{0}}
	var total, events float64
	for i, count := range counts {
		total, events = total+signal[i], events+count
		// No best interval ends between two empty bins.
		if count > 0 || i+1 == len(counts) || counts[i+1] > 0 {
			m.Position, m.Count = append(m.Position, total), append(m.Count, events)
		}
	}
	for i := range m.Position {
		m.Position[i] /= total
	}
	return &Data{marks: m}
}

func TestCoverageOfHugeBinnedCounts(t *testing.T) {
	const bins = 400
	toys := 1000 * *moreToys
	rng := rand.New(rand.NewPCG(3, 4))
	optimum := errtest.Must(Optimum(0.9))
	for _, mu := range []float64{1e7, 1e13} {
		// A falling spectrum gives intervals of every size, down to single events.
		signal, counts, excluded := make([]float64, bins), make([]float64, bins), 0
		ratio := math.Pow(mu, -1.0/bins)
		for i := range signal {
			signal[i] = mu * (1 - ratio) * math.Pow(ratio, float64(i))
		}
		for range toys {
			for i, mean := range signal {
				counts[i] = math.Round(mean + math.Sqrt(mean)*rng.NormFloat64())
				if mean < 1e6 {
					counts[i] = distuv.Poisson{Lambda: mean, Src: rng}.Rand()
				}
			}
			d := binnedData(signal, counts)
			excluded += count(optimum.Excludes(d, mu-1))
			if limit := optimum.Limit(d).Mu; !(limit <= mu+10*math.Sqrt(mu)) {
				t.Fatalf("the limit on %g is %g", mu, limit)
			}
		}
		checkCoverage(t, "binned optimum", mu, 0.9, excluded, toys, false)
	}
}

// slowExcludes tries every interval of the events against Required.
func slowExcludes(m Method, positions []float64, mu float64) bool {
	ends := slices.Concat([]float64{0}, positions, []float64{1})
	for n := range len(positions) + 1 {
		needed := m.Required(mu, float64(n))
		for lo := 0; lo+n+1 < len(ends); lo++ {
			if mu*(ends[lo+n+1]-ends[lo]) > needed {
				return true
			}
		}
	}
	return false
}

func TestFastSearchMatchesEveryInterval(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for toy := range 300 {
		positions := withBackground(rng, uniformEvents(rng, math.Pow(500, rng.Float64())), toy%3*100)
		d := errtest.Must(Events(positions, 1))
		for _, m := range []Method{errtest.Must(Optimum(0.9)), errtest.Must(MaxGap(0.95))} {
			r := m.Limit(d)
			for _, factor := range []float64{0.5, 0.9999, 1.0001, 1.1, 30} {
				mu := factor * r.Mu
				if fast, slow := m.Excludes(d, mu), slowExcludes(m, positions, mu); fast != (factor > 1) || slow != fast {
					t.Fatalf("toy %d, %T at %g times the limit %g: Excludes %v, every interval %v", toy, m, factor, r.Mu, fast, slow)
				}
			}
			if r.Events != float64(r.Hi-r.Lo-1) || !(1.0001*r.Mu*r.Fraction >= m.Required(1.0001*r.Mu, r.Events)) {
				t.Fatalf("toy %d, %T: %+v does not set the limit", toy, m, r)
			}
		}
	}
}

func TestFineBinsApproachUnbinnedFromAbove(t *testing.T) {
	const bins = 100000
	rng := rand.New(rand.NewPCG(7, 8))
	signal := slices.Repeat([]float64{3}, bins)
	for _, mu := range []float64{0.1, 8, 60, 900} {
		positions := withBackground(rng, uniformEvents(rng, mu), int(mu))
		counts := make([]float64, bins)
		for _, p := range positions {
			counts[int(p*bins)]++
		}
		for _, m := range []Method{errtest.Must(Optimum(0.9)), errtest.Must(MaxGap(0.9))} {
			exact, binned := m.Limit(errtest.Must(Events(positions, 1))), m.Limit(binnedData(signal, counts))
			if ratio := binned.Mu / exact.Mu; !floattest.Between(ratio, 1-1e-9, 1.005) {
				t.Errorf("%T: binned %+v, unbinned %+v", m, binned, exact)
			}
		}
	}
}

func TestScoreMatchesSlepiansFormula(t *testing.T) {
	for _, h := range []float64{2, 3.06, 5.5} {
		cdf, pdf := distuv.UnitNormal.CDF(h), distuv.UnitNormal.Prob(h)
		for fraction, none := range map[float64]float64{1: cdf, 0.5: cdf*cdf - pdf*(h*cdf+pdf)} {
			if got, want := interval.Score(h, fraction), -math.Log(-math.Log(none)); !floattest.Within(got, want, 2e-3) {
				t.Errorf("Score(%g, %g) = %g, want %g", h, fraction, got, want)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	errorOf := func(_ any, err error) error { return err }
	for want, err := range map[string]error{
		"choose one of 0.8, 0.9, 0.95": errorOf(Optimum(0.93)),
		"write 90 % as 0.9":            errorOf(MaxGap(90)),
		"positions must rise":          errorOf(Events([]float64{0.5, 0.4}, 1)),
		"no signal":                    errorOf(Events(nil, 0)),
		"lies at NaN":                  errorOf(Events([]float64{math.NaN()}, 1)),
		"positive and finite":          errorOf(Events(nil, math.Inf(1))),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func BenchmarkOptimum200000Events(b *testing.B) {
	rng := rand.New(rand.NewPCG(9, 10))
	d := errtest.Must(Events(withBackground(rng, uniformEvents(rng, 1e5), 1e5), 1))
	optimum := errtest.Must(Optimum(0.9))
	for b.Loop() {
		optimum.Limit(d)
	}
}
