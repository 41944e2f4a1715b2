package scan

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"brine/internal/dft"
	"brine/internal/simd"
	"brine/lib/fft"
	"brine/lib/filter"
	"brine/lib/salt"
)

// chi2Plan gives the exact χ² of a window x to which a salt E·s has been added.
//
// Write ⟨a, b⟩ = aᵀWb, with W the inverse noise covariance over the degrees of freedom.
// The filter finds the amplitudes A in x and R in s, and leaves r = x − A·T and
// u = s − R·T of them. So χ² grows by 2E·⟨r, u⟩ + E²·⟨u, u⟩. The last is a table,
// and the first needs B = ⟨x, s⟩. W does not notice a cyclic shift, so from one window
// to the next, where x gains δ in place of its first sample and s gains δₛ,
//
//	B grows by δ·(yₛ + w[0]·δₛ) + y·δₛ,   y = Σ w[j]·x[j],   yₛ = Σ w[j]·s[j],
//
// with w the first row of W. B is zero while the salt is outside the window, and is
// walked from there. Tables and streams hold w/w[0], which suits float32 in any unit.
type chi2Plan struct {
	length       int
	w0, freedom  float64
	rowNorm      float64
	templateNorm float64   // ⟨T, T⟩/w[0]
	weighted     []float32 // WT/w[0]; nil where the kernel is a multiple of it
	pulses       []pulseFit

	// These serve the goroutine that feeds the scanner.
	slider                     *dft.Slider
	rowSpectrum, matchSpectrum []complex128
	fast                       *fft.Correlator
}

// pulseFit holds the tables of one shape, by position.
type pulseFit struct {
	lever    curve           // yₛ + δₛ
	response curve           // R
	mismatch curve           // ⟨T, u⟩, if weighted is set
	own      [3][3][]float32 // ⟨u, u⟩ between two parts, the lower first
}

// fitAt is a salt's part in the χ² of one window.
type fitAt struct {
	position   int
	product    float64 // B/w[0]
	cross, own float64 // ⟨r, u⟩ and ⟨u, u⟩
}

func newChi2Plan(f *filter.Filter) (p *chi2Plan, err error) {
	n, toRaw := len(f.Template), f.Gain*float64(f.Polarity)
	eigenvalues, freedom := f.Chi2Weights()
	plan, impulse := dft.New(n), make([]float64, n)
	impulse[0] = 1
	row, weighted := plan.Weigh(impulse, eigenvalues), plan.Weigh(f.Template, eigenvalues)
	p = &chi2Plan{length: n, w0: row[0] / freedom, freedom: freedom, slider: dft.NewSlider(n)}
	floats.Scale(toRaw/row[0], weighted)
	floats.Scale(1/row[0], row)
	p.templateNorm, p.rowNorm = toRaw*floats.Dot(weighted, f.Template), floats.Norm(row, 2)
	p.rowSpectrum, p.matchSpectrum = p.slider.Spectrum(row), p.slider.Spectrum(weighted)
	matched := floats.ScaleTo(impulse, toRaw/p.templateNorm, weighted)
	if floats.Distance(matched, f.Kernel, 2) > 1e-9*floats.Norm(f.Kernel, 2) {
		p.weighted = single(nil, weighted)
	}
	p.fast, err = fft.NewCorrelator(row)
	return p, err
}

// addPulse makes the tables for a salt s, whose amplitude at each position is response.
func (p *chi2Plan) addPulse(s, response []float64) {
	spectrum, steps := p.slider.Spectrum(s), make([]float64, p.length+len(s))
	copy(steps, s)
	floats.Sub(steps[p.length:], s)
	lever, mismatch := p.slider.Slide(p.rowSpectrum, spectrum, len(s)), p.slider.Slide(p.matchSpectrum, spectrum, len(s))
	floats.Add(lever, steps)
	floats.AddScaled(mismatch, -p.templateNorm, response)
	d, a, r, m := salt.Split(steps), salt.Split(lever), salt.Split(response), salt.Split(mismatch)

	fit := pulseFit{lever: newCurve(a), response: newCurve(r)}
	if p.weighted != nil {
		fit.mismatch = newCurve(m)
	}
	for k := range 3 {
		for l := k; l < 3; l++ {
			own, product := make([]float32, len(d[k])), 0.0
			for i := range own {
				own[i] = float32(product - p.templateNorm*r[k][i]*r[l][i] - r[k][i]*m[l][i] - m[k][i]*r[l][i])
				product += d[k][i]*a[l][i] + (a[k][i]-d[k][i])*d[l][i]
			}
			fit.own[k][l] = own
		}
	}
	p.pulses = append(p.pulses, fit)
}

// slopes fills in y for each window of x.
func (p *chi2Plan) slopes(y, x []float32) {
	const float32Error, tolerance = 1e-6, 2e-4 // of a correlation, and in units of the noise
	for at := 0; at < len(y); at += p.fast.Step() {
		out := y[at:min(at+p.fast.Step(), len(y))]
		in := x[at:][:len(out)+p.length-1]
		if _, sumSq := simd.SumSquares(in); float32Error*p.rowNorm*math.Sqrt(sumSq/float64(len(in))*p.w0*p.freedom) <= tolerance {
			p.fast.Apply(out, in)
		} else {
			p.slopesPrecisely(out, in)
		}
	}
}

func (p *chi2Plan) slopesPrecisely(y, x []float32) {
	sums, piece := make([]float64, p.length+len(x)), []float64(nil)
	for at := 0; at < len(x); at += len(piece) {
		piece = piece[:0]
		for _, v := range x[at:min(at+p.slider.Longest(), len(x))] {
			piece = append(piece, float64(v))
		}
		floats.Add(sums[at:][:p.length+len(piece)], p.slider.Slide(p.rowSpectrum, p.slider.Spectrum(piece), len(piece)))
	}
	single(y[:0], sums[p.length:][:len(y)])
}

// walk returns the fit at a position, from one that is known.
func (s *rawSalt) walk(known fitAt, position int) fitAt {
	p, fit, at := s.fit, &s.fit.pulses[s.form], s.origin+position
	f := fitAt{position: position, product: known.product}
	if position > known.position {
		f.product += s.growth(known.position, position)
	} else {
		f.product -= s.growth(position, known.position)
	}
	amp, response := float64(s.w.y[at]), fit.response.at(position, s.phase)
	if p.weighted == nil {
		f.cross = p.w0 * (f.product - response*amp*p.templateNorm)
	} else {
		f.cross = p.w0 * (f.product - response*simd.Dot(p.weighted, s.w.x[at:]) - amp*fit.mismatch.at(position, s.phase))
	}
	for k, first := range s.phase {
		for l, second := range s.phase {
			f.own += p.w0 * float64(first) * float64(second) * float64(fit.own[min(k, l)][max(k, l)][position])
		}
	}
	return f
}

// growth returns what B/w[0] gains from one position up to another.
func (s *rawSalt) growth(from, to int) (sum float64) {
	x, y := s.w.x[s.origin:], s.w.slope[s.origin:]
	for at := from; at < to; at += scratchLen {
		lever, steps := s.room(0, min(scratchLen, to-at)), s.room(1, min(scratchLen, to-at))
		s.fit.pulses[s.form].lever.blend(lever, at, s.phase)
		simd.AddScaled(steps, x[at+s.length:][:len(steps)], x[at:], -1)
		sum += simd.Dot(lever, steps)
	}
	// δₛ is the pulse as it enters the window, less the pulse as it leaves.
	return sum + s.dotPulse(y, from, to) - s.dotPulse(y[s.length:], from-s.length, to-s.length)
}

// dotPulse returns Σ y[i]·pulse[i] over a range, which may pass the pulse's ends.
func (s *rawSalt) dotPulse(y []float32, from, to int) (sum float64) {
	for at, end := max(from, 0), min(to, s.support); at < end; at += scratchLen {
		pulse := s.room(0, min(scratchLen, end-at))
		s.pulses[s.form].blend(pulse, at, s.phase)
		sum += simd.Dot(pulse, y[at:])
	}
	return sum
}
