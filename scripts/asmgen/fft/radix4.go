package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Two levels at once take three products, where their four butterflies take four. The sums
// then go to the adders that would else be idle, and nothing has to be loaded or copied first.
//
// The twiddles are those of the node, of its elder child, and their product. The last two
// quarters come out negated, so that the first may stay in memory. joinFour expects that.

// splitFour goes two levels down.
func (e emitter) splitFour(x []source, roots twiddles) []pair {
	c := e.times(x[2], roots(0))
	p, r := e.sumAndDifference(c, x[0])
	b, d := e.times(x[1], roots(1)), e.times(x[3], roots(2))
	q, s := e.sumAndDifference(d, b.source())
	first, second := e.sumAndDifference(p, q.source())
	third, fourth := e.turnedSumAndDifference(r, s)
	return []pair{first, second, third, fourth}
}

// joinFour gives four times what splitFour took.
func (e emitter) joinFour(x []source, roots twiddles) []pair {
	p, q := e.sumAndDifference(e.held(x[0]), x[1])
	r, turned := e.sumAndDifference(e.held(x[2]), x[3])
	c, a := e.sumAndDifference(p, r.source())
	c = over(e.newPair(), c, roots(0))
	b, d := e.turnedSumAndDifference(q, turned)
	b = over(e.newPair(), b, roots(1))
	return []pair{a, b, c, over(e.newPair(), d, roots(2))}
}

// sumAndDifference gives a + b and a − b, and uses up a.
func (e emitter) sumAndDifference(a pair, b source) (sum, difference pair) {
	part := func(a reg.VecVirtual, b Op) reg.VecVirtual {
		sum := e.vector()
		VADDPS(b, a, sum)
		VSUBPS(b, a, a)
		return sum
	}
	return pair{part(a.re, b.re), part(a.im, b.im)}, a
}

// turnedSumAndDifference gives a + i·b and a − i·b, and uses up a.
func (e emitter) turnedSumAndDifference(a, b pair) (sum, difference pair) {
	sum = e.newPair()
	VSUBPS(b.im, a.re, sum.re)
	VADDPS(b.im, a.re, a.re)
	VADDPS(b.re, a.im, sum.im)
	VSUBPS(b.re, a.im, a.im)
	return sum, a
}
