package scan

import "brine/lib/trigger"

// unsettled is a trial whose salt has died away, while its trigger still
// differs from the unsalted one: an event is open in one of them, or a shifted
// window has shifted the next.
type unsettled struct {
	salted trigger.Finder
	row    int
	salt   int64 // the sample of the salt
}

// settle takes both triggers on from y[at] until they are in the same state.
// If the window ends first, the trial is put by for the next.
func (k *worker) settle(u unsettled, plain trigger.Finder, at int) {
	w := k.w
	for least := int64(1); !u.salted.Same(&plain); least = min(2*least, scratchLen) {
		if at == len(w.y) {
			if k.putBy.Add(1) <= maxUnsettled {
				k.unsettled = append(k.unsettled, u)
			}
			return
		}
		now := w.start + int64(at)
		next := min(max(now+least, deadline(&plain, now), deadline(&u.salted, now)), w.end())
		y := w.y[at : next-w.start]
		k.plain = plain.Feed(k.plain[:0], now, y)
		k.peaks = u.salted.Feed(k.peaks[:0], now, y)
		k.settleCells = k.cellsOf(k.settleCells[:0], k.plain)
		k.count(u.row, k.peaks, k.settleCells)
		at += len(y)
	}
}

func deadline(f *trigger.Finder, now int64) int64 {
	if _, open := f.Open(); open {
		return f.Deadline()
	}
	return now
}
