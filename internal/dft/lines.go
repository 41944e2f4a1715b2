package dft

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// LineBasis returns an orthonormal basis of the sines and cosines of these
// frequencies, after each has passed the taper, if there is one, and the
// circulant matrix with these eigenvalues, which are not negative.
func (p *Plan) LineBasis(linesHz []float64, rateHz float64, taper, eigenvalues []float64) [][]float64 {
	return p.AddLines(nil, linesHz, rateHz, taper, floats.Max(eigenvalues), func(wave []float64) []float64 { return p.Weigh(wave, eigenvalues) })
}

// AddLines extends a basis as LineBasis makes one, for any matrix of about this largest gain.
func (p *Plan) AddLines(basis [][]float64, linesHz []float64, rateHz float64, taper []float64, gain float64, times func([]float64) []float64) [][]float64 {
	wave := make([]float64, p.n)
	negligible := 1e-9 * gain * math.Sqrt(float64(p.n))
	for _, hz := range linesHz {
		for _, phase := range []float64{0, math.Pi / 2} {
			for j := range wave {
				wave[j] = math.Cos(2*math.Pi*hz/rateHz*float64(j) + phase)
			}
			if taper != nil {
				floats.Mul(wave, taper)
			}
			v := times(wave)
			ProjectOut(v, basis)
			ProjectOut(v, basis) // close lines are nearly parallel, and one pass leaves too much
			if norm := floats.Norm(v, 2); norm > negligible {
				floats.Scale(1/norm, v)
				basis = append(basis, v)
			}
		}
	}
	return basis
}

// Weigh returns x after the circulant matrix that has these eigenvalues.
func (p *Plan) Weigh(x, eigenvalues []float64) []float64 {
	spectrum := p.Forward(nil, x)
	for k, w := range eigenvalues {
		spectrum[k] *= complex(w, 0)
	}
	return p.Inverse(nil, spectrum)
}

// ProjectOut takes from v its part along an orthonormal basis.
func ProjectOut(v []float64, basis [][]float64) {
	for _, b := range basis {
		floats.AddScaled(v, -floats.Dot(v, b), b)
	}
}
