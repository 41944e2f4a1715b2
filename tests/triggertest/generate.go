package triggertest

import (
	"flag"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"brine/lib/trigger"
)

// Check runs a property on a fixed sequence of cases, unless the command line
// gives -rapid.seed or -rapid.checks.
func Check(t *testing.T, cases int, property func(*rapid.T)) {
	t.Helper()
	defaults := map[string]string{"rapid.seed": "1", "rapid.checks": strconv.Itoa(cases), "rapid.nofailfile": "true"}
	flag.Visit(func(f *flag.Flag) { delete(defaults, f.Name) })
	for name, value := range defaults {
		if err := flag.Lookup(name).Value.Set(value); err != nil {
			t.Fatal(err)
		}
	}
	rapid.Check(t, property)
}

// DrawRule draws a rule whose threshold may be anywhere from below the noise of
// DrawStream to above it.
func DrawRule(t *rapid.T) trigger.Rule {
	return trigger.Rule{
		Mode:      trigger.Mode(rapid.IntRange(0, 2).Draw(t, "mode")),
		Threshold: rapid.SampledFrom([]float32{2, 1, 3, 0, 4.5, -1, -9}).Draw(t, "threshold"),
		Merge:     rapid.SampledFrom([]int64{5, 1, 2, 3, 31, 32, 33, 100, 1500, 7000}).Draw(t, "merge"),
	}
}

// DrawStream draws correlated noise of unit variance with pulses and stretches
// of NaN. Its values are multiples of 1/8, so that many of them tie with each
// other and with a threshold.
func DrawStream(t *rapid.T, maxLen int) []float32 {
	random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "stream"), 0))
	memory := rapid.SampledFrom([]float64{0.9, 0, 0.5, 0.995}).Draw(t, "memory")
	pulseChance := rapid.SampledFrom([]float64{0.002, 0, 0.03}).Draw(t, "pulses")
	x := make([]float32, random.IntN(maxLen+1))
	noise, pulse := 0.0, 0.0
	for i := range x {
		noise = memory*noise + math.Sqrt(1-memory*memory)*random.NormFloat64()
		if pulse *= 0.9; random.Float64() < pulseChance {
			pulse += 8 * random.ExpFloat64()
		}
		x[i] = float32(math.Round(8*(noise+pulse)) / 8)
	}
	for range rapid.IntRange(0, 4).Draw(t, "dead stretches") {
		Kill(x, RandomSpan(random, len(x)))
	}
	return x
}

// RandomSpan returns from one to a few thousand samples that start in [0, n].
func RandomSpan(random *rand.Rand, n int) trigger.Span {
	start := random.Int64N(int64(n) + 1)
	return trigger.Span{Start: start, End: start + int64(math.Exp(8.5*random.Float64()))}
}

// Kill makes a span of x dead.
func Kill(x []float32, span trigger.Span) {
	for i := max(span.Start, 0); i < min(span.End, int64(len(x))); i++ {
		x[i] = float32(math.NaN())
	}
}
