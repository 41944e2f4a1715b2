package ntuple

import (
	"encoding/binary"
	"math"
	"slices"
)

type kind uint8

const (
	bit kind = iota + 1
	signed
	unsigned
	floating
	offset
)

func (k kind) isInteger() bool { return k == signed || k == unsigned }

type number struct {
	kind  kind
	bytes int // 0 if the elements are packed by the bit
}

type encoding struct {
	number
	split bool // all first bytes, then all second bytes and so on; with zigzag signs or delta offsets
}

// Codes of columns whose elements are packed by the bit.
const (
	bitCode       = 0x00
	truncatedCode = 0x1C
	quantisedCode = 0x1D
)

var encodings = map[int]encoding{
	bitCode: {number{bit, 0}, false}, truncatedCode: {number{floating, 0}, false}, quantisedCode: {number{floating, 0}, false},
	0x01: {number{unsigned, 1}, false}, 0x02: {number{signed, 1}, false},
	0x03: {number{signed, 1}, false}, 0x04: {number{unsigned, 1}, false},
	0x05: {number{signed, 2}, false}, 0x06: {number{unsigned, 2}, false},
	0x07: {number{signed, 4}, false}, 0x08: {number{unsigned, 4}, false},
	0x09: {number{signed, 8}, false}, 0x0A: {number{unsigned, 8}, false},
	0x0B: {number{floating, 2}, false}, 0x0C: {number{floating, 4}, false}, 0x0D: {number{floating, 8}, false},
	0x0E: {number{offset, 4}, false}, 0x0F: {number{offset, 8}, false},
	0x11: {number{signed, 2}, true}, 0x12: {number{unsigned, 2}, true},
	0x13: {number{signed, 4}, true}, 0x14: {number{unsigned, 4}, true},
	0x15: {number{signed, 8}, true}, 0x16: {number{unsigned, 8}, true},
	0x17: {number{floating, 2}, true}, 0x18: {number{floating, 4}, true}, 0x19: {number{floating, 8}, true},
	0x1A: {number{offset, 4}, true}, 0x1B: {number{offset, 8}, true},
}

// fits reports whether a column's width is one that the encoding allows.
func (e encoding) fits(c *column) bool {
	switch {
	case c.code == bitCode:
		return c.bits == 1
	case e.bytes == 0:
		return c.bits >= 1 && c.bits <= 32
	}
	return c.bits == 8*e.bytes
}

// appendElements appends the elements from lo up to hi of a page, as little-endian numbers of the type want.
func (c *column) appendElements(dst, data []byte, want number, lo, hi int, s *Scratch) []byte {
	e := encodings[c.code]
	dst = slices.Grow(dst, (hi-lo)*want.bytes)
	if e.split {
		s.joined = slices.Grow(s.joined[:0], len(data))[:len(data)]
		e.join(s.joined, data)
		data = s.joined
	}
	if e.bytes == want.bytes {
		return append(dst, data[lo*e.bytes:hi*e.bytes]...)
	}
	var word [8]byte
	for i := lo; i < hi; i++ {
		binary.LittleEndian.PutUint64(word[:], c.convert(bitsAt(data, i*c.bits, c.bits), e, want))
		dst = append(dst, word[:want.bytes]...)
	}
	return dst
}

// bitsAt returns n bits from a position counted in bits. Those of one element lie within 8 bytes.
func bitsAt(data []byte, at, n int) uint64 {
	var word [8]byte
	copy(word[:], data[at/8:])
	return binary.LittleEndian.Uint64(word[:]) >> (at % 8) & (1<<n - 1)
}

func (c *column) convert(raw uint64, e encoding, want number) uint64 {
	var v float64
	switch {
	case e.kind == signed:
		return uint64(int64(raw<<(64-c.bits)) >> (64 - c.bits))
	case e.kind != floating:
		return raw
	case c.code == quantisedCode:
		v = c.lo + float64(raw)*((c.hi-c.lo)/float64(uint64(1)<<c.bits-1))
	case e.bytes == 2:
		v = half(raw)
	case e.bytes == 8:
		v = math.Float64frombits(raw)
	default:
		v = float64(math.Float32frombits(uint32(raw << (32 - c.bits))))
	}
	if want.bytes == 4 {
		return uint64(math.Float32bits(float32(v)))
	}
	return math.Float64bits(v)
}

// half converts an IEEE 754 number of 16 bits.
func half(raw uint64) (v float64) {
	switch exponent, mantissa := int(raw>>10&31), float64(raw&1023); {
	case exponent == 0:
		v = math.Ldexp(mantissa, -24)
	case exponent < 31:
		v = math.Ldexp(1024+mantissa, exponent-25)
	case mantissa == 0:
		v = math.Inf(1)
	default:
		v = math.NaN()
	}
	if raw>>15 != 0 {
		return -v
	}
	return v
}

// join undoes the split encoding. The widths of waveform samples have loops of their own.
func (e encoding) join(dst, src []byte) {
	n := len(src) / e.bytes
	switch {
	case e.bytes == 2:
		low, high := src[:n], src[n:2*n]
		for i := range low {
			v := uint16(low[i]) | uint16(high[i])<<8
			if e.kind == signed {
				v = v>>1 ^ -(v & 1)
			}
			binary.LittleEndian.PutUint16(dst[2*i:], v)
		}
	case e.bytes == 4 && e.kind != offset:
		b0, b1, b2, b3 := src[:n], src[n:2*n], src[2*n:3*n], src[3*n:4*n]
		for i := range b0 {
			v := uint32(b0[i]) | uint32(b1[i])<<8 | uint32(b2[i])<<16 | uint32(b3[i])<<24
			if e.kind == signed {
				v = v>>1 ^ -(v & 1)
			}
			binary.LittleEndian.PutUint32(dst[4*i:], v)
		}
	default:
		e.joinAnyWidth(dst, src, n)
	}
}

func (e encoding) joinAnyWidth(dst, src []byte, n int) {
	var word [8]byte
	var sum uint64
	for i := range n {
		var v uint64
		for b := range e.bytes {
			v |= uint64(src[b*n+i]) << (8 * b)
		}
		switch e.kind {
		case signed:
			v = v>>1 ^ -(v & 1)
		case offset:
			sum += v
			v = sum
		}
		binary.LittleEndian.PutUint64(word[:], v)
		copy(dst[i*e.bytes:], word[:e.bytes])
	}
}
