package yellin

import (
	"math"

	"brine/lib/limit/yellin/internal/interval"
)

// MaxGap returns the maximum-gap test, which is exact at any level that CheckCL accepts.
func MaxGap(cl float64) (Method, error) {
	if err := CheckCL(cl); err != nil {
		return nil, err
	}
	return maxGap{cl}, nil
}

type maxGap struct{ cl float64 }

func widestGap(d *Data) (interval.Span, float64) {
	var widest [1]interval.Span
	d.marks.Widest(widest[:], 0)
	return widest[0], d.marks.Fraction(widest[0])
}

func (g maxGap) Limit(d *Data) Result {
	gap, fraction := widestGap(d)
	if fraction == 0 {
		return d.result(math.Inf(1), d.marks.Whole())
	}
	mu := lowestExcluded(0.5/fraction, func(mu float64) bool { return noGapOf(fraction, mu) > g.cl })
	return d.result(mu, gap)
}

func (g maxGap) Excludes(d *Data, mu float64) bool {
	_, fraction := widestGap(d)
	return noGapOf(fraction, mu) > g.cl
}

func (g maxGap) Required(mu, events float64) float64 {
	if events != 0 {
		return math.Inf(1)
	}
	return required(mu, 0, func(fraction float64) bool { return noGapOf(fraction, mu) > g.cl })
}

// noGapOf returns Yellin's C₀: the probability that an experiment expecting mu
// events leaves no gap with the given fraction of them.
func noGapOf(fraction, mu float64) float64 {
	x := fraction * mu
	if x > 1000 {
		return 1
	}
	// With many such gaps expected the series cancels, and C₀ is far below any level.
	if !(x > 0) || (mu-x)*math.Exp(-x) > 10 {
		return 0
	}
	sum, logFactorial, sign := 1.0, 0.0, 1.0
	for k := 1.0; k*fraction <= 1 && k < 100; k++ {
		rest := mu * (1 - k*fraction)
		logFactorial += math.Log(k)
		sign = -sign
		sum += sign * math.Pow(rest*math.Exp(-x), k-1) * (rest + k) * math.Exp(-x-logFactorial)
	}
	return sum
}
