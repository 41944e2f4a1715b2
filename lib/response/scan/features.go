package scan

import (
	"math"
	"slices"

	"brine/lib/trigger"
)

// judge gives events their features, with a salt or without, and applies the cut.
// It serves one goroutine.
type judge struct {
	*cutPlan
	test       func(run int64, e *trigger.Event) (bool, error)
	neighbours func([]trigger.Event) // nil if the cut does not ask about them
	err        error                 // the first from test

	w      *window
	salt   rawSalt
	rival  rivalSalt
	events []trigger.Event
}

func newJudge(c *cutPlan) *judge {
	if c == nil {
		return nil
	}
	j := &judge{cutPlan: c, test: c.NewTest(), salt: rawSalt{rawPlan: c.raw}}
	if c.Echo || c.NeighbourSamples > 0 {
		j.neighbours = trigger.NewDescriber(c.trigger)
	}
	return j
}

// begin turns to a salt in a window.
func (j *judge) begin(w *window, t Salt, phase weights) {
	if j.rivals != nil {
		j.rival.begin(w, t, j.rivals[t.Form], phase)
	}
	if j.w = w; j.raw != nil {
		j.salt.begin(w, t, phase)
	}
}

// describe returns the event at a peak of the stream to which the salt has been
// added at some energy. It has every feature that does not depend on other events.
func (j *judge) describe(p trigger.Peak, energy float32) trigger.Event {
	w := j.w
	e := trigger.Event{Peak: p, Chi2: float32(math.NaN())}
	e.Edge = !isLive(w.y[p.First-1-w.start]) || !isLive(w.y[p.Last+1-w.start])
	if j.Chi2 {
		e.Chi2 = j.salt.chi2(int(p.Sample-w.start), float64(energy))
	}
	if j.rivals != nil {
		j.rival.describe(&e, &j.trigger, energy)
	}
	if j.Saturated {
		e.Saturated = j.salt.saturated(int(p.Sample-w.start), energy)
	}
	return e
}

func (j *judge) passes(run int64, e *trigger.Event) bool {
	passes, err := j.test(run, e)
	if j.err == nil {
		j.err = err
	}
	return passes
}

// listUnsalted turns a window's peaks into its events. Those near its ends may lack
// a neighbour, but no salt that is tried on this window can change them.
func (j *judge) listUnsalted(w *window, run int64) {
	j.begin(w, Salt{Sample: w.start}, weights{})
	w.events, w.passes = slices.Grow(w.events[:0], len(w.peaks)), w.passes[:0]
	for _, p := range w.peaks {
		if p.First > w.start && p.Last+1 < w.end() {
			w.events = append(w.events, j.describe(p, 0))
		}
	}
	if j.neighbours != nil {
		j.neighbours(w.events)
	}
	for i := range w.events {
		w.passes = append(w.passes, j.passes(run, &w.events[i]))
	}
}

// replace puts salted peaks in place of the window's events from first up to end,
// which are all those in a span. It returns the range of events whose features
// may have changed by that, and the events that take their place.
func (j *judge) replace(first, end int, span trigger.Span, peaks []trigger.Peak, energy float32) (before [2]int, after []trigger.Event) {
	all := j.w.events
	changed, known := [2]int{first, end}, [2]int{first, end}
	if j.neighbours != nil {
		changed = j.widen(changed, span)
		if known = changed; changed[0] < changed[1] {
			known = j.widen(changed, trigger.Span{Start: all[changed[0]].Sample, End: all[changed[1]-1].Sample + 1})
		}
	}
	list := append(j.events[:0], all[known[0]:first]...)
	for _, p := range peaks {
		list = append(list, j.describe(p, energy))
	}
	list = append(list, all[end:known[1]]...)
	if j.events = list; j.neighbours != nil {
		j.neighbours(list)
	}
	return changed, list[changed[0]-known[0] : len(list)-(known[1]-changed[1])]
}

// widen adds to a range of events the next on each side, and all within an echo's reach of a span.
func (j *judge) widen(r [2]int, span trigger.Span) [2]int {
	all := j.w.events
	lo, hi := max(r[0]-1, 0), min(r[1]+1, len(all))
	for lo > 0 && all[lo-1].Sample >= span.Start-j.echoReach {
		lo--
	}
	for hi < len(all) && all[hi].Sample < span.End+j.echoReach {
		hi++
	}
	return [2]int{lo, hi}
}
