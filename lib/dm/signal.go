// Package dm gives the energy spectra of dark-matter signals: lines, elastic
// nuclear recoils in the standard halo, and tables of the user's own.
package dm

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
)

// Kind says what sort of spectrum a Signal has.
type Kind string

// The kinds of signal.
const (
	KindLine   Kind = "line"
	KindRecoil Kind = "nr"
	KindTable  Kind = "table"
)

// Signal is a distribution of deposited energies. Make one with Line, Recoil
// or Table, or restore it from JSON. Goroutines may share it.
type Signal struct {
	spec     spec
	elements []Element
	curve    curve // unused for a line
}

// spec is what defines a Signal, and its JSON form.
type spec struct {
	Kind       Kind      `json:"kind"`
	EnergyEV   float64   `json:"energy_ev,omitempty"`
	Target     string    `json:"target,omitempty"`
	MassGeV    float64   `json:"mass_gev,omitempty"`
	Halo       *Halo     `json:"halo,omitempty"`
	EnergiesEV []float64 `json:"energies_ev,omitempty"`
	PerEVKgDay []float64 `json:"per_ev_kg_day,omitempty"`
}

// Line returns a signal that always deposits the same energy.
func Line(energyEV float64) (*Signal, error) {
	if !(energyEV >= 0) || math.IsInf(energyEV, 0) {
		return nil, fmt.Errorf("a line's energy must be finite and not negative, not %g eV", energyEV)
	}
	return &Signal{spec: spec{Kind: KindLine, EnergyEV: energyEV}}, nil
}

// Table returns the signal whose dR/dE is linear between the given points and
// zero outside them. Energies must rise.
func Table(energiesEV, perEVKgDay []float64) (*Signal, error) {
	if len(energiesEV) != len(perEVKgDay) || len(energiesEV) < 2 {
		return nil, errors.New("a spectrum needs at least two rows, each with an energy and a rate")
	}
	for i, eV := range energiesEV {
		switch rate := perEVKgDay[i]; {
		case !(eV >= 0) || math.IsInf(eV, 0):
			return nil, fmt.Errorf("row %d: the energy must be finite and not negative, not %g eV", i+1, eV)
		case i > 0 && eV <= energiesEV[i-1]:
			return nil, fmt.Errorf("row %d: %g eV follows %g eV; energies must rise", i+1, eV, energiesEV[i-1])
		case !(rate >= 0) || math.IsInf(rate, 0):
			return nil, fmt.Errorf("row %d: the rate must be finite and not negative, not %g", i+1, rate)
		}
	}
	// Rows of zeros at either end would misplace the end point.
	lo, hi := 0, len(energiesEV)
	for hi-lo > 2 && perEVKgDay[lo] == 0 && perEVKgDay[lo+1] == 0 {
		lo++
	}
	for hi-lo > 2 && perEVKgDay[hi-1] == 0 && perEVKgDay[hi-2] == 0 {
		hi--
	}
	c := newCurve(slices.Clone(energiesEV[lo:hi]), slices.Clone(perEVKgDay[lo:hi]))
	if total := c.above[0]; total == 0 || math.IsInf(total, 0) {
		return nil, fmt.Errorf("the spectrum's total rate is %g; it must be positive and finite", total)
	}
	return &Signal{spec: spec{Kind: KindTable, EnergiesEV: c.eV, PerEVKgDay: c.density}, curve: c}, nil
}

// Kind returns the sort of signal.
func (s *Signal) Kind() Kind { return s.spec.Kind }

// MassGeV returns the particle's mass for nuclear recoils, and otherwise zero.
func (s *Signal) MassGeV() float64 { return s.spec.MassGeV }

// EnergyEV returns the energy of a line, and otherwise zero.
func (s *Signal) EnergyEV() float64 { return s.spec.EnergyEV }

// Target returns the target's formula for nuclear recoils, and otherwise "".
func (s *Signal) Target() string { return s.spec.Target }

// Halo returns the halo for nuclear recoils, and otherwise the zero Halo.
func (s *Signal) Halo() Halo {
	if s.spec.Halo == nil {
		return Halo{}
	}
	return *s.spec.Halo
}

// Elements returns the parts of a nuclear-recoil spectrum, which add up to it.
// Other signals have none.
func (s *Signal) Elements() []Element { return slices.Clone(s.elements) }

// String names the signal in a message.
func (s *Signal) String() string {
	switch s.Kind() {
	case KindLine:
		return fmt.Sprintf("%.4g eV line", s.EnergyEV())
	case KindRecoil:
		return fmt.Sprintf("%.4g GeV on %s", s.MassGeV(), s.Target())
	}
	return "tabulated spectrum"
}

// Density returns dR/dE in events per eV and kg·day; for nuclear recoils, also
// per cm² of nucleon cross section. A line has no density and gives zero.
func (s *Signal) Density(energyEV float64) float64 {
	if s.Kind() == KindTable {
		return s.curve.at(energyEV)
	}
	var sum float64
	for _, e := range s.elements {
		sum += e.Density(energyEV)
	}
	return sum
}

// Total returns the integral of Density over all energies: events per kg·day,
// and for nuclear recoils per cm². A line has no rate of its own and gives NaN.
func (s *Signal) Total() float64 {
	if s.Kind() == KindLine {
		return math.NaN()
	}
	return s.curve.above[0]
}

// EndPointEV returns the largest energy that the signal deposits.
func (s *Signal) EndPointEV() float64 {
	if s.Kind() == KindLine {
		return s.EnergyEV()
	}
	return s.curve.last()
}

// FractionAbove returns the share of events with more than the given energy.
func (s *Signal) FractionAbove(energyEV float64) float64 {
	if s.Kind() != KindLine {
		return s.curve.fractionAbove(energyEV)
	}
	if s.EnergyEV() > energyEV {
		return 1
	}
	return 0
}

// Quantile returns the energy in eV below which the share p of events lies.
// A p uniform in [0, 1) draws an energy from the signal.
func (s *Signal) Quantile(p float64) float64 {
	if s.Kind() == KindLine {
		return s.EnergyEV()
	}
	return s.curve.quantile(p)
}

// Quadrature returns rising energies in eV and positive weights that sum to 1,
// such that Σ weight·f(energy) is the mean of f over the signal. Each node
// stands at the mean energy of a panel of the spectrum, so the error falls as
// 1/n²; n = 256 gives about 1e-4 for smooth f. No panel straddles one of the
// breaks, which makes the sum exact for an f that is linear between them.
// There are at most n + len(breaksEV) nodes, and one for a line.
func (s *Signal) Quadrature(n int, breaksEV ...float64) (energiesEV, weights []float64) {
	if s.Kind() == KindLine {
		return []float64{s.EnergyEV()}, []float64{1}
	}
	edges := append(s.curve.panelEdges(max(n, 1)), breaksEV...)
	slices.Sort(edges)
	for i := 1; i < len(edges); i++ {
		if rate, energy := s.curve.moments(edges[i-1], edges[i]); rate > 0 {
			energiesEV = append(energiesEV, energy/rate)
			weights = append(weights, rate/s.Total())
		}
	}
	return energiesEV, weights
}

// MarshalJSON gives the signal's definition. Equal signals give equal bytes.
func (s *Signal) MarshalJSON() ([]byte, error) { return json.Marshal(s.spec) }

// UnmarshalJSON restores a signal, with the checks of its constructor.
func (s *Signal) UnmarshalJSON(data []byte) error {
	var given spec
	if err := json.Unmarshal(data, &given); err != nil {
		return fmt.Errorf("signal: %w", err)
	}
	restored, err := given.build()
	if err != nil {
		return fmt.Errorf("signal: %w", err)
	}
	*s = *restored
	return nil
}

func (p spec) build() (*Signal, error) {
	switch p.Kind {
	case KindLine:
		return Line(p.EnergyEV)
	case KindTable:
		return Table(p.EnergiesEV, p.PerEVKgDay)
	case KindRecoil:
		if p.Halo == nil {
			return nil, errors.New("nuclear recoils without a halo")
		}
		return Recoil(p.Target, p.MassGeV, *p.Halo)
	}
	return nil, fmt.Errorf("unknown kind %q", p.Kind)
}
