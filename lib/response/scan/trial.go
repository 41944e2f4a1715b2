package scan

import (
	"sync/atomic"

	"brine/internal/simd"
	"brine/lib/trigger"
)

// candidate is a block in which a salt might lift a sample to the threshold.
type candidate struct {
	at       int32   // index in the window of its first sample
	top, rho float32 // bounds on the stream and on ρ
}

// worker tries salts on a window. It holds the scratch space of one goroutine.
type worker struct {
	*plan
	tally buffer
	w     *window

	times        []int64
	candidates   []candidate
	salted       []float32
	plain, peaks []trigger.Peak
	plainCells   []int
	settleCells  []int
	unsettled    []unsettled
	putBy        *atomic.Int64 // the number of unsettled trials of all workers
}

// scratchLen is the most salted samples computed at a time, so that they stay
// in the first-level cache.
const scratchLen = 2048

// tryBetween tries all salts from sample lo up to hi, a slice's stretch at a time.
func (k *worker) tryBetween(lo, hi int64) {
	for _, s := range k.series {
		k.times = s.times.between(k.times[:0], lo, hi)
		for i := 0; i < len(k.times); {
			slice, end, live := k.slicer.Of(k.run, k.times[i]), k.slicer.End(k.times[i]), int32(0)
			for ; i < len(k.times) && k.times[i] < end; i++ {
				if isLive(k.w.y[k.times[i]-k.w.start]) {
					live++
				}
				k.try(k.times[i], s.energies, slice)
			}
			k.tally.addSalts(s.energies, slice, live)
		}
	}
}

// try finds the effect of a salt at sample t for each energy, highest first.
// The energies share the search for candidates and the unsalted events.
func (k *worker) try(t int64, energies []energy, slice int) {
	centre := int(t - k.w.start)
	lo, hi := centre-k.reach, centre+k.reach+1
	if k.search(centre, energies[0].value); len(k.candidates) == 0 {
		return
	}
	entry := k.stateAt(lo)
	plain := entry
	k.plain = k.feedPlain(k.plain[:0], &plain, lo, hi)
	k.plainCells = k.cellsOf(k.plainCells[:0], k.plain)
	for _, e := range energies {
		if k.narrow(e.value); len(k.candidates) == 0 {
			return
		}
		salted := entry
		k.peaks = k.feedSalted(k.peaks[:0], &salted, centre, e.value)
		row := k.tally.row(e.index, slice)
		k.count(row, k.peaks, k.plainCells)
		if !salted.Same(&plain) {
			k.settle(unsettled{salted: salted, row: row, salt: t}, plain, hi)
		}
	}
}

// search lists the blocks within reach of a salt at y[centre] in which the
// stream may be above the threshold, with the salt or without it.
func (k *worker) search(centre int, energy float32) {
	w, found, threshold := k.w, k.candidates[:0], k.rule.Threshold
	first, last := (centre-k.reach)/blockLen, (centre+k.reach)/blockLen
	const perGroup = groupLen / blockLen
	for g := first / perGroup; g <= last/perGroup; g++ {
		if w.groupTop[g]+float32(energy*k.groupRho.over(g*groupLen-centre)) < threshold {
			continue
		}
		for j := max(first, g*perGroup); j <= min(last, g*perGroup+perGroup-1); j++ {
			top, rho := w.blockTop[j], k.blockRho.over(j*blockLen-centre)
			if top+float32(energy*rho) >= threshold {
				found = append(found, candidate{int32(j * blockLen), top, rho})
			}
		}
	}
	k.candidates = found
}

// narrow keeps the candidates that remain at a lower energy.
func (k *worker) narrow(energy float32) {
	all, threshold, n := k.candidates, k.rule.Threshold, 0
	for _, c := range all {
		all[n] = c
		if c.top+float32(energy*c.rho) >= threshold {
			n++
		}
	}
	k.candidates = all[:n]
}

// stateAt returns the unsalted trigger on reaching y[at].
func (k *worker) stateAt(at int) trigger.Finder {
	w, j := k.w, at/blockLen
	finder := w.stateAtBlock(j)
	if from := j * blockLen; at > from && w.blockTop[j] >= k.rule.Threshold {
		k.peaks = finder.Feed(k.peaks[:0], w.start+int64(from), w.y[from:at])
	}
	k.peaks = finder.Skip(k.peaks[:0], w.start+int64(at))
	return finder
}

// feedPlain takes finder over y[lo:hi], reading candidates only.
func (k *worker) feedPlain(dst []trigger.Peak, finder *trigger.Finder, lo, hi int) []trigger.Peak {
	w := k.w
	for _, c := range k.candidates {
		if c.top >= k.rule.Threshold {
			from, to := max(int(c.at), lo), min(int(c.at)+blockLen, hi)
			dst = finder.Feed(dst, w.start+int64(from), w.y[from:to])
		}
	}
	return finder.Skip(dst, w.start+int64(hi))
}

// feedSalted takes finder over the whole reach of a salt at y[centre].
func (k *worker) feedSalted(dst []trigger.Peak, finder *trigger.Finder, centre int, energy float32) []trigger.Peak {
	w, all := k.w, k.candidates
	lo, hi := centre-k.reach, centre+k.reach+1
	for i := 0; i < len(all); {
		from := int(all[i].at)
		to := from + blockLen
		for i++; i < len(all) && int(all[i].at) == to && to-from < scratchLen; i++ {
			to += blockLen
		}
		from, to = max(from, lo), min(to, hi)
		salted := k.salted[:to-from]
		simd.AddScaled(salted, w.y[from:to], k.rho[from-lo:to-lo], energy)
		dst = finder.Feed(dst, w.start+int64(from), salted)
	}
	return finder.Skip(dst, w.start+int64(hi))
}

// count adds the salted events to a row and takes the plain ones away. Most
// events that a salt only grazes stay in their bin, and cancel here.
func (k *worker) count(row int, salted []trigger.Peak, plainCells []int) {
	for _, p := range salted {
		cell := k.cellOf.cell(p.Amp)
		if len(plainCells) > 0 && plainCells[0] == cell {
			plainCells = plainCells[1:]
		} else {
			k.tally.add(row+cell, +1)
		}
	}
	for _, cell := range plainCells {
		k.tally.add(row+cell, -1)
	}
}

func (k *worker) cellsOf(dst []int, peaks []trigger.Peak) []int {
	for _, p := range peaks {
		dst = append(dst, k.cellOf.cell(p.Amp))
	}
	return dst
}
