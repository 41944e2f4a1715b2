package search

import (
	"math"
	"slices"
	"strings"

	"brine/internal/si"
	"brine/internal/usage"
	"brine/lib/dm"
	"brine/lib/internal/smear"
	"brine/lib/limit"
	"brine/lib/limit/yellin"
	"brine/lib/store"
	"brine/lib/units"
)

// EventList is a published search: its events, and the usual model of its detector.
type EventList struct {
	Name           string    // for messages
	EnergiesEV     []float64 // as measured
	ExposureKgDays float64   // before the efficiencies
	ResolutionEV   float64   // σ of a Gaussian; zero means no smearing
	Efficiencies   []Efficiency
}

// Efficiency is a survival probability against measured energy, linear between
// its points and zero outside them. Several multiply.
type Efficiency = smear.Efficiency

// Smear sets limits from an event list, with no salt and no regard to pile-up.
// The settings' Lo and Hi must bound the energies in which the list is complete.
func Smear(list EventList, signals []*dm.Signal, s Settings) (*store.Limits, error) {
	j := &smearJob{draft: draft{Settings: s, signals: signals}, list: list}
	if err := j.check(); err != nil {
		return nil, err
	}
	j.search = smear.NewSearch(smear.Detector{ResolutionEV: list.ResolutionEV, LoEV: s.Lo, HiEV: s.Hi, Efficiencies: list.Efficiencies}, list.EnergiesEV)
	j.warnOfEfficiencies()
	j.warnOfEvents()
	if err := j.fillRows(j.row); err != nil {
		return nil, err
	}
	l := &j.limits
	l.Header = &store.Header{Meta: store.Meta{Unit: units.Calibrated}}
	l.ResponseKind, l.Lo, l.Hi, l.Unbinned, l.ExposureKgDays = "smear", s.Lo, s.Hi, true, list.ExposureKgDays
	j.describe("rlim smear", map[string]any{"events": j.search.Events(), "resolution_ev": list.ResolutionEV, "exposure_kg_days": list.ExposureKgDays})
	j.warnOfGaussianTails()
	return l, nil
}

type smearJob struct {
	draft
	list   EventList
	method yellin.Method // nil for a window
	search *smear.Search
}

func (j *smearJob) check() (err error) {
	switch {
	case len(j.signals) == 0 || unlike(j.signals) != nil:
		return usage.Errorf("name the signal: --target and --masses, --energies for lines, or --spectrum")
	case math.IsInf(j.Lo, -1):
		return usage.Errorf("needs --threshold, the lowest energy from which the list is complete")
	case math.IsInf(j.Hi, 1):
		return usage.Errorf("needs --max, the highest energy up to which the list is complete")
	case !(j.Lo >= 0 && j.Lo < j.Hi):
		return usage.Errorf("the range ends at %g eV, which is not above --threshold; check --max and --unit", j.Hi)
	case !(j.list.ExposureKgDays > 0 && j.list.ResolutionEV >= 0):
		return usage.Errorf("%s: needs a positive exposure, and a resolution of zero or more", j.list.Name)
	}
	for _, e := range j.list.Efficiencies {
		if len(e.Values) < 2 || len(e.Values) != len(e.EnergiesEV) || !slices.IsSorted(e.EnergiesEV) {
			return usage.Errorf("%s: give two or more rising energies, each with its efficiency", e.Name)
		}
		if e.Element != "" && !slices.ContainsFunc(j.signals[0].Elements(), func(own dm.Element) bool { return own.Symbol == e.Element }) {
			return usage.Errorf("--efficiency %s: the signal has no recoils of %s; name an element of --target, or none", e.Name, e.Element)
		}
	}
	if err := j.Check(); err != nil {
		return usage.Errorf("%w", err)
	}
	switch j.Method {
	case limit.Optimum:
		j.method, err = yellin.Optimum(j.CL) // as published, to match other analyses
	case limit.MaxGap:
		j.method, err = yellin.MaxGap(j.CL)
	}
	return err
}

func (j *smearJob) warnOfEfficiencies() {
	var covered []string
	for _, e := range j.list.Efficiencies {
		if e.Element != "" {
			covered = append(covered, e.Element)
		}
	}
	for _, e := range j.signals[0].Elements() {
		if len(covered) > 0 && !slices.Contains(covered, e.Symbol) {
			j.warnf("%s has no efficiency of its own, unlike %s, and is taken to lose nothing; add --efficiency %[1]s=FILE", e.Symbol, covered[0])
		}
	}
	const rounding = 1e-9
	for _, e := range j.list.Efficiencies {
		if lo, hi := slices.Min(e.EnergiesEV), slices.Max(e.EnergiesEV); lo > j.Lo*(1+rounding) || hi < j.Hi*(1-rounding) {
			j.warnf("%s covers only %g to %g eV, and the efficiency is taken as zero in the rest of the range", e.Name, lo, hi)
		}
	}
}

func (j *smearJob) warnOfEvents() {
	switch name, all, used := j.list.Name, j.list.EnergiesEV, j.search.Events(); {
	case len(all) == 0:
		j.warnf("%s holds no events, so these are the limits of a search that saw none", name)
	case used == 0:
		j.warnf("none of the events in %s (%g to %g eV) lies in the range; check --unit", name, slices.Min(all), slices.Max(all))
	case used < len(all):
		j.notef("%d of the %d events in %s lie in the range", used, len(all), name)
	}
}

func (j *smearJob) row(i int) (row store.LimitRow, err error) {
	var found smear.Limit
	signal, none := j.signals[i], math.NaN()
	if j.method == nil {
		found, err = j.search.PoissonLimit(signal, j.CL)
	} else {
		found, err = j.search.Limit(signal, j.method)
	}
	row = store.LimitRow{
		Rate: none, RateLinear: none, RateCeiling: none, RateShot: none,
		Xsec: none, XsecLinear: none, XsecCeiling: none, XsecShot: none, Scale: none, ScaleShot: none, Lambda: none,
		Lo: found.LoEV, Hi: found.HiEV, Events: found.Events, Net: found.Share, SignalEvents: found.Accepted,
	}
	perKgDay := found.Deposited / j.list.ExposureKgDays
	if j.DetectorMassKg > 0 {
		row.Rate = perKgDay * j.DetectorMassKg / si.SecondsPerDay
	}
	switch signal.Kind().Traits().Coupling {
	case dm.CrossSection:
		row.Xsec = perKgDay / signal.Total()
	case dm.Multiple:
		row.Scale = perKgDay / signal.Total()
	case dm.RatePerMass:
		row.Scale = perKgDay
	}
	return row, err
}

// warnOfGaussianTails names the signals that only the resolution lifts over the
// threshold. Smearing gives those a limit however small their energy is.
func (j *smearJob) warnOfGaussianTails() {
	const sigmas = 3
	var names []string
	for i, signal := range j.signals {
		if row := &j.limits.Rows[i]; row.Net > 0 && signal.EndPointEV() < j.Lo-sigmas*j.list.ResolutionEV {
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
