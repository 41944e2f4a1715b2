package scan

import (
	"math"

	"brine/lib/spectrum"
)

// cellFinder gives the same answers as Bins.Cell without a binary search, whose
// unpredictable branches would take a good part of a trial's time.
type cellFinder struct {
	bins   spectrum.Bins
	lowest []int32 // per value of an amplitude's leading bits, the lowest cell possible
}

const droppedBits = 16

func newCellFinder(bins spectrum.Bins) cellFinder {
	f := cellFinder{bins, make([]int32, 1<<(32-droppedBits))}
	cell := 0
	for key := range f.lowest {
		first := uint32(key) << droppedBits
		least := float64(min(math.Float32frombits(first), math.Float32frombits(first|(1<<droppedBits-1))))
		for cell > 0 && !(bins[cell-1] <= least) { // NaN comes down to 0
			cell--
		}
		for cell < len(bins) && bins[cell] <= least {
			cell++
		}
		f.lowest[key] = int32(cell)
	}
	return f
}

func (f *cellFinder) cell(amp float32) int {
	cell := int(f.lowest[math.Float32bits(amp)>>droppedBits])
	for cell < len(f.bins) && f.bins[cell] <= float64(amp) {
		cell++
	}
	return cell
}
