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

// tryLone takes the energies, highest first, several at once. Where the samples above the
// threshold must form one event, its amplitude is their maximum, and the trigger need not run.
func (k *worker) tryLone(c cluster, lo, hi int, energies []energy, slice int) {
	finder, threshold := trigger.NewFinder(k.rule), k.rule.Threshold // at rest again after each use
	k.plain = k.feedPlain(k.plain[:0], &finder, c, lo, hi)
	k.plainCells = k.cellsOf(k.plainCells[:0], k.plain)
	runIsOneEvent := k.rule.Mode != trigger.Frame
	for batch := range slices.Chunk(energies, simd.Scales) {
		highest := batch[0].value
		if c = c.trim(highest, threshold); len(c) == 0 {
			return
		}
		from, to := c.within(lo, hi)
		first, rho := k.w.start+int64(from), k.rho[from-lo:to-lo]
		tooShortForTwo := first+int64(to-from) <= k.rule.Deadline(first, first)
		if tooShortForTwo && len(k.plain) == 1 && k.onlyGrazes(k.plain[0].Amp, rho, highest) {
			return
		}
		values := make([]float32, 0, simd.Scales)
		for _, e := range batch {
			values = append(values, e.value)
		}
		tops, runs := simd.ScaledPeaks(k.w.y[from:to], rho, values, threshold)
		for i, e := range batch {
			k.peaks = k.peaks[:0]
			switch {
			case runs[i] == 0:
			case tooShortForTwo, runs[i] == 1 && runIsOneEvent:
				k.peaks = append(k.peaks, trigger.Peak{Amp: tops[i]})
			default:
				k.peaks = k.feedSalted(k.peaks, &finder, c.trim(e.value, threshold), lo, hi, e.value)
			}
			k.count(k.tally.row(e.index, slice), k.peaks, k.plainCells)
		}
	}
}

// onlyGrazes reports whether a cluster's maximum stays above the threshold and in its cell, up to an energy.
func (k *worker) onlyGrazes(top float32, rho []float32, energy float32) bool {
	low, high, _ := simd.MinMax(rho)
	least, most := top+float32(energy*min(low, 0)), top+float32(energy*max(high, 0))
	return least >= k.rule.Threshold && k.cellOf.cell(least) == k.cellOf.cell(most)
}
