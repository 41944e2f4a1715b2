package store

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"brine/lib/dm"
	"brine/lib/internal/anyrate"
	"brine/lib/spectrum"
	"brine/lib/units"
	"brine/rootio"
)

const maxResponseRows = 4_000_000

// Limits is the content of a limit file.
type Limits struct {
	// Header has the unit, target, detector mass, runs and history.
	Header *Header
	LimitDetails
	Rows     []LimitRow
	Response []ResponseRow // by rising energy, then bin
	// Counts is the unsalted spectrum per cell of Bins, as in spectrum.Bins. Both
	// are empty for limits from a published event list, and LiveSeconds is zero.
	Bins        spectrum.Bins
	Counts      []float64
	LiveSeconds spectrum.PerSlice
}

// LimitDetails is the "details" of a limit file's meta.
type LimitDetails struct {
	Signal       string  `json:"signal"` // a dm.Kind
	Method       string  `json:"method"` // optimum, maxgap or window
	CL           float64 `json:"cl"`
	ResponseKind string  `json:"response"` // net; nolt or 3sigma; or smear for an event list
	Halo         string  `json:"halo,omitempty"`
	// Assumptions are those of dm.Signal, such as the mediator and the material's table.
	Assumptions string `json:"assumptions,omitempty"`
	// ExposureKgDays is zero where the detector's mass is unknown.
	ExposureKgDays float64 `json:"exposure_kg_days,omitempty"`
	// Lo and Hi are the analysis range, in Meta.Unit.
	Lo float64 `json:"lo"`
	Hi float64 `json:"hi"`
	// NoiseEdge is where the spectrum leaves the Gaussian noise peak; nil if unknown.
	NoiseEdge *float64 `json:"noise_edge,omitempty"`
	// CeilingLambda is zero where pile-up is not considered.
	CeilingLambda float64 `json:"ceiling_lambda,omitempty"`
	Unbinned      bool    `json:"unbinned"`
	// Subtracted says that the rows hold background-subtracted rates.
	Subtracted bool `json:"subtracted,omitempty"`
	// Warnings call for action. Notes explain the limits, or say why they are weaker than they might be.
	Warnings []string `json:"warnings"`
	Notes    []string `json:"notes,omitempty"`
	// ScaleError is the share by which the energy scale was allowed to be off.
	ScaleError float64 `json:"scale_error,omitempty"`
	// Accepted names the refusals that were overridden. Every output must show them.
	Accepted []string `json:"accepted,omitempty"`
	// Overburden names the columns and the site, and Transport is a dm.Transport.
	// Both are empty where attenuation is not considered.
	Overburden string `json:"overburden,omitempty"`
	Transport  string `json:"transport,omitempty"`
}

// LimitRow is one entry of the "limit" tree. Rates from Rate to RateCeiling and
// above RateShot are excluded; RateUpper makes one number of that. A limit that does not exist is +Inf, and a
// quantity that has no meaning, such as the cross section of a line, is NaN.
type LimitRow struct {
	MassGeV float64 // of the particle; zero for a plain line or a table
	Energy  float64 // of a line, in Meta.Unit; otherwise zero

	Rate, RateLinear, RateCeiling, RateShot float64 // Hz
	Xsec, XsecLinear, XsecCeiling, XsecShot float64 // cm², per nucleon or as Traits().Quantity says
	// The couplings are κ or g_ae for absorption, and otherwise zero.
	Coupling, CouplingLinear, CouplingCeiling, CouplingShot float64
	// Scale is the multiple of a table's spectrum that gives Rate.
	// ScaleShot is that for RateShot, or zero if unknown.
	Scale, ScaleShot float64
	Lambda           float64 // Rate·Δt_OF

	Lo, Hi        float64 // the interval, in Meta.Unit
	Events        float64 // seen in it
	Net, NetError float64 // its response, in events per salt
	SignalEvents  float64 // expected over the analysis range at Rate

	RateSubtracted, RateSubtractedError float64 // Hz; see LimitDetails.Subtracted

	// Under an overburden, the cross sections from XsecFloor to XsecOverburden are
	// excluded; both are +Inf if none is. XsecUnshielded is the limit that ignores it,
	// for comparison. Without an overburden all three are zero.
	XsecFloor, XsecOverburden, XsecUnshielded float64
}

// RateUpper is the limit to quote: the lowest rate above which all are excluded.
func (r *LimitRow) RateUpper() float64 { return anyrate.Upper(r.Rate, r.RateCeiling, r.RateShot) }

// XsecUpper is RateUpper as a cross section.
// Under an overburden it is the lower edge of the excluded band.
func (r *LimitRow) XsecUpper() float64 {
	if r.XsecFloor > 0 {
		return r.XsecFloor
	}
	return anyrate.Upper(r.Xsec, r.XsecCeiling, r.XsecShot)
}

// ScaleUpper is RateUpper in the terms of Scale.
func (r *LimitRow) ScaleUpper() float64 {
	switch upper := r.RateUpper(); {
	case math.IsNaN(r.Scale) || math.IsNaN(upper) || upper == r.Rate:
		return r.Scale
	case r.ScaleShot > 0:
		return r.ScaleShot
	case math.IsInf(r.Rate, 1):
		return r.Scale // nothing tells the table's rate
	default:
		return r.Scale * upper / r.Rate
	}
}

// ResponseRow is one entry of the "response" tree: one salt energy and one bin.
type ResponseRow struct {
	// Energy is NaN for salts drawn from a spectrum; MassGeV is then that of the
	// recoils, and otherwise zero.
	Energy, MassGeV float64
	Lo, Hi          float64
	DeltaF, Error   float64 // per salt and unit of amplitude
	DRDE            float64 // Hz per unit of amplitude
	RLim            float64 // DRDE over DeltaF in Hz; +Inf where DeltaF is not positive
}

// The upper limits stand where release 0.1.0 had rate, xsec and scale, so that a
// script that picks columns of the TSV by number gets the limit to quote.
var limitFields = []field[LimitRow]{
	bind("mass", func(r *LimitRow) *float64 { return &r.MassGeV }),
	bind("energy", func(r *LimitRow) *float64 { return &r.Energy }),
	derived("rate_upper", (*LimitRow).RateUpper),
	bind("rate_linear", func(r *LimitRow) *float64 { return &r.RateLinear }),
	bind("rate_ceiling", func(r *LimitRow) *float64 { return &r.RateCeiling }),
	bind("rate_shot", func(r *LimitRow) *float64 { return &r.RateShot }),
	derived("xsec_upper", (*LimitRow).XsecUpper),
	bind("xsec_linear", func(r *LimitRow) *float64 { return &r.XsecLinear }),
	bind("xsec_ceiling", func(r *LimitRow) *float64 { return &r.XsecCeiling }),
	bind("xsec_shot", func(r *LimitRow) *float64 { return &r.XsecShot }),
	derived("scale_upper", (*LimitRow).ScaleUpper),
	bind("lambda", func(r *LimitRow) *float64 { return &r.Lambda }),
	bind("lo", func(r *LimitRow) *float64 { return &r.Lo }),
	bind("hi", func(r *LimitRow) *float64 { return &r.Hi }),
	bind("events", func(r *LimitRow) *float64 { return &r.Events }),
	bind("net", func(r *LimitRow) *float64 { return &r.Net }),
	bind("net_error", func(r *LimitRow) *float64 { return &r.NetError }),
	bind("signal_events", func(r *LimitRow) *float64 { return &r.SignalEvents }),
	bind("rate", func(r *LimitRow) *float64 { return &r.Rate }),
	bind("xsec", func(r *LimitRow) *float64 { return &r.Xsec }),
	bind("scale", func(r *LimitRow) *float64 { return &r.Scale }),
	bind("scale_shot", func(r *LimitRow) *float64 { return &r.ScaleShot }),
	bind("rate_subtracted", func(r *LimitRow) *float64 { return &r.RateSubtracted }),
	bind("rate_subtracted_error", func(r *LimitRow) *float64 { return &r.RateSubtractedError }),
}

// derived is a branch that follows from the others, so it is written and never read.
func derived(name string, value func(*LimitRow) float64) field[LimitRow] {
	return field[LimitRow]{name: name, column: bind(name, func(r *LimitRow) *float64 { return new(value(r)) }).column}
}

var responseFields = []field[ResponseRow]{
	bind("energy", func(r *ResponseRow) *float64 { return &r.Energy }),
	bind("mass", func(r *ResponseRow) *float64 { return &r.MassGeV }),
	bind("lo", func(r *ResponseRow) *float64 { return &r.Lo }),
	bind("hi", func(r *ResponseRow) *float64 { return &r.Hi }),
	bind("deltaf", func(r *ResponseRow) *float64 { return &r.DeltaF }),
	bind("error", func(r *ResponseRow) *float64 { return &r.Error }),
	bind("drde", func(r *ResponseRow) *float64 { return &r.DRDE }),
	bind("rlim", func(r *ResponseRow) *float64 { return &r.RLim }),
}

func (l *Limits) rowFields() []field[LimitRow] {
	if l.Subtracted {
		return l.withBand(l.withCouplings(limitFields))
	}
	return l.withBand(l.withCouplings(limitFields[:len(limitFields)-2]))
}

// Columns returns the branches of the "limit" tree.
func (l *Limits) Columns() []rootio.Column { return columnsOf(l.Rows, l.rowFields()) }

// Historical reports whether the limits use a response that is for comparison only.
func (d *LimitDetails) Historical() bool {
	return d.ResponseKind == "nolt" || d.ResponseKind == "3sigma"
}

// Traits describes the kind of signal.
func (d *LimitDetails) Traits() dm.Traits { return dm.Kind(d.Signal).Traits() }

// Position is where a row stands on the signal's axis, and the unit of that.
func (l *Limits) Position(row *LimitRow) (value float64, unit string) {
	if l.Traits().Axis == dm.EnergyAxis {
		return row.Energy, l.Header.Unit
	}
	if l.Traits().MassUnit == "eV" {
		return row.MassGeV * 1e9, "eV"
	}
	return row.MassGeV, "GeV"
}

// Label names the signal of a row in a few characters, such as "150 MeV".
func (l *Limits) Label(row *LimitRow) string {
	if l.Traits().Axis == dm.NoAxis {
		return "the table"
	}
	value, unit := l.Position(row)
	if unit == "GeV" && value < 0.99995 {
		value, unit = 1000*value, "MeV"
	}
	return fmt.Sprintf("%.4g %s", value, unit)
}

// Write writes and commits a limit file.
func (l *Limits) Write(out *Output) error {
	h, details := *l.Header, l.LimitDetails
	details.Warnings = append([]string{}, details.Warnings...) // an empty list, not null
	var err error
	if h.Details, err = json.Marshal(details); err != nil {
		return fmt.Errorf("cannot record the settings: %w; give finite values", err)
	}
	h.Kind = KindLimit
	// A reader of format 1 would take all above a band for excluded, and any signal for one of its own.
	if l.Overburden != "" || l.Assumptions != "" {
		h.Format = Format2
	}
	objects := []rootio.Object{
		tableOf("limit", l.title("limits"), l.Rows, l.rowFields()),
		tableOf("response", l.title("response per salt energy and bin"), l.Response, responseFields),
	}
	if len(l.Bins) > 0 {
		objects = append(objects, l.histograms()...)
	}
	return out.writeFile(&h, append(objects, l.curves()...)...)
}

// ReadLimits reads a limit file.
func ReadLimits(f *File) (*Limits, error) {
	if err := f.expect(KindLimit); err != nil {
		return nil, err
	}
	h, err := f.Header()
	if err != nil {
		return nil, err
	}
	l := &Limits{Header: h}
	if err := json.Unmarshal(h.Details, &l.LimitDetails); err != nil {
		return nil, f.damaged("the details of the limits cannot be read: %v", err)
	}
	if l.Traits().Axis == "" {
		return nil, f.errorf("holds limits on a signal of the kind %q, which this release does not know; upgrade Brine", l.Signal)
	}
	stored, _, err := withoutAbsent(f, "limit", l.rowFields(), "scale_shot")
	if err != nil {
		return nil, err
	}
	stored = slices.DeleteFunc(stored, func(b field[LimitRow]) bool { return b.fill == nil })
	if l.Rows, err = readRows(f, "limit", stored, 4*units.MaxPoints); err != nil {
		return nil, err
	}
	if l.Response, err = readRows(f, "response", responseFields, maxResponseRows); err != nil {
		return nil, err
	}
	if f.has("spectrum") {
		err = l.readSpectrum(f)
	}
	return l, err
}

func (l *Limits) readSpectrum(f *File) (err error) {
	if l.Bins, err = f.Bins(); err != nil {
		return err
	}
	counts, err := get[*rootio.Hist1](f, "spectrum")
	if err != nil {
		return err
	}
	live, err := get[*rootio.Hist1](f, "livetime")
	if err != nil {
		return err
	}
	if len(counts.Contents) != l.Bins.Cells() || len(live.Contents) != spectrum.Slices+2 {
		return f.damaged("the spectrum or the live time has the wrong number of bins")
	}
	l.Counts = counts.Contents
	copy(l.LiveSeconds[:], live.Contents[1:])
	return nil
}

// AcceptedMark is what every output says of refusals that were overridden, or "" if none was.
func (d *LimitDetails) AcceptedMark() string {
	if len(d.Accepted) == 0 {
		return ""
	}
	return "UNCHECKED (accepted " + strings.Join(d.Accepted, ", ") + ")"
}

func (l *Limits) title(what string) string {
	if l.Historical() {
		what += ", historical response " + l.ResponseKind
	}
	if mark := l.TransportMark(); mark != "" {
		what += ", " + mark
	}
	return strings.TrimSpace(what + " " + l.AcceptedMark())
}
