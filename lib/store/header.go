// Package store reads and writes Brine's files on top of rootio: streams,
// filters, events, spectra, scans and limits. docs/files.md gives the layout.
//
// Errors from this package name the file.
package store

import (
	"encoding/json"

	"brine/internal/span"
	"brine/lib/spectrum"
	"brine/lib/units"
)

// The versions of the file layout. A file is of the first, unless it holds
// something that a reader of the first would get wrong.
const (
	Format  = 1
	Format2 = 2
)

// Kind says what a file holds.
type Kind string

// The kinds of file.
const (
	KindStream   Kind = "stream"   // raw samples or frames, salted or not
	KindFiltered Kind = "filtered" // the amplitude E′ at every sample
	KindFilter   Kind = "filter"
	KindEvents   Kind = "events"
	KindSpectrum Kind = "spectrum"
	KindScan     Kind = "scan"
	KindLimit    Kind = "limit"
	KindModel    Kind = "model"
)

// Header is all that a file says ahead of its bulk data. A stage copies the
// header of its input, changes what it must, and appends its step to History.
type Header struct {
	Meta
	Runs     []Run
	Segments []Segment // streams only; grouped by run, rising within each
	Salts    []Salt    // in the order of Segments; an events file keeps those in live time
	Timeline Timeline  // from events onward

	Efficiencies Efficiencies // from scans with a cut
}

// Meta is the JSON in a file's "meta" object.
type Meta struct {
	Format       int     `json:"format"` // at least Format once written; files made from this one inherit it
	Kind         Kind    `json:"kind"`
	Unit         string  `json:"unit"` // of amplitudes and salt energies: units.Calibrated or units.Raw
	SampleRateHz float64 `json:"sample_rate_hz,omitempty"`
	// Frames marks an integrating detector: each sample is already an energy.
	Frames   bool      `json:"frames,omitempty"`
	Channels []Channel `json:"channels,omitempty"` // the array branches of a stream
	// Surveyed marks a stream whose blocks have their Dead and Facts.
	Surveyed bool `json:"surveyed,omitempty"`
	// Response is set by salt and ofilter, and at import for frames.
	Response *Response `json:"response,omitempty"`
	Trigger  *Trigger  `json:"trigger,omitempty"`
	Cut      string    `json:"cut,omitempty"`
	Shapes   *Shapes   `json:"shapes,omitempty"` // nil if the salts are the template
	// Target and DetectorMassKg are defaults for rlim, where the source knows them.
	Target         string  `json:"target,omitempty"`
	DetectorMassKg float64 `json:"detector_mass_kg,omitempty"`
	// Details holds what belongs to one kind of file, such as a filter's gain.
	Details json.RawMessage `json:"details,omitempty"`
	History []Step          `json:"history"`
}

// The channels of a filtered stream.
const (
	AmpChannel  = "amp"
	Chi2Channel = "chi2"
)

// Channel describes one array branch of a stream.
type Channel struct {
	Name  string `json:"name"`
	DType string `json:"dtype"` // int16, uint16, int32, float32 or float64
	// The ADC's range, with the pedestal in. Both are zero where it is unknown.
	ADCMin float64 `json:"adc_min,omitempty"`
	ADCMax float64 `json:"adc_max,omitempty"`
}

// Response is what later stages need to know of the filter.
type Response struct {
	Filter      string  `json:"filter,omitempty"` // its hash; empty for frames
	Sigma       float64 `json:"sigma"`            // in Meta.Unit
	Gain        float64 `json:"gain"`             // stream units per Meta.Unit
	DtOFSeconds float64 `json:"dt_of_s"`
	Length      int     `json:"length"` // N, in samples
	Pretrigger  int     `json:"pretrigger"`
	RiseSamples float64 `json:"rise_samples,omitempty"` // of the template, from 10 % to 90 %
	// MaxEnergy is the largest pulse that saturates in no run; zero if unknown. In
	// a stream it is an estimate from the first samples, which Facts replace.
	MaxEnergy float64 `json:"max_energy,omitempty"`
	// Channels names those that are filtered together, in the filter's order; nil for a single one.
	Channels []string `json:"channels,omitempty"`
	Rivals   []Rival  `json:"rivals,omitempty"`
	// RivalWindow is how many samples before or after an event a rival may peak.
	RivalWindow int `json:"rival_window_samples,omitempty"`
	// Sketch is nil for frames, in a filter's own file, and in the files of release 0.1.0.
	Sketch *FilterSketch `json:"sketch,omitempty"`
	// Rho has 2N−1 values, with lag zero at index N−1. It is kept in a tree.
	Rho []float64 `json:"-"`
}

// Rival is a shape other than the signal's that a filter also fits.
type Rival struct {
	Name  string  `json:"name"`
	Sigma float64 `json:"sigma"` // in Meta.Unit
	// Rho is its amplitude around a shared pulse of 1, laid out as Response.Rho is. Of the files, only a filtered stream keeps it.
	Rho []float64 `json:"-"`
}

// Branch names the rival's amplitude in filtered streams and in events.
func (r Rival) Branch() string { return AmpChannel + "_" + r.Name }

// FrameResponse is the response of an ideal integrating detector.
func FrameResponse(sigmaEV, framesPerSecond float64) *Response {
	return &Response{Sigma: sigmaEV, Gain: 1, DtOFSeconds: 1 / framesPerSecond, Length: 1, Rho: []float64{1}}
}

// ForeignMode is the Trigger.Mode of events that another program found.
const ForeignMode = "foreign"

// Trigger records how events were found.
type Trigger struct {
	Mode         string  `json:"mode"`      // window, gap, frame or ForeignMode
	Threshold    float64 `json:"threshold"` // in Meta.Unit
	MergeSamples int64   `json:"merge_samples"`
	// SliceSamples is the spectrum.Slicer's stretch; zero for foreign events without times.
	SliceSamples int64 `json:"slice_samples"`
}

// Step is one stage in a file's history.
type Step struct {
	Tool     string         `json:"tool"`
	Version  string         `json:"version"`
	Args     []string       `json:"args"`               // as typed
	Settings map[string]any `json:"settings,omitempty"` // as resolved, with defaults and seeds
}

// Scale converts amplitudes typed in eV, sigma or raw to this file's unit.
func (m *Meta) Scale() units.Scale {
	scale := units.Scale{Unit: m.Unit}
	if m.Response != nil {
		scale.Sigma, scale.Gain = m.Response.Sigma, m.Response.Gain
	}
	return scale
}

// Run is one entry of the "runs" tree: one source with one kind of salt.
// A stream has one entry per source; a scan adds one per salt energy.
type Run struct {
	ID     int64  // 0 to MaxRunID; see RunID
	Source string // for messages, such as the base name of the imported file
	// Channel indexes the imported stream's channels. It is the one salted or
	// filtered, and zero before that.
	Channel     int32
	Role        spectrum.Role
	SaltEnergy  float64 // as in spectrum.Salting
	SaltSignal  string
	Seed        int64
	Salts       int64   // injected; from events onward, those in live time
	LiveSeconds float64 // from events onward
	Pedestal    float64 // what salt subtracted from Channel
	// later holds the pedestals of a filter's other channels, in a salted stream. See PedestalOf.
	later *laterPedestals
	// Facts is nil if nothing is known. Entries may share it, so change only a copy from Known.
	Facts *Facts
}

// MaxRunID keeps identifiers exact in programs that read them as doubles.
const MaxRunID = 1<<53 - 1

// RunID turns a hash of a source's content into its identifier.
func RunID(hash uint64) int64 { return int64(hash & MaxRunID) }

// Span is the samples from Start up to, but not including, End.
type Span = span.Of[int64]

// Segment is a gapless, non-empty stretch of one run. Two segments may touch:
// their samples are still not joined.
type Segment struct {
	Run int64
	Span
}

// Salt is one injected pulse, with its pretrigger sample at Sample.
type Salt struct {
	Run, Sample int64
	Energy      float64
	Phase       float64 // it arrives this share of a sample later
	Shape       int32   // an index into Meta.Shapes
}

// Samples is the length of a stream, without its gaps.
func (h *Header) Samples() int64 {
	total := int64(0)
	for _, s := range h.Segments {
		total += s.Len()
	}
	return total
}

// NewTally returns an empty tally with the role and salt of a stream's runs.
func (h *Header) NewTally() spectrum.Tally {
	if len(h.Runs) == 0 {
		return spectrum.Tally{}
	}
	run := h.Runs[0]
	return spectrum.Tally{Role: run.Role, Salting: spectrum.Salting{Energy: run.SaltEnergy, Signal: run.SaltSignal}}
}
