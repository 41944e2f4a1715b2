package codec

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/adler32"
	"slices"
	"sync"
)

// This deflate decoder works from one buffer into another, with no window of its own and 56 bits
// of input at a time. The libraries' decoders, made for streams, are slower than uproot's.

var errDeflate = errors.New("corrupt deflate block")

// padding lets a refill read ahead of the last code without a special case.
const padding = 16

// bitReader reads bits, lowest first. Past the end of its input it reads zeros, and counts them.
type bitReader struct {
	in    []byte // a copy of the input, and the padding
	pos   int
	bits  uint64
	count uint
}

func (r *bitReader) refill() {
	r.bits |= binary.LittleEndian.Uint64(r.in[min(r.pos, len(r.in)-padding):]) << r.count
	r.pos, r.count = r.pos+int(63-r.count)>>3, r.count|56
}

func (r *bitReader) take(n uint) int {
	r.refill()
	v := r.bits & (1<<n - 1)
	r.bits, r.count = r.bits>>n, r.count-n
	return int(v)
}

// rest moves to the next whole byte, and returns the input from there. It is false if that is past the end.
func (r *bitReader) rest() ([]byte, bool) {
	r.pos, r.bits, r.count = r.pos-int(r.count>>3), 0, 0
	end := len(r.in) - padding
	return r.in[min(r.pos, end):end], r.pos <= end
}

type inflater struct {
	bitReader
	symbols, distances huffman
}

var inflaters = sync.Pool{New: func() any { return new(inflater) }}

func unpackZlib(dst, src []byte) error {
	const deflateMethod, presetDictionary = 8, 0x20
	if len(src) < 2 || src[0]&15 != deflateMethod || src[1]&presetDictionary != 0 {
		return errDeflate
	}
	rest, err := inflate(dst, src[2:])
	if err == nil && (len(rest) < 4 || binary.BigEndian.Uint32(rest) != adler32.Checksum(dst)) {
		return errChecksum
	}
	return err
}

// unpackDeflate reads ROOT's oldest format, which has no wrapper.
func unpackDeflate(dst, src []byte) error {
	_, err := inflate(dst, src)
	return err
}

// inflate fills dst, and returns what follows the last block.
func inflate(dst, src []byte) (rest []byte, err error) {
	d := inflaters.Get().(*inflater)
	defer inflaters.Put(d)
	d.bitReader = bitReader{in: append(append(slices.Grow(d.in[:0], len(src)+padding), src...), make([]byte, padding)...)}
	at, ok := 0, true
	for last := false; ok && !last; {
		last = d.take(1) == 1
		switch kind := d.take(2); {
		case kind == 0:
			at, ok = d.storedBlock(dst, at)
		case kind == 1 && d.fixedCodes(), kind == 2 && d.dynamicCodes():
			at, ok = d.codedBlock(dst, at)
		default:
			ok = false
		}
	}
	rest, inside := d.rest()
	switch {
	case !ok || !inside:
		return nil, errDeflate
	case at != len(dst):
		return nil, errSize
	}
	return src[len(src)-len(rest):], nil
}

func (d *inflater) storedBlock(dst []byte, at int) (int, bool) {
	in, _ := d.rest()
	if len(in) < 4 {
		return at, false
	}
	n, complement := int(binary.LittleEndian.Uint16(in)), int(binary.LittleEndian.Uint16(in[2:]))
	if n^complement != 0xFFFF || n > len(in)-4 || n > len(dst)-at {
		return at, false
	}
	d.pos += 4 + n
	return at + copy(dst[at:], in[4:4+n]), true
}

var fixedLengths = slices.Concat(bytes.Repeat([]byte{8}, 144), bytes.Repeat([]byte{9}, 112),
	bytes.Repeat([]byte{7}, 24), bytes.Repeat([]byte{8}, 8), bytes.Repeat([]byte{5}, 32))

func (d *inflater) setCodes(lengths []uint8, symbols int) bool {
	return d.symbols.build(lengths[:symbols], symbolMeanings[:]) && d.distances.build(lengths[symbols:], distanceMeanings[:])
}

func (d *inflater) fixedCodes() bool { return d.setCodes(fixedLengths, len(symbolMeanings)) }

func (d *inflater) dynamicCodes() bool {
	symbols, distances, given := 257+d.take(5), 1+d.take(5), 4+d.take(4)
	var lengthsOfLengths [19]uint8
	for _, i := range []int{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}[:given] {
		lengthsOfLengths[i] = uint8(d.take(3))
	}
	if !d.symbols.build(lengthsOfLengths[:], symbolMeanings[:]) {
		return false
	}
	lengths := make([]uint8, 0, 512)
	for len(lengths) < symbols+distances {
		d.refill()
		e := d.symbols.lookUp(d.bits)
		d.take(uint(uint8(e)))
		length, times := uint8(e>>16), 1
		switch {
		case e == 0 || length == 16 && len(lengths) == 0:
			return false
		case length == 16:
			length, times = lengths[len(lengths)-1], 3+d.take(2)
		case length == 17:
			length, times = 0, 3+d.take(3)
		case length == 18:
			length, times = 0, 11+d.take(7)
		}
		for range times {
			lengths = append(lengths, length)
		}
	}
	return len(lengths) == symbols+distances && d.setCodes(lengths, symbols)
}

// codedBlock is the hot loop, so it keeps the reader in local variables. A refill leaves 64 valid bits:
// enough for three literals, or for a length and a distance, and then for the next code.
func (d *inflater) codedBlock(dst []byte, at int) (int, bool) {
	d.refill()
	pos, bits, count := d.pos, d.bits, uint32(d.count)
	for e := d.symbols.lookUp(bits); uint(pos) <= uint(len(d.in)-8); {
		bits |= binary.LittleEndian.Uint64(d.in[pos:pos+8]) << (count & 63)
		pos, count = pos+int(7-count>>3&7), count|56
		bits, count = bits>>(e&63), count-e // only the low byte of count matters
		if e&isLiteral != 0 {
			if uint(at) >= uint(len(dst)) {
				break
			}
			dst[at], e = byte(e>>16), d.symbols.lookUp(bits)
			if at++; e&isLiteral == 0 || at+2 > len(dst) {
				continue
			}
			bits, count = bits>>(e&63), count-e
			dst[at], e = byte(e>>16), d.symbols.lookUp(bits)
			if at++; e&isLiteral == 0 {
				continue
			}
			bits, count = bits>>(e&63), count-e
			dst[at], e = byte(e>>16), d.symbols.lookUp(bits)
			at++
			continue
		}
		if e&isCopy == 0 {
			d.pos, d.bits, d.count = pos, bits, uint(count&63)
			return at, e&isEnd != 0
		}
		extra := e >> 8 & 15
		end := at + int(e>>16) + int(bits&lowBits[extra])
		bits, count = bits>>extra, count-extra

		e = d.distances.lookUp(bits)
		bits, extra = bits>>(e&63), e>>8&15
		from := at - int(e>>16) - int(bits&lowBits[extra])
		bits, count = bits>>extra, count-e-extra
		if e&isCopy == 0 || from < 0 || end > len(dst) {
			break
		}
		e = d.symbols.lookUp(bits)
		if end-at <= 8 && from+8 <= at && at+8 <= len(dst) { // the usual copy in noisy data
			binary.LittleEndian.PutUint64(dst[at:at+8], binary.LittleEndian.Uint64(dst[from:from+8]))
			at = end
			continue
		}
		for ; at+8 <= end && from+8 <= at; at, from = at+8, from+8 {
			binary.LittleEndian.PutUint64(dst[at:at+8], binary.LittleEndian.Uint64(dst[from:from+8]))
		}
		for ; at < end; at, from = at+1, from+1 {
			dst[at] = dst[from]
		}
	}
	return at, false
}

var lowBits = [16]uint64{0, 1, 3, 7, 15, 31, 63, 127, 255, 511, 1023, 2047, 4095, 8191, 16383, 32767}
