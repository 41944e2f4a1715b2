package scan

import (
	"cmp"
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
// walked from there. With several channels each has its own δ, y and row of W, w[0] is
// a matrix, and their shares add up. Tables and streams are divided by the diagonal of
// w[0], which suits float32 in any unit; sums over channels by its first entry, w₀₀.
type chi2Plan struct {
	length       int
	w0           float64 // w₀₀
	templateNorm float64 // ⟨T, T⟩/w₀₀
	matched      bool    // the kernel is a multiple of WT
	channels     []channelFit
	pulses       []pulseFit

	// These serve the goroutine that feeds the scanner.
	slider *dft.Slider
	term   []float32
}

// channelFit holds one channel's part of W.
type channelFit struct {
	weight        float64    // its diagonal entry of w[0], over w₀₀
	row           []rowPiece // w, by the channel that it weighs
	weighted      []float32  // WT/w₀₀; nil if matched
	matchSpectrum []complex128
}

// rowPiece is what one channel adds to the y of another, or to its own.
type rowPiece struct {
	first    float64
	norm     float64 // over the noise of y
	spectrum []complex128
	fast     *fft.Correlator
}

// pulseFit holds the tables of one shape, by position.
type pulseFit struct {
	levers   []curve         // yₛ + w[0]·δₛ, by channel
	response curve           // R
	mismatch curve           // ⟨T, u⟩, unless matched
	own      [3][3][]float32 // ⟨u, u⟩ between two parts, the lower first
}

// fitAt is a salt's part in the χ² of one window.
type fitAt struct {
	position   int
	product    float64 // B/w₀₀
	cross, own float64 // ⟨r, u⟩ and ⟨u, u⟩
}

func newChi2Plan(f *filter.Filter) (p *chi2Plan, err error) {
	n, shape := len(f.Template), f.Shapes()[0]
	p = &chi2Plan{length: n, matched: true, channels: make([]channelFit, len(shape.Pulse)), slider: dft.NewSlider(n)}
	impulse, weighted, w00 := make([][]float64, len(p.channels)), f.Weigh(shape.Pulse), 0.0
	for a := range impulse {
		impulse[a] = make([]float64, n)
	}
	for a := range p.channels {
		impulse[a][0] = 1
		rows, c := f.Weigh(impulse), &p.channels[a]
		impulse[a][0] = 0
		diagonal := rows[a][0]
		w00 = cmp.Or(w00, diagonal)
		for _, row := range rows {
			floats.Scale(1/diagonal, row)
			piece := rowPiece{first: row[0], norm: floats.Norm(row, 2) * math.Sqrt(diagonal), spectrum: p.slider.Spectrum(row)}
			if piece.fast, err = fft.NewCorrelator(row); err != nil {
				return nil, err
			}
			c.row = append(c.row, piece)
		}
		floats.Scale(1/w00, weighted[a])
		c.weight, c.matchSpectrum = diagonal/w00, p.slider.Spectrum(weighted[a])
		p.templateNorm += floats.Dot(weighted[a], shape.Pulse[a])
	}
	p.w0 = w00 / f.Freedom()
	for a, kernel := range shape.Kernel {
		p.matched = p.matched && floats.Distance(floats.ScaleTo(impulse[a], 1/p.templateNorm, weighted[a]), kernel, 2) <= 1e-9*floats.Norm(kernel, 2)
	}
	for a := 0; !p.matched && a < len(weighted); a++ {
		p.channels[a].weighted = single(nil, weighted[a])
	}
	return p, nil
}

// addPulse makes the tables for a salt s, by channel, whose amplitude at each position is response.
func (p *chi2Plan) addPulse(s [][]float64, response []float64) {
	support := len(s[0])
	spectra, steps := make([][]complex128, len(s)), make([][]float64, len(s))
	mismatch := floats.ScaleTo(make([]float64, len(response)), -p.templateNorm, response)
	for a, c := range p.channels {
		spectra[a], steps[a] = p.slider.Spectrum(s[a]), make([]float64, p.length+support)
		copy(steps[a], s[a])
		floats.Sub(steps[a][p.length:], s[a])
		floats.Add(mismatch, p.slider.Slide(c.matchSpectrum, spectra[a], support))
	}
	r, m := salt.Split(response), salt.Split(mismatch)
	fit := pulseFit{response: newCurve(r)}
	if !p.matched {
		fit.mismatch = newCurve(m)
	}
	var d, y, levers []salt.Parts[float64]
	for a, c := range p.channels {
		slope, lever := make([]float64, len(response)), make([]float64, len(response))
		for b, piece := range c.row {
			floats.Add(slope, p.slider.Slide(piece.spectrum, spectra[b], support))
			floats.AddScaled(lever, piece.first, steps[b])
		}
		floats.Add(lever, slope)
		d, y, levers = append(d, salt.Split(steps[a])), append(y, salt.Split(slope)), append(levers, salt.Split(lever))
		fit.levers = append(fit.levers, newCurve(levers[a]))
	}
	for k := range 3 {
		for l := k; l < 3; l++ {
			own, product := make([]float32, len(r[k])), 0.0
			for i := range own {
				own[i] = float32(product - p.templateNorm*r[k][i]*r[l][i] - r[k][i]*m[l][i] - m[k][i]*r[l][i])
				for a := range p.channels {
					product += p.channels[a].weight * (d[a][k][i]*levers[a][l][i] + y[a][k][i]*d[a][l][i])
				}
			}
			fit.own[k][l] = own
		}
	}
	p.pulses = append(p.pulses, fit)
}

// slopes fills in each channel's y for the first n windows.
func (p *chi2Plan) slopes(raw []rawSamples, n int) {
	step := p.channels[0].row[0].fast.Step()
	for at := 0; at < n; at += step {
		end := min(at+step, n)
		for a, c := range p.channels {
			y := raw[a].slope[at:end]
			p.correlate(y, &c.row[0], raw[0].x[at:end+p.length-1])
			for b := 1; b < len(raw); b++ {
				p.term = extend(p.term, len(y), 0)
				p.correlate(p.term[:len(y)], &c.row[b], raw[b].x[at:end+p.length-1])
				simd.AddScaled(y, y, p.term, 1)
			}
		}
	}
}

// correlate slides a piece of a row along x, in float32 where that is good enough.
func (p *chi2Plan) correlate(y []float32, row *rowPiece, x []float32) {
	const float32Error, tolerance = 1e-6, 2e-4 // of a correlation, and in units of the noise
	if _, sumSq := simd.SumSquares(x); float32Error*row.norm*math.Sqrt(sumSq/float64(len(x))) <= tolerance {
		row.fast.Apply(y, x)
		return
	}
	sums, piece := make([]float64, p.length+len(x)), []float64(nil)
	for at := 0; at < len(x); at += len(piece) {
		piece = piece[:0]
		for _, v := range x[at:min(at+p.slider.Longest(), len(x))] {
			piece = append(piece, float64(v))
		}
		floats.Add(sums[at:][:p.length+len(piece)], p.slider.Slide(row.spectrum, p.slider.Spectrum(piece), len(piece)))
	}
	single(y[:0], sums[p.length:][:len(y)])
}

// walk returns the fit at a position, from one that is known.
func (s *rawSalt) walk(known fitAt, position int) fitAt {
	p, fit, at := s.fit, &s.fit.pulses[s.form], s.origin+position
	f := fitAt{position: position, product: known.product}
	for a := range p.channels {
		if position > known.position {
			f.product += p.channels[a].weight * s.growth(a, known.position, position)
		} else {
			f.product -= p.channels[a].weight * s.growth(a, position, known.position)
		}
	}
	amp, response := float64(s.w.y[at]), fit.response.at(position, s.phase)
	if p.matched {
		f.cross = p.w0 * (f.product - response*amp*p.templateNorm)
	} else {
		overlap := 0.0
		for a := range p.channels {
			overlap += simd.Dot(p.channels[a].weighted, s.w.raw[a].x[at:])
		}
		f.cross = p.w0 * (f.product - response*overlap - amp*fit.mismatch.at(position, s.phase))
	}
	for k, first := range s.phase {
		for l, second := range s.phase {
			f.own += p.w0 * float64(first) * float64(second) * float64(fit.own[min(k, l)][max(k, l)][position])
		}
	}
	return f
}

// growth returns what one channel adds to B from one position up to another.
func (s *rawSalt) growth(channel, from, to int) (sum float64) {
	x, y, pulse := s.w.raw[channel].x[s.origin:], s.w.raw[channel].slope[s.origin:], &s.pulses[s.form][channel]
	for at := from; at < to; at += scratchLen {
		lever, steps := s.room(0, min(scratchLen, to-at)), s.room(1, min(scratchLen, to-at))
		s.fit.pulses[s.form].levers[channel].blend(lever, at, s.phase)
		simd.AddScaled(steps, x[at+s.length:][:len(steps)], x[at:], -1)
		sum += simd.Dot(lever, steps)
	}
	// δₛ is the pulse as it enters the window, less the pulse as it leaves.
	return sum + s.dotPulse(pulse, y, from, to) - s.dotPulse(pulse, y[s.length:], from-s.length, to-s.length)
}

// dotPulse returns Σ y[i]·pulse[i] over a range, which may pass the pulse's ends.
func (s *rawSalt) dotPulse(p *pulse, y []float32, from, to int) (sum float64) {
	for at, end := max(from, 0), min(to, s.support); at < end; at += scratchLen {
		pulse := s.room(0, min(scratchLen, end-at))
		p.blend(pulse, at, s.phase)
		sum += simd.Dot(pulse, y[at:])
	}
	return sum
}
