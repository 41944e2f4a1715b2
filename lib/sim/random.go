package sim

import (
	"math"
	"math/bits"
)

// A generator is a wyrand sequence. It is our own because it must inline: the
// standard library's Gaussian costs more per sample than the whole filter.
type generator uint64

// newGenerator returns the sequence for one cell of one use of a seed, so that
// any stretch of a stream can be made without the ones before.
func newGenerator(seed uint64, use int, cell int64) generator {
	return generator(scramble(scramble(scramble(seed)+uint64(use)) + uint64(cell)))
}

// scramble is the SplitMix64 hash.
func scramble(z uint64) uint64 {
	z += 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

func (g generator) next() (generator, uint64) {
	g += 0xa0761d6478bd642f
	hi, lo := bits.Mul64(uint64(g), uint64(g)^0xe7037ed1a0b428db)
	return g, hi ^ lo
}

// uniform returns a number in (0, 1).
func (g *generator) uniform() float64 {
	var r uint64
	*g, r = g.next()
	return (float64(r>>12) + 0.5) / (1 << 52)
}

// The ziggurat of Marsaglia and Tsang (2000): layers of equal area under
// exp(−x²/2), the lowest of which includes the tail.
const (
	layers    = 256
	tailStart = 3.6541528853610088
)

// layerEdge[i] is the half width of layer i, from the bottom up.
var layerEdge, layerEdge32 = func() (edge [layers + 1]float64, edge32 [layers + 1]float32) {
	area := tailStart*bell(tailStart) + math.Sqrt(math.Pi/2)*math.Erfc(tailStart/math.Sqrt2)
	edge[0], edge[1] = area/bell(tailStart), tailStart
	for i := 2; i < layers; i++ {
		edge[i] = math.Sqrt(-2 * math.Log(area/edge[i-1]+bell(edge[i-1])))
	}
	for i, x := range edge {
		edge32[i] = float32(x)
	}
	return edge, edge32
}()

func bell(x float64) float64 { return math.Exp(-x * x / 2) }

// fillNormal fills dst with Gaussian numbers of mean zero and this rms.
func (g generator) fillNormal(dst []float32, rms float32) {
	for i := 0; i < len(dst); {
		var r uint64
		g, r = g.next()
		layer := int(uint8(r))
		x := float32(int64(r)>>8) * 0x1p-55 * layerEdge32[layer]
		if inner := layerEdge32[layer+1]; x*x >= inner*inner {
			var accepted bool
			if g, x, accepted = g.outsideCore(layer, x); !accepted {
				continue
			}
		}
		dst[i] = x * rms
		i++
	}
}

// outsideCore settles a draw in the part of a layer that is not wholly under the curve.
func (g generator) outsideCore(layer int, x float32) (generator, float32, bool) {
	if layer > 0 {
		low, high := bell(layerEdge[layer]), bell(layerEdge[layer+1])
		under := low+g.uniform()*(high-low) < bell(float64(x))
		return g, x, under
	}
	for {
		beyond := -math.Log(g.uniform()) / tailStart
		if -2*math.Log(g.uniform()) > beyond*beyond {
			return g, float32(math.Copysign(tailStart+beyond, float64(x))), true
		}
	}
}
