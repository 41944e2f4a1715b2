// Package triggertest is a slow, literal reading of the trigger modes for tests
// to compare against. It shares no logic with package trigger.
package triggertest

import (
	"math"

	"brine/lib/trigger"
)

// Peaks returns the events of a whole run. x[0] is sample 0, and NaN is dead.
func Peaks(x []float32, rule trigger.Rule) []trigger.Peak {
	var peaks []trigger.Peak
	for lo := 0; lo < len(x); lo++ {
		hi := lo
		for hi < len(x) && !math.IsNaN(float64(x[hi])) {
			hi++
		}
		for t := lo; t < hi; t++ {
			if x[t] >= rule.Threshold {
				end := eventEnd(x[:hi], t, rule)
				peaks = append(peaks, firstMaximum(x, t, end, rule.Threshold))
				t = end - 1
			}
		}
		lo = hi
	}
	return peaks
}

// eventEnd returns the end of the samples that go with the crossing at first.
func eventEnd(x []float32, first int, rule trigger.Rule) int {
	w := int(rule.Merge)
	switch rule.Mode {
	case trigger.Window:
		end := min(first+w, len(x))
		for end < len(x) && x[end-1] >= rule.Threshold && x[end] >= rule.Threshold {
			end++
		}
		return end
	case trigger.Gap:
		last := first
		for t := first; t < len(x) && t-last <= w; t++ {
			if x[t] >= rule.Threshold {
				last = t
			}
		}
		return last + 1
	default:
		return min((first/w+1)*w, len(x))
	}
}

func firstMaximum(x []float32, first, end int, threshold float32) trigger.Peak {
	p := trigger.Peak{Sample: int64(first), First: int64(first), Amp: x[first]}
	for t := first; t < end; t++ {
		if x[t] > p.Amp {
			p.Sample, p.Amp = int64(t), x[t]
		}
		if x[t] >= threshold {
			p.Last = int64(t)
		}
	}
	return p
}
