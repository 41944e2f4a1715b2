// Package stuck finds the stretches in which a channel repeats one value and so
// holds no data: the ADC is on its rail, or the DAQ has filled a loss.
//
// How long a value may repeat by chance depends on the noise, which is learnt
// from the run's first few thousand changes of value. A run that shows no noise
// is a test stream, and has no fills. Nothing depends on how a run is cut into blocks.
package stuck

import (
	"math"
	"slices"

	"brine/internal/simd"
	"brine/internal/span"
	"brine/lib/filter"
)

const (
	// shortest is the least length of a dead stretch, in samples.
	shortest = 8
	// falseAlarms is the chance per sample that noise passes for a fill, were its
	// samples independent. The margin is for those that are not.
	falseAlarms = 1e-18
	// lesson is the number of stretches from which the noise is learnt.
	lesson = 4096
)

// Stretch is neighbouring samples of one value.
type Stretch struct {
	span.Of[int64]
	Value float64
	next  float64 // the sample after it, or Value at the end of a segment
}

// Finder examines one run. Set its exported fields, then call Add and End.
type Finder struct {
	// Low and High are the ends of the ADC's range; equal if it is unknown.
	Low, High float64
	// PulseSamples is the longest that a single pulse can stay clipped.
	PulseSamples int64

	// Dead gathers the dead stretches in order, and the caller may drop those it
	// has used. One that still grows is listed again.
	Dead []Stretch

	open    Stretch
	waiting []Stretch // until the noise is known
	// What is known of the noise; fillSamples is zero until there is some.
	fillSamples   int64
	level, spread float64
}

// OnRail reports whether a value is an end of the ADC's range. Zero is not, even
// if unsigned: it is the usual fill, and the baseline of streams without noise.
func (f *Finder) OnRail(value float64) bool {
	return f.High > f.Low && value != 0 && (value <= f.Low || value >= f.High)
}

// Add takes the next samples of a segment.
func Add[T filter.Sample](f *Finder, start int64, x []T) {
	i := 0
	for i < len(x) && (i == 0 || f.fillSamples == 0) {
		from, v := i, x[i]
		for i++; i < len(x) && x[i] == v; {
			i++
		}
		f.extend(start+int64(from), start+int64(i), float64(v))
	}
	if i == len(x) {
		return
	}
	f.close(float64(x[i]))
	tail := len(x) - 1
	for tail > i && x[tail-1] == x[tail] {
		tail--
	}
	// Every stretch of fillSamples has three samples in a row at one of these steps.
	for step := int(f.fillSamples) - 2; ; {
		if i += nextTriple(x[i:tail], step); i >= tail {
			break
		}
		v := x[i]
		from := i
		for from > 0 && x[from-1] == v {
			from--
		}
		for x[i] == v {
			i++
		}
		f.judge(Stretch{span.Of[int64]{Start: start + int64(from), End: start + int64(i)}, float64(v), float64(x[i])})
	}
	f.extend(start+int64(tail), start+int64(len(x)), float64(x[tail]))
}

// nextTriple returns an index at which three equal samples begin, or len(x), and passes over no
// stretch of step + 2, which must be 8 or more. It is apart from Add so that its loop stays in registers.
//
//go:noinline
func nextTriple[T filter.Sample](x []T, step int) int {
	if len(x) < 3 {
		return len(x)
	}
	if step < 2*shortest { // vectors try every fourth sample faster than this loop its few
		switch x := any(x).(type) {
		case []int16:
			return simd.FirstPlateau(x)
		case []uint16:
			return simd.FirstPlateau(x)
		}
	}
	// Slices of one length, and an unsigned index, need no bounds checks.
	third := x[2:]
	first, second := x[:len(third)], x[1:][:len(third)]
	for i := uint(0); i < uint(len(third)); i += uint(step) {
		if first[i] == third[i] && first[i] == second[i] {
			return int(i)
		}
	}
	return len(x)
}

func (f *Finder) extend(start, end int64, value float64) {
	bothNaN := math.IsNaN(value) && math.IsNaN(f.open.Value)
	if f.open.Len() == 0 || value != f.open.Value && !bothNaN {
		f.close(value)
		f.open.Start, f.open.Value = start, value
	}
	f.open.End = end
	if f.openIsDead() {
		f.judge(f.open)
	}
}

func (f *Finder) openIsDead() bool {
	return f.fillSamples > 0 && f.open.Len() >= max(f.fillSamples, f.PulseSamples)
}

func (f *Finder) close(next float64) {
	s := f.open
	s.next, f.open.Start = next, s.End
	switch {
	case s.Len() == 0:
	case f.fillSamples > 0:
		f.judge(s)
	default:
		if f.waiting = append(f.waiting, s); len(f.waiting) == lesson {
			f.learn()
		}
	}
}

// EndSegment says that the next samples do not follow on from the last.
func (f *Finder) EndSegment() { f.close(f.open.Value) }

// End settles the rest of the run, after its last EndSegment.
func (f *Finder) End() { f.learn() }

// Settled returns the sample before which Dead is complete.
func (f *Finder) Settled() int64 {
	switch {
	case len(f.waiting) > 0:
		return f.waiting[0].Start
	case f.openIsDead():
		return f.open.End
	}
	return f.open.Start
}

func (f *Finder) judge(s Stretch) {
	dead := s.Len() >= max(shortest, f.fillSamples) && (f.fillSamples > 0 || f.OnRail(s.Value))
	if !dead || math.IsNaN(s.Value) || math.IsInf(s.Value, 0) || s.Len() < f.PulseSamples && f.isClippedPulse(s) {
		return
	}
	if last := len(f.Dead) - 1; last >= 0 && f.Dead[last].Start == s.Start {
		f.Dead = f.Dead[:last]
	}
	f.Dead = append(f.Dead, s)
}

// isClippedPulse also knows the flat top of a pulse that clips inside the stated
// range: it is far from the baseline, and unlike a fill it does not end in a jump back.
func (f *Finder) isClippedPulse(s Stretch) bool {
	const farSpreads = 10
	return f.OnRail(s.Value) || math.Abs(s.Value-f.level) > farSpreads*f.spread && math.Abs(s.next-s.Value) <= math.Abs(s.next-f.level)
}

// learn looks for noise in the waiting stretches, and then judges them.
func (f *Finder) learn() {
	if isNoise(f.waiting) {
		// The first estimate is deaf to fills; the second hears the long tail of a coarse ADC.
		f.fillSamples = improbableLength(f.waiting, improbableLength(f.waiting, 4))
		var values []float64
		for _, s := range f.waiting {
			if !math.IsNaN(s.Value) {
				values = append(values, s.Value)
			}
		}
		slices.Sort(values)
		n := len(values)
		f.level, f.spread = values[n/2], (values[3*n/4]-values[n/4])/2
	}
	for _, s := range f.waiting {
		f.judge(s)
	}
	f.waiting = f.waiting[:0]
}

// isNoise reports whether the values turn up and down far more often than pulses
// on a flat baseline do, which turn a few times for each long rest.
func isNoise(stretches []Stretch) bool {
	const restSamples, turnsPerRest, stretchesPerTurn = 32, 16, 32
	turns, rests := 0, 0
	for i, s := range stretches {
		if s.Len() >= restSamples {
			rests++
		}
		if i > 0 && (s.Value-stretches[i-1].Value)*(s.next-s.Value) < 0 {
			turns++
		}
	}
	return turns >= turnsPerRest*max(rests, 1) && turns*stretchesPerTurn >= len(stretches)
}

// improbableLength estimates the chance of a repeat from the first samples of
// each stretch, and returns the length that it reaches as seldom as falseAlarms.
func improbableLength(stretches []Stretch, firstSamples int64) int64 {
	repeats, changes := 1.0, 1.0
	for _, s := range stretches {
		if repeats += float64(min(s.Len(), firstSamples) - 1); s.Len() < firstSamples {
			changes++
		}
	}
	return max(shortest, 1+int64(math.Log(falseAlarms)/math.Log(repeats/(repeats+changes))))
}
