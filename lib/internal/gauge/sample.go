// Package gauge measures, run by run, what decides whether salts stand for true
// pulses: the noise, the sign of the pulses, rounding, and the salts' distances.
// No result depends on how a run is cut into pieces.
package gauge

import "math"

// capacity is the most values that a Sample keeps. With half as many, the error of an rms is 0.6 %.
const capacity = 1 << 15

// A Sample is an even selection from a run of any length. It takes one value from
// each period, and doubles the period whenever it is full.
type Sample struct {
	lag, period int64
	values      []pair
	seen, next  int64
	first       float64 // of the pair under way
	halfway     bool
}

// pair is two samples, of which the earlier is zero if they are taken singly.
type pair struct{ earlier, later float64 }

// Singles samples a stream whose mean is zero. Values a period apart should be independent.
func Singles(period int64) *Sample { return &Sample{period: max(period, 1)} }

// Differences samples the change over lag samples, which no baseline and no slow drift affects.
func Differences(lag int64) *Sample {
	lag = max(lag, 1)
	return &Sample{lag: lag, period: 2 * lag}
}

// Add takes the next samples of the run.
func Add[T int16 | uint16 | int32 | float32 | float64](s *Sample, x []T) {
	for s.next-s.seen < int64(len(x)) {
		s.take(float64(x[s.next-s.seen]))
	}
	s.seen += int64(len(x))
}

func (s *Sample) take(v float64) {
	if s.lag > 0 && !s.halfway {
		s.first, s.halfway, s.next = v, true, s.next+s.lag
		return
	}
	if len(s.values) == cap(s.values) { // append alone would leave four times as much garbage
		s.values = append(make([]pair, 0, min(max(4*len(s.values), 128), capacity)), s.values...)
	}
	s.values, s.halfway = append(s.values, pair{s.first, v}), false
	if len(s.values) == capacity {
		for i := range capacity / 2 {
			s.values[i] = s.values[2*i]
		}
		s.values, s.period = s.values[:capacity/2], 2*s.period
	}
	// The place within the period varies, so as not to keep step with pickup or a CCD's columns.
	const goldenRatio = 0x9e3779b97f4a7c15
	n := int64(len(s.values))
	s.next = n*s.period + int64(uint64(n)*goldenRatio>>33)%(s.period-s.lag)
}

// sizes returns the absolute values, scaled so that their rms is the noise of one sample.
// It leaves out NaN, and pairs that both lie at the level clipped.
func (s *Sample) sizes(clipped float64) []float64 {
	scale := 1.0
	if s.lag > 0 {
		scale = 1 / math.Sqrt2
	}
	sizes := make([]float64, 0, len(s.values))
	for _, p := range s.values {
		if size := scale * math.Abs(p.later-p.earlier); size*size <= math.MaxFloat64 && (size > 0 || p.later != clipped) {
			sizes = append(sizes, size)
		}
	}
	return sizes
}
