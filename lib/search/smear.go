package search

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"runtime"
	"slices"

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
	// RoundingEV is the step to which the energies were rounded, zero if they
	// are exact. If it is nil, the step is inferred from them.
	RoundingEV *float64
	// MinTrueEV is the smallest deposit that counts, however it is smeared. If it is
	// nil all do, but only those within 3σ of the threshold under an overburden
	// and for a signal that has Assumptions.
	MinTrueEV *float64

	heading string // of the energies, if they are from a table
}

// Efficiency is a survival probability against measured energy, linear between
// its points and zero outside them. Several multiply.
type Efficiency = smear.Efficiency

// FlatEfficiency is the same survival probability at all energies.
func FlatEfficiency(share float64) Efficiency {
	return Efficiency{EnergiesEV: []float64{0, math.Inf(1)}, Values: []float64{share, share}}
}

// Smear sets limits from an event list, with no salt and no regard to pile-up.
// The settings' Lo and Hi must bound the energies in which the list is complete.
func Smear(list EventList, signals []*dm.Signal, s Settings) (*store.Limits, error) {
	j := &smearJob{draft: draft{Settings: s, signals: signals}, list: list}
	if err := j.check(); err != nil {
		return nil, err
	}
	minTrueEV, err := j.chooseMinTrueEV()
	if err != nil {
		return nil, err
	}
	j.search = smear.NewSearch(smear.Detector{
		ResolutionEV: list.ResolutionEV, LoEV: s.Lo, HiEV: s.Hi, Efficiencies: list.Efficiencies, RoundingEV: list.RoundingEV, MinTrueEV: minTrueEV,
	}, list.EnergiesEV)
	// Each signal in work holds several numbers for every event.
	const eventsInWork = 1_000_000
	j.Threads = min(cmp.Or(max(j.Threads, 0), runtime.GOMAXPROCS(0)), max(eventsInWork/max(j.search.Events(), 1), 1))
	j.warnOfEfficiencies()
	j.warnOfEvents()
	l := &j.limits
	l.Header = &store.Header{Meta: store.Meta{Unit: units.Calibrated}}
	l.ResponseKind, l.Lo, l.Hi, l.Unbinned, l.ExposureKgDays = "smear", s.Lo, s.Hi, true, list.ExposureKgDays
	j.describe("rlim smear", map[string]any{
		"events": j.search.Events(), "resolution_ev": list.ResolutionEV, "exposure_kg_days": list.ExposureKgDays, "min_true_energy_ev": minTrueEV,
	})
	if err := j.setLimits(); err != nil {
		return nil, err
	}
	j.closeBands()
	return l, nil
}

type smearJob struct {
	draft
	list   EventList
	method yellin.Method // nil for a window
	search *smear.Search
}

var (
	electronEquivalent = regexp.MustCompile(`(?i)eV[_ ({]*ee`)
	nuclearEquivalent  = regexp.MustCompile(`(?i)eV[_ ({]*nr`)
)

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
	case !(j.list.ExposureKgDays > 0 && j.list.ResolutionEV >= 0 && (j.list.RoundingEV == nil || *j.list.RoundingEV >= 0)):
		return usage.Errorf("%s: needs a positive exposure, and a resolution and rounding of zero or more", j.list.Name)
	}
	switch traits := j.signals[0].Kind().Traits(); {
	case electronEquivalent.MatchString(j.list.heading) && traits.Nuclear:
		return fmt.Errorf("%s: column %q is on the scale of electron recoils, and no quenching is modelled; "+
			"convert it to recoil energies, or give the quenched signal with --spectrum", j.list.Name, j.list.heading)
	case nuclearEquivalent.MatchString(j.list.heading) && !traits.Nuclear && traits.Axis == dm.MassAxis:
		return fmt.Errorf("%s: column %q is on the scale of nuclear recoils, and this signal goes to electrons; "+
			"convert it to their scale, or write plain eV or keV if the two are the same", j.list.Name, j.list.heading)
	}
	for _, e := range j.list.Efficiencies {
		if len(e.Values) < 2 || len(e.Values) != len(e.EnergiesEV) || !slices.IsSorted(e.EnergiesEV) {
			return usage.Errorf("%s: give two or more rising energies, each with its efficiency", e.Name)
		}
		if e.Element != "" && !slices.ContainsFunc(j.signals[0].Elements(), func(own dm.Element) bool { return own.Symbol == e.Element }) {
			return usage.Errorf("--efficiency %s: the signal has no recoils of %s; name an element whose nuclei it scatters elastically, or none", e.Name, e.Element)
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

// chooseMinTrueEV keeps the Gaussian's tail from setting a limit where deposits of next to no
// energy may be a million times more than all others, as at an upper edge or under a light mediator.
func (j *smearJob) chooseMinTrueEV() (eV float64, err error) {
	given, tailEV := j.list.MinTrueEV, j.Lo-smear.FarSigmas*j.list.ResolutionEV
	switch {
	case given != nil && !(*given >= 0 && *given < j.Hi):
		return 0, usage.Errorf("--min-true-energy is %g eV, and the range ends at %g eV; give one below that", *given, j.Hi)
	case given != nil:
		if eV = *given; j.Overburden != nil && eV < 0.99*tailEV {
			j.warnf("deposits over %dσ below the threshold count, so the upper edge may rest on the Gaussian's tail and be far too high; "+
				"raise --min-true-energy to %.4g eV", smear.FarSigmas, tailEV)
		}
	case j.Overburden == nil && j.signals[0].Assumptions() == "": // as published for these signals
	case tailEV <= 0 && j.list.ResolutionEV > 0 && j.Overburden == nil:
		return 0, usage.Errorf("the threshold is within %dσ of zero, so deposits of next to no energy would pass it and set the limit; give --min-true-energy", smear.FarSigmas)
	case tailEV <= 0 && j.list.ResolutionEV > 0 && j.Overburden.Transport() == dm.Straight:
		return 0, usage.Errorf("the threshold is within %dσ of zero, so particles that have all but stopped would set the upper edge; "+
			"give --min-true-energy, or use --transport unscattered", smear.FarSigmas)
	default:
		eV = max(tailEV, 0)
	}
	if eV > 0 {
		j.notef("deposits below %.4g eV count for nothing; --min-true-energy sets another bound", eV)
	}
	return eV, nil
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
			covered = append(covered, e.Symbol) // it may have several isotopes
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
	if stepEV := j.search.CoarsestStepEV(); stepEV > 0 && j.list.RoundingEV == nil {
		j.notef("the energies in %s are rounded, to steps of up to %.3g eV, so each event may lie anywhere in its step; --rounding sets another step", j.list.Name, stepEV)
	}
}

func (j *smearJob) setLimits() error {
	m := limiter{
		rowOf: func(signal *dm.Signal) (store.LimitRow, error) {
			row, _, err := j.row(signal)
			return row, err
		},
		sigma: j.list.ResolutionEV, binWidth: func(float64) float64 { return 0 }, knows: func(*dm.Signal) bool { return true },
	}
	if err := j.findEdges(m); err != nil {
		return err
	}
	lifted := make([]float64, len(j.signals))
	err := j.fillRows(func(i int) (row store.LimitRow, err error) {
		row, lifted[i], err = j.row(j.signals[i])
		return row, err
	})
	if err != nil {
		return err
	}
	// Smearing gives a signal a limit however small its energy is.
	if names := j.names(func(i int) bool { return lifted[i] > 0.5 }); names != "" {
		j.warnf("for %s most of the accepted signal is smeared up by more than %dσ, so the limit rests on the Gaussian's tail alone and may be far too strong; "+
			"leave such signals out, or measure the response by salting", names, smear.FarSigmas)
	}
	return j.allowForScale(m)
}

// row also returns the share of the accepted signal that is smeared far up.
func (j *smearJob) row(signal *dm.Signal) (row store.LimitRow, lifted float64, err error) {
	var found smear.Limit
	none := math.NaN()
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
	case dm.RatePerMass, dm.Constant:
		row.Scale = perKgDay
	}
	return row, found.Lifted, err
}
