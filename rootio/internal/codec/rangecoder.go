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
// predicted, so it uses masks in place of branches, and loads both children before it knows which.
func (d *lzmaDecoder) descend(root, node, n int) int {
	const mask = modelSize - 1
	width, code := d.width, d.code
	p := uint32(d.model[(root+node)&mask])
	for range n {
		width, code = d.refill(width, code)
		left, right := uint32(d.model[(root+2*node)&mask]), uint32(d.model[(root+2*node+1)&mask])
		bound := width >> probabilityBits * p
		isZero := uint32((uint64(code) - uint64(bound)) >> 32) // all ones or none
		width, code = bound&isZero|(width-bound)&^isZero, code-bound&^isZero
		d.model[(root+node)&mask] = uint16(p + (1<<probabilityBits-p)>>adaptShift&isZero - p>>adaptShift&^isZero)
		node, p = 2*node+int(isZero+1), left&isZero|right&^isZero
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
		isZero := uint32((uint64(code) - uint64(width)) >> 32)
		code, v = code-width&^isZero, 2*v+int(isZero+1)
	}
	d.width, d.code = width, code
	return v
}
