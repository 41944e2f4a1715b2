package fft

import "math/bits"

// A plan holds the tables for one kernel and block length. It never changes, so
// clones share it.
type plan struct {
	set *kernelSet
	// passes lead from the root of the tree down to its leaves.
	passes       []pass
	leafTwiddles []complex64
	laneTwiddles []float32
	spectrum     []float32
}

// A pass takes each node at some depth of the tree down by some levels.
type pass struct {
	levels   int
	twiddles []complex64
}

func (p pass) twiddlesOf(node int) *complex64 { return &p.twiddles[node<<(p.levels-1)] }

func newPlan(kernel []float64, set *kernelSet, blockSamples int) *plan {
	p := &plan{set: set, laneTwiddles: laneTwiddles(set), spectrum: spectrum(kernel, set, blockSamples)}
	leafDepth := log2(blockSamples / 2 / set.leafLength())
	for depth, levels := 0, outerLevels; depth < leafDepth; depth += levels {
		if depth > 0 {
			levels = nextLevels(leafDepth-depth, set.levels())
		}
		next := pass{levels: levels}
		for index := range 1 << depth {
			next.twiddles = passTwiddles(next.twiddles, root.descendant(depth, index), levels)
		}
		p.passes = append(p.passes, next)
	}
	for index := range 1 << leafDepth {
		p.leafTwiddles = leafTwiddles(p.leafTwiddles, root.descendant(leafDepth, index), set)
	}
	return p
}

// nextLevels shares the remaining levels evenly among the fewest passes, the
// deeper passes first because those run outside the fastest cache.
func nextLevels(remaining, most int) int {
	passes := (remaining + most - 1) / most
	return (remaining + passes - 1) / passes
}

func log2(n int) int { return bits.Len(uint(n)) - 1 }

func (p *plan) convolve(work []float32, out, in *rowTable) {
	width, twiddles := len(work)/rowCount, p.passes[0].twiddlesOf(0)
	p.set.enter(&work[0], width, twiddles, in)
	p.convolveChildren(work, 0, 0)
	p.set.leave(&work[0], width, twiddles, out)
}

// convolveChildren finishes the parts that a pass has split a node into.
func (p *plan) convolveChildren(block []float32, passIndex, node int) {
	children := 1 << p.passes[passIndex].levels
	first, size := node*children, len(block)/children
	if passIndex == len(p.passes)-1 {
		twiddles := &p.leafTwiddles[first*leafTwiddleCount(p.set)]
		p.set.leaves(&block[0], &p.spectrum[first*size], children, twiddles, &p.laneTwiddles[0])
		return
	}
	next := p.passes[passIndex+1]
	width := size / 2 >> next.levels
	for i := range children {
		child, twiddles := block[i*size:][:size], next.twiddlesOf(first+i)
		p.set.split[next.levels-1](&child[0], width, twiddles)
		p.convolveChildren(child, passIndex+1, first+i)
		p.set.join[next.levels-1](&child[0], width, twiddles)
	}
}
