package sim

import (
	"math"
	"math/cmplx"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/floats"

	"brine/internal/ordered"
	"brine/internal/simd"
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
	block         int
	pulse         []float32 // Pulse without its negligible ends
	lead          int       // how long before its event pulse starts
	noise, pileUp *fft.Correlator
}

type block[T Sample] struct {
	start   int64
	samples []T
}

// Generate passes the first n samples of m to emit, block by block and in order.
// They do not depend on the number of cores. Integers are rounded and clip at
// the ends of their range, as in an ADC.
func Generate[T Sample](m *Model, n int64, emit func(start int64, samples []T) error) error {
	p, err := newPlan(m)
	if err != nil {
		return err
	}
	workers := max(1, min(runtime.GOMAXPROCS(0), memoryBudget/(40*(p.block+len(m.Pulse)))-1))
	pool := ordered.New(workers, func() func(*block[T]) {
		w := newWorker(p)
		return func(b *block[T]) { digitise(b.samples, w.analog(b.start, len(b.samples)), m.Pedestal) }
	}, func(b *block[T]) error { return emit(b.start, b.samples) })
	for start := int64(0); start < n && pool.Err() == nil; start += int64(p.block) {
		b := pool.Get()
		b.start, b.samples = start, resize(b.samples, int(min(int64(p.block), n-start)))
		pool.Submit(b)
	}
	return pool.Close()
}

func newPlan(m *Model) (*plan, error) {
	err := m.Check()
	if err != nil {
		return nil, err
	}
	p := &plan{Model: m, block: minBlockSamples}
	pulse, negligible := m.Pulse, 1e-9*floats.Norm(m.Pulse, math.Inf(1))
	for p.lead = m.Pretrigger; len(pulse) > 1 && math.Abs(pulse[0]) < negligible; p.lead-- {
		pulse = pulse[1:]
	}
	for len(pulse) > 1 && math.Abs(pulse[len(pulse)-1]) < negligible {
		pulse = pulse[:len(pulse)-1]
	}
	for _, v := range pulse {
		p.pulse = append(p.pulse, float32(v))
	}
	if len(m.Noise) > 1 {
		if p.noise, err = fft.NewCorrelator(m.Noise); err != nil {
			return nil, err
		}
		p.block = p.noise.Step() * (minBlockSamples/p.noise.Step() + 1)
	}
	overlap := 0.0
	for _, s := range m.Sources {
		overlap += s.RateHz / m.SampleRateHz * float64(len(pulse)-1)
	}
	if overlap > denseOverlap {
		reversed := slices.Clone(pulse)
		slices.Reverse(reversed)
		p.pileUp, err = fft.NewCorrelator(reversed)
	}
	return p, err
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
	if p.pileUp != nil {
		w.pileUp = p.pileUp.Clone()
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
	w.addPulses(start)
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
		newGenerator(w.Seed, useNoise, first+int64(at/cellSamples)).fillNormal(w.in[at:min(at+cellSamples, len(w.in))], float32(rms))
	}
	return w.in[skip:]
}

// addPulses adds every pulse that reaches into the block, those from before the
// start of the stream too, so that the stream is stationary.
func (w *worker) addPulses(start int64) {
	n, tail := len(w.out), len(w.pulse)-1
	first := start + int64(w.lead-tail)
	add := func(sample int64, energyEV float64) {
		at := int(sample-first) - tail
		out := w.out[max(at, 0):min(at+len(w.pulse), n)]
		simd.AddScaled(out, out, w.pulse[max(-at, 0):][:len(out)], float32(energyEV))
	}
	if w.pileUp != nil {
		w.in = resize(w.in, n+tail)
		clear(w.in)
		add = func(sample int64, energyEV float64) { w.in[sample-first] += float32(energyEV) }
	}
	for source := range w.Sources {
		w.Events(source, first, first+int64(n+tail), add)
	}
	if w.pileUp != nil {
		w.pulses = resize(w.pulses, n)
		correlate(w.pileUp, w.pulses, w.in)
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
