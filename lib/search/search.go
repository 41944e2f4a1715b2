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
	"brine/lib/limit"
	"brine/lib/store"
)

// Settings are the choices of a search. Start from DefaultSettings.
type Settings struct {
	limit.Settings
	// DetectorMassKg turns rates into cross sections. The default is that of the input.
	DetectorMassKg float64
	// Background, if set, is a signal-free spectrum of other runs, for a subtracted rate.
	Background *store.Combined
	// Threads is the number of cores to use; zero for all.
	Threads int
	// Args stand for the call in the history of the limits, as a command line does.
	Args []string
}

// DefaultSettings returns the optimum interval at 90 % over all amplitudes.
func DefaultSettings() Settings { return Settings{Settings: limit.DefaultSettings()} }

// A draft is a set of limits in the making, from salts or from an event list.
type draft struct {
	Settings
	signals []*dm.Signal
	limits  store.Limits
}

func (d *draft) warnf(format string, args ...any) {
	d.limits.Warnings = append(d.limits.Warnings, fmt.Sprintf(format, args...))
}

func (d *draft) notef(format string, args ...any) {
	d.limits.Notes = append(d.limits.Notes, fmt.Sprintf(format, args...))
}

// fillRows makes each signal's row, one signal per core.
func (d *draft) fillRows(rowOf func(i int) (store.LimitRow, error)) error {
	d.limits.Rows = make([]store.LimitRow, len(d.signals))
	errs := make([]error, len(d.signals))
	var group errgroup.Group
	group.SetLimit(cmp.Or(max(d.Threads, 0), runtime.GOMAXPROCS(0)))
	for i, signal := range d.signals {
		group.Go(func() error {
			row := &d.limits.Rows[i]
			*row, errs[i] = rowOf(i)
			row.MassGeV, row.Energy = signal.MassGeV(), signal.EnergyEV()
			return nil
		})
	}
	_ = group.Wait() // the first signal's error is reported, not the quickest
	return cmp.Or(errs...)
}

// describe records the signals and the method, beside the tool's own settings.
func (d *draft) describe(tool string, settings map[string]any) {
	l, first := &d.limits, d.signals[0]
	l.Signal, l.Method, l.CL = string(first.Kind()), string(d.Method), d.CL
	l.Header.Target, l.Header.DetectorMassKg = cmp.Or(first.Target(), l.Header.Target), d.DetectorMassKg
	if l.Traits().Axis == dm.MassAxis {
		l.Halo = first.Halo().String()
	}
	maps.Copy(settings, dm.Settings(d.signals...))
	maps.Copy(settings, map[string]any{"method": l.Method, "cl": l.CL, "lo": l.Lo, "hi": l.Hi})
	step := store.Step{Tool: tool, Version: version.Number, Args: append([]string{}, d.Args...), Settings: settings}
	l.Header.History = append(slices.Clone(l.Header.History), step)
}

// unlike returns a signal that cannot stand in one table with the first, or nil.
func unlike(signals []*dm.Signal) *dm.Signal {
	first := signals[0]
	for _, s := range signals[1:] {
		if s.Kind() != first.Kind() || s.Kind().Traits().Axis == dm.NoAxis || s.Target() != first.Target() || s.Halo() != first.Halo() {
			return s
		}
	}
	return nil
}
