// Package trigger turns a filtered stream into events and measures the time
// during which it could have found them.
//
// A Finder applies a Rule to samples, and is the project's only definition of
// the trigger modes. A Stream wraps one with vetoes, live time and the features
// of events.
package trigger

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Mode says which samples at or above the threshold belong to one event.
type Mode int

// The modes, for a merge window of W samples.
const (
	// Window takes the W samples from an upward crossing, and the rest of an
	// excursion that is still going on when they run out.
	Window Mode = iota
	// Gap takes a chain of samples, each at most W from the one before.
	Gap
	// Frame takes each fixed group of W samples, counted from sample 0.
	Frame
)

var modeNames = []string{"window", "gap", "frame"}

// String returns the name that ParseMode reads.
func (m Mode) String() string {
	if m < Window || m > Frame {
		return fmt.Sprintf("mode %d", int(m))
	}
	return modeNames[m]
}

// ParseMode returns the mode with the given name.
func ParseMode(name string) (Mode, error) {
	i := slices.Index(modeNames, name)
	if i < 0 {
		return 0, fmt.Errorf("no trigger mode is called %q: use window, gap or frame", name)
	}
	return Mode(i), nil
}

// maxMerge is the longest merge window, in samples.
const maxMerge = 1 << 30

// Rule is everything that decides which events a stream holds.
type Rule struct {
	Mode      Mode
	Threshold float32 // in the unit of the samples; a sample equal to it is above
	Merge     int64   // W, in samples
}

// NewRule returns a checked rule under which a float32 sample is above exactly
// when it is at least threshold, so that no event falls below a bin edge there.
func NewRule(mode Mode, threshold float64, mergeSamples int64) (Rule, error) {
	level := float32(threshold)
	if float64(level) < threshold {
		level = math.Nextafter32(level, float32(math.Inf(1)))
	}
	r := Rule{Mode: mode, Threshold: level, Merge: mergeSamples}
	return r, r.check()
}

func (r Rule) check() error {
	switch {
	case r.Mode < Window || r.Mode > Frame:
		return fmt.Errorf("unknown trigger %v", r.Mode)
	case math.IsNaN(float64(r.Threshold)) || math.IsInf(float64(r.Threshold), 0):
		return errors.New("the threshold must be a finite number")
	case r.Merge < 1 || r.Merge > maxMerge:
		return fmt.Errorf("the merge window is %d samples: it must be from 1 to %d", r.Merge, maxMerge)
	}
	return nil
}

// Deadline returns the first sample that is too late to join an event whose
// samples above the threshold run from first to last. It never falls as either
// of them rises.
func (r *Rule) Deadline(first, last int64) int64 {
	switch r.Mode {
	case Window:
		return max(first+r.Merge, last+2)
	case Gap:
		return last + r.Merge + 1
	default:
		return r.frameEnd(first)
	}
}

func (r *Rule) frameEnd(sample int64) int64 {
	if r.Merge == 1 {
		return sample + 1
	}
	into := sample % r.Merge
	if into < 0 {
		into += r.Merge
	}
	return sample - into + r.Merge
}
