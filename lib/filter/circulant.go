package filter

import (
	"math"
	"math/cmplx"
	"slices"

	"brine/internal/dft"
)

// A circulant is a matrix with a circulant block for each pair of channels, given
// by its spectrum at [a][b][k]. The vectors that it acts on hold the channels end to end.
type circulant [][][]complex128

// times returns m·x. The channels of x are padded with zeros to the size of the plan.
func (m circulant) times(plan *dft.Plan, x []float64) []float64 {
	n, space := len(x)/len(m), make([]float64, plan.Len())
	var spectra [][]complex128
	for channel := range slices.Chunk(x, n) {
		copy(space, channel)
		spectra = append(spectra, plan.Forward(nil, space))
	}
	out, sum := make([]float64, 0, len(x)), make([]complex128, len(spectra[0]))
	for _, row := range m {
		clear(sum)
		for b, element := range row {
			for k, c := range element {
				sum[k] += c * spectra[b][k]
			}
		}
		out = append(out, plan.Inverse(space, sum)[:n]...)
	}
	return out
}

// quadraticForm returns x·m·x from the spectra of the n samples in each channel of x.
func (m circulant) quadraticForm(spectra [][]complex128, n int) (sum float64) {
	for a, row := range m {
		for b, element := range row {
			for k, c := range element {
				term := real(cmplx.Conj(spectra[a][k]) * spectra[b][k] * c)
				if k > 0 && 2*k != n {
					term *= 2
				}
				sum += term
			}
		}
	}
	return sum / float64(n)
}

// roots returns the Cholesky factors of m = lower·upper.
func (m circulant) roots() (lower, upper circulant) {
	lower, upper = newMatrices(len(m), len(m[0][0])), newMatrices(len(m), len(m[0][0]))
	for a := range m {
		for b := range a + 1 {
			for k, rest := range m[a][b] {
				for c := range b {
					rest -= lower[a][c][k] * upper[c][b][k]
				}
				if a == b {
					lower[a][b][k] = complex(math.Sqrt(max(real(rest), 0)), 0)
				} else if pivot := lower[b][b][k]; pivot != 0 {
					lower[a][b][k] = rest / pivot
				}
				upper[b][a][k] = cmplx.Conj(lower[a][b][k])
			}
		}
	}
	return lower, upper
}

// lineBasis returns an orthonormal basis of what m makes of a tapered line of these
// frequencies in any one channel. The taper may be nil.
func (m circulant) lineBasis(plan *dft.Plan, linesHz []float64, rateHz float64, taper []float64) (basis [][]float64) {
	for b := range m {
		largest := 0.0
		for a := range m {
			for _, c := range m[a][b] {
				largest = max(largest, cmplx.Abs(c))
			}
		}
		basis = plan.AddLines(basis, linesHz, rateHz, taper, largest, func(wave []float64) []float64 {
			x := make([]float64, len(m)*len(wave))
			copy(x[b*len(wave):], wave)
			return m.times(plan, x)
		})
	}
	return basis
}
