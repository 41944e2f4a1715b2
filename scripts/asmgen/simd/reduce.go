package main

import (
	"fmt"
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// accumulators returns one register for each unrolled step.
func accumulators(fresh func() reg.VecVirtual) []reg.VecVirtual {
	all := make([]reg.VecVirtual, unroll)
	for k := range all {
		all[k] = fresh()
	}
	return all
}

// fold reduces all the lanes of the accumulators to one value in memory.
func fold(all []reg.VecVirtual, combine func(...Op), elementBytes int, place Mem) {
	for _, v := range all[1:] {
		combine(v, all[0], all[0])
	}
	total, upper := all[0].AsX(), XMM()
	VEXTRACTF128(U8(1), all[0], upper)
	combine(upper, total, total)
	for bytes := 8; bytes >= elementBytes; bytes /= 2 {
		VPSRLDQ(U8(bytes), total, upper)
		combine(upper, total, total)
	}
	switch elementBytes {
	case 2:
		VPEXTRW(U8(0), total, place)
	case 4:
		VMOVSS(total, place)
	default:
		VMOVSD(total, place)
	}
}

func result(name string) Mem {
	place, err := Return(name).Resolve()
	if err != nil {
		panic(err)
	}
	return place.Addr
}

func blockMax(copies bool) {
	var twin reg.Register
	if copies {
		begin("copyBlockMaxAVX2", "func(dst, twin, x *float32, n int, lowest float32)")
		Doc("copyBlockMaxAVX2 is blockMaxAVX2, and copies x to twin.")
		twin = argument("twin")
	} else {
		begin("blockMaxAVX2", "func(dst, x *float32, n int, lowest float32)")
		Doc("blockMaxAVX2 takes n blocks of 32 values; n is a multiple of 8.")
	}
	dst, x, lowest := argument("dst"), argument("x"), broadcast("lowest")
	// tops gives the maxima of n blocks, each over 8/n lanes of one vector. Folding eight at once takes few shuffles.
	var tops func(first, n int) reg.VecVirtual
	tops = func(first, n int) reg.VecVirtual {
		if n > 1 {
			a, b, u, v := tops(first, n/2), tops(first+n/2, n/2), YMM(), YMM()
			if n == lanes {
				VPERM2F128(U8(0x20), b, a, u)
				VPERM2F128(U8(0x31), b, a, v)
			} else {
				VSHUFPS(U8(0x88), b, a, u)
				VSHUFPS(U8(0xdd), b, a, v)
			}
			VMAXPS(u, v, v)
			return v
		}
		top := lowest
		for k := range unroll {
			v, at := YMM(), 4*lanes*(unroll*first+k)
			if VMOVUPS(Mem{Base: x, Disp: at}, v); copies {
				if VMOVUPS(v, Mem{Base: twin, Disp: at}); k%2 == 0 {
					PREFETCHT0(Mem{Base: twin, Disp: at + prefetchBytes})
				}
			}
			VMAXPS(top, v, v)
			top = v
		}
		return top
	}
	loop(lanes, func(i reg.Register) {
		VMOVUPS(tops(0, lanes), vector(dst, i, 4, 0))
		if ADDQ(U32(4*lanes*unroll*lanes), x); copies {
			ADDQ(U32(4*lanes*unroll*lanes), twin)
		}
	})
	end()
}

// extremes widens the arguments lo0 and hi0 to the results lo and hi. The
// result poison is Σ 0·x, which is NaN unless all of x is finite.
type extremes struct {
	lo, hi, poison []reg.VecVirtual
	nought         reg.VecVirtual
}

func newExtremes() extremes {
	return extremes{
		accumulators(func() reg.VecVirtual { return broadcast("lo0") }),
		accumulators(func() reg.VecVirtual { return broadcast("hi0") }),
		accumulators(zero), zero(),
	}
}

func (e extremes) add(k int, v reg.VecVirtual) {
	// Given a NaN, these two return the operand written first.
	VMINPS(e.lo[k], v, e.lo[k])
	VMAXPS(e.hi[k], v, e.hi[k])
	VFMADD231PS(v, e.nought, e.poison[k])
}

func (e extremes) report() {
	fold(e.lo, VMINPS, 4, result("lo"))
	fold(e.hi, VMAXPS, 4, result("hi"))
	fold(e.poison, VADDPS, 4, result("poison"))
}

func minMax() {
	begin("minMaxAVX2", "func(x *float32, n int, lo0, hi0 float32) (lo, hi, poison float32)")
	Doc("minMaxAVX2 widens [lo0, hi0] to hold x. poison is NaN unless all of x is finite.")
	x, seen := argument("x"), newExtremes()
	loop(unroll*lanes, func(i reg.Register) {
		prefetch(x, i, 4)
		for k := range unroll {
			v := YMM()
			VMOVUPS(vector(x, i, 4, k), v)
			seen.add(k, v)
		}
	})
	seen.report()
	end()
}

func summarise() {
	begin("summariseAVX2", "func(x *float32, n int) (sum, sumSq float64, lo, hi float32)")
	x, sum, sumSq := argument("x"), accumulators(zero), accumulators(zero)
	lo, hi := []reg.VecVirtual{YMM(), YMM()}, []reg.VecVirtual{YMM(), YMM()}
	for _, v := range slices.Concat(lo, hi) {
		VMOVUPS(Mem{Base: x}, v)
	}
	loop(unroll*lanes, func(i reg.Register) {
		prefetch(x, i, 4)
		for k := range unroll {
			place := vector(x, i, 4, k)
			VMINPS(place, lo[k%2], lo[k%2])
			VMAXPS(place, hi[k%2], hi[k%2])
			for half := range 2 {
				v, j := YMM(), (2*k+half)%unroll
				VCVTPS2PD(place.Offset(16*half), v)
				VADDPD(v, sum[j], sum[j])
				VFMADD231PD(v, v, sumSq[j])
			}
		}
	})
	fold(sum, VADDPD, 8, result("sum"))
	fold(sumSq, VADDPD, 8, result("sumSq"))
	fold(lo, VMINPS, 4, result("lo"))
	fold(hi, VMAXPS, 4, result("hi"))
	end()
}

func dot() {
	begin("dotAVX2", "func(x, y *float32, n int) (sum float64)")
	x, y, sum := argument("x"), argument("y"), accumulators(zero)
	loop(unroll*lanes/2, func(i reg.Register) {
		for k := range unroll {
			u, v := YMM(), YMM()
			VCVTPS2PD(vector(x, i, 4, 0).Offset(16*k), u)
			VCVTPS2PD(vector(y, i, 4, 0).Offset(16*k), v)
			VFMADD231PD(u, v, sum[k])
		}
	})
	fold(sum, VADDPD, 8, result("sum"))
	end()
}

func scaledPeaks() {
	const atLeast = 0x1d // false for NaN
	begin("scaledPeaksAVX2", "func(x, y *float32, n int, scales *[8]float32, level float32, tops *[8]float32, runs *[8]int32)")
	Doc("scaledPeaksAVX2 takes any n from 1. It has a lane for each scale, and raises tops.")
	x, y, level, tops := argument("x"), argument("y"), broadcast("level"), Mem{Base: argument("tops")}
	scales, top, runs, wasAbove := YMM(), YMM(), zero(), zero()
	VMOVUPS(Mem{Base: argument("scales")}, scales)
	VMOVUPS(tops, top)
	take := func(i reg.Register, k int, before reg.VecVirtual) (above reg.VecVirtual) {
		v, product, rises := YMM(), YMM(), YMM()
		VBROADCASTSS(vector(x, i, 4, 0).Offset(4*k), v)
		VBROADCASTSS(vector(y, i, 4, 0).Offset(4*k), product)
		VMULPS(scales, product, product)
		VADDPS(product, v, v)
		VMAXPS(top, v, top)
		VCMPPS(U8(atLeast), level, v, v)
		VANDNPS(v, before, rises)
		VPSUBD(rises, runs, runs) // a true lane is −1
		return v
	}
	n, i := argument("n"), GP64()
	XORQ(i, i)
	for _, step := range []int{lanes, 1} {
		loop, test, last := fmt.Sprint("loop", step), fmt.Sprint("test", step), GP64()
		LEAQ(Mem{Base: n, Disp: -step}, last)
		JMP(LabelRef(test))
		Label(loop)
		above := wasAbove
		for k := range step {
			above = take(i, k, above)
		}
		VMOVAPS(above, wasAbove)
		ADDQ(U8(step), i)
		Label(test)
		CMPQ(i, last)
		JLE(LabelRef(loop))
	}
	VMOVUPS(top, tops)
	VMOVDQU(runs, Mem{Base: argument("runs")})
	end()
}
