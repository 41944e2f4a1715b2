package interval

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"
)

// The grid on which the smooth factor of the score is kept.
const (
	minDeficit   = 1.0 // in standard deviations; less never excludes anything
	deficitStep  = 0.125
	deficitNodes = 89
	slideNodes   = 33
)

// Score ranks an interval that holds the given fraction of the signal and
// lacks sigmas·√x of its x expected events. It is −ln(−ln C∞), where C∞ is the
// probability, in the Gaussian limit, that no interval of that fraction lacks
// as many (arXiv:0709.2701). It rises with both arguments.
func Score(sigmas, fraction float64) float64 {
	if !(sigmas >= minDeficit && fraction > 0) {
		return math.Inf(-1)
	}
	u := min((sigmas-minDeficit)/deficitStep, deficitNodes-1)
	i := min(int(u), deficitNodes-2)
	rows := factors()
	lo, hi, t := &rows[i], &rows[i+1], u-float64(i)
	var factor float64
	if slide := max(1/fraction-1, 0); slide >= 1 {
		factor = mix(lo.bySlide[slideNodes-1], hi.bySlide[slideNodes-1], t) + (slide-1)*mix(lo.slope, hi.slope, t)
	} else {
		v := math.Sqrt(slide) * (slideNodes - 1)
		j := min(int(v), slideNodes-2)
		factor = mix(mix(lo.bySlide[j], hi.bySlide[j], t), mix(lo.bySlide[j+1], hi.bySlide[j+1], t), v-float64(j))
	}
	return sigmas*sigmas/2 - math.Log(factor)
}

func mix(a, b, t float64) float64 { return a + t*(b-a) }

// factorRow holds −ln C∞ · exp(sigmas²/2) for one deficit. The slide is how far
// an interval can move within the range, in units of its own length.
type factorRow struct {
	bySlide [slideNodes]float64 // at even steps of √slide from 0 to 1
	slope   float64             // beyond 1, where crossings come at a steady rate
}

var factors = sync.OnceValue(func() *[deficitNodes]factorRow {
	var rows [deficitNodes]factorRow
	for i := range rows {
		sigmas := minDeficit + float64(i)*deficitStep
		factor := func(slide float64) float64 {
			return -math.Log1p(-crossing(sigmas, slide)) * math.Exp(sigmas*sigmas/2)
		}
		for j := range slideNodes {
			root := float64(j) / (slideNodes - 1)
			rows[i].bySlide[j] = factor(root * root)
		}
		const step = 0.01
		rows[i].slope = (factor(1) - factor(1-step)) / step
	}
	return &rows
})

// crossing returns the probability that a window sliding over white noise by
// at most its own length ever lies h standard deviations low. The closed form
// is that of Slepian's process, whose correlation is triangular.
func crossing(h, slide float64) float64 {
	normal := distuv.UnitNormal
	a := math.Sqrt(slide / (2 - slide))
	owenT := quad.Fixed(func(x float64) float64 {
		return math.Exp(-h*h*(1+x*x)/2) / (2 * math.Pi * (1 + x*x))
	}, 0, a, 16, quad.Legendre{}, 0)
	atEitherEnd := normal.CDF(-h) + 2*owenT
	onlyBetween := 2 * a / (1 + a*a) * normal.Prob(h) * (h*a*normal.CDF(h*a) + normal.Prob(h*a))
	return atEitherEnd + onlyBetween
}

// SpanScore returns the Score of one interval when mu events are expected in all.
func SpanScore(mu, fraction, events float64) float64 {
	expected := mu * fraction
	return Score((expected-events)/math.Sqrt(expected), fraction)
}
