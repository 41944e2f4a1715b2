package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// An isa is a vector instruction set. Its registers hold 1<<levels complex
// vectors, and a vector has 2<<levels lanes.
type isa struct {
	name   string
	levels int
	vector func() reg.VecVirtual
}

func (s isa) bytes() int { return 8 << s.levels }

// two is the constant 2 in memory.
var two Mem

// An emitter writes the body of one function.
type emitter struct {
	isa
	two reg.VecVirtual
}

// A pair is a vector of complex numbers.
type pair struct{ re, im reg.VecVirtual }

// twiddles gives twiddle i of a pass, in the order of lib/fft's passTwiddles.
type twiddles func(i int) pair

func (e emitter) newPair() pair { return pair{e.vector(), e.vector()} }

func (e emitter) copyOf(v reg.VecVirtual) reg.VecVirtual {
	c := e.vector()
	VMOVAPS(v, c)
	return c
}

func (e emitter) broadcast(place Mem) pair {
	p := e.newPair()
	VBROADCASTSS(place, p.re)
	VBROADCASTSS(place.Offset(4), p.im)
	return p
}

func (e emitter) load(place Mem) pair {
	p := e.newPair()
	VMOVUPS(place, p.re)
	VMOVUPS(place.Offset(e.bytes()), p.im)
	return p
}

func (e emitter) store(p pair, place Mem) {
	VMOVUPS(p.re, place)
	VMOVUPS(p.im, place.Offset(e.bytes()))
}

func (e emitter) loadAll(places []Mem) []pair {
	var x []pair
	for _, place := range places {
		x = append(x, e.load(place))
	}
	return x
}

func (e emitter) storeAll(x []pair, places []Mem) {
	for i, place := range places {
		e.store(x[i], place)
	}
}

// product returns a times the complex vector at place.
func (e emitter) product(a pair, place Mem) pair {
	re, im, p := place, place.Offset(e.bytes()), e.newPair()
	VMULPS(re, a.re, p.re)
	VMULPS(re, a.im, p.im)
	VFNMADD231PS(im, a.im, p.re)
	VFMADD231PS(im, a.re, p.im)
	return p
}

// A butterfly combines a and b with the twiddle w, or with i·w if turned.
type butterfly func(a, b, w pair, turned bool) (pair, pair)

// forward gives a + w·b and a − w·b. Taking the second as 2a minus the first
// makes it six instructions.
func (e emitter) forward(a, b, w pair, turned bool) (pair, pair) {
	sum := pair{e.copyOf(a.re), b.re}
	if turned {
		VFNMADD231PS(w.im, b.re, sum.re)
		VFMADD213PS(a.im, w.re, sum.im)
		VFNMADD231PS(w.re, b.im, sum.re)
		VFNMADD231PS(w.im, b.im, sum.im)
	} else {
		VFMADD231PS(w.re, b.re, sum.re)
		VFMADD213PS(a.im, w.im, sum.im)
		VFNMADD231PS(w.im, b.im, sum.re)
		VFMADD231PS(w.re, b.im, sum.im)
	}
	VFMSUB213PS(sum.re, e.two, a.re)
	VFMSUB213PS(sum.im, e.two, a.im)
	return sum, a
}

// backward gives a + b and (a − b)/w, which is twice what forward took.
func (e emitter) backward(a, b, w pair, turned bool) (pair, pair) {
	d := e.newPair()
	if turned {
		VSUBPS(b.im, a.im, d.re)
		VSUBPS(a.re, b.re, d.im)
	} else {
		VSUBPS(b.re, a.re, d.re)
		VSUBPS(b.im, a.im, d.im)
	}
	VADDPS(b.re, a.re, a.re)
	VADDPS(b.im, a.im, a.im)
	VMULPS(w.re, d.re, b.re)
	VMULPS(w.re, d.im, b.im)
	VFMADD231PS(w.im, d.im, b.re)
	VFNMADD231PS(w.im, d.re, b.im)
	return a, b
}

// level applies the butterflies of one level, at which x is cut into the given
// number of nodes. A node's twiddle is i times that of its elder sibling.
func level(x []pair, nodes int, roots twiddles, apply butterfly) {
	half := len(x) / nodes / 2
	var w pair
	for node := range nodes {
		turned := node%2 == 1
		if !turned {
			w = roots((nodes + node) / 2)
		}
		for i := 2 * half * node; i < 2*half*node+half; i++ {
			x[i], x[i+half] = apply(x[i], x[i+half], w, turned)
		}
	}
}

func (e emitter) split(x []pair, roots twiddles) {
	for nodes := 1; nodes < len(x); nodes *= 2 {
		level(x, nodes, roots, e.forward)
	}
}

func (e emitter) join(x []pair, roots twiddles) {
	for nodes := len(x) / 2; nodes >= 1; nodes /= 2 {
		level(x, nodes, roots, e.backward)
	}
}
