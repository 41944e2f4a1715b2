// Command fft writes the vector kernels of lib/fft, whose package comment and
// kernelSet type describe what they compute.
package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	two = ConstData("two", F32(2))
	for _, set := range []isa{
		{name: "AVX2", levels: 2, vector: YMM, radix4: true},
		{name: "AVX512", levels: 3, vector: ZMM},
	} {
		set.enter()
		set.leave()
		for levels := 1; levels <= set.levels; levels++ {
			set.pass("split", levels, emitter.split)
			set.pass("join", levels, emitter.join)
		}
		set.leaves()
		set.splitLeaves()
		set.joinLeaves()
	}
	Generate()
}

// outerLevels is the depth of the first split and of the last join.
const outerLevels = 2

func (s isa) begin(name, signature string) emitter {
	TEXT(name+s.name, 0, signature)
	Pragma("noescape")
	e := emitter{isa: s, two: s.vector()}
	VBROADCASTSS(two, e.two)
	return e
}

func end() {
	VZEROUPPER()
	RET()
}

func argument(name string) reg.Register { return Load(Param(name), GP64()) }

// A sweep walks through the equal parts of a block side by side.
type sweep struct {
	parts []reg.Register
	// offset counts the bytes of real parts done; the block also holds as many
	// bytes of imaginary parts.
	offset, limit reg.Register
}

func newSweep(levels int) sweep {
	w := sweep{parts: []reg.Register{argument("block")}, offset: GP64(), limit: argument("width")}
	SHLQ(U8(2), w.limit)
	for i := 1; i < 1<<levels; i++ {
		next := GP64()
		LEAQ(Mem{Base: w.parts[i-1], Index: w.limit, Scale: 2}, next)
		w.parts = append(w.parts, next)
	}
	return w
}

func (w sweep) places() []Mem {
	var places []Mem
	for _, part := range w.parts {
		places = append(places, Mem{Base: part, Index: w.offset, Scale: 2})
	}
	return places
}

func (w sweep) loop(vectorBytes int, body func()) {
	XORQ(w.offset, w.offset)
	Label("loop")
	body()
	ADDQ(U8(vectorBytes), w.offset)
	CMPQ(w.offset, w.limit)
	JB(LabelRef("loop"))
}

// row addresses the sweep's position in one of the caller's rows.
func (w sweep) row(rows reg.Register, i int) Mem {
	start := GP64()
	MOVQ(Mem{Base: rows, Disp: 8 * i}, start)
	return Mem{Base: start, Index: w.offset, Scale: 1}
}

// heldTwiddles loads the twiddles of a pass once, ahead of its loop.
func (e emitter) heldTwiddles(table reg.Register, levels int) twiddles {
	held := make([]pair, e.twiddleCount(levels))
	for i := range held {
		held[i] = e.broadcast(Mem{Base: table, Disp: 8 * i})
	}
	return func(i int) pair { return held[i] }
}

func (s isa) pass(name string, levels int, transform func(emitter, []source, twiddles) []pair) {
	e := s.begin(fmt.Sprint(name, 1<<levels), "func(block *float32, width, count int, twiddles *complex64)")
	table, count, w := argument("twiddles"), argument("count"), newSweep(levels)
	nodeBytes := GP64()
	MOVQ(w.limit, nodeBytes)
	SHLQ(U8(levels+1), nodeBytes)
	Label("node")
	roots := e.heldTwiddles(table, levels)
	w.loop(s.bytes(), func() { e.storeAll(transform(e, e.allAt(w.places()), roots), w.places()) })
	for _, part := range w.parts {
		ADDQ(nodeBytes, part)
	}
	ADDQ(U8(8*s.twiddleCount(levels)), table)
	DECQ(count)
	JNZ(LabelRef("node"))
	end()
}

// stripWidth is the distance between the rows of a strip, as in lib/fft.
const stripWidth = 512

func (s isa) enter() {
	e := s.begin("enter", "func(block *float32, width int, twiddles *complex64, strip *float32)")
	roots, w, strip := e.heldTwiddles(argument("twiddles"), outerLevels), newSweep(outerLevels), argument("strip")
	MOVQ(U32(4*stripWidth), w.limit)
	row := func(i int) Mem { return Mem{Base: strip, Index: w.offset, Scale: 1, Disp: 4 * stripWidth * i} }
	w.loop(s.bytes(), func() {
		x := make([]source, 1<<outerLevels)
		for i := range x {
			x[i] = source{row(i), row(i + len(x))}
		}
		e.storeAll(e.split(x, roots), w.places())
	})
	end()
}

// rowPrefetchBytes is how far ahead leave asks for the caller's rows, which are rarely in the cache.
const rowPrefetchBytes = 512

func (s isa) leave() {
	e := s.begin("leave", fmt.Sprintf("func(block *float32, width int, twiddles *complex64, rows *[%d]*float32)", 2<<outerLevels))
	roots, w, rows := e.heldTwiddles(argument("twiddles"), outerLevels), newSweep(outerLevels), argument("rows")
	store := func(v reg.VecVirtual, i int) {
		place := w.row(rows, i)
		VMOVUPS(v, place)
		PREFETCHT0(place.Offset(rowPrefetchBytes))
	}
	w.loop(s.bytes(), func() {
		x := e.join(e.allAt(w.places()), roots)
		for i := range x {
			store(x[i].re, i)
			store(x[i].im, i+len(x))
		}
	})
	end()
}
