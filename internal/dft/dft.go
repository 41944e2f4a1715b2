// Package dft gives float64 Fourier transforms of real sequences of any length
// in O(n log n). It wraps gonum's, which takes O(n·p) for a prime factor p.
package dft

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
)

// Above this prime factor, Bluestein's convolution is the faster way.
const maxDirectFactor = 150

// A Plan transforms sequences of one length. It serves one goroutine.
type Plan struct {
	n      int
	direct *fourier.FFT

	long                 *fourier.CmplxFFT
	chirp, filter, space []complex128
}

// New returns a plan for sequences of n samples.
func New(n int) *Plan {
	rest := n
	for p := 2; p <= maxDirectFactor; p++ {
		for rest%p == 0 {
			rest /= p
		}
	}
	if rest == 1 {
		return &Plan{n: n, direct: fourier.NewFFT(n)}
	}
	size := FastLength(2*n - 1)
	p := &Plan{n: n, long: fourier.NewCmplxFFT(size), chirp: make([]complex128, n),
		filter: make([]complex128, size), space: make([]complex128, size)}
	for j := range p.chirp {
		p.chirp[j] = cmplx.Rect(1, -math.Pi*float64(int64(j)*int64(j)%int64(2*n))/float64(n))
		p.filter[j] = cmplx.Conj(p.chirp[j]) / complex(float64(size), 0)
		p.filter[(size-j)%size] = p.filter[j]
	}
	p.long.Coefficients(p.filter, p.filter)
	return p
}

// Len returns the number of samples that p transforms.
func (p *Plan) Len() int { return p.n }

// FastLength returns the least power of two that is at least n.
func FastLength(n int) int {
	size := 1
	for size < n {
		size *= 2
	}
	return size
}

// Forward returns the n/2+1 unnormalised coefficients of x in dst, which may be nil.
func (p *Plan) Forward(dst []complex128, x []float64) []complex128 {
	if p.direct != nil {
		return p.direct.Coefficients(dst, x)
	}
	for j, v := range x {
		p.space[j] = complex(v, 0)
	}
	p.bluestein()
	return append(dst[:0], p.space[:p.n/2+1]...)
}

// Inverse undoes Forward, normalisation included, into dst, which may be nil.
func (p *Plan) Inverse(dst []float64, spectrum []complex128) []float64 {
	if dst == nil {
		dst = make([]float64, p.n)
	}
	if p.direct != nil {
		p.direct.Sequence(dst, spectrum)
	} else {
		for k, c := range spectrum {
			p.space[(p.n-k)%p.n], p.space[k] = c, cmplx.Conj(c)
		}
		p.bluestein()
		for j := range dst {
			dst[j] = real(p.space[j])
		}
	}
	scale := 1 / float64(p.n)
	for j := range dst {
		dst[j] *= scale
	}
	return dst
}

// bluestein replaces the first n values of space by their DFT.
func (p *Plan) bluestein() {
	for j, c := range p.chirp {
		p.space[j] *= c
	}
	clear(p.space[p.n:])
	p.long.Coefficients(p.space, p.space)
	for k, c := range p.filter {
		p.space[k] *= c
	}
	p.long.Sequence(p.space, p.space)
	for k, c := range p.chirp {
		p.space[k] *= c
	}
}
