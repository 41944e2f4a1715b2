package codec

import "math/bits"

// An entry of a decoding table has the length of its code in the low byte, then four bits
// for the number of extra bits, four for its kind, and sixteen for its value. Zero is no code.
const (
	isCopy     = 1 << 12 // the value is the base of a length or a distance
	isEnd      = 1 << 13
	isSubtable = 1 << 14 // the value is where the longer codes with this prefix begin
	isLiteral  = 1 << 15

	maxCodeBits = 15
	rootBits    = 11
	subBits     = maxCodeBits - rootBits
	tableSize   = 1 << 13 // room for the root and a subtable per symbol
)

type huffman [tableSize]uint32

// lookUp decodes the low bits of input.
func (h *huffman) lookUp(input uint64) uint32 {
	e := h[input&(1<<rootBits-1)]
	if e&isSubtable != 0 {
		e = h[(uint64(e>>16)+input>>rootBits&(1<<subBits-1))&(tableSize-1)]
	}
	return e
}

// build makes the canonical code of these lengths, and reports whether there is one.
func (h *huffman) build(lengths []uint8, meanings []uint32) bool {
	var next [maxCodeBits + 2]int // the next code of each length
	for _, n := range lengths {
		next[n+1]++
	}
	next[1] = 0
	for n := 2; n <= maxCodeBits; n++ {
		next[n] = (next[n-1] + next[n]) << 1
	}
	clear(h[:1<<rootBits])
	free := 1 << rootBits
	for symbol, n := range lengths {
		if n == 0 {
			continue
		}
		if next[n] >= 1<<n {
			return false
		}
		code := int(bits.Reverse16(uint16(next[n])) >> (16 - n))
		next[n]++
		table, step := h[:1<<rootBits], 1<<n
		if n > rootBits {
			prefix := &h[code&(1<<rootBits-1)]
			if *prefix&isSubtable == 0 {
				clear(h[free : free+1<<subBits])
				*prefix, free = uint32(free)<<16|isSubtable, free+1<<subBits
			}
			table, code, step = h[*prefix>>16:][:1<<subBits], code>>rootBits, step>>rootBits
		}
		for ; code < len(table); code += step {
			table[code] = meanings[symbol] | uint32(n)
		}
	}
	return true
}

// The two alphabets of RFC 1951, section 3.2.5. The last two symbols of each must not occur.
var symbolMeanings, distanceMeanings = func() (symbols [288]uint32, distances [32]uint32) {
	for i := range uint32(256) {
		symbols[i] = i<<16 | isLiteral
	}
	symbols[256] = isEnd
	fill := func(meanings []uint32, base uint32, perExtraBit int) {
		for i := range meanings {
			extra := uint32(max(i/perExtraBit-1, 0))
			meanings[i], base = base<<16|isCopy|extra<<8, base+1<<extra
		}
	}
	fill(symbols[257:285], 3, 4)
	symbols[285] = 258<<16 | isCopy
	fill(distances[:30], 1, 2)
	return symbols, distances
}()
