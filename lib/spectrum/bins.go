package spectrum

import (
	"fmt"
	"sort"
)

// Bins holds rising bin edges. A bin includes its lower edge. Counts are kept
// in cells, numbered as in ROOT: cell 0 is the underflow, cell i is the bin
// from edge i−1 to edge i, and the last cell is the overflow.
type Bins []float64

// DefaultBins depend on the settings alone, so that all files line up. They
// start at the threshold (or at −10 σ if that is higher), are σ/4 wide or 2 %
// of their energy if that is more, and pass 10,000 σ and 10 times the threshold.
// Sigma must be positive.
func DefaultBins(threshold, sigma float64) Bins {
	edge := max(threshold, -10*sigma)
	top := max(1e4*sigma, 10*threshold)
	bins := Bins{edge}
	for edge < top {
		edge += max(sigma/4, edge/50)
		bins = append(bins, edge)
	}
	return bins
}

// Cells is the number of cells: the bins, the underflow and the overflow.
func (b Bins) Cells() int { return len(b) + 1 }

// Cell is the cell that holds an amplitude.
func (b Bins) Cell(amp float64) int {
	return sort.Search(len(b), func(i int) bool { return b[i] > amp })
}

// maxEnergiesTimesEdges keeps the counts of a search, at 512 bytes each, near 50 MB.
const maxEnergiesTimesEdges = 100_000

// CheckEnergies refuses more salt energies than a search with these bins may hold.
func (b Bins) CheckEnergies(energies int) error {
	if energies*len(b) > maxEnergiesTimesEdges {
		return fmt.Errorf("%d energies times %d bin edges is more than the limit of %d; use fewer of either", energies, len(b), maxEnergiesTimesEdges)
	}
	return nil
}
