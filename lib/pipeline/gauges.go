package pipeline

import (
	"brine/lib/filter"
	"brine/lib/store"
)

// A rawGauge learns facts from the samples of one run, before any salt is added.
// It gets them in order and without rails and fills, as []int16, []uint16,
// []int32, []float32 or []float64. What it records must not depend on the pieces.
type rawGauge interface {
	add(samples any)
	record(*store.Facts)
}

// rawGauges returns the gauges for a new run. The filter is nil for frames.
func rawGauges(h *store.Header, channel store.Channel, f *filter.Filter) []rawGauge { return nil }

// An ampGauge is a rawGauge for the live amplitudes, salted or not.
type ampGauge interface {
	add(start int64, amp []float32)
	record(*store.Facts)
}

// ampGauges returns the gauges for a new run.
func ampGauges(h *store.Header, run *store.Run) []ampGauge { return nil }
