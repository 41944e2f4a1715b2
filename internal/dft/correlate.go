package dft

import "math/cmplx"

// A Slider slides kernels of one length along short sequences. It serves one goroutine.
type Slider struct {
	taps    int
	plan    *Plan
	padded  []float64
	product []complex128
}

// NewSlider prepares for kernels of so many taps.
func NewSlider(taps int) *Slider {
	size := FastLength(max(2*taps, 1024))
	return &Slider{taps, New(size), make([]float64, size), make([]complex128, size/2+1)}
}

// Longest is the most samples that a sequence may have. It is no less than the taps.
func (s *Slider) Longest() int { return len(s.padded) - s.taps }

// Spectrum transforms a kernel or a sequence.
func (s *Slider) Spectrum(x []float64) []complex128 {
	clear(s.padded[copy(s.padded, x):])
	return s.plan.Forward(nil, s.padded)
}

// Slide returns Σ kernel[j]·x[p − taps + j] for each p below taps + n, where x has
// n samples and is zero outside them. So the kernel starts just clear of x.
func (s *Slider) Slide(kernel, x []complex128, n int) []float64 {
	for k, c := range kernel {
		s.product[k] = x[k] * cmplx.Conj(c)
	}
	circular := s.plan.Inverse(s.padded, s.product)
	sums := make([]float64, s.taps+n)
	copy(sums[1:], circular[len(circular)-s.taps+1:])
	copy(sums[s.taps:], circular)
	return sums
}
