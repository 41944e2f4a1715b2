package stage

import (
	"os"
	"runtime/debug"
)

// By default a long stream adds as much garbage to a stage's heap as that holds. The heap is a few
// large buffers, so collecting more often costs little, once the first samples have made them all.
const (
	garbagePercent = 15
	firstSamples   = 1 << 22
)

// withFlatMemory wraps a pipeline.Env's Progress, and heeds the user's GOGC.
func withFlatMemory(progress func(total int64) func(done int)) func(int64) func(int) {
	return func(total int64) func(int) {
		advance, left := progress(total), firstSamples
		return func(done int) {
			if left > 0 {
				if left -= done; left <= 0 && os.Getenv("GOGC") == "" {
					debug.SetGCPercent(garbagePercent)
				}
			}
			advance(done)
		}
	}
}
