// Package daq reads the raw files of other people's data acquisition systems
// as one stream of runs and segments, in constant memory.
//
// Errors from this package name the file. Their remedies name the flags of
// `traces import`, whose values Options carries.
package daq

import (
	"fmt"

	"brine/lib/store"
)

// Format is the layout of a raw file.
type Format string

// The formats.
const (
	FormatBin      Format = "bin"
	FormatLJH      Format = "ljh"
	FormatNPY      Format = "npy"
	FormatText     Format = "text"
	FormatCSMPL    Format = "csmpl"
	FormatVDAQ2    Format = "vdaq2"
	FormatROOT     Format = "root"
	FormatWaveDump Format = "wavedump"
)

const (
	// maxFileChannels is the most channels that a file may have.
	maxFileChannels = 4096
	// maxChannels is the most channels that one import may keep.
	maxChannels = 64
	// maxRecordSamples bounds the length of a record.
	maxRecordSamples = 1 << 24
	// maxGapSamples keeps a damaged time stamp from overflowing the sample index.
	maxGapSamples = 1 << 38
)

// Range is the lowest and highest value that an ADC gives.
type Range struct{ Min, Max float64 }

// recording describes one raw file.
type recording struct {
	source   *source
	channels []channel
	// usual lists the channels to keep unless the user picks; nil means all.
	usual  []int
	rateHz float64 // zero if the file does not say
	// detector identifies the channel in formats that have one file for each.
	detector string
	// segments are in the file's own sample index. The samples follow each
	// other in the reader.
	segments []store.Span
	clock    *clock
	place    *ljhPlace // nil unless the file can be aligned with those of other channels
	// newReader starts at the first sample of the channels with these indices.
	newReader func(data *openSource, picked []int) (sampleReader, error)

	warnings, notes []string
}

type channel struct {
	name  string
	alias string // another name that picks it
	// identity tells the channel from others of its file where its index does not.
	identity string
	kind     *sampleKind
	unit     string // as a text file's header gives it
	adc      *Range // if narrower than its kind
}

// clock places a recording in time, in ticks of the DAQ's own counter.
type clock struct {
	epoch      string // ticks of different epochs cannot be compared
	start, end int64
	tolerance  int64
}

// sampleReader hands out the samples of a recording in order.
type sampleReader interface {
	// read fills each channel's buffer with the next n samples of its stored kind.
	read(buffers [][]byte, n int) error
}

func (r *recording) warnf(format string, args ...any) {
	r.warnings = append(r.warnings, r.source.name+": "+fmt.Sprintf(format, args...))
}

func (r *recording) samples() (n int64) {
	for _, s := range r.segments {
		n += s.Len()
	}
	return n
}

// extend adds n samples to the recording, after a gap of that many.
func (r *recording) extend(gap, n int64) error {
	last := len(r.segments) - 1
	switch {
	case n == 0:
	case last < 0:
		r.segments = append(r.segments, store.Span{End: n})
	case gap == 0:
		r.segments[last].End += n
	case len(r.segments) == store.MaxSegments:
		return fmt.Errorf("it has more than the limit of %d segments; split the file, or import an untriggered stream", store.MaxSegments)
	default:
		start := r.segments[last].End + gap
		r.segments = append(r.segments, store.Span{Start: start, End: start + n})
	}
	return nil
}

// gapBetweenEntries keeps entries apart, unless the user says that they abut.
func (r *recording) gapBetweenEntries(entry string, count int64, entries Entries) int64 {
	if entries == Continuous {
		return 0
	}
	if entries == "" && count > 1 {
		r.notes = append(r.notes, "each "+entry+" is a segment of its own; if each starts where the one before ends, give --entries continuous")
	}
	return 1
}

// extendByEntries adds entries of n samples each.
func (r *recording) extendByEntries(count, gap, n int64) (err error) {
	if gap == 0 || n == 0 {
		return r.extend(0, count*n)
	}
	for i := int64(0); i < count && err == nil; i++ {
		err = r.extend(gap, n)
	}
	return err
}

func numberedChannels(n int, kind *sampleKind) []channel {
	channels := make([]channel, n)
	for i := range channels {
		channels[i] = channel{name: fmt.Sprintf("ch%d", i), kind: kind}
	}
	return channels
}

// end is the index after the last sample.
func (r *recording) end() int64 {
	if len(r.segments) == 0 {
		return 0
	}
	return r.segments[len(r.segments)-1].End
}
