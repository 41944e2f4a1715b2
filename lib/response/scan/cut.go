package scan

import (
	"errors"
	"sort"

	"brine/lib/filter"
	"brine/lib/trigger"
)

// Cut selects events, salted and unsalted alike. Its fields say which of the costly
// features its test reads; the others are not worked out.
type Cut struct {
	// NewTest returns the condition, for use by one goroutine.
	NewTest func() func(run int64, e *trigger.Event) (bool, error)

	Echo bool
	// NeighbourSamples, if the test reads ToPrev or ToNext, is a distance beyond
	// which it must treat all alike.
	NeighbourSamples int64

	// RivalResponses, if the test reads DChi2 or Rivals, holds for each salt response
	// that of each rival's amplitude to the same pulse, laid out alike.
	RivalResponses [][][]float64

	// These need Filter, Pulses, and the raw samples in each Block.
	Chi2, Saturated bool
	Filter          *filter.Filter
	Pulses          [][][]float64 // for each salt response, its pulse as in filter.Shape
}

func (c *Cut) needsRaw() bool { return c.Chi2 || c.Saturated }

// cutPlan is what the workers share of a cut.
//
// With a cut, all that a salt changes and all that those features depend on must
// lie in one window. So events, and the salt's effect on the trigger, have a longest time.
type cutPlan struct {
	*Cut
	trigger              trigger.Config
	longestEvent, follow int
	echoReach            int64
	raw                  *rawPlan  // nil unless needed
	rivals               [][]curve // by form and rival; likewise
}

// restSamples is the part of the longest event that does not scale with the settings.
const restSamples = 1 << 15

// newCutPlan also returns how far a window must extend beyond the reach of a salt.
func newCutPlan(config *Config, reach, rest int) (c *cutPlan, margin int, err error) {
	c = &cutPlan{Cut: config.Cut, trigger: config.Trigger}
	merge := int(config.Trigger.Rule.Merge)
	c.longestEvent = rest + reach + merge
	c.follow = c.longestEvent + blockLen + 3*merge
	if c.Echo {
		c.echoReach = int64(len(config.Trigger.Rho) / 2)
	}
	if max(c.NeighbourSamples, 4*int64(merge)) > c.LongestSamples() {
		return nil, 0, errors.New("the merge window, or a time in the cut, is too long for a scan with a cut; shorten it, or use `salt | ofilter | trigger | hist`")
	}
	if c.needsRaw() {
		if c.Filter == nil || len(c.Pulses) != len(config.SaltResponses) {
			return nil, 0, errors.New("a cut on χ² or saturation needs the filter, and a pulse for each salt response")
		}
		if c.raw, err = newRawPlan(c.Cut, config.SaltResponses); err != nil {
			return nil, 0, err
		}
	}
	if c.rivals, err = newRivalCurves(config); err != nil {
		return nil, 0, err
	}
	// A neighbour of a changed event has neighbours of its own.
	return c, 2*c.follow + 2*int(max(c.NeighbourSamples, c.echoReach)), nil
}

// LongestSamples is the most that NeighbourSamples, or four merge windows, may be.
// It bounds the memory of a scan.
func (c *Cut) LongestSamples() int64 {
	if c.needsRaw() || c.RivalResponses != nil {
		return 1 << 18
	}
	return 1 << 21
}

// tryWithCut is try where events need their features.
func (k *worker) tryWithCut(t Salt, energies []energy, slice int) {
	w, centre := k.w, int(t.Sample-k.w.start)
	lo, hi := centre-k.reach, centre+k.reach+1
	entry, exit, from := k.stateAt(lo), k.stateAt(hi), w.start+int64(lo)
	if open, isOpen := entry.Open(); isOpen {
		from = open.First
	}
	first := w.firstEventFrom(from)
	k.judge.begin(w, t, k.weights)
	for _, e := range energies {
		if k.narrow(e.value); len(k.candidates) == 0 {
			return
		}
		salted := entry
		k.peaks = k.feedSalted(k.peaks[:0], &salted, k.candidates, lo, hi, e.value)
		end := k.followToRest(&salted, exit, hi)
		before, after := k.judge.replace(first, w.firstEventFrom(end), trigger.Span{Start: from, End: end}, k.peaks, e.value)
		k.countPassing(k.tally.row(e.index, slice), t, before, after)
	}
}

// followToRest takes both triggers on from y[at] until neither has an open event,
// adds the salted events to k.peaks, and returns the sample reached.
func (k *worker) followToRest(salted *trigger.Finder, plain trigger.Finder, at int) int64 {
	w := k.w
	for now, limit := w.start+int64(at), w.start+int64(at+k.cut.follow); ; {
		next := max(deadline(&plain, now), deadline(salted, now))
		if next > limit {
			k.restless = true
		}
		if next == now || next > limit {
			return now
		}
		y := w.y[now-w.start : next-w.start]
		k.plain, k.peaks = plain.Feed(k.plain[:0], now, y), salted.Feed(k.peaks, now, y)
		now = next
	}
}

// countPassing takes the window's events in a range away from a row, and adds those
// that stand in their place, as far as they pass.
func (k *worker) countPassing(row int, t Salt, before [2]int, after []trigger.Event) {
	w := k.w
	k.plainCells, k.peaks = k.plainCells[:0], k.peaks[:0]
	for i := before[0]; i < before[1]; i++ {
		if w.passes[i] {
			k.plainCells = append(k.plainCells, k.cellOf.cell(w.events[i].Amp))
		}
	}
	triggered, passed := false, false
	for i := range after {
		passes, lag := k.judge.passes(k.run, &after[i]), int(after[i].Sample-t.Sample)
		if passes {
			k.peaks = append(k.peaks, after[i].Peak)
		}
		if lag >= k.form.core[0] && lag <= k.form.core[1] {
			triggered, passed = true, passed || passes
		}
	}
	k.count(row, k.peaks, k.plainCells)
	if triggered && isLive(w.y[t.Sample-w.start]) {
		k.tally.add(row+k.tally.cells+triggeredColumn, 1)
		if passed {
			k.tally.add(row+k.tally.cells+passedColumn, 1)
		}
	}
}

// firstEventFrom returns the index of the first event that starts at a sample or later.
func (w *window) firstEventFrom(sample int64) int {
	return sort.Search(len(w.events), func(i int) bool { return w.events[i].First >= sample })
}
