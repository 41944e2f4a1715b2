package daq

import (
	"fmt"
	"math"

	"brine/lib/store"
)

// stepsLearned is how many steps of a counter show the usual one.
const stepsLearned = 1024

// findGaps divides a recording of n samples by a counter that comes with each
// sample, in unknown units. next returns the counter's rise from one sample to
// the next. The result is the mean rise within segments, or zero if the counter
// is too uneven to use.
func findGaps(r *recording, n int64, counter string, next func() (float64, error)) (meanStep float64, err error) {
	if n < 2 {
		return 0, r.extend(0, n)
	}
	first := make([]float64, min(n-1, stepsLearned))
	for i := range first {
		if first[i], err = next(); err != nil {
			return 0, err
		}
	}
	usual := usualStep(first)
	if usual == 0 {
		r.warnf("%s does not rise evenly, so gaps cannot be seen; the samples are taken as gapless", counter)
		return 0, r.extend(0, n)
	}
	r.segments = []store.Span{{End: 1}}
	var sum, count float64
	for i := range n - 1 {
		var step float64
		if i < int64(len(first)) {
			step = first[i]
		} else if step, err = next(); err != nil {
			return 0, err
		}
		gap := int64(0)
		if isNear(step, usual) {
			sum, count = sum+step, count+1
		} else if gap = 1; step > 2*usual {
			gap = int64(min(math.Round(step/usual)-1, maxGapSamples))
		}
		if err := r.extend(gap, 1); err != nil {
			return 0, err
		}
	}
	r.noteJumps(counter)
	return sum / count, nil
}

func (r *recording) noteJumps(counter string) {
	if len(r.segments) > 1 {
		r.notes = append(r.notes, fmt.Sprintf("%s: jumps in %s divide it into %d segments", r.source.name, counter, len(r.segments)))
	}
}

func isNear(step, usual float64) bool { return math.Abs(step-usual) < usual/2 }

// usualStep is the median, or zero unless three steps in four are near it.
func usualStep(steps []float64) float64 {
	usual, near := median(steps), 0
	for _, step := range steps {
		if isNear(step, usual) {
			near++
		}
	}
	if 4*near < 3*len(steps) {
		return 0
	}
	return usual
}
