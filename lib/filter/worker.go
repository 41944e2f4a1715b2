package filter

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"brine/internal/simd"
	"brine/lib/fft"
)

const (
	// float32Error bounds the error of a float32 correlation, in units of the
	// rms of its input times the norm of its kernel.
	float32Error = 1e-6
	// ampTolerance, in σ, is the error beyond which a block is done in float64.
	ampTolerance = 5e-4
	// absurdNoise is the size of a sample, in units of the noise, that would
	// spoil a whole block even in float64. Such a sample counts as infinite.
	absurdNoise = 1e11
	// harmlessPedestal, in units of the noise, is not worth a copy of the block
	// to remove. A salted stream has no more than that left.
	harmlessPedestal = 5
)

// A streamPlan is what the workers of one stream share.
type streamPlan struct {
	opts               Options
	length, pretrigger int
	step, jobSamples   int     // outputs per transform and per job
	noise              float64 // rms of the white noise that would give σ, in stream units
	reach              Span    // of a clipped sample; see clipReach
	amp                *kernelPlan
	chi2               *chi2Plan
}

func newStreamPlan(f *Filter, opts Options) (*streamPlan, error) {
	kernel := floats.ScaleTo(make([]float64, len(f.Kernel)), float64(f.Polarity)/f.Gain, f.Kernel)
	amp, err := newKernelPlan(kernel)
	if err != nil {
		return nil, err
	}
	step := amp.fast.Step()
	p := &streamPlan{
		opts: opts, length: len(kernel), pretrigger: f.Pretrigger, amp: amp,
		step: step, jobSamples: step * ((minJobSamples + step - 1) / step),
		noise: f.Sigma / floats.Norm(kernel, 2), reach: clipReach(f.Template, f.Pretrigger),
	}
	if opts.Chi2 {
		p.chi2, err = newChi2Plan(f)
	}
	return p, err
}

// A worker filters jobs one transform, here called a block, at a time.
type worker[T Sample] struct {
	*streamPlan
	fast    *fft.Correlator
	precise preciseCorrelator
	fit     *chi2Worker

	raw      []T       // the block
	pedestal float64   // of the block
	x        []float32 // raw − pedestal, with bad samples zero
	bad      []Span
	room     []float32 // for x, unless it is raw itself
}

func newWorker[T Sample](p *streamPlan) *worker[T] {
	w := &worker[T]{streamPlan: p, fast: p.amp.fast.Clone()}
	if p.chi2 != nil {
		w.fit = newChi2Worker(p.chi2, &w.precise)
	}
	return w
}

func (w *worker[T]) run(j *job[T]) {
	outputs := max(0, len(j.in)-w.length+1)
	j.amp, j.saturated, j.bad, j.deadNearBad = resize(j.amp, outputs), j.saturated[:0], 0, 0
	if w.fit != nil {
		j.chi2 = resize(j.chi2, outputs)
	}
	if w.opts.Raw {
		j.raw, j.rawLevel = resize(j.raw, len(j.in)), Pedestal(j.in)
		subtract(j.raw, j.in, j.rawLevel)
	}
	for at := 0; at < outputs; at += w.step {
		w.runBlock(j, Span{Start: at, End: min(at+w.step, outputs)})
	}
}

func (w *worker[T]) runBlock(j *job[T], out Span) {
	lo, hi := w.load(j.in[out.Start : out.End+w.length-1])
	rms := max(-lo, hi) // a bound that spares most blocks the sum
	if w.fit != nil || float32Error*rms > ampTolerance*w.noise {
		_, sumSq := simd.SumSquares(w.x)
		rms = math.Sqrt(sumSq / float64(len(w.x)))
	}
	amp := j.amp[out.Start:out.End]
	if float32Error*rms <= ampTolerance*w.noise {
		w.fast.Apply(amp, w.x)
	} else {
		w.precise.each(w.length, len(amp), w.read, func(at int, _ []float64) {
			for i, v := range w.precise.correlate(w.amp) {
				amp[at+i] = float32(v)
			}
		})
	}
	if w.fit != nil {
		w.fit.run(j.chi2[out.Start:out.End], amp, w.x, rms, rms/w.noise*float32Error, w.read)
	}
	if w.opts.ClipLevels != nil {
		j.saturated = w.appendSaturated(j.saturated, j.tag, out, lo, hi)
	}
	w.blankBad(j, out)
}

// load takes the pedestal off a block and returns the extremes of what is left.
// The kernel sums to zero, so each block may have a pedestal of its own.
func (w *worker[T]) load(raw []T) (lo, hi float64) {
	w.raw, w.pedestal, w.bad = raw, Pedestal(raw), w.bad[:0]
	absurd := float32(min(absurdNoise*w.noise, 1e30))
	if x, single := any(raw).([]float32); single && math.Abs(w.pedestal) <= harmlessPedestal*w.noise {
		if low, high, allFinite := simd.MinMax(x); allFinite && max(-low, high) <= absurd {
			w.x, w.pedestal = x, 0
			return float64(low), float64(high)
		}
	}
	w.room = resize(w.room, len(raw))
	w.x = w.room
	subtract(w.x, raw, w.pedestal)
	low, high, allFinite := simd.MinMax(w.x)
	if !allFinite || max(-low, high) > absurd {
		for i, v := range w.x {
			if !(v >= -absurd && v <= absurd) {
				w.x[i] = 0
				// Bad samples within one window of each other kill one stretch.
				w.bad = appendSpan(w.bad, Span{Start: i - w.length + 1, End: i + 1})
			}
		}
		low, high, _ = simd.MinMax(w.x)
	}
	return float64(low), float64(high)
}

// isBad reports whether load had to zero sample i.
func (w *worker[T]) isBad(i int) bool {
	return w.x[i] == 0 && float32(float64(w.raw[i])-w.pedestal) != 0
}

// read fills dst with the block's samples from index at, less the pedestal, in full precision.
func (w *worker[T]) read(dst []float64, at int) {
	for i := range dst {
		dst[i] = 0
		if w.x[at+i] != 0 {
			dst[i] = float64(w.raw[at+i]) - w.pedestal
		}
	}
}

// blankBad kills the outputs whose windows hold a bad sample, and counts both.
func (w *worker[T]) blankBad(j *job[T], out Span) {
	if len(w.bad) == 0 {
		return
	}
	owned := out.End - out.Start // the rest belongs to the next block too
	if j.last && out.End == len(j.amp) {
		owned = len(w.x)
	}
	for i := range owned {
		if w.isBad(i) {
			j.bad++
		}
	}
	nan := float32(math.NaN())
	for _, dead := range w.bad {
		for i := out.Start + max(dead.Start, 0); i < min(out.Start+dead.End, out.End); i++ {
			j.amp[i] = nan
			if w.fit != nil {
				j.chi2[i] = nan
			}
			j.deadNearBad++
		}
	}
}

// Pedestal returns the median of a few dozen finite samples spread over x, or
// zero if it meets none.
func Pedestal[T Sample](x []T) float64 {
	var space [63]float64
	picks := space[:0]
	for i := 0; i < len(x); i += len(x)/len(space) + 1 {
		if v := float64(x[i]); finite(v) {
			picks = append(picks, v)
		}
	}
	if len(picks) == 0 {
		return 0
	}
	slices.Sort(picks)
	return picks[len(picks)/2]
}

// subtract sets dst = src − pedestal, rounding only the difference. The
// pedestal must be a value of type T.
func subtract[T Sample](dst []float32, src []T, pedestal float64) {
	switch src := any(src).(type) {
	case []int16:
		simd.Int16ToFloat32(dst, src, float32(pedestal))
		return
	case []uint16:
		simd.Uint16ToFloat32(dst, src, float32(pedestal))
		return
	case []float32:
		simd.SubFloat32(dst, src, float32(pedestal))
		return
	}
	dst = dst[:len(src)]
	for i, v := range src {
		dst[i] = float32(float64(v) - pedestal)
	}
}

// appendSpan adds s, which starts no earlier than the last span, joining the two if they meet.
func appendSpan(spans []Span, s Span) []Span {
	if n := len(spans); n > 0 && s.Start <= spans[n-1].End {
		spans[n-1].End = max(spans[n-1].End, s.End)
		return spans
	}
	return append(spans, s)
}

func resize[T any](x []T, n int) []T { return slices.Grow(x[:0], n)[:n] }
