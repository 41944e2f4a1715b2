package daq

import (
	"errors"
	"fmt"
	"io"
	"unsafe"
)

// waveDumpHeader precedes each record of CAEN's WaveDump, if OUTPUT_FILE_HEADER is YES.
type waveDumpHeader struct {
	recordBytes, board, pattern, channel, event, triggerTime uint32
}

const (
	waveDumpHeaderBytes = 24
	// waveDumpEventMask is the width of the boards' event counter.
	waveDumpEventMask = 1<<24 - 1
)

func readWaveDumpHeader(data io.ReaderAt, offset int64) (h waveDumpHeader, err error) {
	err = readFull(data, unsafe.Slice((*byte)(unsafe.Pointer(&h)), waveDumpHeaderBytes), offset)
	return h, err
}

func (h waveDumpHeader) plausible() bool {
	const mostChannels = 64
	return h.recordBytes > waveDumpHeaderBytes && h.recordBytes <= 4*maxRecordSamples && h.channel < mostChannels && h.event <= waveDumpEventMask
}

func (h waveDumpHeader) sameSeries(other waveDumpHeader) bool {
	return h.recordBytes == other.recordBytes && h.board == other.board && h.channel == other.channel
}

func (h waveDumpHeader) follows(before waveDumpHeader) bool {
	return (h.event-before.event)&waveDumpEventMask == 1
}

// looksLikeWaveDump asks for three records in a row, which samples will not mimic.
func looksLikeWaveDump(data io.ReaderAt) bool {
	last, err := readWaveDumpHeader(data, 0)
	for i := int64(1); i < 3; i++ {
		if err != nil || !last.plausible() {
			return false
		}
		before := last
		if last, err = readWaveDumpHeader(data, i*int64(last.recordBytes)); !last.sameSeries(before) || !last.follows(before) {
			return false
		}
	}
	return err == nil
}

func describeWaveDump(r *recording, data *openSource, o *Options) error {
	first, err := readWaveDumpHeader(data, 0)
	if err != nil || !first.plausible() {
		return errors.New("does not start with a WaveDump header; if it was written with OUTPUT_FILE_HEADER NO, give --format bin --record-samples N")
	}
	l, err := waveDumpLayout(first, o.DType)
	if err != nil {
		return err
	}
	r.channels, r.newReader = numberedChannels(1, l.fields[0].kind), l.newReader
	r.detector = fmt.Sprintf("%d of board %d", first.channel, first.board)
	if len(o.Ranges) == 0 && o.DType != "uint8" {
		r.warnf("does not say where its ADC clips; give --adc-range, such as 0:4095 for 12 bits")
	}
	count := data.Size() / l.recordBytes()
	if rest := data.Size() % l.recordBytes(); rest > 0 {
		r.warnf("the last record is incomplete (%d of %d bytes) and is left out; %d whole records remain", rest, l.recordBytes(), count)
	}
	usualGap, last := r.gapBetweenEntries("record", count, o.Entries), first
	for i := range count {
		h, err := readWaveDumpHeader(data, i*l.recordBytes())
		if err != nil {
			return err
		}
		if !h.sameSeries(first) {
			return fmt.Errorf("record %d has another size, board or channel than the first: the file is damaged, or several were joined; keep the records before it with `head -c %d`", i, i*l.recordBytes())
		}
		gap := usualGap
		if !h.follows(last) {
			gap = 1
		}
		if err := r.extend(gap, l.recordFrames); err != nil {
			return err
		}
		last = h
	}
	if usualGap == 0 {
		r.noteJumps("its event counter")
	}
	return nil
}

func waveDumpLayout(h waveDumpHeader, dtype string) (layout, error) {
	if dtype != "uint8" && dtype != "uint16" && dtype != "float32" {
		return layout{}, optionErrorf("WaveDump does not say what its samples are; give --dtype uint16, or uint8 for an 8-bit board, or float32 for an x742")
	}
	l := interleaved(0, kindNamed(dtype), 1, false)
	l.recordHeaderBytes = waveDumpHeaderBytes
	// Later versions add two words for the x742, whose records hold a multiple of eight floats.
	if dtype == "float32" && h.recordBytes%32 == 0 {
		l.recordHeaderBytes += 8
	}
	l.recordFrames = (int64(h.recordBytes) - l.recordHeaderBytes) / int64(l.frameBytes)
	if l.recordFrames == 0 || l.recordBytes() != int64(h.recordBytes) {
		return l, optionErrorf("its records of %d bytes hold no whole number of %s samples; check --dtype", h.recordBytes, dtype)
	}
	return l, nil
}
