package fft

import "unsafe"

// portable is the twin of the vector kernels in plain Go, with one lane.
var portable = kernelSet{
	name: "go", lanes: 1, cheapSamples: 1 << 16,
	split: []passFunc{eachNode(split2, 1), eachNode(split4, 2)},
	join:  []passFunc{eachNode(join2, 1), eachNode(join4, 2)},
	enter: enter, leave: leave, leaves: leaves,
	splitLeaves: splitLeaves, joinLeaves: joinLeaves,
}

// eachNode makes a pass of a function that takes one node through some levels.
func eachNode(step func(block *float32, width int, twiddles *complex64), levels int) passFunc {
	return func(block *float32, width, count int, twiddles *complex64) {
		size := 2 * width << levels
		data, roots := unsafe.Slice(block, count*size), unsafe.Slice(twiddles, count<<(levels-1))
		for i := range count {
			step(&data[i*size], width, &roots[i<<(levels-1)])
		}
	}
}

// A point is laid out as a complex64, whose products Go would take in float64.
type point struct{ re, im float32 }

func (a point) times(b point) point {
	return point{a.re*b.re - a.im*b.im, a.re*b.im + a.im*b.re}
}

// turned is i·a.
func (a point) turned() point { return point{-a.im, a.re} }

// forward gives a + w·b and a − w·b.
func forward(a, b, w point) (point, point) {
	p := b.times(w)
	return point{a.re + p.re, a.im + p.im}, point{a.re - p.re, a.im - p.im}
}

// backward gives a + b and (a − b)/w, which is twice what forward took.
func backward(a, b, w point) (point, point) {
	re, im := a.re-b.re, a.im-b.im
	return point{a.re + b.re, a.im + b.im}, point{re*w.re + im*w.im, im*w.re - re*w.im}
}

func points[T float32 | complex64](first *T, n int) []point {
	return unsafe.Slice((*point)(unsafe.Pointer(first)), n)
}

func quarters(block *float32, width int) (a, b, c, d []point) {
	x := points(block, 4*width)
	return x[:width], x[width:][:width], x[2*width:][:width], x[3*width:][:width]
}

func split2(block *float32, width int, twiddles *complex64) {
	x, w := points(block, 2*width), points(twiddles, 1)[0]
	for i := range width {
		x[i], x[i+width] = forward(x[i], x[i+width], w)
	}
}

func join2(block *float32, width int, twiddles *complex64) {
	x, w := points(block, 2*width), points(twiddles, 1)[0]
	for i := range width {
		x[i], x[i+width] = backward(x[i], x[i+width], w)
	}
}

func split4(block *float32, width int, twiddles *complex64) {
	a, b, c, d := quarters(block, width)
	splitQuarters(a, b, c, d, twiddles)
}

func splitQuarters(a, b, c, d []point, twiddles *complex64) {
	b, c, d = b[:len(a)], c[:len(a)], d[:len(a)]
	w := points(twiddles, 2)
	parent, elder, younger := w[0], w[1], w[1].turned()
	for i := range a {
		p, r := forward(a[i], c[i], parent)
		q, s := forward(b[i], d[i], parent)
		a[i], b[i] = forward(p, q, elder)
		c[i], d[i] = forward(r, s, younger)
	}
}

func join4(block *float32, width int, twiddles *complex64) {
	a, b, c, d := quarters(block, width)
	w := points(twiddles, 2)
	parent, elder, younger := w[0], w[1], w[1].turned()
	for i := range a {
		p, q := backward(a[i], b[i], elder)
		r, s := backward(c[i], d[i], younger)
		a[i], c[i] = backward(p, r, parent)
		b[i], d[i] = backward(q, s, parent)
	}
}

func enter(block *float32, width int, twiddles *complex64, strip *float32) {
	x, rows := points(block, (rowCount/2-1)*width+stripWidth), unsafe.Slice(strip, rowCount*stripWidth)
	for k := range rowCount / 2 {
		re, im := rows[k*stripWidth:][:stripWidth], rows[(k+rowCount/2)*stripWidth:][:stripWidth]
		for i := range re {
			x[k*width+i] = point{re[i], im[i]}
		}
	}
	splitQuarters(x[:stripWidth], x[width:], x[2*width:], x[3*width:], twiddles)
}

func leave(block *float32, width int, twiddles *complex64, rows *rowTable) {
	join4(block, width, twiddles)
	x := points(block, rowCount/2*width)
	for k := range rowCount / 2 {
		re, im := unsafe.Slice(rows[k], width), unsafe.Slice(rows[k+rowCount/2], width)
		for i, v := range x[k*width:][:width] {
			re[i], im[i] = v.re, v.im
		}
	}
}

func leaves(block, spectrum *float32, count int, twiddles *complex64, _ *float32) {
	data, gains, roots := points(block, 4*count), points(spectrum, 4*count), points(twiddles, 2*count)
	for i := range count {
		x, gain := data[4*i:][:4], gains[4*i:][:4]
		parent, elder, younger := roots[2*i], roots[2*i+1], roots[2*i+1].turned()
		p, r := forward(x[0], x[2], parent)
		q, s := forward(x[1], x[3], parent)
		p, q = forward(p, q, elder)
		r, s = forward(r, s, younger)
		p, q = backward(p.times(gain[0]), q.times(gain[1]), elder)
		r, s = backward(r.times(gain[2]), s.times(gain[3]), younger)
		x[0], x[2] = backward(p, r, parent)
		x[1], x[3] = backward(q, s, parent)
	}
}

func splitLeaves(block *float32, count int, twiddles *complex64, _ *float32) {
	eachNode(split4, 2)(block, 1, count, twiddles)
}

func joinLeaves(block *float32, terms []term, at, count int, twiddles *complex64, _ *float32) {
	sum := points(block, 4*count)
	clear(sum)
	for _, t := range terms {
		data, gains := points(t[0], at/2+len(sum))[at/2:], points(t[1], at/2+len(sum))[at/2:]
		for i, v := range sum {
			p := data[i].times(gains[i])
			sum[i] = point{v.re + p.re, v.im + p.im}
		}
	}
	eachNode(join4, 2)(block, 1, count, twiddles)
}
