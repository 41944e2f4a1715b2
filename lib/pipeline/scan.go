package pipeline

import (
	"fmt"

	"brine/internal/usage"
	"brine/lib/response/scan"
	"brine/lib/spectrum"
	"brine/lib/store"
	"brine/lib/trigger"
)

const longChain = "`salt | ofilter | trigger | hist`"

// ScanSettings are the settings of Scan.
type ScanSettings struct {
	Trigger  TriggerSettings
	Bins     string // as in HistSettings
	Energies string // such as "1eV,2eV" or "0.25eV:64eV:32"; by default σ/8 to 1024 σ

	// At most one of these three says how many salts to try at each energy.
	Salts     int64   // in each run
	RateHz    float64 // per second
	Precision float64 // enough for this relative error on each run's net count
	Seed      *int64  // by default 1

	Times     string // the path of a table that lists every salt
	TimesUnit string // of its energies, where its header does not say
}

// Scan measures the spectrum of filtered streams or frames, and its net response
// to salts of many energies, in one pass, as saltscan does.
func Scan(env Env, out *store.Output, inputs []store.Input, settings ScanSettings) error {
	defer out.Abort()
	trials, err := settings.read(env)
	if err != nil {
		return err
	}
	p, err := openPass(env, inputs, settings.Trigger)
	if err != nil {
		return err
	}
	defer p.close()
	h := p.header
	if h.NewTally().Role != spectrum.Unsalted {
		return fmt.Errorf("%s: is salted already; give saltscan the plain stream, or go on with `trigger | hist`", p.name)
	}
	bins, err := chooseBins(settings.Bins, &h.Meta)
	if err != nil {
		return err
	}
	if err := trials.settle(h); err != nil {
		return err
	}
	if runs := len(h.Runs); runs*(1+len(trials.energies)) > store.MaxRuns {
		return usage.Errorf("%d runs × %d salt energies pass the limit of %d; use fewer energies or longer runs", runs, len(trials.energies), store.MaxRuns)
	}
	scanner, err := scan.New(scan.Config{Trigger: p.config, Bins: bins, Energies: trials.energies, Threads: env.threads()})
	if err != nil {
		return usage.Errorf("%w", err)
	}
	w := &scanWatcher{name: p.name, scanner: scanner, trials: trials, bins: bins, unsalted: spectrum.NewCounts(bins)}
	writer, err := p.run(out, store.KindScan, w)
	if err != nil {
		return err
	}

	history, nets := p.settings(), scanner.Nets()
	trials.record(history)
	history["bins"], history["lo"], history["hi"] = len(bins)-1, bins[0], bins[len(bins)-1]
	h.Runs, h.History = append(h.Runs, w.saltedRuns...), append(h.History, env.step("saltscan", history))
	data := spectrum.Tally{Exposure: p.exposure, Counts: w.unsalted}
	if err := writer.Close(bins, append([]spectrum.Tally{data}, nets...)...); err != nil {
		return err
	}
	trials.report(nets, bins, h.Unit)
	env.say(Summary, "%d events in %.6g s of live time; %d salts at %d energies from %.4g to %.4g %s",
		p.events, p.exposure.LiveSeconds.Total(), w.salts, len(nets), nets[0].Energy, nets[len(nets)-1].Energy, h.Unit)
	return nil
}

// scanWatcher hands the live samples of a pass to the scanner, and bins its events.
type scanWatcher struct {
	name    string
	scanner *scan.Scanner
	trials  *trialPlan
	bins    spectrum.Bins

	unsalted   spectrum.Counts
	saltedRuns []store.Run // one for each run and energy
	salts      int64
}

func (w *scanWatcher) beginRun(run int64, segments []trigger.Span) {
	w.scanner.BeginRun(run, w.trials.forRun(run, segments))
}

func (w *scanWatcher) live(start int64, amp []float32) error {
	w.scanner.Feed(start, amp)
	return w.named(w.scanner.Err())
}

func (w *scanWatcher) event(slice int, amp float64) { w.unsalted[slice][w.bins.Cell(amp)]++ }

func (w *scanWatcher) endRun(run *store.Run) error {
	salts, err := w.scanner.EndRun()
	for i, n := range salts {
		salted := *run
		salted.Role, salted.SaltEnergy, salted.Seed, salted.Salts = spectrum.Net, w.trials.energies[i], w.trials.seed, n
		w.saltedRuns, w.salts = append(w.saltedRuns, salted), w.salts+n
	}
	return w.named(err)
}

func (w *scanWatcher) named(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", w.name, err)
}
