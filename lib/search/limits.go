package search

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"

	"brine/internal/si"
	"brine/internal/usage"
	"brine/lib/dm"
	"brine/lib/limit"
	"brine/lib/response"
	"brine/lib/store"
)

// Limits sets a limit on each of the signals, which must be of one kind. With
// none given, it takes a line at each salted energy, or else the spectra that
// the salts were drawn from.
func Limits(data *store.Combined, signals []*dm.Signal, s Settings) (*store.Limits, error) {
	j := &job{draft: draft{Settings: s, signals: signals}, data: data}
	if err := s.Check(); err != nil {
		return nil, usage.Errorf("%w", err)
	}
	if err := j.checkBackground(); err != nil {
		return nil, err
	}
	for _, step := range []func() error{j.chooseSignals, j.analyse, j.setLimits, j.allowForSaltedScale} {
		if err := step(); err != nil {
			return nil, fmt.Errorf("%s: %w", data.Name(), err)
		}
	}
	j.closeBands()
	j.markDoubts()
	return &j.limits, nil
}

// A job is one search, from its combined input to its limits.
type job struct {
	draft
	data     *store.Combined
	drawn    []*dm.Signal // the spectra that salts were drawn from
	analysis *limit.Analysis

	lock    sync.Mutex
	doubted []limit.Result // those that rest on a doubt beyond the data's own
}

// detectorOf collects what the earlier stages handed on.
func detectorOf(h *store.Header) response.Detector {
	d := response.Detector{SampleRateHz: h.SampleRateHz, MergeSamples: h.Trigger.MergeSamples}
	if r := h.Response; r != nil {
		d.Sigma, d.DeltaTSeconds, d.Rho, d.MaxEnergy = r.Sigma, r.DtOFSeconds, r.Rho, r.MaxEnergy
	}
	if h.Shapes != nil {
		d.SaltResponses, d.MaxEnergy = h.Shapes.Responses, d.MaxEnergy*h.Shapes.Room
	}
	if h.Trigger.Mode == store.ForeignMode {
		d.LikelyRho, d.Rho, d.SaltResponses = d.Rho, nil, nil // another program's filter is unknown
	}
	return d
}

func (j *job) checkBackground() error {
	if j.Background == nil {
		return nil
	}
	searched := map[[2]int64]bool{}
	for _, run := range j.data.Header.Runs {
		searched[[2]int64{run.ID, int64(run.Channel)}] = true
	}
	for _, run := range j.Background.Header.Runs {
		if searched[[2]int64{run.ID, int64(run.Channel)}] {
			return fmt.Errorf("%s: run %d is also in the search data; give --background other runs", j.Background.Name(), run.ID)
		}
	}
	return j.data.RequireAlike(j.Background)
}

func (j *job) analyse() (err error) {
	j.analysis, err = limit.New(&j.data.Measurement, detectorOf(j.data.Header), j.Settings.Settings)
	return err
}

func (j *job) setLimits() error {
	j.describeData()
	if err := j.findSaltedEdges(); err != nil {
		return err
	}
	l, results := &j.limits, make([]limit.Result, len(j.signals))
	err := j.fillRows(func(i int) (row store.LimitRow, err error) {
		if results[i], err = j.limit(j.signals[i]); err != nil {
			return row, err
		}
		return j.limitRow(&results[i])
	})
	if err != nil {
		return err
	}
	name := func(i int) string { return l.Label(&l.Rows[i]) }
	l.Notes = slices.Concat(j.analysis.Notes(results, l.Header.Unit, name), j.data.Notes, l.Notes)
	l.Response, err = j.responseRows()
	return err
}

// limit serves every signal that is tried. One that is rescaled or attenuated may
// meet a doubt that the signal of its row does not.
func (j *job) limit(signal *dm.Signal) (limit.Result, error) {
	r, err := j.analysis.Limit(signal)
	if err == nil && len(j.analysis.Accepted([]limit.Result{r})) > len(j.analysis.Accepted(nil)) {
		j.lock.Lock()
		defer j.lock.Unlock()
		j.doubted = append(j.doubted, r)
	}
	return r, err
}

// markDoubts records those that were accepted on the way to the rows.
func (j *job) markDoubts() {
	l := &j.limits
	// The first gives the text, which must not depend on the order of the threads.
	slices.SortFunc(j.doubted, func(a, b limit.Result) int {
		return cmp.Or(cmp.Compare(a.Signal.EndPointEV(), b.Signal.EndPointEV()), cmp.Compare(a.Signal.Total(), b.Signal.Total()))
	})
	name := func(i int) string { return j.doubted[i].Signal.String() }
	l.Warnings = slices.Concat(j.analysis.Warnings(j.doubted, l.Header.Unit, name), l.Warnings)
	for _, doubt := range j.analysis.Accepted(j.doubted) {
		l.Accepted = append(l.Accepted, doubt.Name)
	}
	l.Accepted = slices.Compact(slices.Sorted(slices.Values(l.Accepted)))
}

// describeData fills in all but the rows.
func (j *job) describeData() {
	l := &j.limits
	l.Header, l.LiveSeconds = new(*j.data.Header), j.data.Data.LiveSeconds
	l.Bins, l.Counts = j.analysis.Spectrum()
	l.Lo, l.Hi = j.analysis.Range()
	l.ResponseKind, l.CeilingLambda, l.Subtracted = string(j.Response), j.Ceiling, j.Background != nil
	l.ExposureKgDays = j.DetectorMassKg * l.LiveSeconds.Total() / si.SecondsPerDay
	l.Unbinned = j.data.Amps != nil && !j.Binned && j.Method != limit.Window
	if edge := j.analysis.NoiseEdge(); !math.IsNaN(edge) {
		l.NoiseEdge = &edge
	}
	j.describe("rlim", map[string]any{"response": l.ResponseKind, "ceiling": j.Ceiling, "unbinned": l.Unbinned, "detector_mass_kg": j.DetectorMassKg})
}

func (j *job) limitRow(r *limit.Result) (store.LimitRow, error) {
	// as gives a rate in terms of a coupling, or NaN if the signal has another.
	as := func(coupling dm.Coupling, rateHz float64) float64 {
		if coupling != j.limits.Traits().Coupling || j.DetectorMassKg == 0 {
			return math.NaN()
		}
		return rateHz / r.Signal.RateHz(j.DetectorMassKg)
	}
	row := store.LimitRow{
		Rate: r.RateHz, RateLinear: r.LinearHz, RateCeiling: r.CeilingHz, RateShot: r.ShotHz,
		Xsec: as(dm.CrossSection, r.RateHz), XsecLinear: as(dm.CrossSection, r.LinearHz),
		XsecCeiling: as(dm.CrossSection, r.CeilingHz), XsecShot: as(dm.CrossSection, r.ShotHz),
		Scale: as(dm.Multiple, r.RateHz), ScaleShot: as(dm.Multiple, r.ShotHz),
		Lambda: r.RateHz * j.data.Header.Response.DtOFSeconds,
		Lo:     r.Lo, Hi: r.Hi, Events: r.Events, Net: r.Net, NetError: r.NetError, SignalEvents: r.SignalEvents,
	}
	if j.Background == nil {
		return row, nil
	}
	estimate, err := j.analysis.Subtract(r.Signal, &j.Background.Measurement)
	row.RateSubtracted, row.RateSubtractedError = estimate.RateHz, estimate.ErrorHz
	return row, err
}

// responseRows tabulates the response to everything that was salted.
func (j *job) responseRows() ([]store.ResponseRow, error) {
	salted, err := saltedLines(j.data)
	if err != nil {
		return nil, err
	}
	if j.Response != response.ThreeSigma {
		salted = append(salted, j.drawn...)
	}
	var rows []store.ResponseRow
	for _, signal := range salted {
		bins, err := j.analysis.Bins(signal)
		if err != nil {
			return nil, err
		}
		energy := signal.EnergyEV()
		if !signal.IsLine() {
			energy = math.NaN()
		}
		for _, b := range bins {
			rows = append(rows, store.ResponseRow{
				Energy: energy, MassGeV: signal.MassGeV(), Lo: b.Lo, Hi: b.Hi,
				DeltaF: b.DeltaF, Error: b.Error, DRDE: b.Spectrum, RLim: b.LimitHz,
			})
		}
	}
	return rows, nil
}
