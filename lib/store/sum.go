package store

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"unique"

	"brine/lib/spectrum"
)

// Sum adds up spectra and scans, one file at a time. It refuses files whose
// settings differ, and any run that is counted twice.
type Sum struct {
	// Header covers the files added so far; it is nil before the first.
	Header *Header
	Bins   spectrum.Bins

	names    []string // of the files
	fileOf   []int32  // for each of Header.Runs, an index into names
	settings settings
	tallies  tallySet
	unsalted float64 // events

	shapes      settings // of the first file with salts; nil before that
	firstSalted string
}

// Add adds a spectrum or a scan.
func (s *Sum) Add(f *File) error {
	if err := f.expect(KindSpectrum, KindScan); err != nil {
		return err
	}
	bins, err := f.Bins()
	if err != nil {
		return err
	}
	if err := s.addHeader(f, &f.Meta, bins); err != nil {
		return err
	}
	return s.addTallies(f, bins)
}

// addTallies adds the tallies of the file whose header came last. A file with
// no samples has no runs, and its empty tallies belong to no salt.
func (s *Sum) addTallies(f *File, fileBins spectrum.Bins) error {
	if len(s.fileOf) == 0 || int(s.fileOf[len(s.fileOf)-1]) != len(s.names)-1 {
		return nil
	}
	events, err := s.tallies.addFile(f, s.Bins, fileBins)
	s.unsalted += events
	return err
}

func (s *Sum) emptyTally() spectrum.Tally { return spectrum.Tally{Counts: spectrum.NewCounts(s.Bins)} }

// AddEvents adds the live time and salts of an events file, whose events the
// caller selects with the cut and counts, in these bins, into the result.
func (s *Sum) AddEvents(f *File, bins spectrum.Bins, cut string) (*spectrum.Counts, error) {
	meta := f.Meta
	meta.Kind, meta.Cut = KindSpectrum, cut
	if err := s.addHeader(f, &meta, bins); err != nil {
		return nil, err
	}
	if err := s.addTallies(f, nil); err != nil {
		return nil, err
	}
	tally, err := s.onlyTally()
	if err != nil {
		return nil, err
	}
	return &tally.Counts, nil
}

func (s *Sum) addHeader(f *File, meta *Meta, bins spectrum.Bins) error {
	own := settingsOf(meta, bins)
	shapes, salted := own[shapesSetting], false
	delete(own, shapesSetting)
	if s.Header == nil {
		s.Header, s.Bins, s.settings, s.tallies = &Header{Meta: *meta}, bins, own, tallySet{}
		s.Header.Response, s.Header.Shapes = nil, nil
	} else if err := requireAlike(f.Name, own, s.names[0], s.settings); err != nil {
		return err
	}
	h := s.Header
	s.names = append(s.names, f.Name)
	err := f.eachRun(func(run *Run) error {
		if len(h.Runs) == MaxRuns {
			return f.errorf("runs × salt energies pass the limit of %d; use fewer energies or longer runs", MaxRuns)
		}
		run.Source, run.SaltSignal = unique.Make(run.Source).Value(), unique.Make(run.SaltSignal).Value()
		h.Runs, s.fileOf = append(h.Runs, *run), append(s.fileOf, int32(len(s.names)-1))
		salted = salted || run.Role != spectrum.Unsalted
		return nil
	})
	if err == nil && salted {
		err = s.addShapes(f, shapes)
	}
	if err != nil {
		return err
	}
	// Of another trigger's events, only the salted ones may know the filter.
	if h.Response == nil && meta.Response != nil {
		h.SampleRateHz, h.Frames, h.Trigger = meta.SampleRateHz, meta.Frames, meta.Trigger
		if h.Response, err = f.readResponse(); err != nil {
			return err
		}
	}
	h.absorb(&f.Meta)
	if meta.Kind == KindScan {
		h.Kind = KindScan
	}
	return cmp.Or(h.Timeline.addFile(f), h.Efficiencies.addFile(f))
}

// onlyTally returns the one tally of spectra that may be added into one.
func (s *Sum) onlyTally() (*spectrum.Tally, error) {
	runs := s.Header.Runs
	if len(runs) == 0 {
		return new(s.emptyTally()), nil
	}
	for i := range runs {
		if runs[i].salt() != runs[0].salt() {
			return nil, fmt.Errorf("%s is %s but %s is %s; make one spectrum for each, and give them all to rlim",
				s.names[s.fileOf[i]], runs[i].salt(), s.names[0], runs[0].salt())
		}
	}
	if len(s.tallies) != 1 || s.tallies[runs[0].salt()] == nil {
		return nil, s.mismatch()
	}
	return s.tallies[runs[0].salt()], nil
}

func (s *Sum) mismatch() error {
	return fmt.Errorf("%s: the tallies do not match the runs, so an input is damaged or was merged from unlike kinds of file; make it again (%s)", s.name(), mixedReleases)
}

func (s *Sum) name() string {
	if len(s.names) == 1 {
		return s.names[0]
	}
	return fmt.Sprintf("%s and %d more", s.names[0], len(s.names)-1)
}

// Tallies checks the sum and returns it: the unsalted tally first, if there is one.
func (s *Sum) Tallies() ([]spectrum.Tally, error) {
	if _, err := s.groupRuns(); err != nil {
		return nil, err
	}
	if len(s.tallies) == 0 {
		return []spectrum.Tally{s.emptyTally()}, nil
	}
	return s.tallies.sorted(), nil
}

// Spectrum checks that the sum has one kind of salt, and returns it.
func (s *Sum) Spectrum() (spectrum.Tally, error) {
	if _, err := s.groupRuns(); err != nil {
		return spectrum.Tally{}, err
	}
	tally, err := s.onlyTally()
	if err != nil {
		return spectrum.Tally{}, err
	}
	return *tally, nil
}

// groupRuns returns, for each salt, the indices of its runs in rising order
// of source. It refuses repeats, and totals that the tallies do not confirm.
func (s *Sum) groupRuns() (map[saltKey][]int32, error) {
	runs := s.Header.Runs
	groups := map[saltKey][]int32{}
	for i := range runs {
		groups[runs[i].salt()] = append(groups[runs[i].salt()], int32(i))
	}
	if len(groups) != len(s.tallies) {
		return nil, s.mismatch()
	}
	for _, tally := range s.tallies.sorted() {
		group := groups[saltOf(&tally)]
		slices.SortStableFunc(group, func(a, b int32) int { return compareRuns(&runs[a], &runs[b]) })
		liveSeconds, salts := 0.0, 0.0
		for n, i := range group {
			if n > 0 && compareRuns(&runs[group[n-1]], &runs[i]) == 0 {
				return nil, s.countedTwice(group[n-1], i)
			}
			liveSeconds, salts = liveSeconds+runs[i].LiveSeconds, salts+float64(runs[i].Salts)
		}
		liveAgrees := tally.Role == spectrum.Net || nearlyEqual(liveSeconds, tally.LiveSeconds.Total())
		if len(group) == 0 || !liveAgrees || !nearlyEqual(salts, tally.Salts.Total()) {
			return nil, s.mismatch()
		}
	}
	return groups, nil
}

func nearlyEqual(a, b float64) bool { return math.Abs(a-b) <= 1e-9*max(a, b) }

func (s *Sum) countedTwice(a, b int32) error {
	run := &s.Header.Runs[b]
	where := fmt.Sprintf("in %s and in %s", s.names[s.fileOf[a]], s.names[s.fileOf[b]])
	if s.fileOf[a] == s.fileOf[b] {
		where = "within " + s.names[s.fileOf[a]]
	}
	remedy := "give each run once"
	if run.Role == spectrum.Salted {
		remedy += ", or salt it again with another --seed"
	}
	return fmt.Errorf("%s, %s, is counted twice, %s; %s", run.label(), run.salt(), where, remedy)
}
