package scan

import (
	"slices"

	"brine/internal/simd"
	"brine/lib/trigger"
)

// takeLoneClusters counts the effect of a salt on each cluster that the trigger enters and
// leaves at rest, whatever the energy, and drops those from the candidates. Most are such.
func (k *worker) takeLoneClusters(entry *trigger.Finder, lo, hi int, energies []energy, slice int) {
	start, left := k.w.start, k.candidates[:0]
	restsFrom := deadline(entry, start+int64(lo))
	for rest := k.candidates; len(rest) > 0; {
		c, next := leadingCluster(rest), hi
		if rest = rest[len(c):]; len(rest) > 0 {
			next = int(rest[0].at)
		}
		from, to := c.within(lo, hi)
		entersAtRest := restsFrom <= start+int64(from)
		restsFrom = k.rule.Deadline(start+int64(to-1), start+int64(to-1))
		if entersAtRest && restsFrom <= start+int64(next) && !slices.ContainsFunc(c, endsLiveTime) {
			k.tryLone(c, lo, hi, energies, slice)
		} else {
			left = append(left, c...)
		}
	}
	k.candidates = left
}

func endsLiveTime(c candidate) bool { return c.top == always }

// tryLone takes several energies at once. Where the samples above the threshold must
// form one event, its amplitude is their maximum, and the trigger need not run.
func (k *worker) tryLone(c cluster, lo, hi int, energies []energy, slice int) {
	finder, threshold := trigger.NewFinder(k.rule), k.rule.Threshold // at rest again after each use
	k.plain = k.feedPlain(k.plain[:0], &finder, c, lo, hi)
	k.plainCells = k.cellsOf(k.plainCells[:0], k.plain)
	for batch := range slices.Chunk(energies, simd.Scales) {
		if c = c.trim(batch[0].value, threshold); len(c) == 0 {
			return
		}
		var values [simd.Scales]float32
		for i, e := range batch {
			values[i] = e.value
		}
		from, to := c.within(lo, hi)
		tops, rises := simd.ScaledPeaks(k.w.y[from:to], k.rho[from-lo:], &values, threshold)
		first := k.w.start + int64(from)
		short := first+int64(to-from) <= k.rule.Deadline(first, first)
		for i, e := range batch {
			switch k.peaks = k.peaks[:0]; {
			case rises[i] == 0:
			case short || rises[i] == 1 && k.rule.Mode != trigger.Frame:
				k.peaks = append(k.peaks, trigger.Peak{Amp: tops[i]})
			default:
				k.peaks = k.feedSalted(k.peaks, &finder, c.trim(e.value, threshold), lo, hi, e.value)
			}
			k.count(k.tally.row(e.index, slice), k.peaks, k.plainCells)
		}
	}
}
