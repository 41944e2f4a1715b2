package pipeline

import (
	"cmp"
	"slices"

	"brine/lib/spectrum"
	"brine/lib/store"
	"brine/lib/trigger"
)

// saltCounter counts the salts whose own sample is live.
type saltCounter struct {
	tally spectrum.Tally
	kept  []store.Salt

	slicer spectrum.Slicer
	ofRun  map[int64][]store.Salt
	ahead  []store.Salt // of this run, not yet passed
	before int          // live salts of earlier runs
}

func newSaltCounter(h *store.Header, slicer spectrum.Slicer) *saltCounter {
	c := &saltCounter{tally: h.NewTally(), slicer: slicer, ofRun: map[int64][]store.Salt{}}
	for _, s := range h.Salts {
		c.ofRun[s.Run] = append(c.ofRun[s.Run], s)
	}
	c.kept = h.Salts[:0]
	return c
}

func (c *saltCounter) beginRun(run int64, _ []trigger.Span) {
	c.ahead, c.before = c.ofRun[run], len(c.kept)
	slices.SortStableFunc(c.ahead, func(a, b store.Salt) int { return cmp.Compare(a.Sample, b.Sample) })
}

func (c *saltCounter) live(start int64, amp []float32) error {
	for ; len(c.ahead) > 0 && c.ahead[0].Sample < start+int64(len(amp)); c.ahead = c.ahead[1:] {
		if s := c.ahead[0]; s.Sample >= start {
			c.kept = append(c.kept, s)
			c.tally.Count(c.slicer.Of(s.Run, s.Sample), s.Energy)
		}
	}
	return nil
}

func (c *saltCounter) event(int, float64) {}

func (c *saltCounter) endRun(run *store.Run) error {
	run.Salts = int64(len(c.kept) - c.before)
	return nil
}
