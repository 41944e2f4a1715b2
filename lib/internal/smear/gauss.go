package smear

import (
	"math"
	"sync"
)

func upperTail(z float64) float64 { return math.Erfc(z/math.Sqrt2) / 2 }

const (
	excessNodesPerSigma = 128
	excessNodes         = (reachSigmas + 2) * excessNodesPerSigma
)

// excessTable spares smearing its exponentials, which would be most of its time.
type excessTable [excessNodes + 1]struct{ value, slope float64 }

var excesses = sync.OnceValue(func() *excessTable {
	table := new(excessTable)
	for i := range table {
		z := float64(i) / excessNodesPerSigma
		table[i].value = math.Exp(-z*z/2)/math.Sqrt(2*math.Pi) - z*upperTail(z)
		table[i].slope = -upperTail(z) / excessNodesPerSigma
	}
	return table
})

// at returns the integral of upperTail from z upward, to a part in 1e6.
func (table *excessTable) at(z float64) float64 {
	u, certain := z*excessNodesPerSigma, 0.0
	if z < 0 {
		u, certain = -u, -z
	}
	if !(u < excessNodes) {
		return certain
	}
	i := int(u)
	t, lo, hi := u-float64(i), table[i], table[i+1]
	rise := hi.value - lo.value
	return certain + lo.value + t*(rise+(1-t)*((1-t)*(lo.slope-rise)-t*(hi.slope-rise)))
}
