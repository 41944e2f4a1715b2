package ideal

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A lattice holds distributions of true energy as weights on evenly spaced
// points. A deposit between points is spread with Lagrange weights, which keep
// its first moments. Some weights are negative, but once the noise is folded in
// the error is that of interpolating a Gaussian, which is small relative to the
// result far into its tails. An FFT would stop at 1e-16 of the peak.
type lattice struct {
	stepEV float64
	zero   int // index of the point at 0 eV
	points int
	order  int // points that share one deposit; even
}

// A measure is a signed distribution on a lattice.
type measure struct {
	weights []float64
	beyond  float64 // the weight above the last point
}

// negligible weights are dropped, which keeps lines sparse and avoids denormals.
const negligible = 1e-100

func (l lattice) energyEV(i int) float64 { return float64(i-l.zero) * l.stepEV }

func (l lattice) empty() measure { return measure{weights: make([]float64, l.points)} }

// unit is the distribution of a frame without deposits.
func (l lattice) unit() measure {
	m := l.empty()
	m.weights[l.zero] = 1
	return m
}

// change returns the effect of one event: its distribution minus unit. The
// weight at zero comes from the others, so it keeps its precision as E → 0.
func (l lattice) change(deposits []deposit) measure {
	m := l.empty()
	for _, d := range deposits {
		l.spread(&m, d)
	}
	m.weights[l.zero] = 0
	m.weights[l.zero] = -floats.Sum(m.weights) - m.beyond
	return m
}

func (l lattice) spread(m *measure, d deposit) {
	if d.energyEV >= l.energyEV(l.points-l.order) {
		m.beyond += d.share
		return
	}
	cell, offset := math.Modf(d.energyEV / l.stepEV)
	first, last := 1-l.order/2, l.order/2
	for j := first; j <= last; j++ {
		weight := d.share
		for k := first; k <= last; k++ {
			if k != j {
				weight *= (offset - float64(k)) / float64(j-k)
			}
		}
		m.weights[l.zero+int(cell)+j] += weight
	}
}

func (m *measure) addScaled(factor float64, other measure) {
	floats.AddScaled(m.weights, factor, other.weights)
	m.beyond += factor * other.beyond
}

// convolve returns the distribution of the sum of two energies. It is quickest
// with the sparser one first.
func (l lattice) convolve(a, b measure) measure {
	sum := l.empty()
	above := make([]float64, l.points+1) // above[j] is b's weight from point j on
	above[l.points] = b.beyond
	for j := l.points - 1; j >= 0; j-- {
		above[j] = above[j+1] + b.weights[j]
	}
	sum.beyond = a.beyond * above[0]
	first, end := support(b.weights)
	for i, weight := range a.weights {
		if weight == 0 {
			continue
		}
		shift := i - l.zero
		if lo, hi := max(first, -shift), min(end, l.points-shift); lo < hi {
			floats.AddScaled(sum.weights[lo+shift:hi+shift], weight, b.weights[lo:hi])
		}
		sum.beyond += weight * above[min(l.points, l.points-shift)]
	}
	for i, weight := range sum.weights {
		if math.Abs(weight) < negligible {
			sum.weights[i] = 0
		}
	}
	return sum
}

// support returns the range of indices outside which x is zero.
func support(x []float64) (first, end int) {
	end = len(x)
	for end > 0 && x[end-1] == 0 {
		end--
	}
	for first < end && x[first] == 0 {
		first++
	}
	return first, end
}

// pileUp returns the distribution of the summed energy of a Poisson number of
// events, given their mean number times change. This is the exponential of the
// argument under convolution: a short series for a sliver of the frame, doubled
// until it is the whole.
func (l lattice) pileUp(meanChange measure) measure {
	const terms, minDoublings = 8, 6
	size := floats.Norm(meanChange.weights, 1) + math.Abs(meanChange.beyond)
	if size == 0 {
		return l.unit()
	}
	doublings := minDoublings + max(0, math.Ilogb(size)+1)
	sliver := l.empty()
	sliver.addScaled(math.Ldexp(1, -doublings), meanChange)
	factor := math.Exp(sliver.weights[l.zero])
	sliver.weights[l.zero] = 0

	sum, power := l.empty(), l.unit()
	sum.addScaled(factor, power)
	for n := 1; n <= terms; n++ {
		power = l.convolve(sliver, power)
		factor /= float64(n)
		sum.addScaled(factor, power)
	}
	for range doublings {
		sum = l.convolve(sum, sum)
	}
	return sum
}
