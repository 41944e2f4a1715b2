package scan

import (
	"slices"

	"brine/internal/simd"
)

// The stream is summarised by its maxima over blocks and over groups of blocks.
// simd.BlockMax is fast for 32 values at a time.
const (
	blockLen       = 32
	blocksPerGroup = 32
	groupLen       = blocksPerGroup * blockLen
)

// envelope bounds ρ from above over any stretch of a fixed length. It is never
// negative, so the bound on a salt grows with its energy.
type envelope struct {
	tops   []float32
	offset int // added to a lag to make it an index
	shift  uint
}

// newEnvelope makes the envelope for stretches of length samples. Stretches
// that start in the same cell of 1<<shift lags share a bound, which keeps the
// table in the cache.
func newEnvelope(rho []float32, length int, shift uint) envelope {
	cell := 1 << shift
	padded := slices.Concat(make([]float32, length), rho, make([]float32, length+2*cell))
	cells := make([]float32, (len(padded)+cell-1)/cell)
	simd.BlockMax(cells, padded, cell)
	tops := make([]float32, (length+len(rho))/cell+1)
	for i := range tops {
		tops[i] = max(0, slices.Max(cells[i:i+length/cell+1]))
	}
	return envelope{tops: tops, offset: length + len(rho)/2, shift: shift}
}

// over returns the bound for the stretch that starts lag samples after the
// salt. The stretch must overlap ρ.
func (e *envelope) over(lag int) float32 { return e.tops[(lag+e.offset)>>(e.shift&63)] }
