// Package scan measures the net response to salts of many energies in one pass
// over a filtered stream.
//
// The filter is linear, so a salt of energy E at sample t adds E·ρ(· − t) to the
// filtered stream. Each salt is tried alone: the trigger of package trigger runs
// over that sum and over the plain stream, and the difference of their events is
// counted. Block maxima and an envelope of ρ show which few samples can reach
// the threshold, and the rest are never read. No approximation is made.
package scan

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"brine/lib/spectrum"
	"brine/lib/trigger"
)

// Config says what to measure.
type Config struct {
	Trigger  trigger.Config
	Bins     spectrum.Bins
	Energies []float64 // in the unit of the samples
	Threads  int
	// SaltResponse is the filtered salt of energy 1, with lag zero in the middle.
	// If it is nil, salts have the template's shape, and so Trigger.Rho.
	SaltResponse []float64
}

// Trials asks for a salt of each of some energies at each of some times.
type Trials struct {
	Energies []int // indices into Config.Energies
	Times    Times
}

// plan is what the workers need to know, fixed for the length of a run.
type plan struct {
	rule               trigger.Rule
	rho                []float32 // the response to a salt
	reach              int       // ρ is zero further than this from the salt
	rhoFloor           float32   // the lowest value of ρ
	blockRho, groupRho envelope
	cellOf             cellFinder
	slicer             spectrum.Slicer
	run                int64
	series             []series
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

	// The crew works on one window while the next is filled.
	filling, spare *window
	started        bool
	tried          int64   // the first sample not yet handed to the crew as a salt's time
	saltsBefore    []int64 // per energy, in earlier runs
	err            error
}

// freshSamples is the least number of new samples in a window.
const freshSamples = 1 << 19

// New returns a Scanner. Call BeginRun, Feed and EndRun for each run, then Nets.
func New(config Config) (*Scanner, error) { return newScanner(config, freshSamples) }

func newScanner(config Config, fresh int) (*Scanner, error) {
	if config.SaltResponse == nil {
		config.SaltResponse = config.Trigger.Rho
	}
	if err := config.check(); err != nil {
		return nil, err
	}
	t := config.Trigger
	s := &Scanner{energies: config.Energies, saltsBefore: make([]int64, len(config.Energies))}
	s.plan = plan{rule: t.Rule, rho: make([]float32, len(config.SaltResponse)), reach: len(config.SaltResponse) / 2, slicer: t.Slicer}
	for i, v := range config.SaltResponse {
		s.rho[i] = float32(v)
	}
	s.rhoFloor = slices.Min(s.rho)
	s.blockRho, s.groupRho = newEnvelope(s.rho, blockLen, 3), newEnvelope(s.rho, groupLen, 7)
	s.cellOf = newCellFinder(config.Bins)
	s.tally = newTally(len(config.Energies), config.Bins.Cells())
	s.crew = newCrew(&s.plan, s.tally, max(config.Threads, 1))
	capacity := int(floorToGroup(int64(2*s.reach+max(fresh, 2*s.reach)))) + 2*groupLen
	s.filling, s.spare = newWindow(capacity), newWindow(capacity)
	return s, nil
}

func (c *Config) check() error {
	if len(c.SaltResponse)%2 == 0 {
		return errors.New("ρ must have an odd number of values")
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

// Feed takes the run's next live samples, which must be finite. All samples that
// are never fed are dead. A salt among them is not counted, but still acts on
// the live samples within its reach.
func (s *Scanner) Feed(start int64, amp []float32) {
	if s.started && start-s.filling.end() > int64(2*s.reach+2*groupLen) {
		s.drain() // no salt reaches across so much dead time
	}
	if !s.started {
		w := s.filling
		w.start, w.y, w.entry = floorToGroup(start-int64(2*s.reach)), w.y[:0], trigger.NewFinder(s.rule)
		s.started, s.tried = true, start-int64(s.reach)
	}
	s.padTo(start)
	for len(amp) > 0 {
		w := s.filling
		n := min(len(amp), cap(w.y)-len(w.y))
		w.y, amp = append(w.y, amp[:n]...), amp[n:]
		if len(w.y) == cap(w.y) {
			s.launch()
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
		salts[i] = s.tally.salts(i) - s.saltsBefore[i]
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

// padTo appends dead time.
func (s *Scanner) padTo(end int64) {
	for s.filling.end() < end {
		w := s.filling
		from := len(w.y)
		w.y = w.y[:min(int64(cap(w.y)), end-w.start)]
		for i := from; i < len(w.y); i++ {
			w.y[i] = dead
		}
		if len(w.y) == cap(w.y) {
			s.launch()
		}
	}
}

// drain tries all salts that reach the samples fed so far.
func (s *Scanner) drain() {
	s.padTo(floorToGroup(s.filling.end()+int64(2*s.reach)) + groupLen)
	s.launch()
	s.started = false
}

// launch hands the window to the crew, for all salts whose reach it holds, and
// starts the next window with the samples that later salts reach back to.
func (s *Scanner) launch() {
	w := s.filling
	w.index(s.rule)
	s.wait()
	ready := w.end() - int64(s.reach)
	if s.err == nil {
		s.crew.start(w, s.tried, ready)
	}
	next := s.spare
	next.start = floorToGroup(ready - int64(s.reach))
	kept := int(next.start - w.start)
	next.y, next.entry = append(next.y[:0], w.y[kept:]...), w.stateAtBlock(kept/blockLen)
	s.filling, s.spare, s.tried = next, w, ready
}

func (s *Scanner) wait() {
	if err := s.crew.wait(); s.err == nil {
		s.err = err
	}
}
