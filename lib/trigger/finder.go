package trigger

import "brine/internal/simd"

// Peak is an event as the trigger finds it.
type Peak struct {
	Sample      int64   // the first maximum
	First, Last int64   // the first and last sample above the threshold
	Amp         float32 // the value at Sample
}

// Finder applies a rule to one run, in order of time. It is a plain value: a
// copy carries on from the same point.
type Finder struct {
	rule     Rule
	open     Peak
	deadline int64 // the first sample too late to join the open event
	isOpen   bool
}

// NewFinder returns a finder at the start of a run.
func NewFinder(rule Rule) Finder { return Finder{rule: rule} }

// Feed examines the samples x, of which the first is number start, and appends
// to dst the events that they complete. NaN is dead time. Samples skipped since
// the last call count as live and below the threshold; call Interrupt if they
// were dead.
func (f *Finder) Feed(dst []Peak, start int64, x []float32) []Peak {
	level := f.rule.Threshold
	for i := 0; i < len(x); {
		switch v := x[i]; {
		case v < level:
			i += simd.FirstNotBelow(x[i:], level)
		case v >= level:
			at, rest := start+int64(i), x[i:]
			if f.rule.Mode == Frame {
				rest = rest[:min(int64(len(rest)), f.rule.frameEnd(at)-at)]
			}
			n, peak := 1, 0
			if len(rest) > 1 {
				n, peak = simd.RunAbove(rest, level)
			}
			dst = f.join(dst, at, at+int64(n)-1, at+int64(peak), rest[peak])
			i += n
		default:
			dst = f.Interrupt(dst)
			i++
		}
	}
	return f.Skip(dst, start+int64(len(x)))
}

// join takes in an unbroken stretch of samples above the threshold.
func (f *Finder) join(dst []Peak, first, last, peak int64, amp float32) []Peak {
	dst = f.Skip(dst, first)
	if !f.isOpen {
		f.isOpen, f.open.First = true, first
		f.open.Sample, f.open.Amp = peak, amp
	} else if amp > f.open.Amp {
		f.open.Sample, f.open.Amp = peak, amp
	}
	f.open.Last = last
	f.deadline = f.rule.Deadline(f.open.First, last)
	return dst
}

// Skip moves on to sample next over live samples below the threshold, and
// appends the open event to dst if nothing can join it any more.
func (f *Finder) Skip(dst []Peak, next int64) []Peak {
	if f.isOpen && next >= f.deadline {
		return f.Interrupt(dst)
	}
	return dst
}

// Interrupt marks dead time or the end of the run, and appends the open event
// to dst if there is one.
func (f *Finder) Interrupt(dst []Peak) []Peak {
	if f.isOpen {
		dst = append(dst, f.open)
		f.open, f.deadline, f.isOpen = Peak{}, 0, false
	}
	return dst
}

// Open returns the event that later samples may still change, if there is one.
func (f *Finder) Open() (Peak, bool) { return f.open, f.isOpen }

// Deadline returns the sample at which the open event is complete unless
// another joins it first. It means nothing without an open event.
func (f *Finder) Deadline() int64 { return f.deadline }

// Same reports whether two finders with one rule, at one sample, will find the
// same events from there on.
func (f *Finder) Same(g *Finder) bool {
	return f.isOpen == g.isOpen && (!f.isOpen || f.open == g.open)
}
