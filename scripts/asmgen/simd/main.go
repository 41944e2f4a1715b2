// Command simd writes the AVX2 loops of internal/simd. Unless it says otherwise,
// each takes a positive multiple of 32 elements; Go does the remainder.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	lanes  = 8
	unroll = 4
	// prefetchBytes carries reading over page ends, where the hardware stops.
	prefetchBytes = 1024
)

func main() {
	swap()
	toFloat("int16", VPMOVSXWD, VPMINSW, VPMAXSW)
	toFloat("uint16", VPMOVZXWD, VPMINUW, VPMAXUW)
	subtract()
	minMax()
	blockMax(false)
	blockMax(true)
	search("firstNotBelowAVX2", notGreater)
	search("firstBelowAVX2", notAtMost)
	skipUnequal()
	firstMax()
	addScaled()
	scaledPeaks()
	summarise()
	blend()
	dot()
	Generate()
}

func begin(name, signature string) {
	TEXT(name, NOSPLIT, signature)
	Pragma("noescape")
}

func end() {
	VZEROUPPER()
	RET()
}

func argument(name string) reg.Register { return Load(Param(name), GP64()) }

// broadcast reads straight from memory. Load would put an SSE instruction among
// those of AVX, and each such switch can cost more than a short loop.
func broadcast(name string) reg.VecVirtual {
	place, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	v := YMM()
	VBROADCASTSS(place.Addr, v)
	return v
}

func zero() reg.VecVirtual {
	v := YMM()
	VXORPS(v, v, v)
	return v
}

// loop runs body for every step elements up to the argument n, and returns the
// index register.
func loop(step int, body func(i reg.Register)) reg.Register {
	n, i := argument("n"), GP64()
	XORQ(i, i)
	Label("loop")
	body(i)
	ADDQ(U8(step), i)
	CMPQ(i, n)
	JB(LabelRef("loop"))
	return i
}

// vector addresses vector k after element i of an array.
func vector(array, i reg.Register, elementBytes, k int) Mem {
	return Mem{Base: array, Index: i, Scale: uint8(elementBytes), Disp: k * lanes * elementBytes}
}

func prefetch(array, i reg.Register, elementBytes int) {
	for line := 0; line < unroll*lanes*elementBytes; line += 64 {
		PREFETCHT0(vector(array, i, elementBytes, 0).Offset(prefetchBytes + line))
	}
}

func swap() {
	begin("shuffleBytesAVX2", "func(dst, src *byte, n int, order *[16]byte)")
	dst, src, order := argument("dst"), argument("src"), YMM()
	VBROADCASTI128(Mem{Base: argument("order")}, order)
	Doc("shuffleBytesAVX2 takes a multiple of 64.")
	loop(64, func(i reg.Register) {
		prefetch(src, i, 1)
		for at := 0; at < 64; at += 32 {
			v := YMM()
			VMOVDQU(vector(src, i, 1, 0).Offset(at), v)
			VPSHUFB(order, v, v)
			VMOVDQU(v, vector(dst, i, 1, 0).Offset(at))
		}
	})
	end()
}

func addScaled() {
	begin("addScaledAVX2", "func(dst, x, y *float32, n int, a float32)")
	Doc("addScaledAVX2 takes a multiple of 8.")
	dst, x, y, a := argument("dst"), argument("x"), argument("y"), broadcast("a")
	loop(lanes, func(i reg.Register) {
		v := YMM()
		VMULPS(vector(y, i, 4, 0), a, v)
		VADDPS(vector(x, i, 4, 0), v, v)
		VMOVUPS(v, vector(dst, i, 4, 0))
	})
	end()
}

func blend() {
	begin("blendAVX2", "func(dst, x, y, z *float32, n int, a, b, c float32)")
	Doc("blendAVX2 takes a multiple of 8.")
	dst, x, y, z := argument("dst"), argument("x"), argument("y"), argument("z")
	a, b, c := broadcast("a"), broadcast("b"), broadcast("c")
	loop(lanes, func(i reg.Register) {
		sum, v := YMM(), YMM()
		VMULPS(vector(x, i, 4, 0), a, sum)
		VMULPS(vector(y, i, 4, 0), b, v)
		VADDPS(v, sum, sum)
		VMULPS(vector(z, i, 4, 0), c, v)
		VADDPS(v, sum, sum)
		VMOVUPS(sum, vector(dst, i, 4, 0))
	})
	end()
}

// toFloat finds the extremes among the integers, of which a vector holds twice as many.
func toFloat(element string, widen, least, most func(...Op)) {
	name := element + "ToFloat32AVX2"
	begin(name, "func(dst *float32, src *"+element+", n int, offset float32) (lo, hi "+element+")")
	Doc(name + " returns the extremes of src.")
	dst, src, offset, lo, hi := argument("dst"), argument("src"), broadcast("offset"), YMM(), YMM()
	VMOVDQU(Mem{Base: src}, lo)
	VMOVDQU(lo, hi)
	loop(unroll*lanes, func(i reg.Register) {
		prefetch(src, i, 2)
		for k := range unroll {
			place, v := vector(src, i, 2, k), YMM()
			widen(place, v)
			VCVTDQ2PS(v, v)
			VSUBPS(offset, v, v)
			if VMOVUPS(v, vector(dst, i, 4, k)); k%2 == 0 {
				least(place, lo, lo)
				most(place, hi, hi)
			}
		}
	})
	fold([]reg.VecVirtual{lo}, least, 2, result("lo"))
	fold([]reg.VecVirtual{hi}, most, 2, result("hi"))
	end()
}

func subtract() {
	begin("subFloat32AVX2", "func(dst, src *float32, n int, offset, lo0, hi0 float32) (lo, hi, poison float32)")
	Doc("subFloat32AVX2 returns what minMaxAVX2 would of dst.")
	dst, src, offset, seen := argument("dst"), argument("src"), broadcast("offset"), newExtremes()
	loop(unroll*lanes, func(i reg.Register) {
		prefetch(src, i, 4)
		prefetch(dst, i, 4)
		for k := range unroll {
			v := YMM()
			VMOVUPS(vector(src, i, 4, k), v)
			VSUBPS(offset, v, v)
			VMOVUPS(v, vector(dst, i, 4, k))
			seen.add(k, v)
		}
	})
	seen.report()
	end()
}
