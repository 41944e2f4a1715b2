package fft

import "math/bits"

// A plan holds the tables for one kernel and block length. It never changes, so
// clones share it.
type plan struct {
	set *kernelSet
	// passes lead from the root of the tree down to its leaves.
	passes       []pass
	leaves       nodeTable
	laneTwiddles []float32
	spectrum     []float32
}

// A pass takes each node at some depth of the tree down by some levels.
type pass struct {
	levels int
	nodeTable
}

func newPlan(kernel []float64, set *kernelSet, blockSamples int) *plan {
	p := &plan{set: set, laneTwiddles: laneTwiddles(set), spectrum: spectrum(kernel, set, blockSamples)}
	leafDepth := log2(blockSamples / 2 / set.leafLength())
	for depth, levels := 0, outerLevels; depth < leafDepth; depth += levels {
		if depth > 0 {
			levels = nextLevels(leafDepth-depth, set.levels())
		}
		list := func(table []complex128, m modulus) []complex128 { return passTwiddles(table, m, levels, set) }
		p.passes = append(p.passes, pass{levels, newNodeTable(depth, list)})
	}
	p.leaves = newNodeTable(leafDepth, leafTwiddles(set))
	return p
}

// nextLevels shares the remaining levels evenly among the fewest passes, the
// deeper passes first because those run outside the fastest cache.
func nextLevels(remaining, most int) int {
	passes := (remaining + most - 1) / most
	return (remaining + passes - 1) / passes
}

func log2(n int) int { return bits.Len(uint(n)) - 1 }

// A leafFunc works on the count leaves that begin at an index of a block.
type leafFunc func(leaf *float32, at, count int, twiddles *complex64)

// cachedSamples fill half of the smallest first-level cache.
const cachedSamples = 4096

// A walker takes the nodes of a block down the tree, through atLeaves and up again, or only one of those ways.
type walker struct {
	*plan
	block    []float32
	down, up bool
	atLeaves leafFunc
}

// walk takes a block that has entered down the tree, through atLeaves, and up to the
// rows out. Unless down it only comes up, and without out it only goes down.
func (p *plan) walk(work []float32, down bool, out *rowTable, atLeaves leafFunc) {
	w := walker{p, work, down, out != nil, atLeaves}
	w.finish(1, 0, 1<<outerLevels, len(work)>>outerLevels)
	if out != nil {
		p.set.leave(&work[0], len(work)/rowCount, p.passes[0].twiddlesOf(0), out)
	}
}

// finish does all that is left to do for count nodes of size samples, from number first on,
// beginning with a pass. It takes as many together as the cache holds.
func (w *walker) finish(passIndex, first, count, size int) {
	if passIndex == len(w.passes) {
		w.atLeaves(&w.block[first*size], first*size, count, w.leaves.twiddlesOf(first))
		return
	}
	pass, together := &w.passes[passIndex], min(count, max(cachedSamples/size, 1))
	width := size / 2 >> pass.levels
	for node := first; node < first+count; node += together {
		start, twiddles := &w.block[node*size], pass.twiddlesOf(node)
		if w.down {
			w.set.split[pass.levels-1](start, width, together, twiddles)
		}
		w.finish(passIndex+1, node<<pass.levels, together<<pass.levels, size>>pass.levels)
		if w.up {
			w.set.join[pass.levels-1](start, width, together, twiddles)
		}
	}
}
