package pipeline

import "slices"

// steppedFrames is set in the history's settings if the frames take few distinct
// values. Salts then land between those, where no true pulse can.
const steppedFrames = "stepped_frames"

const (
	watchedFrames = 4096
	// With so many frames to a value, the steps are about σ/80 or more.
	framesPerValue = 8
)

// firstFrames holds the first live frames of a stream.
type firstFrames []float32

func (f *firstFrames) add(amp []float32) {
	*f = append(*f, amp[:min(len(amp), watchedFrames-len(*f))]...)
}

func (f firstFrames) stepped() bool {
	distinct := slices.Compact(slices.Sorted(slices.Values(f)))
	return framesPerValue*len(distinct) < len(f)
}
