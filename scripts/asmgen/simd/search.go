package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Predicates of VCMPPS, with the level on the left. Both are true for NaN.
const (
	notGreater = 0x1a
	notAtMost  = 0x16
)

// find returns the index of the first of n ≥ 8 values that meets the predicate,
// or n. Its last vector overlaps the one before, which saves a scalar tail.
func find(x, n reg.Register, level reg.VecVirtual, predicate uint8) reg.Register {
	i, last, bits := GP64(), GP64(), GP64()
	XORQ(i, i)
	LEAQ(Mem{Base: n, Disp: -unroll * lanes}, last)
	Label("wide")
	CMPQ(i, last)
	JG(LabelRef("narrow"))
	prefetch(x, i, 4)
	hits := accumulators(YMM)
	for k, v := range hits {
		VCMPPS(U8(predicate), vector(x, i, 4, k), level, v)
		if k > 0 {
			VORPS(v, hits[0], hits[0])
		}
	}
	VTESTPS(hits[0], hits[0])
	JNZ(LabelRef("narrow"))
	ADDQ(U8(unroll*lanes), i)
	JMP(LabelRef("wide"))

	Label("narrow")
	LEAQ(Mem{Base: n, Disp: -lanes}, last)
	Label("next")
	CMPQ(i, last)
	CMOVQGT(last, i)
	VCMPPS(U8(predicate), vector(x, i, 4, 0), level, hits[0])
	VMOVMSKPS(hits[0], bits.As32())
	TESTQ(bits, bits)
	JNZ(LabelRef("found"))
	ADDQ(U8(lanes), i)
	CMPQ(i, n)
	JB(LabelRef("next"))
	JMP(LabelRef("done"))
	Label("found")
	BSFQ(bits, bits)
	ADDQ(bits, i)
	Label("done")
	return i
}

func search(name string, predicate uint8) {
	begin(name, "func(x *float32, n int, level float32) int")
	Doc(name + " takes any n from 8.")
	Store(find(argument("x"), argument("n"), broadcast("level"), predicate), ReturnIndex(0))
	end()
}

func firstMax() {
	begin("firstMaxAVX2", "func(x *float32, n int) int")
	Doc("firstMaxAVX2 takes any n from 8, and no NaN.")
	x, n, i, top, other := argument("x"), argument("n"), GP64(), YMM(), YMM()
	VMOVUPS(Mem{Base: x}, top)
	LEAQ(Mem{Base: n, Disp: -lanes}, i)
	Label("loop")
	VMAXPS(vector(x, i, 4, 0), top, top)
	SUBQ(U8(lanes), i)
	JG(LabelRef("loop"))
	VPERM2F128(U8(1), top, top, other)
	VMAXPS(other, top, top)
	for _, order := range []uint8{0x4e, 0xb1} {
		VPERMILPS(U8(order), top, other)
		VMAXPS(other, top, top)
	}
	Store(find(x, n, top, notGreater), ReturnIndex(0))
	end()
}

func skipUnequal() {
	const step = 16 * unroll
	begin("skipUnequalAVX2", "func(x *uint16, n int) int")
	Doc("skipUnequalAVX2 takes any n from 1, and reads up to x[n+63]. It returns the start of the first",
		"64 values in which five equal ones begin at a multiple of four, or n rounded up to 64.")
	x, n, i := argument("x"), argument("n"), GP64()
	XORQ(i, i)
	Label("loop")
	hits := accumulators(YMM)
	for k, hit := range hits {
		at := vector(x, i, 2, 2*k)
		VMOVDQU(at, hit)
		if VPCMPEQQ(at.Offset(2), hit, hit); k > 0 {
			VPOR(hit, hits[0], hits[0])
		}
	}
	VPTEST(hits[0], hits[0])
	JNZ(LabelRef("done"))
	ADDQ(U8(step), i)
	CMPQ(i, n)
	JB(LabelRef("loop"))
	Label("done")
	Store(i, ReturnIndex(0))
	end()
}
