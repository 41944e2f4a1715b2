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
	radix4 bool // it takes two levels by splitFour and joinFour
}

// twiddleCount is the number of twiddles that take a node through some levels.
func (s isa) twiddleCount(levels int) int {
	if s.radix4 && levels == 2 {
		return 3
	}
	return 1 << (levels - 1)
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

// A source is a pair that may still be in memory.
type source struct{ re, im Op }

func (p pair) source() source { return source{p.re, p.im} }

func sources(x []pair) (all []source) {
	for _, p := range x {
		all = append(all, p.source())
	}
	return all
}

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

func (e emitter) at(place Mem) source { return source{place, place.Offset(e.bytes())} }

func (e emitter) allAt(places []Mem) (all []source) {
	for _, place := range places {
		all = append(all, e.at(place))
	}
	return all
}

// held loads a source, unless it is in registers already.
func (e emitter) held(s source) pair {
	if re, ok := s.re.(reg.VecVirtual); ok {
		return pair{re, s.im.(reg.VecVirtual)}
	}
	p := e.newPair()
	VMOVUPS(s.re, p.re)
	VMOVUPS(s.im, p.im)
	return p
}

func (e emitter) allHeld(x []source) (all []pair) {
	for _, s := range x {
		all = append(all, e.held(s))
	}
	return all
}

func (e emitter) store(p pair, place Mem) {
	VMOVUPS(p.re, place)
	VMOVUPS(p.im, place.Offset(e.bytes()))
}

func (e emitter) storeAll(x []pair, places []Mem) {
	for i, place := range places {
		e.store(x[i], place)
	}
}

func (e emitter) times(a source, b pair) pair {
	p := e.newPair()
	VMULPS(a.re, b.re, p.re)
	VMULPS(a.re, b.im, p.im)
	VFNMADD231PS(a.im, b.im, p.re)
	VFMADD231PS(a.im, b.re, p.im)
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
	return a, over(b, d, w)
}

// over sets dst to a/w, for a twiddle w, and returns it.
func over(dst, a, w pair) pair {
	VMULPS(w.re, a.re, dst.re)
	VMULPS(w.re, a.im, dst.im)
	VFMADD231PS(w.im, a.im, dst.re)
	VFNMADD231PS(w.im, a.re, dst.im)
	return dst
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

// split takes the parts of a node down to as many descendants.
func (e emitter) split(parts []source, roots twiddles) []pair {
	if e.radix4 && len(parts) == 4 {
		return e.splitFour(parts, roots)
	}
	x := e.allHeld(parts)
	for nodes := 1; nodes < len(x); nodes *= 2 {
		level(x, nodes, roots, e.forward)
	}
	return x
}

func (e emitter) join(descendants []source, roots twiddles) []pair {
	if e.radix4 && len(descendants) == 4 {
		return e.joinFour(descendants, roots)
	}
	x := e.allHeld(descendants)
	for nodes := len(x) / 2; nodes >= 1; nodes /= 2 {
		level(x, nodes, roots, e.backward)
	}
	return x
}
