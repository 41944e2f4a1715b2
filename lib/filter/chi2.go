package filter

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"brine/internal/dft"
	"brine/internal/simd"
	"brine/lib/fft"
)

// chi2Tolerance is the error in χ² per degree of freedom beyond which a block is
// done in float64.
const chi2Tolerance = 2e-4

// A chi2Plan gives the exact χ² of every window x for one more correlation.
//
// With W the inverse of the circulant noise covariance and A the amplitude,
//
//	χ² = (x − A·T)ᵀW(x − A·T) = Q − 2A·TᵀWx + A²·TᵀWT,  Q = xᵀWx.
//
// W does not notice a cyclic shift, and the next window is a cyclic shift of
// this one with its first sample changed by δ = x[t+N] − x[t]. Hence
//
//	Q(t+1) = Q(t) + 2δ·Σ w[j]·x[t+j] + δ²·w[0],
//
// where w is the first row of W. Each block starts the sum afresh.
type chi2Plan struct {
	length       int
	weights      []float64 // eigenvalues of W
	w0, rowNorm  float64
	templateNorm float64 // TᵀWT
	ampToRaw     float64
	freedom      float64

	row     *kernelPlan // w/w[0], which suits float32 in any unit
	amp     *kernelPlan // the kernel in stream units
	overlap *kernelPlan // WT/TᵀWT; nil without notches or a taper, where it is the kernel
}

// Chi2Weights returns what defines χ² for one channel: the eigenvalues of the inverse noise
// covariance, for the frequencies of PSD, and the degrees of freedom. Weigh serves any filter.
func (f *Filter) Chi2Weights() (weights []float64, freedom float64) {
	weights, _ = partsOf(crossSpectrumOf(f.PSD).inverse(f.SampleRateHz)[0][0])
	return weights, f.Freedom()
}

func newChi2Plan(f *Filter) (*chi2Plan, error) {
	n := len(f.Template)
	plan := dft.New(n)
	p := &chi2Plan{length: n, ampToRaw: float64(f.Polarity) * f.Gain}
	p.weights, p.freedom = f.Chi2Weights()
	row := plan.Weigh(padded([]float64{1}, n), p.weights)
	p.w0, p.rowNorm = row[0], floats.Norm(row, 2)
	divide(row, p.w0)
	overlap := plan.Weigh(f.Template, p.weights)
	p.templateNorm = floats.Dot(overlap, f.Template)
	divide(overlap, p.templateNorm)

	var err error
	if p.row, err = newKernelPlan(row); err != nil {
		return nil, err
	}
	p.amp = &kernelPlan{spectrum: preciseSpectrum(f.Kernel)}
	if len(f.NotchesHz) > 0 || f.Tapered() {
		p.overlap, err = newKernelPlan(overlap)
	}
	return p, err
}

type chi2Worker struct {
	*chi2Plan
	fastRow, fastOverlap *fft.Correlator
	scale                float32   // makes Q one per degree of freedom
	leadIn               []float32 // an empty window, then the block's first samples
	q, steps, overlaps   []float32

	precise  *preciseCorrelator
	plan     *dft.Plan
	fitted   []float64
	spectrum []complex128
}

func newChi2Worker(p *chi2Plan, precise *preciseCorrelator) *chi2Worker {
	w := &chi2Worker{chi2Plan: p, fastRow: p.row.fast.Clone(), precise: precise, leadIn: make([]float32, 2*p.length-1)}
	w.scale = float32(math.Sqrt(p.w0 / p.freedom))
	if p.overlap != nil {
		w.fastOverlap = p.overlap.fast.Clone()
	}
	return w
}

// run fills dst for a block x of this rms, whose amplitudes amp are good to ampError σ.
func (w *chi2Worker) run(dst, amp, x []float32, rms, ampError float64, read func(dst []float64, at int)) {
	largestQ, steps := w.slide(dst, amp, x)
	rounding := float32Error*(largestQ+2*w.rowNorm*rms*math.Sqrt(steps)) + 2*ampError*math.Sqrt(largestQ)
	if !(rounding <= chi2Tolerance*w.freedom) {
		w.precise.each(w.length, len(dst), read, func(at int, x []float64) { w.slidePrecisely(dst[at:], x) })
	}
}

// slide is the float32 path. It returns the largest Q and Σδ², which set its error.
// Its Q starts at zero, on an empty window that the block then slides into.
func (w *chi2Worker) slide(dst, amp, x []float32) (largestQ, steps float64) {
	n := w.length
	copy(w.leadIn[n:], x)
	w.q, w.steps = resize(w.q, n+len(dst)), resize(w.steps, n+len(dst)-1)
	for at := 0; at < n; at += w.fastRow.Step() {
		end := min(at+w.fastRow.Step(), n)
		w.fastRow.Apply(w.q[at:end], w.leadIn[at:end+n-1])
	}
	w.fastRow.Apply(w.q[n:], x)
	copy(w.steps, x[:n])
	simd.AddScaled(w.steps[n:], x[n:], x[:len(x)-n], -1)
	accumulate(w.q, w.steps, w.scale)

	overlaps, overlapScale := amp, w.ampToRaw
	if w.overlap != nil {
		w.overlaps = resize(w.overlaps, len(dst))
		w.fastOverlap.Apply(w.overlaps, x)
		overlaps, overlapScale = w.overlaps, 1
	}
	root := math.Sqrt(w.templateNorm / w.freedom)
	subtractFit(dst, w.q[n:], amp, overlaps, float32(root*w.ampToRaw), float32(2*root*overlapScale))

	_, largest, _ := simd.MinMax(w.q)
	_, steps = simd.SumSquares(w.steps)
	return float64(largest) * w.freedom, steps
}

// accumulate replaces each y[t] by the sum of s·δ·(2y + δ)·s over the steps δ before t.
func accumulate(y, steps []float32, s float32) {
	const stretch = 16 // summed in float32, since conversions would take most of the time
	total := 0.0
	for at := 0; at < len(steps); at += stretch {
		deltas := steps[at:min(at+stretch, len(steps))]
		out, base, sum := y[at:][:len(deltas)], float32(total), float32(0)
		for t, delta := range deltas {
			change := (s * delta) * (s * (2*out[t] + delta))
			out[t] = base + sum
			sum += change
		}
		total += float64(sum)
	}
	y[len(steps)] = float32(total)
}

func subtractFit(dst, q, amp, overlaps []float32, ampScale, overlapScale float32) {
	q, amp, overlaps = q[:len(dst)], amp[:len(dst)], overlaps[:len(dst)]
	for t := range dst {
		a := amp[t] * ampScale
		if dst[t] = q[t] - a*(overlaps[t]*overlapScale-a); dst[t] < 0 {
			dst[t] = 0
		}
	}
}

func (w *chi2Worker) slidePrecisely(dst []float32, x []float64) {
	amps := w.precise.correlate(w.amp)
	w.fitted = append(w.fitted[:0], amps...)
	if w.overlap != nil {
		amps = w.precise.correlate(w.overlap)
	}
	for t, a := range w.fitted {
		w.fitted[t] = w.templateNorm * a * (2*amps[t] - a)
	}
	q := w.anchor(x[:w.length])
	for t, y := range w.precise.correlate(w.row) {
		dst[t] = float32(max(0, q-w.fitted[t]) / w.freedom)
		if t+w.length < len(x) {
			delta := x[t+w.length] - x[t]
			q += w.w0 * delta * (2*y + delta)
		}
	}
}

func (w *chi2Worker) anchor(window []float64) float64 {
	if w.plan == nil {
		w.plan = dft.New(w.length)
	}
	w.spectrum = w.plan.Forward(w.spectrum, window)
	return quadraticForm(w.spectrum, w.weights, w.length)
}

// quadraticForm returns xᵀMx from the spectrum of the n samples x and the
// eigenvalues of the circulant M.
func quadraticForm(spectrum []complex128, eigenvalues []float64, n int) float64 {
	sum := 0.0
	for k, c := range spectrum {
		term := power(c) * eigenvalues[k]
		if k > 0 && 2*k != n {
			term *= 2
		}
		sum += term
	}
	return sum / float64(n)
}

func power(c complex128) float64 { return real(c)*real(c) + imag(c)*imag(c) }
