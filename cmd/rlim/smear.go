package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"brine/cmd/internal/signalflags"
	"brine/internal/si"
	"brine/internal/smear"
	"brine/lib/cli"
	"brine/lib/dm"
	"brine/lib/limit/yellin"
	"brine/lib/store"
	"brine/lib/units"
)

var smearFlags = []cli.Flag{
	{Name: "events", Value: "FILE", Required: true, Reads: true, Usage: "measured energies, one to a row"},
	{Name: "exposure", Value: "EXPOSURE", Required: true, Usage: "before the efficiencies, such as 52.15kg.day"},
	{Name: "resolution", Value: "ENERGY", Required: true, Usage: "σ of the Gaussian resolution; 0eV means no smearing"},
	{Name: "threshold", Value: "ENERGY", Usage: "lowest measured energy used"},
	{Name: "max", Value: "ENERGY", Usage: "highest measured energy used (default: where the efficiency tables end)"},
	{Name: "efficiency", Value: "[ELEMENT=]FILE", Repeat: true, Reads: true,
		Usage: "measured energy and survival probability, of all events or of one element's recoils; repeats multiply"},
	{Name: "energies", Value: "LIST", Usage: "lines at these energies, such as 1keV,2keV or 1keV:30keV:50"},
	{Name: "detector-mass", Value: "MASS", Usage: "such as 300g, to give the limits in Hz as well"},
	{Name: "method", Value: "NAME", Usage: "optimum, maxgap or window (default: optimum, or window with --window)"},
	{Name: "window", Value: "LO:HI", Usage: "energies of a Poisson limit, such as 1keV:2keV; choose them before looking at the data"},
	{Name: "cl", Value: "LEVEL", Default: "0.9", Usage: "confidence level"},
}

func smearCommand() *cli.Command {
	return &cli.Command{
		Name:    "smear",
		Summary: "set limits from a published event list, a resolution and efficiencies",
		Description: "The signal is smeared with a Gaussian, multiplied by the efficiencies and cut to the range.\n" +
			"No salt is involved, and pile-up is not considered.",
		Examples: []string{
			`printf '%s\n' 0.32 0.35 0.41 0.9 6.4 > events.txt`,
			"rlim smear --events events.txt --unit keV --exposure 2kg.day --resolution 60eV --threshold 300eV --max 10keV " +
				"--target CaWO4 --masses 0.7GeV:10GeV:8 -o limit.root",
		},
		Flags: slices.Concat(smearFlags, signalflags.Flags(), reportFlags()),
		Run:   runSmear,
	}
}

// smearJob is one run of rlim smear.
type smearJob struct {
	context        *cli.Context
	choice         signalflags.Choice
	signals        []*dm.Signal
	detector       smear.Detector
	method         yellin.Method // nil for a window
	search         *smear.Search
	detectorMassKg float64
	limits         store.Limits
}

func runSmear(c *cli.Context) error {
	if err := checkReportFlags(c); err != nil {
		return err
	}
	j := &smearJob{context: c}
	steps := []func() error{j.readNumbers, j.readMethod, j.readSignals, j.readEfficiencies, j.readRange, j.readEvents, j.setLimits}
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	j.describe()
	return report(c, &j.limits)
}

func (j *smearJob) warnf(format string, args ...any) {
	j.limits.Warnings = append(j.limits.Warnings, fmt.Sprintf(format, args...))
}

func (j *smearJob) setLimits() error {
	j.limits.Rows = make([]store.LimitRow, len(j.signals))
	var group errgroup.Group
	group.SetLimit(j.context.Threads())
	for i, signal := range j.signals {
		group.Go(func() (err error) {
			var limit smear.Limit
			if j.method == nil {
				limit, err = j.search.PoissonLimit(signal, j.limits.CL)
			} else {
				limit, err = j.search.Limit(signal, j.method)
			}
			j.limits.Rows[i] = j.row(signal, limit)
			return err
		})
	}
	return group.Wait()
}

func (j *smearJob) row(signal *dm.Signal, limit smear.Limit) store.LimitRow {
	none := math.NaN()
	row := store.LimitRow{
		MassGeV: signal.MassGeV(), Energy: signal.EnergyEV(),
		Rate: none, RateLinear: none, RateCeiling: none, RateShot: none,
		Xsec: none, XsecLinear: none, XsecCeiling: none, XsecShot: none, Scale: none, Lambda: none,
		Lo: limit.LoEV, Hi: limit.HiEV, Events: limit.Events, Net: limit.Share, SignalEvents: limit.Accepted,
	}
	perKgDay := limit.Deposited / j.limits.ExposureKgDays
	if j.detectorMassKg > 0 {
		row.Rate = perKgDay * j.detectorMassKg / si.SecondsPerDay
	}
	switch signal.Kind() {
	case dm.KindRecoil:
		row.Xsec = perKgDay / signal.Total()
	case dm.KindTable:
		row.Scale = perKgDay / signal.Total()
	case dm.KindLine:
		row.Scale = perKgDay
	}
	return row
}

func (j *smearJob) describe() {
	l, d, signal := &j.limits, j.detector, j.signals[0]
	l.Signal, l.ResponseKind, l.Lo, l.Hi, l.Unbinned = string(signal.Kind()), "smear", d.LoEV, d.HiEV, true
	if signal.Kind() == dm.KindRecoil {
		l.Halo = signal.Halo().String()
	}
	step := j.context.Step(j.choice.Settings(map[string]any{
		"signal": l.Signal, "method": l.Method, "cl": l.CL, "lo": l.Lo, "hi": l.Hi, "events": j.search.Events(),
		"resolution_ev": d.ResolutionEV, "exposure_kg_days": l.ExposureKgDays,
	}))
	l.Header = &store.Header{Meta: store.Meta{
		Unit: units.Calibrated, Target: signal.Target(), DetectorMassKg: j.detectorMassKg, History: []store.Step{step},
	}}
	j.warnOfGaussianTails()
}

// warnOfGaussianTails names the signals that only the resolution lifts over the
// threshold. Smearing gives those a limit however small their energy is.
func (j *smearJob) warnOfGaussianTails() {
	const sigmas = 3
	var names []string
	for i, signal := range j.signals {
		if row := &j.limits.Rows[i]; row.Net > 0 && signal.EndPointEV() < j.detector.LoEV-sigmas*j.detector.ResolutionEV {
			names = append(names, j.limits.Label(row))
		}
	}
	if len(names) > 2 {
		names = []string{names[0] + " to " + names[len(names)-1]}
	}
	if len(names) > 0 {
		j.warnf("for %s the signal ends more than %dσ below the threshold, so the limit rests on the Gaussian's tail alone and may be far too strong; "+
			"measure the response by salting", strings.Join(names, " and "), sigmas)
	}
}
