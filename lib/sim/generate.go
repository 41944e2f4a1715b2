package sim

import (
	"math"
	"math/cmplx"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/floats"

	"brine/internal/ordered"
	"brine/internal/simd"
	"brine/internal/waveform"
	"brine/lib/fft"
)

// Sample is a type in which a stream can be simulated.
type Sample interface {
	int16 | uint16 | int32 | float32 | float64
}

const (
	minBlockSamples = 1 << 16
	memoryBudget    = 96 << 20
	// Above this many overlapping pulses, a convolution is faster than adding each.
	denseOverlap = 8
)

// A plan is what the workers share.
type plan struct {
	*Model
	block        int
	parts        []part
	weights      func(phase float64) [2]float64 // of the parts
	length, lead int                            // of each part, and how long before its event it starts
	noise        *fft.Correlator
	noiseUse     int
}

// A part is one of the curves that make up a pulse, without its negligible ends.
type part struct {
	curve  []float32
	pileUp *fft.Correlator // if pulses are dense
}

type block[T Sample] struct {
	start   int64
	samples [][]T // by channel
}

// Generate passes the first n samples of m to emit, block by block and in order.
// They do not depend on the number of cores. Integers are rounded and clip at
// the ends of their range, as in an ADC.
func Generate[T Sample](m *Model, n int64, emit func(start int64, samples []T) error) error {
	return GenerateChannels([]Channel{{*m}}, n, func(start int64, samples [][]T) error { return emit(start, samples[0]) })
}

// GenerateChannels is Generate for several channels at once.
func GenerateChannels[T Sample](channels []Channel, n int64, emit func(start int64, samples [][]T) error) error {
	plans, size, bytesPerWorker := make([][]*plan, len(channels)), minBlockSamples, 1
	for c, channel := range channels {
		for i := range channel {
			p, err := newPlan(&channel[i])
			if err != nil {
				return err
			}
			p.noiseUse = useNoise - i
			plans[c], size, bytesPerWorker = append(plans[c], p), max(size, p.block), bytesPerWorker+40*(p.block+len(p.Pulse))
		}
	}
	pool := ordered.New(max(1, min(runtime.GOMAXPROCS(0), memoryBudget/bytesPerWorker-1)), func() func(*block[T]) {
		workers := make([][]*worker, len(plans))
		for c := range plans {
			for _, p := range plans[c] {
				workers[c] = append(workers[c], newWorker(p))
			}
		}
		return func(b *block[T]) {
			for c, samples := range b.samples {
				fill(samples, b.start, workers[c])
			}
		}
	}, func(b *block[T]) error { return emit(b.start, b.samples) })
	for start := int64(0); start < n && pool.Err() == nil; start += int64(size) {
		b := pool.Get()
		b.start, b.samples = start, resize(b.samples, len(channels))
		for c := range b.samples {
			b.samples[c] = resize(b.samples[c], int(min(int64(size), n-start)))
		}
		pool.Submit(b)
	}
	return pool.Close()
}

// fill digitises the sum of the models of one channel.
func fill[T Sample](dst []T, start int64, workers []*worker) {
	if len(workers) == 0 {
		return
	}
	sum := workers[0].analog(start, len(dst))
	for _, w := range workers[1:] {
		simd.AddScaled(sum, sum, w.analog(start, len(dst)), 1)
	}
	digitise(dst, sum, workers[0].Pedestal)
}

func newPlan(m *Model) (*plan, error) {
	err := m.Check()
	if err != nil {
		return nil, err
	}
	if len(m.Pulse) == 0 {
		m = new(*m)
		m.Pulse = []float64{0}
	}
	p := &plan{Model: m, block: minBlockSamples}
	curves, lead, weights := m.parts()
	first, end := len(curves[0])-1, 0
	for _, curve := range curves {
		if lo, hi := waveform.Support(curve, 1e-9*floats.Norm(m.Pulse, math.Inf(1))); lo < hi {
			first, end = min(first, lo), max(end, hi)
		}
	}
	p.lead, p.length, p.weights = lead-first, max(end-first, 1), weights
	if len(m.Noise) > 1 {
		if p.noise, err = fft.NewCorrelator(m.Noise); err != nil {
			return nil, err
		}
		p.block = p.noise.Step() * (minBlockSamples/p.noise.Step() + 1)
	}
	overlap := 0.0
	for _, s := range m.Sources {
		overlap += s.RateHz / m.SampleRateHz * float64(p.length-1)
	}
	for _, curve := range curves {
		curve = slices.Clone(curve[first:][:p.length])
		var one part
		for _, v := range curve {
			one.curve = append(one.curve, float32(v))
		}
		if slices.Reverse(curve); overlap > denseOverlap {
			if one.pileUp, err = fft.NewCorrelator(curve); err != nil {
				return nil, err
			}
		}
		p.parts = append(p.parts, one)
	}
	return p, nil
}

type worker struct {
	plan
	out, in, pulses []float32
}

func newWorker(p *plan) *worker {
	w := &worker{plan: *p}
	if p.noise != nil {
		w.noise = p.noise.Clone()
	}
	w.parts = slices.Clone(p.parts)
	for i, part := range p.parts {
		if part.pileUp != nil {
			w.parts[i].pileUp = part.pileUp.Clone()
		}
	}
	return w
}

// analog returns n samples from start, before the pedestal and the ADC.
func (w *worker) analog(start int64, n int) []float32 {
	w.out = resize(w.out, n)
	switch len(w.Noise) {
	case 0:
		clear(w.out)
	case 1:
		copy(w.out, w.white(start, n, w.Noise[0]))
	default:
		correlate(w.noise, w.out, w.white(start, n+len(w.Noise)-1, 1))
	}
	for i := range w.parts {
		w.addPulses(start, i)
	}
	for i, line := range w.Pickup {
		g := newGenerator(w.Seed, usePickup, int64(i))
		cycles := line.Hz / w.SampleRateHz
		wave := cmplx.Rect(line.Amplitude, 2*math.Pi*(g.uniform()+math.Mod(cycles*float64(start), 1)))
		turn := cmplx.Rect(1, 2*math.Pi*cycles)
		for t := range w.out {
			w.out[t] += float32(real(wave))
			wave *= turn
		}
	}
	return w.out
}

func (w *worker) white(start int64, n int, rms float64) []float32 {
	first := cellOf(start)
	skip := int(start - first*cellSamples)
	w.in = resize(w.in, skip+n)
	for at := 0; at < len(w.in); at += cellSamples {
		newGenerator(w.Seed, w.noiseUse, first+int64(at/cellSamples)).fillNormal(w.in[at:min(at+cellSamples, len(w.in))], float32(rms))
	}
	return w.in[skip:]
}

// addPulses adds one part of every pulse that reaches into the block, those from
// before the start of the stream too, so that the stream is stationary.
func (w *worker) addPulses(start int64, index int) {
	n, tail, part := len(w.out), w.length-1, w.parts[index]
	first := start + int64(w.lead-tail)
	add := func(at int, height float32) {
		at -= tail
		out := w.out[max(at, 0):min(at+w.length, n)]
		simd.AddScaled(out, out, part.curve[max(-at, 0):][:len(out)], height)
	}
	if part.pileUp != nil {
		w.in = resize(w.in, n+tail)
		clear(w.in)
		add = func(at int, height float32) { w.in[at] += height }
	}
	for source := range w.Sources {
		w.events(source, first, first+int64(n+tail), func(sample int64, phase, energyEV float64) {
			add(int(sample-first), float32(energyEV*w.weights(phase)[index]))
		})
	}
	if part.pileUp != nil {
		w.pulses = resize(w.pulses, n)
		correlate(part.pileUp, w.pulses, w.in)
		simd.AddScaled(w.out, w.out, w.pulses, 1)
	}
}

func correlate(c *fft.Correlator, dst, src []float32) {
	overlap := len(src) - len(dst)
	for at := 0; at < len(dst); at += c.Step() {
		end := min(at+c.Step(), len(dst))
		c.Apply(dst[at:end], src[at:end+overlap])
	}
}

func digitise[T Sample](dst []T, analog []float32, pedestal float64) {
	switch dst := any(dst).(type) {
	case []int16:
		quantise(dst, analog, pedestal, math.MinInt16, math.MaxInt16)
	case []uint16:
		quantise(dst, analog, pedestal, 0, math.MaxUint16)
	case []int32:
		quantise(dst, analog, pedestal, math.MinInt32, math.MaxInt32)
	case []float32:
		simd.SubFloat32(dst, analog, float32(-pedestal))
	case []float64:
		for i, v := range analog {
			dst[i] = float64(v) + pedestal
		}
	}
}

func quantise[T int16 | uint16 | int32](dst []T, analog []float32, pedestal float64, lo, hi int64) {
	shift, top := pedestal-float64(lo)+0.5, float64(hi-lo) // counted from lo, truncation rounds
	dst = dst[:len(analog)]
	for i, v := range analog {
		level := float64(v) + shift
		if level < 0 {
			level = 0
		} else if level > top {
			level = top
		}
		dst[i] = T(int64(level) + lo)
	}
}

func resize[T any](x []T, n int) []T { return slices.Grow(x[:0], n)[:n] }
