package filter

import (
	"fmt"
	"math"
	"math/cmplx"
	"strings"

	"brine/internal/dft"
)

// leastOwnNoise is the least share of a channel's noise power that the other channels
// must leave unexplained. Below it, the inverse of the cross spectrum is mostly rounding.
const leastOwnNoise = 1e-9

// A CrossSpectrum holds, at [a][b][k], the one-sided density of X_a·conj(X_b) in
// stream units²/Hz. So [a][a] is the PSD of channel a, and the phase is positive if b lags a.
type CrossSpectrum [][][]complex128

func newMatrices(channels, bins int) [][][]complex128 {
	m := make([][][]complex128, channels)
	for a := range m {
		for range channels {
			m[a] = append(m[a], make([]complex128, bins))
		}
	}
	return m
}

// crossSpectrumOf is that of a single channel, or nil without a PSD.
func crossSpectrumOf(psd []float64) CrossSpectrum {
	if psd == nil {
		return nil
	}
	return CrossSpectrum{{complexOf(psd, make([]float64, len(psd)))}}
}

// PSD returns that of one channel, or nil if s is nil.
func (s CrossSpectrum) PSD(channel int) []float64 {
	if s == nil {
		return nil
	}
	psd, _ := partsOf(s[channel][channel])
	return psd
}

func partsOf(x []complex128) (re, im []float64) {
	re, im = make([]float64, len(x)), make([]float64, len(x))
	for k, c := range x {
		re[k], im[k] = real(c), imag(c)
	}
	return re, im
}

func complexOf(re, im []float64) []complex128 {
	x := make([]complex128, len(re))
	for k := range x {
		x[k] = complex(re[k], im[k])
	}
	return x
}

// mapped returns a spectrum with each element changed, or nil if s is nil.
func (s CrossSpectrum) mapped(change func(a, b int, element []complex128) []complex128) (out CrossSpectrum) {
	for a, row := range s {
		out = append(out, make([][]complex128, len(row)))
		for b, element := range row {
			out[a][b] = change(a, b, element)
		}
	}
	return out
}

// overBins brings a fine spectrum to the bins of a template of n samples.
func (s CrossSpectrum) overBins(n int) CrossSpectrum {
	return s.mapped(func(_, _ int, fine []complex128) []complex128 {
		re, im := partsOf(fine)
		if re, im = meanOverBins(re, n), meanOverBins(im, n); n%2 == 0 {
			im[n/2] = 0
		}
		return complexOf(re, im)
	})
}

// withEnds is dft.FillEnds for every element.
func (s CrossSpectrum) withEnds() CrossSpectrum {
	return s.mapped(func(a, _ int, element []complex128) []complex128 {
		filled, last := append([]complex128{complex(real(element[1]), 0)}, element[1:]...), len(element)-1
		if s[a][a][last] == 0 {
			filled[last] = complex(real(filled[last-1]), 0)
		}
		return filled
	})
}

// refined is dft.RefinePSD for every channel of a spectrum with ends. Between them
// it interpolates the coherence, which keeps each matrix positive.
func (s CrossSpectrum) refined(n int) CrossSpectrum {
	return s.mapped(func(a, b int, element []complex128) []complex128 {
		fine := crossSpectrumOf(dft.RefinePSD(s.PSD(a), n))[0][0]
		if a == b {
			return fine
		}
		coherence := func(k int) complex128 { return element[k] / cmplx.Sqrt(s[a][a][k]*s[b][b][k]) }
		for k, other := range dft.RefinePSD(s.PSD(b), n) {
			fine[k] = complex(math.Sqrt(real(fine[k])*other)/2, 0) * (coherence(k/2) + coherence(min((k+1)/2, len(element)-1)))
		}
		return fine
	})
}

// check reports whether s is Hermitian and finite, with so many bins for each pair of channels.
func (s CrossSpectrum) check(channels []string, bins int) error {
	square := len(s) == len(channels)
	for _, row := range s {
		square = square && len(row) == len(s)
		for _, element := range row {
			square = square && len(element) == bins
		}
	}
	if !square {
		return fmt.Errorf("the cross spectrum must have %d bins for each pair of the %d channels", bins, len(channels))
	}
	for a := range s {
		for b := range a + 1 {
			for k, c := range s[a][b] {
				if scale := math.Sqrt(real(s[a][a][k])) * math.Sqrt(real(s[b][b][k])); !finite(scale) || !(cmplx.Abs(c-cmplx.Conj(s[b][a][k])) <= 1e-6*scale) {
					return fmt.Errorf("the cross spectrum of %s and %s is %g in bin %d, and %g the other way round; it must be finite and Hermitian, with no negative PSD",
						channels[a], channels[b], c, k, s[b][a][k])
				}
			}
		}
	}
	return nil
}

// checkRegular reports whether every bin that has weight can be inverted.
func (s CrossSpectrum) checkRegular(channels []string, n int, rateHz float64) error {
	var work [][]complex128
	for k := 1; k <= n/2; k++ {
		hz := float64(k) * rateHz / float64(n)
		if 2*k == n && s.isEmptyAt(k) {
			break
		}
		var c int
		if work, c = s.invertAt(work, k, rateHz); c == len(s) {
			continue
		}
		var others []string
		for a := range c {
			if power(work[a][c])*real(s[a][a][k]) > 1e-6*real(s[c][c][k]) {
				others = append(others, channels[a])
			}
		}
		if others == nil {
			return fmt.Errorf("the cross spectrum is singular at %g Hz, where channel %s has no noise; leave that channel out", hz, channels[c])
		}
		return fmt.Errorf("the cross spectrum is singular at %g Hz, where the noise of channel %s follows from that of %s; "+
			"leave out a channel that is a copy or a sum of others, or average more noise traces", hz, channels[c], strings.Join(others, " and "))
	}
	return nil
}

func (s CrossSpectrum) isEmptyAt(k int) bool {
	for a := range s {
		if s[a][a][k] != 0 {
			return false
		}
	}
	return true
}

// invertAt reduces the rows of [rate·s | 2] in one bin, which leaves the inverse of the
// noise covariance in their right halves. It stops at a channel whose noise follows from
// that of the earlier ones; its column then holds their coefficients. It reuses rows.
func (s CrossSpectrum) invertAt(rows [][]complex128, k int, rateHz float64) (reduced [][]complex128, channelsDone int) {
	n := len(s)
	rows = resize(rows, n)
	for a := range rows {
		rows[a] = resize(rows[a], 2*n)
		for b := range n {
			rows[a][b], rows[a][n+b] = complex(rateHz, 0)*s[a][b][k], 0
		}
		rows[a][n+a] = 2
	}
	for c, row := range rows {
		own := real(row[c])
		if !(own > leastOwnNoise*rateHz*real(s[c][c][k])) {
			return rows, c
		}
		for b, v := range row {
			row[b] = complex(real(v)/own, imag(v)/own)
		}
		for a, other := range rows {
			for b, factor := c, other[c]; a != c && b < len(row); b++ {
				other[b] -= factor * row[b]
			}
		}
	}
	return rows, n
}

// inverse returns that of the circulant noise covariance. Bins without noise get no weight.
func (s CrossSpectrum) inverse(rateHz float64) circulant {
	weights := circulant(newMatrices(len(s), len(s[0][0])))
	var rows [][]complex128
	for k := range s[0][0] {
		var done int
		rows, done = s.invertAt(rows, k, rateHz)
		for a := 0; a < len(s) && done == len(s); a++ {
			for b := range s {
				weights[a][b][k] = rows[a][len(s)+b]
			}
		}
	}
	return weights
}

func power(c complex128) float64 { return real(c)*real(c) + imag(c)*imag(c) }
