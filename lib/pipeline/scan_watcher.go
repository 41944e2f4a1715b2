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
	fed     scan.Block                       // kept for its lists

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
	b, skipped := &w.fed, start-w.block.Start
	*b = scan.Block{Start: start, Amp: amp, Rivals: b.Rivals[:0], Raw: b.Raw[:0]}
	if w.block.Chi2 != nil {
		b.Chi2 = w.block.Chi2[skipped:]
	}
	for _, rival := range w.block.Rivals {
		b.Rivals = append(b.Rivals, rival[skipped:])
	}
	if w.raw != nil {
		piece := &w.raw.piece
		for c, salted := range w.raw.channels {
			salted.DType = "float32" // as salt leaves it
			low, high := clipLevels(salted, 0)
			b.Raw = append(b.Raw, scan.RawChannel{Samples: piece.Raws[c][start-piece.Start:], Level: piece.RawLevels[c], ClipLow: low, ClipHigh: high})
		}
	}
	w.scanner.FeedBlock(*b)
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
