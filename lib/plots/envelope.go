package plots

import (
	"errors"
	"io"
	"math"
	"slices"

	"brine/lib/store"
)

// envelopeColumns is about half the pixels across a picture.
const envelopeColumns = 500

// envelope keeps the extremes and the sum of each column of a stretch. A
// column without live samples holds NaN.
type envelope struct {
	samplesPerColumn      int64
	low, high, sum, count []float64
}

func newEnvelope(window store.Segment) envelope {
	e := envelope{samplesPerColumn: (window.Len() + envelopeColumns - 1) / envelopeColumns}
	e.low = slices.Repeat([]float64{math.NaN()}, int((window.Len()+e.samplesPerColumn-1)/e.samplesPerColumn))
	e.high, e.sum, e.count = slices.Clone(e.low), make([]float64, len(e.low)), make([]float64, len(e.low))
	return e
}

// readEnvelopes returns one for each of the reader's selected channels.
func readEnvelopes(r *store.StreamReader, window store.Segment, channels int) ([]envelope, error) {
	all := make([]envelope, channels)
	for c := range all {
		all[c] = newEnvelope(window)
	}
	for reached := false; ; {
		block, err := r.Next()
		if errors.Is(err, io.EOF) {
			return all, nil
		} else if err != nil {
			return nil, err
		}
		if reached && block.Run != window.Run {
			return all, nil
		}
		if reached = block.Run == window.Run; !reached {
			continue
		}
		for c, e := range all {
			e.add(block, c, window.Span)
		}
		if block.End() >= window.End {
			return all, nil
		}
	}
}

func (e envelope) add(block store.Block, channel int, window store.Span) {
	switch samples := block.Data[channel].(type) {
	case []int16:
		addSamples(e, samples, block.Start, window)
	case []uint16:
		addSamples(e, samples, block.Start, window)
	case []int32:
		addSamples(e, samples, block.Start, window)
	case []float32:
		addSamples(e, samples, block.Start, window)
	case []float64:
		addSamples(e, samples, block.Start, window)
	}
}

func addSamples[T int16 | uint16 | int32 | float32 | float64](e envelope, samples []T, start int64, window store.Span) {
	end := min(window.End, start+int64(len(samples)))
	for at := max(start, window.Start); at < end; {
		column := (at - window.Start) / e.samplesPerColumn
		stop := min(end, window.Start+(column+1)*e.samplesPerColumn)
		low, high := e.low[column], e.high[column]
		for _, sample := range samples[at-start : stop-start] {
			value := float64(sample)
			if math.IsNaN(value) || math.IsInf(value, 0) {
				continue
			}
			e.sum[column] += value
			e.count[column]++
			if value < low || math.IsNaN(low) {
				low = value
			}
			if value > high || math.IsNaN(high) {
				high = value
			}
		}
		e.low[column], e.high[column], at = low, high, stop
	}
}
