// Package smear sets limits from a published list of events, with the usual
// model of the detector: a Gaussian resolution, then efficiencies and a range.
package smear

import (
	"fmt"
	"math"
	"slices"
	"sort"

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
}

// Search is a detector and the events that it saw. Goroutines may share it.
type Search struct {
	detector Detector
	eventsEV []float64 // in range, sorted
	// nodesEV holds every energy at which an event lies or an efficiency bends.
	nodesEV  []float64
	fineness float64 // of the energy grids
}

// NewSearch prepares a search. Events outside the detector's range are left out.
func NewSearch(d Detector, eventsEV []float64) *Search { return newSearch(d, eventsEV, 1) }

func newSearch(d Detector, eventsEV []float64, fineness float64) *Search {
	// An event on an end of the range counts, however its unit was converted.
	const rounding = 1e-12
	s := &Search{detector: d, fineness: fineness}
	for _, eV := range eventsEV {
		if inside := min(max(eV, d.LoEV), d.HiEV); math.Abs(eV-inside) <= rounding*inside {
			s.eventsEV = append(s.eventsEV, inside)
		}
	}
	slices.Sort(s.eventsEV)
	nodes := append(evenInSpeed(d.LoEV, d.HiEV, int(1024*fineness)), s.eventsEV...)
	for _, e := range d.Efficiencies {
		nodes = append(nodes, e.EnergiesEV...)
	}
	nodes = slices.DeleteFunc(nodes, func(eV float64) bool { return eV < d.LoEV || eV > d.HiEV })
	slices.Sort(nodes)
	s.nodesEV = slices.Compact(nodes)
	return s
}

// Events returns the number of events in range.
func (s *Search) Events() int { return len(s.eventsEV) }

// Limit is an upper limit on one signal.
type Limit struct {
	// Accepted is the limit on signal events in the analysis range, and
	// Deposited that on all of them. Both are +Inf if none can be accepted.
	Accepted, Deposited float64
	// The interval that set the limit, the events seen in it, and the share of
	// all signal events that it accepts.
	LoEV, HiEV, Events, Share float64
}

// Limit tests the signal with one of Yellin's methods.
func (s *Search) Limit(signal *dm.Signal, method yellin.Method) (Limit, error) {
	below, err := s.acceptedBelow(signal)
	if err != nil {
		return Limit{}, err
	}
	total := below[len(below)-1]
	if total == 0 {
		return s.wholeRange(math.Inf(1), 0), nil
	}
	cumulative, node := make([]float64, len(s.eventsEV)), 0
	for i, eV := range s.eventsEV {
		for s.nodesEV[node] < eV {
			node++
		}
		cumulative[i] = below[node]
	}
	data, err := yellin.Events(cumulative, total)
	if err != nil {
		return Limit{}, fmt.Errorf("%v: %w", signal, err)
	}
	r := method.Limit(data)
	l := s.wholeRange(r.Mu, total)
	l.Events, l.Share = r.Events, r.Fraction*total
	if r.Lo >= 0 {
		l.LoEV = s.eventsEV[r.Lo]
	}
	if r.Hi < len(s.eventsEV) {
		l.HiEV = s.eventsEV[r.Hi]
	}
	return l, nil
}

// PoissonLimit counts every event in range as signal.
func (s *Search) PoissonLimit(signal *dm.Signal, cl float64) (Limit, error) {
	below, err := s.acceptedBelow(signal)
	if err != nil {
		return Limit{}, err
	}
	total := below[len(below)-1]
	if total == 0 {
		return s.wholeRange(math.Inf(1), 0), nil
	}
	return s.wholeRange(yellin.Poisson(float64(s.Events()), cl), total), nil
}

func (s *Search) wholeRange(accepted, share float64) Limit {
	return Limit{
		Accepted: accepted, Deposited: accepted / share,
		LoEV: s.detector.LoEV, HiEV: s.detector.HiEV, Events: float64(s.Events()), Share: share,
	}
}

// acceptedBelow returns the share of all signal events accepted below each node.
func (s *Search) acceptedBelow(signal *dm.Signal) ([]float64, error) {
	below := make([]float64, len(s.nodesEV))
	if len(signal.Elements()) == 0 {
		s.accept(below, signal, "", 1)
	}
	for _, e := range signal.Elements() {
		energiesEV := evenInSpeed(0, e.EndPointEV, int(1024*s.fineness))
		density := make([]float64, len(energiesEV))
		for i, eV := range energiesEV {
			density[i] = e.Density(eV)
		}
		part, err := dm.Table(energiesEV, density)
		if err != nil {
			return nil, fmt.Errorf("%v: recoils of %s: %w", signal, e.Symbol, err)
		}
		s.accept(below, part, e.Symbol, part.Total()/signal.Total())
	}
	for i := 1; i < len(below); i++ {
		below[i] += below[i-1]
	}
	return below, nil
}

// accept adds to cells[i] what is accepted of one part of the signal between
// nodes i−1 and i.
func (s *Search) accept(cells []float64, part *dm.Signal, element string, weight float64) {
	d := s.detector
	efficiency := d.efficiencyOf(element)
	if eV := part.EnergyEV(); part.IsLine() && d.ResolutionEV == 0 {
		if eV >= d.LoEV && eV <= d.HiEV {
			cells[max(sort.SearchFloat64s(s.nodesEV, eV), 1)] += weight * efficiency(eV)
		}
		return
	}
	spectrum := measured(part, d.ResolutionEV, d.LoEV, d.HiEV, s.fineness)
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
