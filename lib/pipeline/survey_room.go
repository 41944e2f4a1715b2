package pipeline

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"

	"brine/lib/filter"
	"brine/lib/store"
)

// A baseline is the median of baselinePicks live samples, spread over a time that
// no single pulse can half fill.
const (
	baselinePicks        = 31
	baselineTemplates    = 8
	leastBaselineSamples = 32768
)

// roomGauge finds the least room between a run's baseline and saturation.
type roomGauge struct {
	filter    *filter.Filter
	low, high float64

	stride, skip int64
	jitter       *rand.Rand // keeps the picks out of step with periodic pulses
	picks        []float64  // the latest
	fresh        int
	least        float64
}

func newRoomGauge(f *filter.Filter, low, high float64, runSamples int64) *roomGauge {
	samples := min(max(leastBaselineSamples, baselineTemplates*int64(len(f.Template))), runSamples)
	return &roomGauge{filter: f, low: low, high: high, stride: max(samples/baselinePicks, 1), jitter: rand.New(rand.NewPCG(1, 1)), least: math.Inf(1)}
}

func (g *roomGauge) add(samples any) {
	x := reflect.ValueOf(samples)
	for ; g.skip < int64(x.Len()); g.skip += 1 + g.stride/2 + g.jitter.Int64N(g.stride) {
		v := x.Index(int(g.skip)).Convert(reflect.TypeFor[float64]()).Float()
		if math.IsNaN(v) || math.IsInf(v, 0) {
			continue
		}
		g.picks = append(g.picks[max(0, len(g.picks)+1-baselinePicks):], v)
		if g.fresh++; g.fresh == baselinePicks {
			g.measure()
		}
	}
	g.skip -= int64(x.Len())
}

func (g *roomGauge) measure() {
	sorted := slices.Clone(g.picks)
	slices.Sort(sorted)
	g.least, g.fresh = min(g.least, roomAbove(sorted[len(sorted)/2], g.filter, g.low, g.high)), 0
}

func (g *roomGauge) record(facts *store.Facts) {
	if len(g.picks) > 0 {
		g.measure()
		facts.MaxEnergy = g.least
	}
}

// roomAbove returns the largest energy that does not saturate on this baseline.
func roomAbove(baseline float64, f *filter.Filter, low, high float64) float64 {
	room := high - baseline
	if f.Polarity < 0 {
		room = baseline - low
	}
	return max(room/f.Gain, 1e-6*f.Sigma) // zero would mean unknown
}
