package main

import (
	"math/bits"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A leafEmitter writes the innermost loop, which takes a leaf to the frequency
// domain, multiplies it and brings it back without leaving the registers.
type leafEmitter struct {
	emitter
	// masks[bit][value] selects the lanes whose index has that value at that bit.
	masks map[int][2]reg.Register
}

func (s isa) leaves() {
	e := leafEmitter{emitter: s.begin("leaves",
		"func(block, spectrum *float32, count int, twiddles *complex64, laneTwiddles *float32)")}
	if s.name == "AVX512" {
		e.masks = map[int][2]reg.Register{0: {mask(0x5555), mask(0xaaaa)}, 2: {mask(0x33), mask(0xcc)}}
	}
	block, spectrum, count := argument("block"), argument("spectrum"), argument("count")
	scalars, lanes := argument("twiddles"), argument("laneTwiddles")
	vectors := 1 << s.levels
	leafBytes := 2 * vectors * s.bytes()
	scratch := alignedLocal(leafBytes)

	Label("loop")
	e.turnLaneTwiddles(scratch, Mem{Base: lanes}, Mem{Base: scalars, Disp: 8 * vectors / 2})
	x := e.loadAll(e.consecutive(Mem{Base: block}))
	e.convolve(x, Mem{Base: spectrum}, Mem{Base: scalars}, scratch)
	e.storeAll(x, e.consecutive(Mem{Base: block}))
	ADDQ(U32(leafBytes), block)
	ADDQ(U32(leafBytes), spectrum)
	ADDQ(U32(8*(vectors/2+s.levels+1)), scalars)
	DECQ(count)
	JNZ(LabelRef("loop"))
	end()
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

func (e leafEmitter) convolve(x []pair, spectrum, scalars, turned Mem) {
	across := func(i int) pair { return e.broadcast(scalars.Offset(8 * i)) }
	within := func(i int) pair { return e.load(e.nth(turned, i)) }
	half := len(x) / 2
	lastLevel := func(apply butterfly) {
		for i := 0; i < half; i += 2 {
			w := within(half + i/2)
			x[i], x[i+half] = apply(x[i], x[i+half], w, false)
			x[i+1], x[i+1+half] = apply(x[i+1], x[i+1+half], w, true)
		}
	}

	e.split(x, across)
	e.transpose(x)
	e.split(x, within)
	e.exchange(x, half, 0)
	lastLevel(e.forward)
	for i := range x {
		x[i] = e.product(x[i], e.nth(spectrum, i))
		for line := 0; line < 2*e.bytes(); line += 64 {
			PREFETCHT0(e.nth(spectrum, i).Offset(spectrumPrefetchBytes + line))
		}
	}
	lastLevel(e.backward)
	e.exchange(x, half, 0)
	e.join(x, within)
	e.transpose(x)
	e.join(x, across)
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
