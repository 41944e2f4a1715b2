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
	// A lone pulse hardly shows in the rms of a long block, but leaves errors of 10⁻⁷ of
	// its height all through it. largestReach, in σ, is that of a pulse of about 4·10⁴ σ.
	largestReach = 1e5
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
	x        [][]float32 // all that convert gives, if χ² or the rms needs it
	peaks    []float64   // of x, either way
	rms      []float64   // of x, or a bound on it
	spans    []Span      // room for those of one channel
}

func newWorker[T Sample](p *streamPlan) *worker[T] {
	channels := len(p.noise)
	w := &worker[T]{streamPlan: p, channels: make([]loaded[T], channels), x: make([][]float32, channels)}
	w.peaks, w.rms = make([]float64, channels), make([]float64, channels)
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
	samples := out.Len() + w.length - 1
	for c := range w.channels {
		w.channels[c] = load(j.in[c][out.Start:][:samples], w.noise[c])
	}
	w.fast.Load(len(w.channels), samples, w.convert)
	for m, kernel := range w.kernels {
		w.fast.Sum(j.amps[m][out.Start:out.End], kernel.fast)
	}
	w.measure()
	for m, kernel := range w.kernels {
		if w.needsPrecision(kernel) {
			w.correlatePrecisely(j.amps[m][out.Start:out.End], kernel)
		}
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

func (w *worker[T]) convert(dst []float32, channel, at int) { w.channels[channel].convert(dst, at) }

// read is the block's sampleReader.
func (w *worker[T]) read(dst []float64, channel, at int) { w.channels[channel].read(dst, at) }

// measure sets w.peaks and w.rms, once the transform has had the block converted.
func (w *worker[T]) measure() {
	for c, channel := range w.channels {
		w.peaks[c] = float64(max(-channel.lo, channel.hi))
	}
	copy(w.rms, w.peaks) // a bound that spares most blocks the sum
	if w.fit == nil && !slices.ContainsFunc(w.kernels, w.needsPrecision) {
		return
	}
	for c, channel := range w.channels {
		w.x[c] = resize(w.x[c], len(channel.raw))
		w.convert(w.x[c], c, 0)
		_, sumSq := simd.SumSquares(w.x[c])
		w.rms[c] = math.Sqrt(sumSq / float64(len(channel.raw)))
	}
}

func (w *worker[T]) needsPrecision(kernel *kernelPlan) bool {
	return !(kernel.rounding(w.rms) <= ampTolerance && kernel.reach(w.peaks) <= largestReach)
}

func (w *worker[T]) correlatePrecisely(amp []float32, kernel *kernelPlan) {
	w.precise.each(w.length, len(w.channels), len(amp), w.read, func(at int, _ [][]float64) {
		for i, v := range w.precise.correlate(kernel) {
			amp[at+i] = float32(v)
		}
	})
}

// blankBad kills the outputs whose windows hold a bad sample in any channel, and counts both.
func (w *worker[T]) blankBad(j *job[T], out Span) {
	if !slices.ContainsFunc(w.channels, func(c loaded[T]) bool { return c.hasBad }) {
		return
	}
	isLast := j.last && out.End == len(j.amps[0])
	w.spans = w.spans[:0]
	for i := range w.channels[0].raw {
		for c := range w.channels {
			if w.channels[c].isBad(i) {
				// Bad samples within one window of each other kill one stretch.
				w.spans = appendSpan(w.spans, Span{Start: i - w.length + 1, End: i + 1})
				if i < out.Len() || isLast { // the rest belongs to the next block too
					j.bad++
				}
				break
			}
		}
	}
	for _, dead := range w.spans {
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
