package main

import (
	"fmt"

	"brine/lib/response/scan"
	"brine/lib/spectrum"
	"brine/lib/store"
	"brine/lib/trigger"
)

// watcher hands the live samples of a pass to the scanner, and bins its events.
type watcher struct {
	name    string
	scanner *scan.Scanner
	trials  *trialPlan
	bins    spectrum.Bins

	unsalted   spectrum.Counts
	saltedRuns []store.Run // one for each run and energy
	salts      int64
}

func (w *watcher) BeginRun(run int64, segments []trigger.Span) {
	w.scanner.BeginRun(run, w.trials.forRun(run, segments))
}

func (w *watcher) Live(start int64, amp []float32) error {
	w.scanner.Feed(start, amp)
	return w.named(w.scanner.Err())
}

func (w *watcher) Event(slice int, amp float64) { w.unsalted[slice][w.bins.Cell(amp)]++ }

func (w *watcher) EndRun(run *store.Run) error {
	salts, err := w.scanner.EndRun()
	for i, n := range salts {
		salted := *run
		salted.Role, salted.SaltEnergy, salted.Seed, salted.Salts = spectrum.Net, w.trials.energies[i], w.trials.seed, n
		w.saltedRuns, w.salts = append(w.saltedRuns, salted), w.salts+n
	}
	return w.named(err)
}

func (w *watcher) named(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", w.name, err)
}
