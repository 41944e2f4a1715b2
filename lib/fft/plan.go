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

// A leafFunc works on the count leaves that begin at an index of a block.
type leafFunc func(leaf *float32, at, count int, twiddles *complex64)

// walk takes a block down the tree from the rows in, through atLeaves, and up to
// the rows out. Without in it only comes up, and without out it only goes down.
func (p *plan) walk(work []float32, out, in *rowTable, atLeaves leafFunc) {
	width, twiddles := len(work)/rowCount, p.passes[0].twiddlesOf(0)
	if in != nil {
		p.set.enter(&work[0], width, twiddles, in)
	}
	p.walkChildren(work, 0, 0, in != nil, out != nil, atLeaves)
	if out != nil {
		p.set.leave(&work[0], width, twiddles, out)
	}
}

// walkChildren finishes the parts that a pass splits a node into. The first pass is never the last.
func (p *plan) walkChildren(block []float32, passIndex, node int, down, up bool, atLeaves leafFunc) {
	levels, next := p.passes[passIndex].levels, &p.passes[passIndex+1]
	size := len(block) >> levels
	width, split, join := size/2>>next.levels, p.set.split[next.levels-1], p.set.join[next.levels-1]
	leaves, last := 1<<next.levels, passIndex+2 == len(p.passes)
	twiddlesPerChild := leaves * leafTwiddleCount(p.set)
	for at, index := 0, node<<levels; at < len(block); at, index = at+size, index+1 {
		child, twiddles := block[at:][:size], next.twiddlesOf(index)
		if down {
			split(&child[0], width, twiddles)
		}
		if last {
			atLeaves(&child[0], index*size, leaves, &p.leafTwiddles[index*twiddlesPerChild])
		} else {
			p.walkChildren(child, passIndex+1, index, down, up, atLeaves)
		}
		if up {
			join(&child[0], width, twiddles)
		}
	}
}
