package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"golang.org/x/sync/errgroup"

	"brine/internal/si"
	"brine/lib/dm"
	"brine/lib/limit"
	"brine/lib/response"
	"brine/lib/store"
)

func inputName(inputs []store.Input) string {
	if len(inputs) > 1 {
		return fmt.Sprintf("%s and %d more", inputs[0].Name, len(inputs)-1)
	}
	return inputs[0].Name
}

// detectorOf collects what the earlier stages handed on.
func detectorOf(h *store.Header) response.Detector {
	d := response.Detector{SampleRateHz: h.SampleRateHz, MergeSamples: h.Trigger.MergeSamples}
	if r := h.Response; r != nil {
		d.Sigma, d.DeltaTSeconds, d.Rho, d.MaxEnergy = r.Sigma, r.DtOFSeconds, r.Rho, r.MaxEnergy
	}
	if h.Trigger.Mode == store.ForeignMode {
		d.Rho = nil // another program's filter is unknown
	}
	return d
}

func (j *limitJob) analyse() (err error) {
	if len(j.data.Nets) == 0 {
		return fmt.Errorf("%s: there is no salt; add the spectrum of a salted stream, or use saltscan in place of trigger and hist", j.name)
	}
	if err := j.readRange(j.context, j.data.Header.Scale()); err != nil {
		return err
	}
	if err := j.keepToRecordable(); err != nil {
		return err
	}
	if j.analysis, err = limit.New(&j.data.Measurement, detectorOf(j.data.Header), j.settings); err != nil {
		return fmt.Errorf("%s: %w", j.name, err)
	}
	return nil
}

func (j *limitJob) readBackground() (err error) {
	if !j.context.IsSet("background") {
		return nil
	}
	input := j.context.Input(j.context.String("background"))
	if j.background, err = store.Combine([]store.Input{input}); err != nil {
		return err
	}
	searched := map[[2]int64]bool{}
	for _, run := range j.data.Header.Runs {
		searched[[2]int64{run.ID, int64(run.Channel)}] = true
	}
	for _, run := range j.background.Header.Runs {
		if searched[[2]int64{run.ID, int64(run.Channel)}] {
			return fmt.Errorf("%s: run %d is also in the search data; give --background other runs", input.Name, run.ID)
		}
	}
	startBinsAt(&j.background.Measurement, j.data.Bins[0])
	return j.data.RequireAlike(j.background)
}

// limits does the work, one signal per core.
func (j *limitJob) limits() (*store.Limits, error) {
	l := j.describe()
	results := make([]limit.Result, len(j.signals.tested))
	l.Rows = make([]store.LimitRow, len(results))
	var group errgroup.Group
	group.SetLimit(j.context.Threads())
	for i, signal := range j.signals.tested {
		group.Go(func() (err error) {
			if results[i], err = j.analysis.Limit(signal); err == nil {
				l.Rows[i], err = j.limitRow(&results[i])
			}
			return err
		})
	}
	err := group.Wait()
	if err == nil {
		l.Response, err = j.responseRows()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", j.name, err)
	}
	name := func(i int) string { return l.Label(&l.Rows[i]) }
	l.Warnings = slices.Concat(j.analysis.Warnings(results, l.Header.Unit, name), j.data.Warnings, j.warnings)
	return l, nil
}

// describe fills in all but the rows.
func (j *limitJob) describe() *store.Limits {
	s, signal, header := j.settings, j.signals.first(), *j.data.Header
	header.Target, header.DetectorMassKg = cmp.Or(signal.Target(), header.Target), j.detectorMassKg
	l := &store.Limits{Header: &header, Bins: j.data.Bins, Counts: j.data.Data.Counts.Total(), LiveSeconds: j.data.Data.LiveSeconds}
	l.LimitDetails = store.LimitDetails{
		Signal: string(signal.Kind()), Method: string(s.Method), CL: s.CL, ResponseKind: string(s.Response),
		ExposureKgDays: j.detectorMassKg * l.LiveSeconds.Total() / si.SecondsPerDay,
		CeilingLambda:  s.Ceiling,
		Unbinned:       j.data.Amps != nil && !s.Binned && s.Method != limit.Window,
		Subtracted:     j.background != nil,
	}
	l.Lo, l.Hi = j.analysis.Range()
	if signal.Kind() == dm.KindRecoil {
		l.Halo = signal.Halo().String()
	}
	if edge := j.analysis.NoiseEdge(); !math.IsNaN(edge) {
		l.NoiseEdge = &edge
	}
	header.History = append(slices.Clone(header.History), j.context.Step(j.choice.Settings(map[string]any{
		"signal": l.Signal, "method": l.Method, "cl": l.CL, "response": l.ResponseKind, "lo": l.Lo, "hi": l.Hi,
		"ceiling": s.Ceiling, "unbinned": l.Unbinned, "detector_mass_kg": j.detectorMassKg,
	})))
	return l
}

func (j *limitJob) limitRow(r *limit.Result) (store.LimitRow, error) {
	// The rate that a cross section of 1 cm², or a table as it stands, would give.
	unitRateHz := map[dm.Kind]float64{dm.KindRecoil: math.NaN(), dm.KindTable: math.NaN()}
	if j.detectorMassKg > 0 {
		unitRateHz[r.Signal.Kind()] = r.Signal.Total() * j.detectorMassKg / si.SecondsPerDay
	}
	perCm2 := unitRateHz[dm.KindRecoil]
	row := store.LimitRow{
		MassGeV: r.Signal.MassGeV(), Energy: r.Signal.EnergyEV(),
		Rate: r.RateHz, RateLinear: r.LinearHz, RateCeiling: r.CeilingHz, RateShot: r.ShotHz,
		Xsec: r.RateHz / perCm2, XsecLinear: r.LinearHz / perCm2, XsecCeiling: r.CeilingHz / perCm2, XsecShot: r.ShotHz / perCm2,
		Scale:  r.RateHz / unitRateHz[dm.KindTable],
		Lambda: r.RateHz * j.data.Header.Response.DtOFSeconds,
		Lo:     r.Lo, Hi: r.Hi, Events: r.Events, Net: r.Net, NetError: r.NetError, SignalEvents: r.SignalEvents,
	}
	if j.background == nil {
		return row, nil
	}
	estimate, err := j.analysis.Subtract(r.Signal, &j.background.Measurement)
	row.RateSubtracted, row.RateSubtractedError = estimate.RateHz, estimate.ErrorHz
	return row, err
}

// responseRows tabulates the response to everything that was salted.
func (j *limitJob) responseRows() ([]store.ResponseRow, error) {
	var salted []*dm.Signal
	for _, energy := range j.analysis.Energies() {
		line, err := dm.Line(energy)
		if err != nil {
			return nil, err
		}
		salted = append(salted, line)
	}
	if j.settings.Response != response.ThreeSigma {
		salted = append(salted, j.signals.salted...)
	}
	var rows []store.ResponseRow
	for _, signal := range salted {
		bins, err := j.analysis.Bins(signal)
		if err != nil {
			return nil, err
		}
		energy := signal.EnergyEV()
		if signal.Kind() != dm.KindLine {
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
