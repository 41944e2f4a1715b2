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
type stage func(e leafEmitter, x []pair)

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
		x := e.loadAll(leaf)
		change(e, x)
		e.storeAll(x, leaf)
		ADDQ(U32(e.leafBytes()), block)
		ADDQ(U32(e.leafBytes()), e.offset)
		ADDQ(U32(8*(1<<s.levels/2+s.levels+1)), e.scalars.Base)
		DECQ(count)
		JNZ(LabelRef(loop))
	}
	end()
}

func (e leafEmitter) leafBytes() int { return 2 << e.levels * e.bytes() }

// leaves takes each leaf to the frequency domain, multiplies it and brings it back.
func (s isa) leaves() {
	s.leafFunction("leaves", "block, spectrum *float32", leafEmitter.splitAcross, func(e leafEmitter, x []pair) {
		last := e.splitWithin(x)
		e.multiply(x)
		e.joinLast(x, last)
	}, leafEmitter.joinRest)
}

// splitLeaves is the first half of leaves.
func (s isa) splitLeaves() {
	s.leafFunction("splitLeaves", "block *float32", leafEmitter.splitAcross, func(e leafEmitter, x []pair) { e.splitWithin(x) })
}

// joinLeaves is the second half of leaves, for a sum of products.
func (s isa) joinLeaves() {
	s.leafFunction("joinLeaves", "block *float32, terms [][2]*float32, at int", func(e leafEmitter, x []pair) {
		e.addTerms(x)
		e.joinLast(x, e.lastTwiddles())
	}, leafEmitter.joinRest)
}

// splitAcross and then splitWithin take a leaf to single frequencies.
func (e leafEmitter) splitAcross(x []pair) {
	e.split(x, e.across)
	e.transpose(x)
}

func (e leafEmitter) splitWithin(x []pair) (last []pair) {
	e.split(x, e.within)
	e.exchange(x, len(x)/2, 0)
	last = e.lastTwiddles()
	lastLevel(x, last, e.forward)
	return last
}

// joinLast and then joinRest bring it back.
func (e leafEmitter) joinLast(x, last []pair) {
	lastLevel(x, last, e.backward)
	e.exchange(x, len(x)/2, 0)
}

func (e leafEmitter) joinRest(x []pair) {
	e.join(x, e.within)
	e.transpose(x)
	e.join(x, e.across)
}

func (e leafEmitter) multiply(x []pair) {
	spectrum := argument("spectrum")
	ADDQ(e.offset, spectrum)
	for i, place := range e.consecutive(Mem{Base: spectrum}) {
		x[i] = e.product(x[i], place)
		e.prefetch(place)
	}
}

// addTerms replaces a leaf by the sum of the terms' products.
func (e leafEmitter) addTerms(x []pair) {
	for i := range x {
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
		e.addProduct(x[i], e.load(a), e.load(b))
		e.prefetch(a)
		e.prefetch(b)
	}
	ADDQ(U8(16), term)
	DECQ(left)
	JNZ(LabelRef("term"))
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

// within multiplies a lane twiddle that all leaves share by this leaf's factor for its level.
// A table of the products would be three quarters the size of the data and push it out of the cache.
func (e leafEmitter) within(i int) pair {
	depth := min(bits.Len(uint(i)), e.levels)
	return e.product(e.across(1<<e.levels/2+depth), e.nth(e.lanes, i))
}

func (e leafEmitter) lastTwiddles() (last []pair) {
	for i := range 1 << e.levels / 4 {
		last = append(last, e.within(1<<e.levels/2+i))
	}
	return last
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

const spectrumPrefetchBytes = 2048

// transpose trades the register index for the high bits of the lane index.
func (e leafEmitter) transpose(x []pair) {
	for bit := range e.levels {
		e.exchange(x, 1<<bit, bit+1)
	}
}

// exchange trades one bit of the lane index for the bit of the register index
// whose value is distance. It is its own inverse.
func (e leafEmitter) exchange(x []pair, distance, laneBit int) {
	for i := range x {
		if i&distance == 0 {
			a, b := &x[i], &x[i+distance]
			a.re, b.re = e.shuffle(a.re, b.re, laneBit)
			a.im, b.im = e.shuffle(a.im, b.im, laneBit)
		}
	}
}

// shuffle gathers in low the lanes of a and b whose index has laneBit clear,
// and the others in high.
func (e leafEmitter) shuffle(a, b reg.VecVirtual, laneBit int) (low, high reg.VecVirtual) {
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
	case laneBit == 0:
		VMOVSLDUP(b, low)
		VMOVSHDUP(a, high)
		VBLENDPS(U8(0xaa), low, a, low)
		VBLENDPS(U8(0xaa), b, high, high)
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
