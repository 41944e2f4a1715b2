package pipeline

import (
	"brine/lib/store"
)

func (job *binning) addSpectra(files sameKind) error {
	var sum store.Sum
	if err := files.each(sum.Add); err != nil {
		return err
	}
	tally, err := sum.Spectrum()
	if err != nil {
		return err
	}
	return job.writeSpectrum(sum.Header, sum.Bins, tally)
}

// addScans keeps the events too, so that the sum still gives unbinned limits.
func (job *binning) addScans(files sameKind) error {
	var sum store.Sum
	var events *store.EventWriter
	err := files.each(func(f *store.File) error {
		err := sum.Add(f)
		if err == nil && events == nil {
			events, err = store.NewEventWriter(job.out, sum.Header)
		}
		if err != nil {
			return err
		}
		return events.Copy(f)
	})
	if err != nil {
		return err
	}
	tallies, err := sum.Tallies()
	if err != nil {
		return err
	}
	sum.Header.History = append(sum.Header.History, job.step("hist", nil))
	if err := events.Close(sum.Bins, tallies...); err != nil {
		return err
	}
	job.say(Summary, "a scan of %d salt energies over %.6g s of live time", len(tallies)-1, tallies[0].LiveSeconds.Total())
	return nil
}
