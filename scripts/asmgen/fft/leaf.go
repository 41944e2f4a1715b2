package main

import (
	"math/bits"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A leafEmitter writes the innermost loops, in which a leaf never leaves the registers.
type leafEmitter struct {
	emitter
	// masks[bit][value] selects the lanes whose index has that value at that bit.
	masks map[int][2]reg.Register
	// The twiddles of the leaf at hand: those across its vectors, and those within them.
	scalars, turned Mem
}

// leafLoop writes a function that hands each leaf of its block to a body, which
// first gets to read its own arguments.
func (s isa) leafLoop(name, arguments string, prepare func(leafEmitter) (body func(leaf []Mem))) {
	e := leafEmitter{emitter: s.begin(name, "func("+arguments+", count int, twiddles *complex64, laneTwiddles *float32)")}
	if s.name == "AVX512" {
		e.masks = map[int][2]reg.Register{0: {mask(0x5555), mask(0xaaaa)}, 2: {mask(0x33), mask(0xcc)}}
	}
	block, count := argument("block"), argument("count")
	scalars, lanes := argument("twiddles"), argument("laneTwiddles")
	vectors := 1 << s.levels
	e.scalars, e.turned = Mem{Base: scalars}, alignedLocal(e.leafBytes())
	body := prepare(e)

	Label("loop")
	e.turnLaneTwiddles(e.turned, Mem{Base: lanes}, Mem{Base: scalars, Disp: 8 * vectors / 2})
	body(e.consecutive(Mem{Base: block}))
	ADDQ(U32(e.leafBytes()), block)
	ADDQ(U32(8*(vectors/2+s.levels+1)), scalars)
	DECQ(count)
	JNZ(LabelRef("loop"))
	end()
}

func (e leafEmitter) leafBytes() int { return 2 << e.levels * e.bytes() }

// leaves takes each leaf to the frequency domain, multiplies it and brings it back.
func (s isa) leaves() {
	s.leafLoop("leaves", "block, spectrum *float32", func(e leafEmitter) func([]Mem) {
		spectrum := argument("spectrum")
		return func(leaf []Mem) {
			x := e.loadAll(leaf)
			e.down(x)
			for i, place := range e.consecutive(Mem{Base: spectrum}) {
				x[i] = e.product(x[i], place)
				e.prefetch(place)
			}
			e.up(x)
			e.storeAll(x, leaf)
			ADDQ(U32(e.leafBytes()), spectrum)
		}
	})
}

// splitLeaves is the first half of leaves.
func (s isa) splitLeaves() {
	s.leafLoop("splitLeaves", "block *float32", func(e leafEmitter) func([]Mem) {
		return func(leaf []Mem) {
			x := e.loadAll(leaf)
			e.down(x)
			e.storeAll(x, leaf)
		}
	})
}

// joinLeaves is the second half of leaves, for a sum of products.
func (s isa) joinLeaves() {
	s.leafLoop("joinLeaves", "block *float32, terms [][2]*float32, at int", func(e leafEmitter) func([]Mem) {
		offset := argument("at")
		SHLQ(U8(2), offset)
		return func(leaf []Mem) {
			x := make([]pair, len(leaf))
			for i := range x {
				x[i] = e.newPair()
				VXORPS(e.two, e.two, x[i].re)
				VXORPS(e.two, e.two, x[i].im)
			}
			term, left := Load(Param("terms").Base(), GP64()), Load(Param("terms").Len(), GP64())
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
			e.up(x)
			e.storeAll(x, leaf)
			ADDQ(U32(e.leafBytes()), offset)
		}
	})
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

// alignedLocal reserves stack space that starts on a cache line.
func alignedLocal(bytes int) Mem {
	start := GP64()
	LEAQ(AllocLocal(bytes+64).Offset(63), start)
	ANDQ(I8(-64), start)
	return Mem{Base: start}
}

func (e leafEmitter) nth(start Mem, i int) Mem { return start.Offset(2 * i * e.bytes()) }

func (e leafEmitter) consecutive(start Mem) []Mem {
	places := make([]Mem, 1<<e.levels)
	for i := range places {
		places[i] = e.nth(start, i)
	}
	return places
}

// turnLaneTwiddles multiplies the lane twiddles that all leaves share by this
// leaf's factor for each level. A table of the products would be three
// quarters the size of the data and push it out of the cache.
func (e leafEmitter) turnLaneTwiddles(dst, shared, factors Mem) {
	for i := range 3 << e.levels / 4 {
		depth := min(bits.Len(uint(i)), e.levels)
		e.store(e.product(e.broadcast(factors.Offset(8*depth)), e.nth(shared, i)), e.nth(dst, i))
	}
}

func (e leafEmitter) across(i int) pair { return e.broadcast(e.scalars.Offset(8 * i)) }
func (e leafEmitter) within(i int) pair { return e.load(e.nth(e.turned, i)) }

// down splits a leaf into single frequencies, and up joins them.
func (e leafEmitter) down(x []pair) {
	e.split(x, e.across)
	e.transpose(x)
	e.split(x, e.within)
	e.exchange(x, len(x)/2, 0)
	e.lastLevel(x, e.forward)
}

func (e leafEmitter) up(x []pair) {
	e.lastLevel(x, e.backward)
	e.exchange(x, len(x)/2, 0)
	e.join(x, e.within)
	e.transpose(x)
	e.join(x, e.across)
}

func (e leafEmitter) lastLevel(x []pair, apply butterfly) {
	half := len(x) / 2
	for i := 0; i < half; i += 2 {
		w := e.within(half + i/2)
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
