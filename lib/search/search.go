// Package search turns spectra and their response to salt, or a published list of
// events, into checked limits with their units and warnings, as rlim does.
package search

import (
	"cmp"
	"fmt"
	"maps"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"brine/internal/version"
	"brine/lib/dm"
	"brine/lib/internal/words"
	"brine/lib/limit"
	"brine/lib/store"
)

// Settings are the choices of a search. Start from DefaultSettings.
type Settings struct {
	limit.Settings
	// DetectorMassKg turns rates into cross sections. The default is that of the input.
	DetectorMassKg float64
	// ScaleError is the share by which the energy scale may be off, such as 0.03.
	// Each limit is then the weakest for any scale in that range.
	ScaleError float64
	// Overburden, if set, attenuates the signals, so that only a band of cross sections is excluded.
	Overburden *dm.Overburden
	// WholeDay says that the data cover all sidereal hours evenly, though their live
	// time is under a day. Such data otherwise get the Overburden's worst hour.
	WholeDay bool
	// Background, if set, is a signal-free spectrum of other runs, for a subtracted rate.
	Background *store.Combined
	// Threads is the number of cores to use; zero for all.
	Threads int
	// Args stand for the call in the history of the limits, as a command line does.
	Args []string
}

// DefaultSettings returns the optimum interval at 90 % over all amplitudes.
func DefaultSettings() Settings { return Settings{Settings: limit.DefaultSettings()} }

// Check reports settings that no data can serve.
func (s Settings) Check() error {
	if !(s.ScaleError >= 0 && s.ScaleError <= mostScaleError) {
		return fmt.Errorf("an error of %g %% on the energy scale is not from 0 to %g %%; for three per cent write 3%%", 100*s.ScaleError, 100*mostScaleError)
	}
	if !(s.DetectorMassKg >= 0) {
		return fmt.Errorf("a detector cannot weigh %g kg", s.DetectorMassKg)
	}
	return s.Settings.Check()
}

// A draft is a set of limits in the making, from salts or from an event list.
type draft struct {
	Settings
	signals []*dm.Signal
	edges   []edges // of each signal, under an overburden
	limits  store.Limits
}

func (d *draft) warnf(format string, args ...any) {
	d.limits.Warnings = append(d.limits.Warnings, fmt.Sprintf(format, args...))
}

func (d *draft) notef(format string, args ...any) {
	d.limits.Notes = append(d.limits.Notes, fmt.Sprintf(format, args...))
}

// eachSignal works on one signal per core. It reports the first signal's error, not the quickest.
func (d *draft) eachSignal(work func(i int) error) error {
	errs := make([]error, len(d.signals))
	var group errgroup.Group
	group.SetLimit(cmp.Or(max(d.Threads, 0), runtime.GOMAXPROCS(0)))
	for i := range d.signals {
		group.Go(func() error {
			errs[i] = work(i)
			return nil
		})
	}
	return cmp.Or(group.Wait(), cmp.Or(errs...))
}

func (d *draft) fillRows(rowOf func(i int) (store.LimitRow, error)) error {
	d.limits.Rows = make([]store.LimitRow, len(d.signals))
	return d.eachSignal(func(i int) (err error) {
		row := &d.limits.Rows[i]
		*row, err = rowOf(i)
		row.MassGeV, row.Energy = d.signals[i].MassGeV(), d.signals[i].EnergyEV()
		d.addCouplings(row, d.signals[i])
		return err
	})
}

// names lists the chosen signals, once they have their rows.
func (d *draft) names(chosen func(i int) bool) string {
	return words.Ranges(len(d.signals), chosen, func(i int) string { return d.limits.Label(&d.limits.Rows[i]) })
}

// describe records the signals and the method, beside the tool's own settings.
func (d *draft) describe(tool string, settings map[string]any) {
	l, first := &d.limits, d.signals[0]
	l.Signal, l.Method, l.CL = string(first.Kind()), string(d.Method), d.CL
	l.Header.Target, l.Header.DetectorMassKg = cmp.Or(first.Target(), l.Header.Target), d.DetectorMassKg
	if l.Traits().Axis == dm.MassAxis {
		l.Halo, l.Assumptions = first.Halo().String(), first.Assumptions()
	}
	d.warnOfCaveats()
	maps.Copy(settings, dm.Settings(d.signals...))
	maps.Copy(settings, map[string]any{"method": l.Method, "cl": l.CL, "lo": l.Lo, "hi": l.Hi, "scale_error": d.ScaleError})
	step := store.Step{Tool: tool, Version: version.Number, Args: append([]string{}, d.Args...), Settings: settings}
	l.Header.History = append(slices.Clone(l.Header.History), step)
}

// unlike returns a signal that cannot stand in one table with the first, or nil.
func unlike(signals []*dm.Signal) *dm.Signal {
	first := signals[0]
	for _, s := range signals[1:] {
		if s.Kind() != first.Kind() || s.Kind().Traits().Axis == dm.NoAxis || s.Target() != first.Target() || s.Halo() != first.Halo() || s.Assumptions() != first.Assumptions() {
			return s
		}
	}
	return nil
}
