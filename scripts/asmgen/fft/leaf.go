package main

import (
	"fmt"
	"math/bits"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A leafEmitter writes the innermost loops, which hold a whole leaf in the registers.
type leafEmitter struct {
	emitter
	// masks[bit][value] selects the lanes whose index has that value at that bit.
	masks map[int][2]reg.Register
	// offset counts the bytes of the leaves done.
	offset reg.Register
	// The twiddles of the leaf at hand, and those within the vectors that all leaves share.
	scalars, lanes Mem
}

// A stage changes the vectors of a leaf, between their load and their store.
type stage func(e leafEmitter, leaf []source) []pair

// leafFunction writes a function that takes all leaves of its block through one stage after another.
//
// From its samples to its frequencies and back a leaf is one long chain of results, each
// waiting for the last. In short loops the processor works on several leaves at once.
func (s isa) leafFunction(name, arguments string, stages ...stage) {
	e := leafEmitter{emitter: s.begin(name, "func("+arguments+", count int, twiddles *complex64, laneTwiddles *float32)")}
	if s.name == "AVX512" {
		e.masks = map[int][2]reg.Register{0: {mask(0x5555), mask(0xaaaa)}, 2: {mask(0x33), mask(0xcc)}}
	}
	e.lanes = Mem{Base: argument("laneTwiddles")}
	for i, change := range stages {
		loop, block, count := fmt.Sprint("stage", i), argument("block"), argument("count")
		e.scalars, e.offset = Mem{Base: argument("twiddles")}, GP64()
		XORQ(e.offset, e.offset)
		Label(loop)
		leaf := e.consecutive(Mem{Base: block})
		e.storeAll(change(e, e.allAt(leaf)), leaf)
		ADDQ(U32(e.leafBytes()), block)
		ADDQ(U32(e.leafBytes()), e.offset)
		ADDQ(U32(e.tableBytes()), e.scalars.Base)
		DECQ(count)
		JNZ(LabelRef(loop))
	}
	end()
}

func (e leafEmitter) leafBytes() int { return 2 << e.levels * e.bytes() }

// then runs two stages in one loop.
func (first stage) then(second stage) stage {
	return func(e leafEmitter, leaf []source) []pair { return second(e, sources(first(e, leaf))) }
}

// leaves takes each leaf to the frequency domain, multiplies it and brings it back.
func (s isa) leaves() {
	multiply := func(e leafEmitter, leaf []source) []pair {
		x, last := e.splitLast(leaf)
		e.multiply(x)
		return e.joinLast(x, last)
	}
	s.leafFunction("leaves", "block, spectrum *float32", s.thenUp(s.downThen(multiply))...)
}

// splitLeaves is the first half of leaves.
func (s isa) splitLeaves() {
	s.leafFunction("splitLeaves", "block *float32", s.downThen(func(e leafEmitter, leaf []source) []pair {
		x, _ := e.splitLast(leaf)
		return x
	})...)
}

// joinLeaves is the second half of leaves, for a sum of products.
func (s isa) joinLeaves() {
	sum := func(e leafEmitter, _ []source) []pair { return e.joinLast(e.sumOfTerms(), e.lastTwiddles()) }
	s.leafFunction("joinLeaves", "block *float32, terms [][2]*float32, at int", s.thenUp([]stage{sum})...)
}

// downThen gives the stages above the last level, and then that one. The fewer vectors a
// leaf has, the less of it can be worked on at once, and the shorter its loops must be.
func (s isa) downThen(last stage) []stage {
	if s.levels > 2 {
		return []stage{leafEmitter.splitAcross, stage(leafEmitter.splitWithin).then(last)}
	}
	return []stage{leafEmitter.splitAcross, leafEmitter.splitWithin, last}
}

// thenUp adds the way back from the last level.
func (s isa) thenUp(stages []stage) []stage {
	if last := &stages[len(stages)-1]; s.levels > 2 {
		*last = last.then(leafEmitter.pairUp)
		return append(stages, stage(leafEmitter.joinWithin).then(leafEmitter.joinAcross))
	}
	return append(stages, stage(leafEmitter.pairUp).then(leafEmitter.joinWithin), leafEmitter.joinAcross)
}

func (e leafEmitter) splitAcross(leaf []source) []pair {
	for line := 0; e.radix4 && line < e.tableBytes(); line += 64 {
		PREFETCHT0(e.scalars.Offset(tablePrefetchBytes + line))
	}
	x := e.split(leaf, e.across)
	e.transpose(x)
	return x
}

func (e leafEmitter) splitWithin(leaf []source) []pair {
	x := e.split(leaf, e.within)
	e.exchange(x, len(x)/2, 0, down)
	return x
}

func (e leafEmitter) splitLast(leaf []source) (x, last []pair) {
	x, last = e.allHeld(leaf), e.lastTwiddles()
	lastLevel(x, last, e.forward)
	return x, last
}

func (e leafEmitter) joinLast(x, last []pair) []pair {
	lastLevel(x, last, e.backward)
	return x
}

// pairUp puts the two halves of each node of the last level side by side again.
func (e leafEmitter) pairUp(leaf []source) []pair {
	x := e.allHeld(leaf)
	e.exchange(x, len(x)/2, 0, up)
	return x
}

func (e leafEmitter) joinWithin(leaf []source) []pair { return e.join(leaf, e.within) }

func (e leafEmitter) joinAcross(leaf []source) []pair {
	x := e.allHeld(leaf)
	e.transpose(x)
	return e.join(sources(x), e.across)
}

func (e leafEmitter) multiply(x []pair) {
	spectrum := argument("spectrum")
	ADDQ(e.offset, spectrum)
	for i, place := range e.consecutive(Mem{Base: spectrum}) {
		x[i] = e.times(e.at(place), x[i])
		e.prefetch(place)
	}
}

// sumOfTerms gives the sum of the terms' products at a leaf.
func (e leafEmitter) sumOfTerms() []pair {
	x := make([]pair, 1<<e.levels)
	for i := range x {
		x[i] = e.newPair()
		VXORPS(e.two, e.two, x[i].re)
		VXORPS(e.two, e.two, x[i].im)
	}
	offset, term, left := argument("at"), Load(Param("terms").Base(), GP64()), Load(Param("terms").Len(), GP64())
	LEAQ(Mem{Base: e.offset, Index: offset, Scale: 4}, offset)
	Label("term")
	data, spectrum := GP64(), GP64()
	MOVQ(Mem{Base: term}, data)
	MOVQ(Mem{Base: term, Disp: 8}, spectrum)
	ADDQ(offset, data)
	ADDQ(offset, spectrum)
	for i := range x {
		a, b := e.nth(Mem{Base: data}, i), e.nth(Mem{Base: spectrum}, i)
		e.addProduct(x[i], e.held(e.at(a)), e.held(e.at(b)))
		e.prefetch(a)
		e.prefetch(b)
	}
	ADDQ(U8(16), term)
	DECQ(left)
	JNZ(LabelRef("term"))
	return x
}

func (e leafEmitter) addProduct(sum, a, b pair) {
	VFMADD231PS(a.re, b.re, sum.re)
	VFMADD231PS(a.im, b.re, sum.im)
	VFNMADD231PS(a.im, b.im, sum.re)
	VFMADD231PS(a.re, b.im, sum.im)
}

func mask(lanes uint32) reg.Register {
	value, k := GP32(), K()
	MOVL(U32(lanes), value)
	KMOVW(value, k)
	return k
}

func (e leafEmitter) nth(start Mem, i int) Mem { return start.Offset(2 * i * e.bytes()) }

func (e leafEmitter) consecutive(start Mem) []Mem {
	places := make([]Mem, 1<<e.levels)
	for i := range places {
		places[i] = e.nth(start, i)
	}
	return places
}

func (e leafEmitter) across(i int) pair { return e.broadcast(e.scalars.Offset(8 * i)) }

// within gives a twiddle for the levels within vectors. Radix 4 has them in the table, each
// for two lanes. The others would be too many for the cache, and are made as the last ones are.
func (e leafEmitter) within(i int) pair {
	if !e.radix4 {
		return e.scaled(i, bits.Len(uint(i)))
	}
	w, place := e.newPair(), e.scalars.Offset(e.bytes()*(1+i))
	VMOVSLDUP(place, w.re)
	VMOVSHDUP(place, w.im)
	return w
}

// scaled multiplies a lane twiddle that all leaves share by one of this leaf's factors.
func (e leafEmitter) scaled(i, factor int) pair {
	return e.times(e.at(e.nth(e.lanes, i)), e.across(e.twiddleCount(e.levels)+factor))
}

func (e leafEmitter) lastTwiddles() (last []pair) {
	if e.radix4 {
		return []pair{e.scaled(0, 0)}
	}
	for i := range 1 << e.levels / 4 {
		last = append(last, e.scaled(e.twiddleCount(e.levels)+i, e.levels))
	}
	return last
}

// tableBytes is the size of a leaf's twiddles.
func (e leafEmitter) tableBytes() int {
	if e.radix4 {
		return 4 * e.bytes()
	}
	return 8 * (e.twiddleCount(e.levels) + e.levels + 1)
}

func lastLevel(x, last []pair, apply butterfly) {
	half := len(x) / 2
	for i := 0; i < half; i += 2 {
		w := last[i/2]
		x[i], x[i+half] = apply(x[i], x[i+half], w, false)
		x[i+1], x[i+1+half] = apply(x[i+1], x[i+1+half], w, true)
	}
}

func (e leafEmitter) prefetch(place Mem) {
	for line := 0; line < 2*e.bytes(); line += 64 {
		PREFETCHT0(place.Offset(spectrumPrefetchBytes + line))
	}
}

const spectrumPrefetchBytes, tablePrefetchBytes = 2048, 1024

type direction bool

const down, up direction = true, false

// transpose trades the register index for the high bits of the lane index.
func (e leafEmitter) transpose(x []pair) {
	for bit := range e.levels {
		e.exchange(x, 1<<bit, bit+1, down) // these are their own inverses
	}
}

// exchange trades one bit of the lane index for the bit of the register index whose value is distance.
func (e leafEmitter) exchange(x []pair, distance, laneBit int, way direction) {
	for i := range x {
		if i&distance == 0 {
			a, b := &x[i], &x[i+distance]
			a.re, b.re = e.shuffle(a.re, b.re, laneBit, way)
			a.im, b.im = e.shuffle(a.im, b.im, laneBit, way)
		}
	}
}

// shuffle gathers in low the lanes of a and b whose index has laneBit clear, and the others in high.
// Without masks, exchanging the lowest bit also trades it for the next, which spares it two blends.
func (e leafEmitter) shuffle(a, b reg.VecVirtual, laneBit int, way direction) (low, high reg.VecVirtual) {
	low, high = e.vector(), e.vector()
	k, masked := e.masks[laneBit]
	switch {
	case masked && laneBit == 0:
		low, high = e.copyOf(a), b
		VMOVSLDUP(b, k[1], low)
		VMOVSHDUP(a, k[0], high)
	case masked:
		low, high = e.copyOf(a), b
		VPERMPD(U8(0x44), b, k[1], low)
		VPERMPD(U8(0xee), a, k[0], high)
	case laneBit == 0 && way == down:
		VSHUFPS(U8(0x88), b, a, low)
		VSHUFPS(U8(0xdd), b, a, high)
	case laneBit == 0:
		VUNPCKLPS(b, a, low)
		VUNPCKHPS(b, a, high)
	case laneBit == 1:
		VUNPCKLPD(b, a, low)
		VUNPCKHPD(b, a, high)
	case laneBit == 2:
		VPERM2F128(U8(0x20), b, a, low)
		VPERM2F128(U8(0x31), b, a, high)
	default:
		VSHUFF32X4(U8(0x44), b, a, low)
		VSHUFF32X4(U8(0xee), b, a, high)
	}
	return low, high
}
