package scan

import (
	"sync/atomic"

	"brine/internal/simd"
	"brine/lib/trigger"
)

// worker tries salts on a window. It holds the scratch space of one goroutine.
type worker struct {
	*plan
	tally buffer
	w     *window

	// Of the salt being tried.
	form    *form
	weights weights
	rho     []float32 // its response, from the start of its reach; valid over the candidates

	judge    *judge // nil without a cut
	restless bool   // a salt with a cut could not be followed to its end

	times        []Salt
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
		k.times = s.times.between(k.times[:0], lo, hi, len(k.forms), k.betweenSamples)
		for i := 0; i < len(k.times); {
			slice, end, live := k.slicer.Of(k.run, k.times[i].Sample), k.slicer.End(k.times[i].Sample), int32(0)
			for ; i < len(k.times) && k.times[i].Sample < end; i++ {
				if isLive(k.w.y[k.times[i].Sample-k.w.start]) {
					live++
				}
				k.try(k.times[i], s.energies, slice)
			}
			k.tally.addSalts(s.energies, slice, live)
		}
	}
}

// try finds the effect of a salt for each energy, highest first.
// The energies share the search for candidates and the unsalted events.
func (k *worker) try(t Salt, energies []energy, slice int) {
	centre := int(t.Sample - k.w.start)
	k.form = &k.forms[t.Form]
	lo, hi := centre-k.reach, centre+k.reach+1
	if k.search(centre, energies[0].value); len(k.candidates) == 0 {
		return
	}
	k.weights = weightsAt(t.Phase)
	if k.blend(lo, hi); k.judge != nil {
		k.tryWithCut(t, energies, slice)
		return
	}
	entry := k.stateAt(lo)
	if k.takeLoneClusters(&entry, lo, hi, energies, slice); len(k.candidates) == 0 {
		return
	}
	plain := entry
	k.plain = k.feedPlain(k.plain[:0], &plain, k.candidates, lo, hi)
	k.plainCells = k.cellsOf(k.plainCells[:0], k.plain)
	for _, e := range energies {
		if k.narrow(e.value); len(k.candidates) == 0 {
			return
		}
		salted := entry
		k.peaks = k.feedSalted(k.peaks[:0], &salted, k.candidates, lo, hi, e.value)
		row := k.tally.row(e.index, slice)
		k.count(row, k.peaks, k.plainCells)
		if !salted.Same(&plain) {
			k.settle(unsettled{salted: salted, row: row, salt: t.Sample}, plain, hi)
		}
	}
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
func (k *worker) feedPlain(dst []trigger.Peak, finder *trigger.Finder, candidates []candidate, lo, hi int) []trigger.Peak {
	w := k.w
	for _, c := range candidates {
		if c.top >= k.rule.Threshold {
			from, to := max(int(c.at), lo), min(int(c.at)+blockLen, hi)
			dst = finder.Feed(dst, w.start+int64(from), w.y[from:to])
		}
	}
	return finder.Skip(dst, w.start+int64(hi))
}

// feedSalted is feedPlain with a salt that reaches from y[lo] up to y[hi].
func (k *worker) feedSalted(dst []trigger.Peak, finder *trigger.Finder, candidates []candidate, lo, hi int, energy float32) []trigger.Peak {
	for len(candidates) > 0 {
		c := leadingCluster(candidates[:min(len(candidates), scratchLen/blockLen)])
		from, to := c.within(lo, hi)
		salted := k.salted[:to-from]
		simd.AddScaled(salted, k.w.y[from:to], k.rho[from-lo:], energy)
		dst, candidates = finder.Feed(dst, k.w.start+int64(from), salted), candidates[len(c):]
	}
	return finder.Skip(dst, k.w.start+int64(hi))
}

// blend sets k.rho to the salt's response at its phase, over all candidates.
func (k *worker) blend(lo, hi int) {
	if !k.betweenSamples {
		k.rho = k.form.rho[0]
		return
	}
	for rest := k.candidates; len(rest) > 0; {
		c := leadingCluster(rest)
		from, to := c.within(lo, hi)
		k.form.rho.blend(k.rho[from-lo:to-lo], from-lo, k.weights)
		rest = rest[len(c):]
	}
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
