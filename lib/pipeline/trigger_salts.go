package pipeline

import (
	"cmp"
	"slices"

	"brine/lib/internal/gauge"
	"brine/lib/spectrum"
	"brine/lib/store"
	"brine/lib/trigger"
)

// saltCounter counts the salts whose own sample is live.
type saltCounter struct {
	tally spectrum.Tally
	kept  []store.Salt

	header *store.Header
	slicer spectrum.Slicer
	ofRun  map[int64][]store.Salt
	ahead  []store.Salt // of this run, not yet passed
	before int          // live salts of earlier runs
}

func newSaltCounter(h *store.Header, slicer spectrum.Slicer) *saltCounter {
	c := &saltCounter{tally: h.NewTally(), header: h, slicer: slicer, ofRun: saltsByRun(h)}
	c.kept = h.Salts[:0]
	return c
}

func (c *saltCounter) beginRun(run int64, _ []trigger.Span) {
	c.ahead, c.before = c.ofRun[run], len(c.kept)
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

func (c *saltCounter) event(int, *store.Event) {}

func (c *saltCounter) endRun(run *store.Run) error {
	run.Salts = int64(len(c.kept) - c.before)
	recordCrowding(c.header, run, c.ofRun[run.ID])
	return nil
}

// saltsByRun returns copies of each run's salts, in order of time.
func saltsByRun(h *store.Header) map[int64][]store.Salt {
	ofRun := map[int64][]store.Salt{}
	for _, s := range h.Salts {
		ofRun[s.Run] = append(ofRun[s.Run], s)
	}
	for _, salts := range ofRun {
		slices.SortStableFunc(salts, func(a, b store.Salt) int { return cmp.Compare(a.Sample, b.Sample) })
	}
	return ofRun
}

// recordCrowding notes in a run's facts how many of its salts disturb each other.
func recordCrowding(h *store.Header, run *store.Run, salts []store.Salt) {
	if len(salts) == 0 {
		return
	}
	pulses := make([]gauge.Salt, len(salts))
	for i, s := range salts {
		pulses[i] = gauge.Salt{Sample: s.Sample, Energy: s.Energy}
	}
	facts, mergeSamples := run.Known(), int64(0)
	if h.Trigger != nil {
		mergeSamples = h.Trigger.MergeSamples
	}
	facts.RidingSalts, facts.MergedSalts = gauge.Crowding(pulses, h.Response.Rho, h.Response.Sigma, mergeSamples)
	run.Facts = &facts
}

func recordAllCrowding(h *store.Header) {
	ofRun := saltsByRun(h)
	for i := range h.Runs {
		recordCrowding(h, &h.Runs[i], ofRun[h.Runs[i].ID])
	}
}
