package filter

import (
	"cmp"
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
	step, jobSamples   int           // outputs per transform and per job
	noise              []float64     // by channel, the least rms of white noise that would give a shape its σ
	reach              Span          // of a clipped sample; see clipReach
	kernels            []*kernelPlan // of the shapes, and then of opts.Solos
	chi2               *chi2Plan
}

func newStreamPlan(f *Filter, opts Options) (*streamPlan, error) {
	if alike := opts.ClipLevels; alike != nil && opts.ChannelClipLevels == nil {
		opts.ChannelClipLevels = func(tag, _ int) (low, high float64) { return alike(tag) }
	}
	shapes := f.Shapes()
	p := &streamPlan{opts: opts, length: len(f.Template), pretrigger: f.Pretrigger, reach: f.clipReach()}
	p.noise = slices.Repeat([]float64{math.Inf(1)}, len(shapes[0].Kernel))
	for c := 0; f.Joint != nil && c < len(p.noise); c++ { // a channel may have no weight in any kernel
		p.noise[c] = math.Sqrt(floats.Sum(f.Joint.CSD.PSD(c)) * f.SampleRateHz / float64(p.length))
	}
	for _, shape := range shapes {
		kernel, err := newKernelPlan(shape.Kernel, shape.Sigma)
		if err != nil {
			return nil, err
		}
		for c, norm := range kernel.norms {
			p.noise[c] = min(p.noise[c], 1/norm)
		}
		p.kernels = append(p.kernels, kernel)
	}
	for _, solo := range opts.Solos {
		parts := make([][]float64, len(p.noise))
		parts[solo.Channel] = solo.Kernel
		kernel, err := newKernelPlan(parts, solo.Sigma)
		if err != nil {
			return nil, err
		}
		p.kernels = append(p.kernels, kernel)
	}
	p.step = p.kernels[0].fast[0].Step()
	p.jobSamples = p.step * ((minJobSamples + p.step - 1) / p.step)
	var err error
	if opts.Chi2 {
		p.chi2, err = newChi2Plan(f, p.kernels[0])
	}
	return p, err
}

// byRole takes apart the amplitudes of all kernels.
func (p *streamPlan) byRole(amps [][]float32) (shared []float32, rivals, solos [][]float32) {
	shapes := len(amps) - len(p.opts.Solos)
	return amps[0], amps[1:shapes], amps[shapes:]
}

// A worker filters jobs one transform, here called a block, at a time.
type worker[T Sample] struct {
	*streamPlan
	fast    *fft.Mixer
	precise preciseCorrelator
	fit     *chi2Worker

	// The block, by channel.
	channels []loaded[T]
	x        [][]float32 // that of each of channels
	rms      []float64   // of x, or a bound on it
	spans    []Span      // room for those of one channel
}

// loaded is one channel of a block.
type loaded[T Sample] struct {
	raw      []T
	pedestal float64
	x        []float32 // raw − pedestal, with bad samples zero
	lo, hi   float64   // of x
	bad      []Span    // the outputs that those take with them
	room     []float32 // for x, unless it is raw itself
}

func newWorker[T Sample](p *streamPlan) *worker[T] {
	channels := len(p.noise)
	w := &worker[T]{streamPlan: p, channels: make([]loaded[T], channels), x: make([][]float32, channels), rms: make([]float64, channels)}
	if w.fast = fft.NewMixer(p.kernels[0].fast[0]); p.chi2 != nil {
		w.fit = newChi2Worker(p.chi2, w.fast, &w.precise)
	}
	return w
}

func (w *worker[T]) run(j *job[T]) {
	outputs := max(0, j.samples()-w.length+1)
	j.amps, j.saturated, j.bad, j.deadNearBad = resize(j.amps, len(w.kernels)), j.saturated[:0], 0, 0
	for m := range j.amps {
		j.amps[m] = resize(j.amps[m], outputs)
	}
	if w.fit != nil {
		j.chi2 = resize(j.chi2, outputs)
	}
	if w.opts.Raw {
		j.raws, j.rawLevels = resize(j.raws, len(j.in)), resize(j.rawLevels, len(j.in))
		for c, in := range j.in {
			j.raws[c], j.rawLevels[c] = resize(j.raws[c], len(in)), Pedestal(in)
			simd.Subtract(j.raws[c], in, j.rawLevels[c])
		}
	}
	for at := 0; at < outputs; at += w.step {
		w.runBlock(j, Span{Start: at, End: min(at+w.step, outputs)})
	}
	j.saturated = union(j.saturated)
}

func (w *worker[T]) runBlock(j *job[T], out Span) {
	for c := range w.channels {
		channel := &w.channels[c]
		channel.load(j.in[c][out.Start:out.End+w.length-1], w.length, w.noise[c])
		w.x[c], w.rms[c] = channel.x, max(-channel.lo, channel.hi) // a bound that spares most blocks the sum
	}
	if w.fit != nil || slices.ContainsFunc(w.kernels, w.needsPrecision) {
		for c, x := range w.x {
			_, sumSq := simd.SumSquares(x)
			w.rms[c] = math.Sqrt(sumSq / float64(len(x)))
		}
	}
	w.fast.Load(w.x)
	for m, kernel := range w.kernels {
		w.correlate(j.amps[m][out.Start:out.End], kernel)
	}
	if w.fit != nil {
		w.fit.run(j.chi2[out.Start:out.End], j.amps[0][out.Start:out.End], w.x, w.rms, w.read)
	}
	for c := 0; w.opts.ChannelClipLevels != nil && c < len(w.channels); c++ {
		w.spans = w.appendSaturated(w.spans[:0], j.tag, c, out)
		j.saturated = append(j.saturated, w.spans...)
	}
	w.blankBad(j, out)
}

func (w *worker[T]) needsPrecision(kernel *kernelPlan) bool {
	return !(kernel.rounding(w.rms) <= ampTolerance)
}

func (w *worker[T]) correlate(amp []float32, kernel *kernelPlan) {
	if !w.needsPrecision(kernel) {
		w.fast.Sum(amp, kernel.fast)
		return
	}
	w.precise.each(w.length, len(w.channels), len(amp), w.read, func(at int, _ [][]float64) {
		for i, v := range w.precise.correlate(kernel) {
			amp[at+i] = float32(v)
		}
	})
}

// load takes the pedestal off the samples, and finds the bad ones and the extremes of the
// rest. A kernel sums to zero in each channel, so each block may have pedestals of its own.
func (c *loaded[T]) load(raw []T, length int, noise float64) {
	c.raw, c.pedestal, c.bad = raw, Pedestal(raw), c.bad[:0]
	absurd := float32(min(absurdNoise*noise, 1e30))
	if x, single := any(raw).([]float32); single && math.Abs(c.pedestal) <= harmlessPedestal*noise {
		if low, high, allFinite := simd.MinMax(x); allFinite && max(-low, high) <= absurd {
			c.x, c.pedestal, c.lo, c.hi = x, 0, float64(low), float64(high)
			return
		}
	}
	c.room = resize(c.room, len(raw))
	c.x = c.room
	low, high, allFinite := simd.Subtract(c.x, raw, c.pedestal)
	if !allFinite || max(-low, high) > absurd {
		for i, v := range c.x {
			if !(v >= -absurd && v <= absurd) {
				c.x[i] = 0
				// Bad samples within one window of each other kill one stretch.
				c.bad = appendSpan(c.bad, Span{Start: i - length + 1, End: i + 1})
			}
		}
		low, high, _ = simd.MinMax(c.x)
	}
	c.lo, c.hi = float64(low), float64(high)
}

// isBad reports whether load had to zero sample i.
func (c *loaded[T]) isBad(i int) bool {
	return c.x[i] == 0 && float32(float64(c.raw[i])-c.pedestal) != 0
}

// read is the block's sampleReader.
func (w *worker[T]) read(dst []float64, channel, at int) {
	c := &w.channels[channel]
	for i := range dst {
		dst[i] = 0
		if c.x[at+i] != 0 {
			dst[i] = float64(c.raw[at+i]) - c.pedestal
		}
	}
}

// blankBad kills the outputs whose windows hold a bad sample in any channel, and counts both.
func (w *worker[T]) blankBad(j *job[T], out Span) {
	w.spans = w.spans[:0]
	for c := range w.channels {
		w.spans = append(w.spans, w.channels[c].bad...)
	}
	if len(w.spans) == 0 {
		return
	}
	owned := out.End - out.Start // the rest belongs to the next block too
	if j.last && out.End == len(j.amps[0]) {
		owned = len(w.x[0])
	}
	for i := range owned {
		for c := range w.channels {
			if w.channels[c].isBad(i) {
				j.bad++
				break
			}
		}
	}
	for _, dead := range union(w.spans) {
		dead = Span{Start: out.Start + max(dead.Start, 0), End: min(out.Start+dead.End, out.End)}
		for _, amp := range j.amps {
			blank(amp[dead.Start:dead.End])
		}
		if j.deadNearBad += dead.Len(); w.fit != nil {
			blank(j.chi2[dead.Start:dead.End])
		}
	}
}

func blank(x []float32) {
	for i := range x {
		x[i] = float32(math.NaN())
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

// appendSpan adds s, which starts no earlier than the last span, joining the two if they meet.
func appendSpan(spans []Span, s Span) []Span {
	if n := len(spans); n > 0 && s.Start <= spans[n-1].End {
		spans[n-1].End = max(spans[n-1].End, s.End)
		return spans
	}
	return append(spans, s)
}

// union sorts spans and joins those that meet, in place.
func union(spans []Span) []Span {
	slices.SortFunc(spans, func(a, b Span) int { return cmp.Compare(a.Start, b.Start) })
	joined := spans[:0]
	for _, s := range spans {
		joined = appendSpan(joined, s)
	}
	return joined
}

func resize[T any](x []T, n int) []T { return slices.Grow(x[:0], n)[:n] }
