// Package yellin sets upper limits on a signal of known shape over an unknown
// background: Poisson's bound, and Yellin's maximum gap and optimum interval
// (arXiv:physics/0203002 and arXiv:0709.2701). It draws no random numbers.
package yellin

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// The confidence levels that Poisson and MaxGap serve.
const minCL, maxCL = 0.5, 0.9999999

// Method is a test at one confidence level. Goroutines may share it.
type Method interface {
	// Limit returns the lowest expected total that d excludes.
	Limit(d *Data) Result
	// Excludes reports whether mu is above Limit(d).Mu, at less cost.
	Excludes(d *Data, mu float64) bool
	// Required serves callers that search the intervals themselves. With mu
	// events expected in all, it returns the signal that an interval holding
	// the given events must expect to exclude mu, or +Inf if none can.
	Required(mu, events float64) float64
}

// CheckCL reports a confidence level that Poisson and MaxGap do not serve.
func CheckCL(cl float64) error {
	if !(cl >= minCL && cl <= maxCL) {
		return fmt.Errorf("a confidence level of %g is outside %g to %g; write 90 %% as 0.9", cl, minCL, maxCL)
	}
	return nil
}

// Poisson returns the classical upper limit on the mean of a count. It is NaN
// for a negative count or a level that CheckCL refuses.
func Poisson(events, cl float64) float64 {
	if !(events >= 0) || CheckCL(cl) != nil {
		return math.NaN()
	}
	shape := events + 1
	if shape < 1e5 {
		return mathext.GammaIncRegInv(shape, cl)
	}
	// Wilson and Hilferty's cube is right to 1e-9 here, and does not iterate.
	root := 1 - 1/(9*shape) + distuv.UnitNormal.Quantile(cl)/(3*math.Sqrt(shape))
	return shape * root * root * root
}

// lowestExcluded returns where excluded turns true, at or above from.
func lowestExcluded(from float64, excluded func(mu float64) bool) float64 {
	lo, hi := from, from
	for !excluded(hi) {
		if lo, hi = hi, 2*hi; math.IsInf(hi, 1) {
			return hi
		}
	}
	return bisect(lo, hi, 1e-13, excluded)
}

// required returns the signal in an interval at which excluded turns true.
func required(mu, events float64, excluded func(fraction float64) bool) float64 {
	if !(mu > events) || math.IsInf(mu, 1) || !excluded(1) {
		return math.Inf(1)
	}
	// No level asks for more than this excess, even of a tiny fraction.
	const maxSigmas = 15
	most := min(events+maxSigmas*(math.Sqrt(events)+maxSigmas), mu)
	excess := bisect(0, most-events, 1e-7, func(excess float64) bool { return excluded((events + excess) / mu) })
	return events + excess
}

// bisect returns where excluded turns true between lo and hi.
func bisect(lo, hi, tolerance float64, excluded func(float64) bool) float64 {
	for hi-lo > tolerance*hi {
		if mid := lo + (hi-lo)/2; excluded(mid) {
			hi = mid
		} else {
			lo = mid
		}
	}
	return hi
}
