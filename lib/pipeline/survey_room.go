package pipeline

import (
	"cmp"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/floats"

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

// roomGauge finds the least room between a channel's baseline and saturation.
type roomGauge struct {
	headroom

	stride, skip int64
	jitter       *rand.Rand // keeps the picks out of step with periodic pulses
	picks        []float64  // the latest
	fresh        int
	least        float64
}

func newRoomGauge(room headroom, templateSamples int, runSamples int64) *roomGauge {
	samples := min(max(leastBaselineSamples, baselineTemplates*int64(templateSamples)), runSamples)
	return &roomGauge{headroom: room, stride: max(samples/baselinePicks, 1), jitter: rand.New(rand.NewPCG(1, 1))}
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
	g.least, g.fresh = lesserRoom(g.least, g.above(sorted[len(sorted)/2])), 0
}

func (g *roomGauge) record(facts *store.Facts) {
	if len(g.picks) > 0 {
		g.measure()
		facts.MaxEnergy = lesserRoom(facts.MaxEnergy, g.least)
	}
}

// headroom is one channel's range, and how far a pulse of 1 moves it each way.
type headroom struct {
	low, high, up, down float64
	least               float64 // stands for no room, since zero would mean unknown
}

func newHeadroom(f *filter.Filter, channel int, low, high float64) headroom {
	h := headroom{low: low, high: high, least: 1e-6 * f.Sigma}
	switch {
	case f.Joint != nil:
		pulse := f.Joint.Shapes[0].Pulse[channel]
		h.up, h.down = floats.Max(pulse), -floats.Min(pulse)
	case f.Polarity > 0:
		h.up = f.Gain
	default:
		h.down = f.Gain
	}
	return h
}

// above returns the largest energy that does not saturate on this baseline, or zero if none is known to.
func (h headroom) above(baseline float64) (energy float64) {
	if h.high > h.low && h.up > 0 {
		energy = max((h.high-baseline)/h.up, h.least)
	}
	if h.high > h.low && h.down > 0 {
		energy = lesserRoom(energy, max((baseline-h.low)/h.down, h.least))
	}
	return energy
}

// lesserRoom returns the lesser of two energies, of which a zero is unknown.
func lesserRoom(a, b float64) float64 { return min(cmp.Or(a, b), cmp.Or(b, a)) }
