// Package smear sets limits from a published list of events, with the usual
// model of the detector: a Gaussian resolution, then efficiencies and a range.
package smear

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"brine/lib/dm"
	"brine/lib/limit/yellin"
)

// Efficiency is a survival probability against measured energy, linear between
// its two or more points and zero outside them. The energies must rise.
type Efficiency struct {
	Name       string // for messages
	Element    string // whose recoils it applies to; "" for all events
	EnergiesEV []float64
	Values     []float64
}

// Detector describes how deposited energies become accepted events.
type Detector struct {
	ResolutionEV float64 // σ; zero means no smearing
	LoEV, HiEV   float64 // the analysis range, with both ends
	Efficiencies []Efficiency
	RoundingEV   *float64 // the step of the listed energies; nil to infer it
	MinTrueEV    float64  // smaller deposits are never accepted
}

// Search is a detector and the events that it saw. Goroutines may share it.
type Search struct {
	detector Detector
	// marksEV are the energies inside the range at which an interval may end: the
	// events, or for a rounded list the edges of bins, which then have counts.
	marksEV, counts []float64
	events          int
	coarsestStepEV  float64
	// nodesEV holds every mark, and every energy at which an efficiency bends.
	nodesEV  []float64
	fineness float64 // of the energy grids
}

// NewSearch prepares a search. Events outside the detector's range are left out,
// unless they may have been rounded out of it.
func NewSearch(d Detector, eventsEV []float64) *Search { return newSearch(d, eventsEV, 1) }

func newSearch(d Detector, eventsEV []float64, fineness float64) *Search {
	s := &Search{detector: d, fineness: fineness}
	s.placeMarks(slices.Sorted(slices.Values(eventsEV)))
	nodes := slices.Concat(evenInSpeed(d.LoEV, d.HiEV, int(1024*fineness)), s.marksEV)
	for _, e := range d.Efficiencies {
		nodes = append(nodes, e.EnergiesEV...)
	}
	nodes = slices.DeleteFunc(nodes, func(eV float64) bool { return eV < d.LoEV || eV > d.HiEV })
	slices.Sort(nodes)
	s.nodesEV = slices.Compact(nodes)
	return s
}

func (s *Search) placeMarks(sortedEV []float64) {
	d := s.detector
	if cells := cellsOf(sortedEV, d.RoundingEV, d.ResolutionEV); cells != nil {
		for _, c := range cells {
			if c.hiEV > d.LoEV && c.loEV < d.HiEV {
				s.coarsestStepEV = max(s.coarsestStepEV, c.hiEV-c.loEV)
			}
		}
		s.marksEV, s.counts = binsOf(cells, d.LoEV, d.HiEV)
		s.events = int(floats.Sum(s.counts))
		return
	}
	s.marksEV = sortedEV[:0]
	for _, eV := range sortedEV {
		if inside := min(max(eV, d.LoEV), d.HiEV); math.Abs(eV-inside) <= unitDirt*inside {
			s.marksEV = append(s.marksEV, inside)
		}
	}
	s.events = len(s.marksEV)
}

// unitDirt lets an event on an end of the range count, however its unit was converted.
const unitDirt = 1e-12

// Events returns the number of events in range.
func (s *Search) Events() int { return s.events }

// CoarsestStepEV returns the largest step to which an event in range was
// rounded, or zero if the list is taken as exact.
func (s *Search) CoarsestStepEV() float64 { return s.coarsestStepEV }

// Limit is an upper limit on one signal.
type Limit struct {
	// Accepted is the limit on signal events in the analysis range, and
	// Deposited that on all of them. Both are +Inf if none can be accepted.
	Accepted, Deposited float64
	// The interval that set the limit, the events seen in it, and the share of
	// all signal events that it accepts.
	LoEV, HiEV, Events, Share float64
	// Lifted is the part of that share which is smeared up by more than
	// FarSigmas. It is left at zero where it cannot reach a half.
	Lifted float64
}

// FarSigmas is where the Gaussian's tail begins, in which no detector is known to be Gaussian.
const FarSigmas = 3

// Limit tests the signal with one of Yellin's methods.
func (s *Search) Limit(signal *dm.Signal, method yellin.Method) (Limit, error) {
	below, err := s.acceptedBelow(signal, math.Inf(-1))
	if err != nil {
		return Limit{}, err
	}
	total := below[len(below)-1]
	if total == 0 {
		return s.wholeRange(math.Inf(1), 0), nil
	}
	cumulative, node := make([]float64, len(s.marksEV)), 0
	for i, eV := range s.marksEV {
		for s.nodesEV[node] < eV {
			node++
		}
		cumulative[i] = below[node]
	}
	var data *yellin.Data
	if s.counts == nil {
		data, err = yellin.Events(cumulative, total)
	} else {
		data, err = yellin.Bins(cumulative, s.counts, total)
	}
	if err != nil {
		return Limit{}, fmt.Errorf("%v: %w", signal, err)
	}
	r := method.Limit(data)
	l := s.wholeRange(r.Mu, total)
	l.Events, l.Share = r.Events, r.Fraction*total
	if r.Lo >= 0 {
		l.LoEV = s.marksEV[r.Lo]
	}
	if r.Hi < len(s.marksEV) {
		l.HiEV = s.marksEV[r.Hi]
	}
	return s.withLifted(signal, l)
}

func (s *Search) withLifted(signal *dm.Signal, l Limit) (Limit, error) {
	if s.detector.ResolutionEV == 0 || l.Share > 2*upperTail(FarSigmas) {
		return l, nil
	}
	below, err := s.acceptedBelow(signal, FarSigmas)
	if err == nil {
		l.Lifted = (below[sort.SearchFloat64s(s.nodesEV, l.HiEV)] - below[sort.SearchFloat64s(s.nodesEV, l.LoEV)]) / l.Share
	}
	return l, err
}

// PoissonLimit counts every event in range as signal.
func (s *Search) PoissonLimit(signal *dm.Signal, cl float64) (Limit, error) {
	below, err := s.acceptedBelow(signal, math.Inf(-1))
	if err != nil {
		return Limit{}, err
	}
	total := below[len(below)-1]
	if total == 0 {
		return s.wholeRange(math.Inf(1), 0), nil
	}
	return s.withLifted(signal, s.wholeRange(yellin.Poisson(float64(s.Events()), cl), total))
}

func (s *Search) wholeRange(accepted, share float64) Limit {
	return Limit{
		Accepted: accepted, Deposited: accepted / share,
		LoEV: s.detector.LoEV, HiEV: s.detector.HiEV, Events: float64(s.Events()), Share: share,
	}
}

// acceptedBelow returns the share of all signal events accepted below each node,
// counting those that are smeared up by more than fromSigmas.
func (s *Search) acceptedBelow(signal *dm.Signal, fromSigmas float64) ([]float64, error) {
	below := make([]float64, len(s.nodesEV))
	if len(signal.Elements()) == 0 {
		s.accept(below, signal, "", 1, fromSigmas)
	}
	for _, e := range signal.Elements() {
		energiesEV := e.Knots(int(1024 * s.fineness))
		if len(energiesEV) == 0 {
			continue
		}
		density := make([]float64, len(energiesEV))
		for i, eV := range energiesEV {
			density[i] = e.Density(eV)
		}
		part, err := dm.Table(energiesEV, density)
		if err != nil {
			return nil, fmt.Errorf("%v: recoils of %s: %w", signal, e.Symbol, err)
		}
		s.accept(below, part, e.Symbol, part.Total()/signal.Total(), fromSigmas)
	}
	for i := 1; i < len(below); i++ {
		below[i] += below[i-1]
	}
	return below, nil
}

// accept adds to cells[i] what is accepted of one part of the signal between
// nodes i−1 and i.
func (s *Search) accept(cells []float64, part *dm.Signal, element string, weight, fromSigmas float64) {
	d := s.detector
	if part.EndPointEV() < d.MinTrueEV || part.EndPointEV() == d.MinTrueEV && !part.IsLine() {
		return
	}
	efficiency := d.efficiencyOf(element)
	if eV := part.EnergyEV(); part.IsLine() && d.ResolutionEV == 0 {
		if eV >= d.LoEV && eV <= d.HiEV {
			cells[max(sort.SearchFloat64s(s.nodesEV, eV), 1)] += weight * efficiency(eV)
		}
		return
	}
	spectrum := measured(part, d, s.fineness, fromSigmas)
	lo := max(d.LoEV, spectrum.eV[0])
	node := max(sort.SearchFloat64s(s.nodesEV, lo), 1)
	for i := 0; i+1 < len(spectrum.eV) && spectrum.above[i] > 0; i++ {
		aboveLo := spectrum.at(i, lo)
		for lo < min(spectrum.eV[i+1], d.HiEV) {
			for s.nodesEV[node] <= lo {
				node++
			}
			hi := min(s.nodesEV[node], spectrum.eV[i+1])
			aboveHi := spectrum.at(i, hi)
			cells[node] += weight * max(aboveLo-aboveHi, 0) * efficiency((lo+hi)/2)
			lo, aboveLo = hi, aboveHi
		}
	}
}

// efficiencyOf returns the product of the efficiencies that apply to an
// element. It must be called with rising energies.
func (d Detector) efficiencyOf(element string) func(eV float64) float64 {
	tables := slices.DeleteFunc(slices.Clone(d.Efficiencies), func(e Efficiency) bool {
		return e.Element != "" && e.Element != element
	})
	return func(eV float64) float64 {
		product := 1.0
		for i := range tables {
			t := &tables[i]
			for len(t.Values) > 2 && t.EnergiesEV[1] <= eV {
				t.EnergiesEV, t.Values = t.EnergiesEV[1:], t.Values[1:]
			}
			if eV < t.EnergiesEV[0] || eV > t.EnergiesEV[1] {
				return 0
			}
			product *= linear(t.Values[0], t.Values[1], (eV-t.EnergiesEV[0])/(t.EnergiesEV[1]-t.EnergiesEV[0]))
		}
		return product
	}
}
