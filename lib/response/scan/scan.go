// Package scan measures the net response to salts of many energies in one pass
// over a filtered stream.
//
// The filter is linear, so a salt of energy E at sample t adds E·ρ(· − t) to the
// filtered stream. Each salt is tried alone: the trigger of package trigger runs
// over that sum and over the plain stream, and the difference of their events is
// counted. Block maxima and an envelope of ρ show which few samples can reach
// the threshold, and the rest are never read. With a cut, the salted events and
// their neighbours get their features anew. No approximation is made.
package scan

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"brine/lib/filter"
	"brine/lib/spectrum"
	"brine/lib/trigger"
)

// Config says what to measure.
type Config struct {
	Trigger  trigger.Config
	Bins     spectrum.Bins
	Energies []float64 // in the unit of the samples
	Threads  int
	// SaltResponses are the filtered salts of energy 1, one for each form that a salt
	// may take, with lag zero in the middle. If nil, salts are the template: Trigger.Rho.
	SaltResponses  [][]float64
	BetweenSamples bool // salts have phases; see salt.Delay
	Cut            *Cut // nil if every event counts
}

// Trials asks for a salt of each of some energies at each of some times.
type Trials struct {
	Energies []int // indices into Config.Energies
	Times    Times
}

// plan is what the workers need to know, fixed for the length of a run.
type plan struct {
	rule           trigger.Rule
	forms          []form
	betweenSamples bool
	reach          int // ρ is zero further than this from the salt
	cut            *cutPlan
	cellOf         cellFinder
	slicer         spectrum.Slicer
	run            int64
	series         []series
}

// series is Trials with the energies looked up, highest first.
type series struct {
	energies []energy
	times    Times
}

type energy struct {
	index int
	value float32
}

// Scanner tries salts on runs that arrive in pieces, in constant memory. Its
// sums depend neither on the pieces nor on the number of threads.
type Scanner struct {
	plan
	energies []float64
	tally    *tally
	crew     *crew
	judge    *judge                      // of the unsalted events
	margin   int                         // a window holds so many samples on each side of the salts tried on it
	levels   [filter.MaxChannels]float64 // what is taken off the raw samples

	// The crew works on one window while the next is filled.
	filling, spare *window
	started        bool
	tried          int64   // the first sample not yet handed to the crew as a salt's time
	saltsBefore    []int64 // per energy, in earlier runs
	err            error
}

// freshSamples is the least number of new samples in a window.
const freshSamples = 1 << 18

// New returns a Scanner. Call BeginRun, Feed and EndRun for each run, then Nets.
func New(config Config) (*Scanner, error) { return newScanner(config, freshSamples, restSamples) }

func newScanner(config Config, fresh, rest int) (s *Scanner, err error) {
	if len(config.SaltResponses) == 0 {
		config.SaltResponses = [][]float64{config.Trigger.Rho}
	}
	if err := config.check(); err != nil {
		return nil, err
	}
	s = &Scanner{energies: config.Energies, saltsBefore: make([]int64, len(config.Energies))}
	s.tally = newTally(len(config.Energies), config.Bins.Cells())
	s.plan = plan{rule: config.Trigger.Rule, slicer: config.Trigger.Slicer, betweenSamples: config.BetweenSamples}
	// A salt changes an event as soon as it reaches the search for its rivals.
	var beyond []float64
	if config.Cut != nil && config.Cut.RivalResponses != nil {
		beyond = make([]float64, config.Trigger.RivalWindow)
	}
	for _, response := range config.SaltResponses {
		s.forms = append(s.forms, newForm(slices.Concat(beyond, response, beyond), config.BetweenSamples))
	}
	s.reach = len(s.forms[0].rho[0]) / 2
	if config.Cut != nil {
		if s.cut, s.margin, err = newCutPlan(&config, s.reach, rest); err != nil {
			return nil, err
		}
		fresh = max(min(fresh, 2*s.margin), s.margin/2)
	}
	s.margin += s.reach
	s.cellOf, s.judge = newCellFinder(config.Bins), newJudge(s.cut)
	s.crew = newCrew(&s.plan, s.tally, max(config.Threads, 1))
	capacity := int(floorToGroup(int64(2*s.margin+max(fresh, 2*s.reach)))) + 2*groupLen
	s.filling, s.spare = s.newWindow(capacity), s.newWindow(capacity)
	return s, nil
}

func (c *Config) check() error {
	for _, response := range c.SaltResponses {
		if len(response)%2 == 0 || len(response) != len(c.SaltResponses[0]) {
			return errors.New("ρ must have an odd number of values, the same for every form of salt")
		}
	}
	if err := c.Bins.CheckEnergies(len(c.Energies)); err != nil {
		return err
	}
	for _, e := range c.Energies {
		if !(e >= 0 && e <= math.MaxFloat32/4) {
			return fmt.Errorf("a salt cannot have an energy of %g", e)
		}
	}
	return nil
}

// BeginRun starts a run.
func (s *Scanner) BeginRun(run int64, trials []Trials) {
	s.run, s.series, s.started = run, nil, false
	for _, t := range trials {
		var energies []energy
		for _, index := range t.Energies {
			energies = append(energies, energy{index, float32(s.energies[index])})
		}
		slices.SortFunc(energies, func(a, b energy) int { return cmp.Compare(b.value, a.value) })
		if len(energies) > 0 {
			s.series = append(s.series, series{energies, t.Times})
		}
	}
}

// Err reports a scan that cannot be completed, as soon as that is known.
func (s *Scanner) Err() error { return s.err }

// EndRun finishes a run and returns its number of salts in live time, per energy.
func (s *Scanner) EndRun() ([]int64, error) {
	if s.started {
		s.drain()
	}
	s.wait()
	salts := make([]int64, len(s.energies))
	for i := range salts {
		salts[i] = int64(s.tally.total(i, saltsColumn)) - s.saltsBefore[i]
		s.saltsBefore[i] += salts[i]
	}
	return salts, s.err
}

// Nets returns the sums over all finished runs, one per energy. The net counts
// of a salt are all in the slice of the salt.
func (s *Scanner) Nets() []spectrum.Tally {
	nets := make([]spectrum.Tally, len(s.energies))
	for i, e := range s.energies {
		nets[i] = s.tally.net(i, e)
	}
	return nets
}

// Efficiencies returns how many of the salts in Nets triggered and passed the cut,
// or nil without one.
func (s *Scanner) Efficiencies() (all []spectrum.Efficiency) {
	if s.cut == nil {
		return nil
	}
	for i, e := range s.energies {
		all = append(all, spectrum.Efficiency{
			Energy: e, Salts: s.tally.total(i, saltsColumn), Triggered: s.tally.total(i, triggeredColumn), Passed: s.tally.total(i, passedColumn),
		})
	}
	return all
}

// Clear sets the sums to zero between runs, those that Nets has handed out too.
func (s *Scanner) Clear() {
	clear(s.tally.sums())
	clear(s.saltsBefore)
}
