package main

import (
	"os"
	"runtime/debug"

	"brine/lib/pipeline"
	"brine/lib/store"
)

// By default Go lets the heap double with garbage, which a long stream has time to do. A scan's heap
// is a few large buffers, so it can be collected more often, once the first samples have made them all.
const (
	garbagePercent = 15
	firstSamples   = 1 << 22
)

func scanInFlatMemory(env pipeline.Env, out *store.Output, inputs []store.Input, settings pipeline.ScanSettings) error {
	env.Progress = withFlatMemory(env.Progress)
	return pipeline.Scan(env, out, inputs, settings)
}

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
