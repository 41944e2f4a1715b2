package pipeline

import (
	"math"

	"brine/lib/store"
)

// picksPerPart measure the noise of each part of a run to about 3 %.
const picksPerPart = 2048

// runTimeline follows the live time, the events and the noise through one run.
type runTimeline struct {
	store.Span
	stride int64
	parts  [store.RunParts]store.Interval
	// sizes counts the picks of the current part by the leading bits of
	// |amplitude|, eight steps to an octave, which gives their median without a sort.
	current int
	sizes   [1 << (31 - sizeShift)]int32
}

const sizeShift = 20

func newRunTimeline(segments []store.Segment) *runTimeline {
	t := &runTimeline{Span: store.Span{Start: segments[0].Start, End: segments[len(segments)-1].End}}
	t.stride = (&store.Header{Segments: segments}).Samples()/(store.RunParts*picksPerPart) | 1
	return t
}

// edge is the first sample of a part.
func (t *runTimeline) edge(part int) int64 {
	return t.Start + t.Len()/store.RunParts*int64(part) + t.Len()%store.RunParts*int64(part)/store.RunParts
}

func (t *runTimeline) addEvent(sample int64) {
	part := t.current
	for part > 0 && sample < t.edge(part) {
		part--
	}
	for sample >= t.edge(part+1) {
		part++
	}
	t.parts[part].Events++
}

func (t *runTimeline) addLive(start int64, amp []float32) {
	for len(amp) > 0 {
		for start >= t.edge(t.current+1) {
			t.endPart()
		}
		n := min(int64(len(amp)), t.edge(t.current+1)-start)
		t.parts[t.current].LiveSeconds += float64(n) // in samples until the run ends
		for i := t.stride - 1 - start%t.stride; i < n; i += t.stride {
			t.sizes[math.Float32bits(amp[i])<<1>>(sizeShift+1)]++
		}
		start, amp = start+n, amp[n:]
	}
}

func (t *runTimeline) endPart() {
	const medianInSigmas = 0.6744897502
	half := 0.0
	for _, n := range t.sizes {
		half += float64(n) / 2
	}
	for step := 0; half > 0; step++ {
		n := float64(t.sizes[step])
		if n >= half && step > 0 {
			bits := uint32((float64(step) + half/n) * (1 << sizeShift))
			t.parts[t.current].Noise = min(float64(math.Float32frombits(bits)), math.MaxFloat32) / medianInSigmas
		}
		half -= n
	}
	clear(t.sizes[:])
	t.current++
}

func (t *runTimeline) addTo(h *store.Header, run *store.Run) {
	t.endPart()
	for i, part := range t.parts {
		part.Run, part.Channel, part.Part = run.ID, run.Channel, int32(i)
		part.StartSeconds, part.EndSeconds = float64(t.edge(i))/h.SampleRateHz, float64(t.edge(i+1))/h.SampleRateHz
		part.LiveSeconds /= h.SampleRateHz
		h.Timeline.Add(part)
	}
}
