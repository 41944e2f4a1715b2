package store

import (
	"cmp"
	"fmt"
	"slices"

	"brine/lib/spectrum"
)

// maxUnbinnedEvents is the most event amplitudes that Combine keeps. Beyond
// it, limits are made from the bins.
const maxUnbinnedEvents = 2_000_000

// Combined is a search put together from its files.
type Combined struct {
	// Header has the runs and history of all inputs. Its Response is nil only
	// for another trigger's events with no salt.
	Header *Header
	spectrum.Measurement
	// Warnings are the texts of the measurement's Doubts. Notes call for no action.
	Warnings, Notes []string

	name     string
	settings settings
}

// Combine reads spectra and scans in any order and forms the net counts of
// each salt. There may be no salt at all, but there must be unsalted data, and
// every salt must cover exactly its runs.
// It refuses the salts of a rival, which are no response to a signal.
func Combine(inputs []Input) (*Combined, error) { return combine(inputs, (*Sum).refuseRivals) }

func combine(inputs []Input, check func(*Sum) error) (*Combined, error) {
	var sum Sum
	amps := []float64{}
	for _, in := range inputs {
		f, err := Open(in)
		if err != nil {
			return nil, err
		}
		if err = sum.Add(f); err == nil {
			amps, err = appendAmps(amps, f, sum.unsalted)
		}
		if err == nil {
			err = f.Finish()
		}
		if f.Close(); err != nil {
			return nil, err
		}
	}
	if err := check(&sum); err != nil {
		return nil, err
	}
	c, err := sum.subtract()
	if err != nil {
		return nil, err
	}
	slices.Sort(amps)
	c.Amps = amps
	for _, doubt := range c.Doubts {
		c.Warnings = append(c.Warnings, doubt.Text)
	}
	return c, nil
}

// appendAmps adds a file's amplitudes that pass its cut, or returns nil once some are not at hand.
func appendAmps(amps []float64, f *File, eventsSoFar float64) ([]float64, error) {
	if amps == nil || eventsSoFar > maxUnbinnedEvents {
		return nil, nil
	}
	if f.has("events") {
		branches := []string{"amp"}
		if all, _ := f.ScalarBranches("events"); all[passesBranch] {
			branches = append(branches, passesBranch)
		}
		err := f.EachEntry("events", branches, func(values []float64) error {
			if len(values) > 1 && values[1] == 0 {
				return nil
			}
			if !finite(values[0]) || float64(len(amps)) >= eventsSoFar {
				return f.damaged("its events do not match its spectrum")
			}
			amps = append(amps, values[0])
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	if float64(len(amps)) != eventsSoFar {
		return nil, nil
	}
	return amps, nil
}

// Name names the inputs in messages.
func (c *Combined) Name() string { return c.name }

// RequireAlike refuses a search whose filter, trigger, cuts or bins are not those of c.
func (c *Combined) RequireAlike(other *Combined) error {
	return requireAlike(other.name, other.settings, c.name, c.settings)
}

func (s *Sum) subtract() (*Combined, error) {
	groups, err := s.groupRuns()
	if err != nil {
		return nil, err
	}
	data := s.tallies[saltKey{}]
	if len(groups) == 0 {
		return nil, fmt.Errorf("%s: comes from a stream with no samples; give files that hold data", s.name())
	}
	if data == nil {
		return nil, fmt.Errorf("%s: holds only salted spectra; add the unsalted spectrum of the same runs", s.name())
	}
	c := &Combined{Header: s.Header, name: s.name(), settings: s.settings}
	c.Bins, c.Data, c.Unsliced = s.Bins, *data, s.Header.Trigger.SliceSamples == 0
	c.Cut, c.Foreign = s.Header.Cut, s.Header.Trigger.Mode == ForeignMode
	if t := s.Header.Trigger; !c.Foreign {
		c.Threshold = &t.Threshold
	}
	if r := s.Header.Response; r != nil {
		c.MaxEnergy = r.MaxEnergy
	}
	for _, t := range s.tallies.sorted()[1:] {
		group := groups[saltOf(&t)]
		passes, err := s.matchRuns(groups[saltKey{}], group)
		if err != nil {
			return nil, err
		}
		if t.Role == spectrum.Salted {
			for slice, seconds := range t.LiveSeconds {
				if !nearlyEqual(seconds, float64(passes)*data.LiveSeconds[slice]) {
					return nil, fmt.Errorf("%s: its live time lies elsewhere than that of the unsalted spectrum; trigger both with the same --veto", s.names[s.fileOf[group[0]]])
				}
			}
			t.Counts.Add(&data.Counts, -float64(passes))
		}
		if !slices.ContainsFunc(c.Doubts, func(d spectrum.Doubt) bool { return d.Name == unequalSalts }) {
			c.Doubts = append(c.Doubts, s.unevenSalting(group)...)
		}
		t.Effective = s.effectiveSalts(group)
		c.addNet(t)
	}
	for _, i := range groups[saltKey{}] {
		c.RailSeconds += s.Header.Runs[i].Known().Dead.Rail
	}
	c.Doubts = append(c.Doubts, s.sharedTime(groups[saltKey{}])...)
	c.judgeRuns()
	return c, nil
}

// addNet appends a net tally, or pools it with the last where the long chain
// and a scan have salted the same energy.
func (c *Combined) addNet(t spectrum.Tally) {
	t.Role, t.Exposure = spectrum.Net, spectrum.Exposure{}
	if last := len(c.Nets) - 1; last >= 0 && saltOf(&c.Nets[last]) == saltOf(&t) {
		pool := &c.Nets[last]
		a, b := pool.Salts.Total(), t.Salts.Total()
		if pool.Add(&t); a > 0 && b > 0 {
			pool.Effective = (a + b) * (a + b) / (a*a/cmp.Or(pool.Effective, a) + b*b/cmp.Or(t.Effective, b))
		}
		return
	}
	c.Nets = append(c.Nets, t)
}

func compareSources(a, b *Run) int {
	return cmp.Or(cmp.Compare(a.ID, b.ID), cmp.Compare(a.Channel, b.Channel))
}

// compareRuns finds two entries of one salt equal if they repeat the same work.
func compareRuns(a, b *Run) int {
	if a.Role != spectrum.Salted {
		return compareSources(a, b)
	}
	return cmp.Or(compareSources(a, b), cmp.Compare(a.Seed, b.Seed))
}

// matchRuns checks that a salt covers every unsalted run equally often, with
// the same live time, and returns how often.
func (s *Sum) matchRuns(unsalted, salted []int32) (passes int, err error) {
	runs := s.Header.Runs
	salt, saltedName := runs[salted[0]].salt(), s.names[s.fileOf[salted[0]]]
	for _, i := range salted {
		_, found := slices.BinarySearchFunc(unsalted, i, func(a, b int32) int { return compareSources(&runs[a], &runs[b]) })
		if !found {
			return 0, fmt.Errorf("%s: %s, channel %d, is %s but is in no unsalted spectrum; add its unsalted spectrum, or leave it out",
				s.names[s.fileOf[i]], runs[i].label(), runs[i].Channel, salt)
		}
	}
	for _, i := range unsalted {
		run, n := &runs[i], 0
		for ; n < len(salted) && compareSources(&runs[salted[n]], run) == 0; n++ {
			if other := &runs[salted[n]]; other.Role == spectrum.Salted && !nearlyEqual(other.LiveSeconds, run.LiveSeconds) {
				return 0, fmt.Errorf("%s: %s has %g s of live time, but %g s in %s; trigger both with the same --veto",
					s.names[s.fileOf[salted[n]]], run.label(), other.LiveSeconds, run.LiveSeconds, s.names[s.fileOf[i]])
			}
		}
		switch {
		case n == 0:
			return 0, fmt.Errorf("%s: the data %s lack %s of %s; salt that run too, or leave it out of the unsalted spectrum",
				saltedName, salt, run.label(), s.names[s.fileOf[i]])
		case passes > 0 && n != passes:
			return 0, fmt.Errorf("%s: %s is %s %d times and other runs %d times; salt every run with the same number of seeds",
				saltedName, run.label(), salt, n, passes)
		}
		passes, salted = n, salted[n:]
	}
	return passes, nil
}
