package codec

import (
	"encoding/binary"
	"errors"
)

// This LZMA2 decoder works from one buffer into another, which needs no window of its own and lets the
// range coder stay in registers. The library's, made for streams, has half the speed of uproot's.

var errLZMA = errors.New("corrupt LZMA2 chunk")

const (
	probabilityBits = 11
	adaptShift      = 5
	states          = 12
	literalStates   = 7 // the states that follow a literal come first
	maxPosStates    = 16
	literalCoder    = 0x300
	firstLongSlot   = 14
	minMatch        = 2
)

// Where each group of probabilities begins in the model.
const (
	lengthLow    = 2
	lengthMid    = lengthLow + maxPosStates*8
	lengthHigh   = lengthMid + maxPosStates*8
	lengthCoder  = lengthHigh + 256
	isMatch      = 0
	isRep        = isMatch + states*maxPosStates
	isRep0       = isRep + states
	isRep1       = isRep0 + states
	isRep2       = isRep1 + states
	isRep0Long   = isRep2 + states
	slots        = isRep0Long + states*maxPosStates
	shortOffsets = slots + 4*64
	alignment    = shortOffsets + 128
	matchLength  = alignment + 16
	repLength    = matchLength + lengthCoder
	literals     = repLength + lengthCoder
	modelSize    = 1 << 14 // holds 16 literal coders, and spares bounds checks by being a power of two
)

type lzmaDecoder struct {
	in          []byte
	pos         int // in in; may pass its end
	width, code uint32

	model      [modelSize]uint16
	lc, lp, pb uint
	state      int
	recent     [4]int // distances, less one
}

// decodeLZMA2 fills dst from a sequence of chunks.
func decodeLZMA2(dst, src []byte) error {
	d, pos, hasProperties := new(lzmaDecoder), 0, false
	for len(src) >= 3 && src[0] != 0 {
		control, size := src[0], int(binary.BigEndian.Uint16(src[1:]))+1
		if src = src[3:]; control == 1 || control >= 0xE0 { // a new dictionary
			dst, pos = dst[pos:], 0
		}
		if control <= 2 { // stored
			if size > len(src) || size > len(dst)-pos {
				return errLZMA
			}
			pos, src = pos+copy(dst[pos:], src[:size]), src[size:]
			continue
		}
		if size += int(control&0x1F) << 16; control < 0x80 || len(src) < 3 || size > len(dst)-pos {
			return errLZMA
		}
		packed := int(binary.BigEndian.Uint16(src)) + 1
		if src = src[2:]; control >= 0xC0 {
			d.lc, d.lp, d.pb, src = uint(src[0]%9), uint(src[0]/9%5), uint(src[0]/45), src[1:]
			hasProperties = d.lc+d.lp <= 4 && d.pb <= 4
		}
		if control >= 0xA0 {
			d.reset()
		}
		if !hasProperties || packed > len(src) || !d.chunk(dst[:pos+size], pos, src[:packed]) {
			return errLZMA
		}
		pos, src = pos+size, src[packed:]
	}
	if pos != len(dst) {
		return errSize
	}
	return nil
}

func (d *lzmaDecoder) reset() {
	for i := range d.model {
		d.model[i] = 1 << (probabilityBits - 1)
	}
	d.state, d.recent = 0, [4]int{}
}

// chunk decodes in to fill out from pos on, and reports whether it was sound.
func (d *lzmaDecoder) chunk(out []byte, pos int, in []byte) bool {
	if len(in) < 5 {
		return false
	}
	d.in, d.pos, d.width, d.code = in, 5, 1<<32-1, binary.BigEndian.Uint32(in[1:])
	for pos < len(out) {
		posState := pos & (1<<d.pb - 1)
		if d.bit(isMatch+d.state*maxPosStates+posState) == 0 {
			if d.state >= literalStates && d.recent[0] >= pos {
				return false
			}
			out[pos] = d.literal(out[:pos])
			pos++
			continue
		}
		length := d.match(posState)
		from := pos - d.recent[0] - 1
		if from < 0 || from >= pos || length > len(out)-pos {
			return false
		}
		for i := range length { // the two may overlap
			out[pos+i] = out[from+i]
		}
		pos += length
	}
	return d.pos <= len(in)
}

var stateAfterLiteral = [states]int{0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 4, 5}

func (d *lzmaDecoder) literal(history []byte) byte {
	pos, previous := len(history), 0
	if pos > 0 {
		previous = int(history[pos-1])
	}
	coder := literals + literalCoder*(pos&(1<<d.lp-1)<<d.lc+previous>>(8-d.lc))
	node, left := 1, 8
	if d.state >= literalStates { // the byte that would have continued the match is a guide, while it is right
		for guide, right := int(history[pos-d.recent[0]-1]), true; right && left > 0; {
			left--
			expected := guide >> left & 1
			bit := d.bit(coder + (1+expected)<<8 + node)
			node, right = node<<1|bit, bit == expected
		}
	}
	d.state = stateAfterLiteral[d.state]
	return byte(d.descend(coder, node, left))
}

// match returns the length of a copy, and leaves its distance in recent[0].
func (d *lzmaDecoder) match(posState int) int {
	state, r := d.state, &d.recent
	enter := func(afterLiteral, afterMatch int) {
		if d.state = afterMatch; state < literalStates {
			d.state = afterLiteral
		}
	}
	switch {
	case d.bit(isRep+state) == 0:
		enter(7, 10)
		length := d.length(matchLength, posState)
		*r = [4]int{d.distance(length), r[0], r[1], r[2]}
		return length
	case d.bit(isRep0+state) == 0:
		if d.bit(isRep0Long+state*maxPosStates+posState) == 0 {
			enter(9, 11)
			return 1
		}
	case d.bit(isRep1+state) == 0:
		r[0], r[1] = r[1], r[0]
	case d.bit(isRep2+state) == 0:
		r[0], r[1], r[2] = r[2], r[0], r[1]
	default:
		*r = [4]int{r[3], r[0], r[1], r[2]}
	}
	enter(8, 11)
	return d.length(repLength, posState)
}

func (d *lzmaDecoder) length(coder, posState int) int {
	switch {
	case d.bit(coder) == 0:
		return minMatch + d.tree(coder+lengthLow+8*posState, 3)
	case d.bit(coder+1) == 0:
		return minMatch + 8 + d.tree(coder+lengthMid+8*posState, 3)
	}
	return minMatch + 16 + d.tree(coder+lengthHigh, 8)
}

func (d *lzmaDecoder) distance(length int) int {
	slot := d.tree(slots+64*min(length-minMatch, 3), 6)
	if slot < 4 {
		return slot
	}
	extra := slot>>1 - 1
	base := (2 | slot&1) << extra
	if slot < firstLongSlot {
		return base + d.reversedTree(shortOffsets+base-slot, extra)
	}
	base += d.evenBits(extra-4) << 4
	return base + d.reversedTree(alignment, 4)
}
