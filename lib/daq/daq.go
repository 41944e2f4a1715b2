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
	FormatBin   Format = "bin"
	FormatLJH   Format = "ljh"
	FormatNPY   Format = "npy"
	FormatText  Format = "text"
	FormatCSMPL Format = "csmpl"
	FormatVDAQ2 Format = "vdaq2"
	FormatROOT  Format = "root"
)

const (
	// maxFileChannels is the most channels that a file may have.
	maxFileChannels = 4096
	// maxChannels is the most channels that one import may keep.
	maxChannels = 64
	// maxGapSamples keeps a damaged time stamp from overflowing the sample index.
	maxGapSamples = 1 << 38
)

// Entries says how the entries of a tree, or the rows of an array, follow each other.
type Entries string

// The ways in which entries can follow each other.
const (
	Continuous Entries = "continuous"
	Segmented  Entries = "segments"
)

// Range is the lowest and highest value that an ADC gives.
type Range struct{ Min, Max float64 }

// Options says what the files do not. Zero values leave the matter to the files.
type Options struct {
	SampleRateHz float64
	// Channels picks channels by name or number.
	Channels []string
	// Names renames the channels that are kept.
	Names []string
	// Ranges has one range for all channels that are kept, or one for each.
	Ranges []Range
	// Join declares that each file starts where the one before it ends.
	Join bool
	// Run, if set, puts all files into one run with this identifier.
	Run *int64

	// For FormatBin; Interleaved also applies to FormatText, and DType to FormatLJH.
	DType       string
	BigEndian   bool
	HeaderBytes int64
	Interleaved int // channels in the file
	Segments    []store.Span

	Par string // for FormatCSMPL: the path of the .par file

	// For FormatROOT; Entries also applies to FormatNPY.
	Tree     string
	Branches []string
	Entries  Entries
	Threads  int // for decompression; zero for the default
}

// OptionError is an error that other options, and not other files, would cure.
type OptionError struct{ error }

func optionErrorf(format string, args ...any) error {
	return OptionError{fmt.Errorf(format, args...)}
}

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
