package daq

import (
	"slices"

	"brine/internal/usage"
	"brine/lib/store"
)

// Entries says how the entries of a tree, or the rows of an array, follow each other.
type Entries string

// The ways in which entries can follow each other.
const (
	Continuous Entries = "continuous"
	Segmented  Entries = "segments"
)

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
	// Energies declares that the samples are in eV, to which a text file's own unit is converted.
	Energies bool

	// For FormatBin; Interleaved also applies to FormatText, and DType to FormatLJH and FormatWaveDump.
	DType       string
	BigEndian   bool
	HeaderBytes int64
	Interleaved int // channels in the file
	Segments    []store.Span
	// RecordSamples, of each channel, follow a header of RecordHeaderBytes again and again.
	RecordSamples, RecordHeaderBytes int64

	Par string // for FormatCSMPL: the path of the .par file

	// For FormatROOT; Entries also applies to the rows of FormatNPY, and to records.
	Tree     string
	Branches []string
	Entries  Entries
	Threads  int // for decompression; zero for the default
}

// OptionError is an error that other options, and not other files, would cure.
type OptionError struct{ error }

func (e OptionError) Unwrap() error { return e.error }

func optionErrorf(format string, args ...any) error {
	return OptionError{usage.Errorf(format, args...)}
}

// CheckFormat refuses the options that the format would ignore.
func (o *Options) CheckFormat(format Format) error {
	for _, option := range []struct {
		flag    string
		given   bool
		formats []Format
	}{
		{"dtype", o.DType != "", []Format{FormatBin, FormatLJH, FormatWaveDump}},
		{"big-endian", o.BigEndian, []Format{FormatBin}},
		{"header-bytes", o.HeaderBytes != 0, []Format{FormatBin}},
		{"record-samples", o.RecordSamples != 0, []Format{FormatBin}},
		{"record-header-bytes", o.RecordHeaderBytes != 0, []Format{FormatBin}},
		{"segments", o.Segments != nil, []Format{FormatBin}},
		{"channels", o.Interleaved != 0, []Format{FormatBin, FormatText}},
		{"par", o.Par != "", []Format{FormatCSMPL}},
		{"tree", o.Tree != "", []Format{FormatROOT}},
		{"branch", len(o.Branches) > 0, []Format{FormatROOT}},
		{"entries", o.Entries != "", []Format{FormatROOT, FormatNPY, FormatBin, FormatWaveDump}},
		{"join", o.Join && format == FormatLJH, nil},
	} {
		if option.given && !slices.Contains(option.formats, format) {
			return optionErrorf("--%s does not apply to the format %s; leave it out", option.flag, format)
		}
	}
	return nil
}
