package gauge

import (
	"math"

	"brine/internal/simd"
)

// Excursions finds the largest swings of a stream of amplitudes, up and down.
//
// It cuts the stream into cells at least as long as a pulse's lobes reach. A cell
// counts if its swing is the largest among it and its two neighbours, and well above
// any swing the other way. So a lobe, an undershoot or a tail never counts,
// and noise counts as often up as down. Frames have no lobes, so their cells stand alone.
type Excursions struct {
	// The samples of the cells that span less than σ, and of those that could count.
	QuietSamples, JudgedSamples int
	// Clip is the highest amplitude that can be recorded; zero if there is none.
	Clip float32

	sigma        float64
	cellSamples  int
	hasLobes     bool
	end          int64
	open         cell
	before, last swing
	whole        int                                    // cells since the last dead time
	up, down     [heightOctaves * binsPerOctave]float64 // by height, from σ on
}

const (
	heightOctaves, binsPerOctave = 16, 16

	lopsided    = 1.25
	centrePicks = 32
	// Noise of σ spans four times as much in the shortest cell.
	quietRangeSigmas = 1
)

type cell struct {
	lo, hi         float32
	sum            float64
	picks, samples int
}

// swing is how far a cell goes from its centre, each way.
type swing struct{ up, down float64 }

func (s swing) size() float64 { return max(s.up, s.down) }

// NewExcursions returns the gauge for a filter with this resolution, length and Δt_OF.
func NewExcursions(sigma float64, templateSamples int, dtOFSamples float64) *Excursions {
	const leastSamples, leastDtOF = 256, 32
	samples := max(templateSamples, leastSamples, int(min(leastDtOF*dtOFSamples, math.MaxInt32)))
	return &Excursions{sigma: sigma, cellSamples: samples, hasLobes: templateSamples > 1}
}

// Add takes the next live amplitudes, and the lowest and highest of them.
func (e *Excursions) Add(start int64, amp []float32, lo, hi float32) {
	if start != e.end && e.hasLobes { // the pulse that explains a lobe may lie in the dead time
		e.open, e.whole = cell{}, 0
	}
	e.end = start + int64(len(amp))
	for all := len(amp); len(amp) > 0; {
		n := min(len(amp), e.cellSamples-e.open.samples)
		if n < all {
			lo, hi, _ = simd.MinMax(amp[:n])
		}
		e.open.add(amp[:n], lo, hi, e.cellSamples/centrePicks)
		if amp = amp[n:]; e.open.samples == e.cellSamples {
			e.closeCell()
		}
	}
}

func (c *cell) add(amp []float32, lo, hi float32, stride int) {
	if c.samples > 0 {
		lo, hi = min(lo, c.lo), max(hi, c.hi)
	}
	sum, picks := c.sum, c.picks
	for i := picks*stride - c.samples; i < len(amp); i += stride {
		sum, picks = sum+float64(amp[i]), picks+1
	}
	*c = cell{lo, hi, sum, picks, c.samples + len(amp)}
}

func (e *Excursions) closeCell() {
	lo, hi, centre := float64(e.open.lo), float64(e.open.hi), e.open.sum/float64(e.open.picks)
	next := swing{hi - centre, centre - lo}
	if e.Clip > 0 && e.open.hi >= e.Clip {
		next.down = min(next.down, next.up) // the swing up is cut short
	} else if hi-lo < quietRangeSigmas*e.sigma {
		e.QuietSamples += e.cellSamples
	}
	if e.whole++; !e.hasLobes {
		e.judge(swing{}, next, swing{})
	} else if e.whole >= 3 {
		e.judge(e.before, e.last, next)
	}
	e.open, e.before, e.last = cell{}, e.last, next
}

func (e *Excursions) judge(before, s, after swing) {
	e.JudgedSamples += e.cellSamples
	switch {
	case s.size() <= before.size() || s.size() < after.size() || s.size() < e.sigma:
	case s.up > lopsided*max(before.down, s.down, after.down):
		e.up[e.bin(s.up)]++
	case s.down > lopsided*max(before.up, s.up, after.up):
		e.down[e.bin(s.down)]++
	}
}

func (e *Excursions) bin(height float64) int {
	return int(min(binsPerOctave*math.Log2(height/e.sigma), float64(len(e.up)-1)))
}

// Beyond counts the swings from about this height on, which must be σ or more.
func (e *Excursions) Beyond(height float64) (up, down float64) {
	for i := e.bin(height); i < len(e.up); i++ {
		up, down = up+e.up[i], down+e.down[i]
	}
	return up, down
}
