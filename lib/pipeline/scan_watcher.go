package pipeline

import (
	"cmp"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"brine/lib/response/scan"
	"brine/lib/spectrum"
	"brine/lib/store"
	"brine/lib/trigger"
)

// scanWatcher hands the live samples of a pass to the scanner, and cuts and bins its events.
type scanWatcher struct {
	*pass
	scanner *scan.Scanner
	trials  *trialPlan
	bins    spectrum.Bins
	keep    func(*store.Event) (bool, error) // nil without a cut
	raw     *filtering                       // nil unless the cut needs raw samples
	err     error                            // the first from keep

	unsalted   spectrum.Counts
	passed     int64
	nets       []spectrum.Tally // of the finished runs
	netsShared bool             // they are still the scanner's own
	saltedRuns []store.Run      // one for each run and energy
	salts      int64
}

func (w *scanWatcher) beginRun(run int64, segments []trigger.Span) {
	for i := 0; w.netsShared && i < len(w.nets); i++ {
		own := spectrum.NewCounts(w.bins)
		own.Add(&w.nets[i].Counts, 1)
		w.nets[i].Counts = own
	}
	if w.netsShared = false; w.nets != nil {
		w.scanner.Clear()
	}
	w.scanner.BeginRun(run, w.trials.forRun(run, segments))
}

func (w *scanWatcher) live(start int64, amp []float32) error {
	b := scan.Block{Start: start, Amp: amp}
	if w.raw != nil {
		piece := &w.raw.piece
		if b.Raw, b.RawLevel = piece.Raws[0][start-piece.Start:], piece.RawLevels[0]; piece.Chi2 != nil {
			b.Chi2 = piece.Chi2[start-piece.Start:]
		}
		salted := w.raw.channels[0]
		salted.DType = "float32" // as salt leaves it
		b.ClipLow, b.ClipHigh = clipLevels(salted, 0)
	}
	w.scanner.FeedBlock(b)
	return w.named(w.scanner.Err())
}

func (w *scanWatcher) event(slice int, e *store.Event) {
	if w.keep != nil {
		var err error
		e.Passes, err = w.keep(e)
		w.err = cmp.Or(w.err, err)
		if w.header.Efficiencies.CountEvent(e.Amp, e.Passes); !e.Passes {
			return
		}
	}
	w.unsalted[slice][w.bins.Cell(e.Amp)]++
	w.passed++
}

// endRun adds a run's sums to those before, weighted by the time that its salts stand for.
func (w *scanWatcher) endRun(run *store.Run) error {
	salts, err := w.scanner.EndRun()
	nets := w.scanner.Nets()
	for i, n := range salts {
		salted := *run
		salted.Role, salted.SaltEnergy, salted.Seed, salted.Salts = spectrum.Net, w.trials.energies[i], w.trials.seed, n
		w.saltedRuns, w.salts = append(w.saltedRuns, salted), w.salts+n
		floats.ScaleTo(nets[i].LiveSeconds[:], w.trials.secondsPerSalt(i, run.LiveSeconds, n), nets[i].Salts[:])
		if w.nets != nil {
			w.nets[i].Add(&nets[i])
		}
	}
	if w.nets == nil {
		w.nets, w.netsShared = nets, true
	}
	for _, one := range w.scanner.Efficiencies() {
		w.header.Efficiencies.Add(spectrum.Net, one)
	}
	return w.named(err)
}

func (w *scanWatcher) named(err error) error {
	if err = cmp.Or(w.err, err); err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", w.name, err)
}
