package scan

import (
	"math"

	"brine/internal/simd"
	"brine/lib/trigger"
)

var (
	dead   = float32(math.NaN())
	always = float32(math.Inf(1))
)

// window is a stretch of one run with NaN for all dead time, gaps included.
// Once indexed it is read-only, and all workers share it.
type window struct {
	start int64 // the sample number of y[0], a multiple of groupLen
	y     []float32
	entry trigger.Finder // the unsalted trigger on reaching start

	// The maxima. Where dead time begins they are +Inf, so that no trial skips
	// the sample that ends an open event.
	blockTop, groupTop []float32
	deaths             []int // where in y dead time begins, if blockTop does not show it yet

	// The unsalted trigger on reaching block j is states[stateOf[j]]. Most
	// blocks share states[0], which has no open event.
	states  []trigger.Finder
	stateOf []int32

	peaks   []trigger.Peak  // the unsalted ones that are complete
	longest int64           // the length of the longest, complete or not, to within a block
	events  []trigger.Event // with a cut: the peaks and their features
	passes  []bool

	// For each of y, as far as the cut needs them. The rivals are NaN where y is.
	chi2   []float32
	rivals [][]float32
	raw    []rawSamples // by channel
}

// rawSamples are those of one channel. The filter's window for y[i] starts at x[i], and
// x is zero where no live sample's window reaches. All are relative to one level.
type rawSamples struct {
	x              []float32
	slope          []float32  // for each of y; see chi2Plan
	clip, extremes [2]float32 // the ADC's range and that of x, low first
}

func (p *plan) newWindow(capacity int) *window {
	w := &window{
		y:        make([]float32, 0, capacity),
		blockTop: make([]float32, 0, capacity/blockLen),
		groupTop: make([]float32, capacity/groupLen),
		stateOf:  make([]int32, capacity/blockLen+1),
	}
	if p.cut == nil {
		return w
	}
	for range p.cut.rivalCount() {
		w.rivals = append(w.rivals, make([]float32, 0, capacity))
	}
	if p.cut.Chi2 {
		w.chi2 = make([]float32, 0, capacity)
	}
	if raw := p.cut.raw; raw != nil {
		for range raw.pulses[0] {
			w.raw = append(w.raw, rawSamples{x: make([]float32, 0, capacity+raw.length), slope: make([]float32, cap(w.chi2))})
		}
	}
	return w
}

func (w *window) end() int64 { return w.start + int64(len(w.y)) }

func (w *window) endsLive() bool { return len(w.y) > 0 && isLive(w.y[len(w.y)-1]) }

// reset empties the window, to start at a sample with the trigger in some state.
func (w *window) reset(start int64, entry trigger.Finder) {
	w.start, w.entry, w.deaths = start, entry, w.deaths[:0]
	w.keep(w, math.MaxInt)
}

// keep replaces the samples by those of a window from an index on, a multiple of blockLen.
func (w *window) keep(other *window, from int) {
	tail := func(dst, src []float32, from int) []float32 { return append(dst[:0], src[min(from, len(src)):]...) }
	w.y, w.chi2, w.blockTop = tail(w.y, other.y, from), tail(w.chi2, other.chi2, from), tail(w.blockTop, other.blockTop, from/blockLen)
	for m := range w.rivals {
		w.rivals[m] = tail(w.rivals[m], other.rivals[m], from)
	}
	for a := range w.raw {
		w.raw[a].x, w.raw[a].clip = tail(w.raw[a].x, other.raw[a].x, from), other.raw[a].clip
	}
}

// add appends samples, and finds the maxima of their whole blocks on the way.
func (w *window) add(y []float32) {
	head := min(len(y), -len(w.y)&(blockLen-1))
	w.y, y = append(w.y, y[:head]...), y[head:]
	w.summarise()
	from, done, whole := len(w.y), len(w.blockTop), len(y)/blockLen
	w.y, w.blockTop = w.y[:from+whole*blockLen], w.blockTop[:done+whole]
	simd.CopyBlockMax(w.blockTop[done:], w.y[from:], y[:whole*blockLen], blockLen)
	w.y = append(w.y, y[whole*blockLen:]...)
}

// summarise extends blockTop over all whole blocks.
func (w *window) summarise() {
	done, blocks := len(w.blockTop), len(w.y)/blockLen
	w.blockTop = w.blockTop[:blocks]
	simd.BlockMax(w.blockTop[done:], w.y[done*blockLen:blocks*blockLen], blockLen)
}

// extend returns x with a value added up to a length.
func extend(x []float32, n int, value float32) []float32 {
	from := len(x)
	if from >= n {
		return x
	}
	x = append(x, make([]float32, n-from)...)
	for i := from; value != 0 && i < n; i++ {
		x[i] = value
	}
	return x
}

// index builds the summaries. len(w.y) must be a multiple of groupLen.
func (w *window) index(rule trigger.Rule, keepPeaks bool) {
	blocks := len(w.y) / blockLen
	w.summarise()
	for _, at := range w.deaths {
		w.blockTop[at/blockLen] = always
	}
	simd.BlockMax(w.groupTop[:len(w.y)/groupLen], w.blockTop[:blocks], blocksPerGroup)

	w.states = append(w.states[:0], trigger.NewFinder(rule))
	finder := w.entry
	w.peaks, w.longest = w.peaks[:0], 0
	for j := 0; ; j++ {
		w.stateOf[j] = 0
		peak, open := finder.Open()
		if open {
			w.longest = max(w.longest, peak.Last-peak.First)
			w.stateOf[j] = int32(len(w.states))
			w.states = append(w.states, finder)
		}
		if j == blocks {
			return
		}
		if j%blocksPerGroup == 0 && !open && w.groupTop[j/blocksPerGroup] < rule.Threshold {
			clear(w.stateOf[j:][:blocksPerGroup])
			j += blocksPerGroup - 1
		} else if at := j * blockLen; open || w.blockTop[j] >= rule.Threshold {
			if w.peaks = finder.Feed(w.peaks, w.start+int64(at), w.y[at:at+blockLen]); !keepPeaks {
				w.peaks = w.peaks[:0]
			}
		}
	}
}

// stateAtBlock returns the unsalted trigger on reaching y[j*blockLen].
func (w *window) stateAtBlock(j int) trigger.Finder { return w.states[w.stateOf[j]] }

func isLive(v float32) bool { return !math.IsNaN(float64(v)) }

// floorToGroup rounds down to a multiple of groupLen, below zero too.
func floorToGroup(sample int64) int64 { return sample &^ (groupLen - 1) }
