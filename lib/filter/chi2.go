package filter

import (
	"math"
	"slices"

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
// where w is the first row of W. Each block starts the sum afresh. With several channels
// each has its own δ and its own first row, w[0] is a matrix, and their shares add up.
type chi2Plan struct {
	length       int
	weights      circulant // W
	templateNorm float64   // TᵀWT
	freedom      float64

	rows    []chi2Row // by channel
	amp     *kernelPlan
	overlap *kernelPlan // WT/TᵀWT; nil without notches or a taper, where it is the kernel
}

// A chi2Row is a channel's first row of W, divided by its diagonal entry to suit float32 in any unit.
type chi2Row struct {
	*kernelPlan
	diagonal float64
	first    []float64 // its first value in each channel
}

func newChi2Plan(f *Filter, amp *kernelPlan) (p *chi2Plan, err error) {
	n := len(f.Template)
	plan := dft.New(n)
	p = &chi2Plan{length: n, weights: f.chi2Noise().inverse(f.SampleRateHz), freedom: f.Freedom(), amp: amp}
	for c := range p.weights {
		impulse := make([]float64, len(p.weights)*n)
		impulse[c*n] = 1
		values := p.weights.times(plan, impulse)
		row := chi2Row{diagonal: values[c*n]}
		divide(values, row.diagonal)
		for at := 0; at < len(values); at += n {
			row.first = append(row.first, values[at])
		}
		if row.kernelPlan, err = newKernelPlan(byChannel(values, n), 1/row.diagonal); err != nil {
			return nil, err
		}
		p.rows = append(p.rows, row)
	}
	pulse := slices.Concat(f.Shapes()[0].Pulse...)
	overlap := p.weights.times(plan, pulse)
	p.templateNorm = floats.Dot(overlap, pulse)
	if divide(overlap, p.templateNorm); len(f.NotchesHz) > 0 || f.Tapered() {
		p.overlap, err = newKernelPlan(byChannel(overlap, n), f.Sigma)
	}
	return p, err
}

type chi2Worker struct {
	*chi2Plan
	fast, fastLeadIn   *fft.Mixer  // the first holds the block
	steps              [][]float32 // δ, by channel
	q, share, overlaps []float32

	precise *preciseCorrelator
	plan    *dft.Plan
	fitted  []float64
	growth  []float64
	spectra [][]complex128
}

func newChi2Worker(p *chi2Plan, fast *fft.Mixer, precise *preciseCorrelator) *chi2Worker {
	w := &chi2Worker{chi2Plan: p, fast: fast, precise: precise, steps: make([][]float32, len(p.rows)), spectra: make([][]complex128, len(p.rows))}
	w.fastLeadIn = fft.NewMixer(p.amp.fast[0])
	return w
}

// run fills dst for a block x, whose channels have these rms and give the amplitudes amp.
func (w *chi2Worker) run(dst, amp []float32, x [][]float32, rms []float64, read sampleReader) {
	largestQ, rowRounding := w.slide(len(dst), x, rms)
	overlaps := amp
	if w.overlap != nil {
		w.overlaps = resize(w.overlaps, len(dst))
		w.fast.Sum(w.overlaps, w.overlap.fast)
		overlaps = w.overlaps
	}
	root := float32(math.Sqrt(w.templateNorm / w.freedom))
	subtractFit(dst, w.q[w.length:], amp, overlaps, root, 2*root)
	if rounding := float32Error*largestQ + rowRounding + 2*w.amp.rounding(rms)*math.Sqrt(largestQ); !(rounding <= chi2Tolerance*w.freedom) {
		w.precise.each(w.length, len(x), len(dst), read, func(at int, x [][]float64) { w.slidePrecisely(dst[at:], x) })
	}
}

// slide is the float32 path, and leaves Q per degree of freedom in w.q. That starts at zero, on an
// empty window that the block then slides into. It returns a bound on Q, and the error from the rows.
func (w *chi2Worker) slide(outputs int, x [][]float32, rms []float64) (largestQ, rounding float64) {
	n := w.length
	for c, x := range x {
		w.steps[c] = resize(w.steps[c], n+outputs-1)
		copy(w.steps[c], x[:n])
		simd.AddScaled(w.steps[c][n:], x[n:], x[:len(x)-n], -1)
	}
	w.fastLeadIn.Load(len(x), 2*n-1, func(dst []float32, channel, at int) { // an empty window, then the block's first samples
		empty := min(max(n-at, 0), len(dst))
		clear(dst[:empty])
		copy(dst[empty:], x[channel][max(at-n, 0):])
	})
	w.q = resize(w.q, n+outputs)
	for c, row := range w.rows {
		share := w.q
		if c > 0 {
			w.share = resize(w.share, len(w.q))
			share = w.share
		}
		w.slideChannel(share, c)
		lo, hi, _ := simd.MinMax(share)
		_, sumSq := simd.SumSquares(w.steps[c])
		largestQ, rounding = largestQ+float64(max(-lo, hi))*w.freedom, rounding+2*row.rounding(rms)*math.Sqrt(sumSq)
		if c > 0 {
			simd.AddScaled(w.q, w.q, share, 1)
		}
	}
	return largestQ, rounding
}

// slideChannel sets q to what the steps of one channel add to Q per degree of freedom.
func (w *chi2Worker) slideChannel(q []float32, channel int) {
	n, row := w.length, w.rows[channel]
	w.fastLeadIn.Sum(q[:n], row.fast)
	w.fast.Sum(q[n:], row.fast)
	for c, steps := range w.steps {
		if y := q[:len(steps)]; c != channel {
			simd.AddScaled(y, y, steps, float32(row.first[c]/2))
		}
	}
	accumulate(q, w.steps[channel], float32(math.Sqrt(row.diagonal/w.freedom)))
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

func (w *chi2Worker) slidePrecisely(dst []float32, x [][]float64) {
	amps := w.precise.correlate(w.amp)
	w.fitted = append(w.fitted[:0], amps...)
	if w.overlap != nil {
		amps = w.precise.correlate(w.overlap)
	}
	for t, a := range w.fitted {
		w.fitted[t] = w.templateNorm * a * (2*amps[t] - a)
	}
	n := w.length
	w.growth = resize(w.growth, len(w.fitted))
	clear(w.growth)
	for c, row := range w.rows {
		for t, y := range w.precise.correlate(row.kernelPlan)[:len(w.growth)-1] {
			lever := 2 * y
			for other, first := range row.first {
				lever += first * (x[other][t+n] - x[other][t])
			}
			w.growth[t] += row.diagonal * (x[c][t+n] - x[c][t]) * lever
		}
	}
	const steepestFall = 1e8 // after which Q is mostly the rounding of its former self
	q, largest := w.anchor(x, 0), 0.0
	for t, growth := range w.growth {
		if largest = max(largest, q); largest > steepestFall*max(q, w.freedom) {
			q, largest = w.anchor(x, t), 0
		}
		dst[t] = float32(max(0, q-w.fitted[t]) / w.freedom)
		q += growth
	}
}

// anchor returns Q of the window of x that starts at an index.
func (w *chi2Worker) anchor(x [][]float64, at int) (q float64) {
	if w.plan == nil {
		w.plan = dft.New(w.length)
	}
	for c := range x {
		w.spectra[c] = w.plan.Forward(w.spectra[c], x[c][at:][:w.length])
	}
	return w.weights.quadraticForm(w.spectra, w.length)
}
