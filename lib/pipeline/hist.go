package pipeline

import (
	"brine/lib/spectrum"
	"brine/lib/store"
)

// HistSettings are the settings of Hist.
type HistSettings struct {
	// Bins is such as "4.5eV:100eV:200", or edges joined by commas. By default
	// they follow from the threshold and σ alone.
	Bins string
	// Cuts are conditions such as "chi2 < 1.2 && !saturated". An event must pass all.
	Cuts []string
	// Foreign is set if the inputs hold the events of another program's trigger.
	Foreign *ForeignEvents
}

// binning is one call of Hist.
type binning struct {
	Env
	HistSettings
	out *store.Output
}

// Hist bins events into a spectrum, or adds up spectra or scans.
func Hist(env Env, out *store.Output, inputs []store.Input, settings HistSettings) error {
	defer out.Abort()
	if len(inputs) == 0 {
		return errNoInput
	}
	job := binning{env, settings, out}
	if settings.Foreign != nil {
		return job.binForeign(inputs)
	}
	first, err := store.Open(inputs[0], store.KindEvents, store.KindSpectrum, store.KindScan)
	if err != nil {
		return err
	}
	defer first.Close()
	files := sameKind{first, inputs[1:]}
	if first.Meta.Kind == store.KindEvents {
		return job.binEvents(files)
	}
	c := checker{given: map[string]bool{"bins": settings.Bins != "", "cut": len(settings.Cuts) > 0}}
	c.refuse("to "+first.Name+", whose events are binned already (give saltscan the cut, or hist the events)", "bins", "cut")
	if c.err != nil {
		return c.err
	}
	if first.Meta.Kind == store.KindScan {
		return job.addScans(files)
	}
	return job.addSpectra(files)
}

// sameKind is an open file and those that must be like it.
type sameKind struct {
	first *store.File
	rest  []store.Input
}

// each visits the files one at a time.
func (s sameKind) each(visit func(*store.File) error) error {
	whole := func(f *store.File) error {
		defer f.Close()
		if err := visit(f); err != nil {
			return err
		}
		return f.Finish()
	}
	if err := whole(s.first); err != nil {
		return err
	}
	for _, in := range s.rest {
		f, err := store.Open(in, s.first.Meta.Kind)
		if err != nil {
			return err
		}
		if err := whole(f); err != nil {
			return err
		}
	}
	return nil
}

// writeSpectrum ends every path but that of scans.
func (job *binning) writeSpectrum(h *store.Header, bins spectrum.Bins, tally spectrum.Tally) error {
	h.History = append(h.History, job.step("hist", map[string]any{"bins": len(bins) - 1, "lo": bins[0], "hi": bins[len(bins)-1], "cut": h.Cut}))
	if err := store.WriteSpectrum(job.out, h, bins, tally); err != nil {
		return err
	}
	cells, events := tally.Counts.Total(), 0.0
	for _, n := range cells {
		events += n
	}
	job.say(Summary, "%.0f events in %.6g s of live time, %.0f of them outside the %d bins; %.0f salts",
		events, tally.LiveSeconds.Total(), cells[0]+cells[len(cells)-1], len(bins)-1, tally.Salts.Total())
	return nil
}
