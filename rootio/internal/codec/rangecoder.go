package codec

import "math/bits"

// refill keeps at least 24 bits in the range. Past the end of the input it reads zeros; chunk notices.
func (d *lzmaDecoder) refill(width, code uint32) (uint32, uint32) {
	if width < 1<<24 {
		width, code = width<<8, code<<8
		if d.pos < len(d.in) {
			code |= uint32(d.in[d.pos])
		}
		d.pos++
	}
	return width, code
}

// bit decodes a choice whose outcome the caller branches on.
func (d *lzmaDecoder) bit(at int) int {
	width, code := d.refill(d.width, d.code)
	p := &d.model[at&(modelSize-1)]
	bound := width >> probabilityBits * uint32(*p)
	if code < bound {
		*p += (1<<probabilityBits - *p) >> adaptShift
		d.width, d.code = bound, code
		return 0
	}
	*p -= *p >> adaptShift
	d.width, d.code = width-bound, code-bound
	return 1
}

// descend follows n bits down a binary tree of probabilities. The bits of noisy data cannot be
// predicted, so it uses masks in place of branches.
func (d *lzmaDecoder) descend(root, node, n int) int {
	const ceiling = 1<<probabilityBits - (1<<adaptShift - 1) // rounds a rise as bit does
	width, code := d.width, d.code
	for ; n > 0; n-- {
		width, code = d.refill(width, code)
		slot := &d.model[(root+node)&(modelSize-1)]
		p := int32(*slot)
		bound := width >> probabilityBits * uint32(p)
		isZero := (int64(code) - int64(bound)) >> 63 // all ones or none
		*slot = uint16(p - (p-ceiling&int32(isZero))>>adaptShift)
		node = 2*node + 1 + int(isZero)
		width -= bound
		width ^= (width ^ bound) & uint32(isZero)
		code += bound&uint32(isZero) - bound
	}
	d.width, d.code = width, code
	return node
}

// tree decodes a number of n bits, highest first.
func (d *lzmaDecoder) tree(root, n int) int { return d.descend(root, 1, n) - 1<<n }

func (d *lzmaDecoder) reversedTree(root, n int) int {
	return int(bits.Reverse8(uint8(d.tree(root, n))) >> (8 - n))
}

// evenBits decodes n bits that have no model.
func (d *lzmaDecoder) evenBits(n int) (v int) {
	width, code := d.width, d.code
	for range n {
		width, code = d.refill(width, code)
		width >>= 1
		isZero := (int64(code) - int64(width)) >> 63
		v, code = 2*v+1+int(isZero), code-width+width&uint32(isZero)
	}
	d.width, d.code = width, code
	return v
}
