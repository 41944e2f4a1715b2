package trigger

import (
	"brine/internal/simd"
	"brine/lib/spectrum"
)

// pieceLen is the most samples summed in one go. A Stream takes so many through all
// its passes at a time, so that only the first waits for memory.
const pieceLen = 8192

// meter adds up the live samples of a run. It sums them in pieces that end at
// fixed sample numbers, so that even the rounding is the same for any blocks.
type meter struct {
	slicer spectrum.Slicer
	run    int64
	sums   spectrum.Exposure

	part      []float32 // the beginning of a piece that a block cut short
	partStart int64
}

// add takes in live samples, with their summary. They follow on from the last, unless interrupt was called.
func (m *meter) add(start int64, x []float32, summary simd.Summary) {
	if len(m.part) == 0 && len(x) == m.room(start) {
		m.sum(start, len(x), summary)
		return
	}
	for len(x) > 0 {
		room := m.room(start)
		n := min(room, len(x))
		m.partStart = start - int64(len(m.part))
		if m.part = append(m.part, x[:n]...); n == room {
			m.interrupt()
		}
		start, x = start+int64(n), x[n:]
	}
}

// room is the number of samples from one to the end of its piece.
func (m *meter) room(start int64) int {
	return int(min(m.slicer.End(start), (start/pieceLen+1)*pieceLen) - start)
}

func (m *meter) interrupt() {
	if len(m.part) > 0 {
		m.sum(m.partStart, len(m.part), simd.Summarise(m.part))
		m.part = m.part[:0]
	}
}

func (m *meter) sum(start int64, samples int, summary simd.Summary) {
	slice := m.slicer.Of(m.run, start)
	m.sums.Samples[slice] += float64(samples)
	m.sums.AmpSum[slice] += summary.Sum
	m.sums.AmpSqSum[slice] += summary.SumSq
}
