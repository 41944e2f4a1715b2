// Package dm gives the energy spectra of dark-matter signals: lines, tables of the
// user's own, and the scattering or absorption of a particle from the standard halo.
package dm

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"brine/internal/si"
)

// Signal is a distribution of deposited energies. Make one with Line, Recoil,
// Table or a Model, or restore it from JSON. Goroutines may share it.
type Signal struct {
	spec     spec
	elements []Element
	curve    curve // unused for a line
}

// spec is what defines a Signal, and its JSON form.
type spec struct {
	Kind        Kind      `json:"kind"`
	EnergyEV    float64   `json:"energy_ev,omitempty"`
	Target      string    `json:"target,omitempty"`
	MassGeV     float64   `json:"mass_gev,omitempty"`
	Halo        *Halo     `json:"halo,omitempty"`
	EnergiesEV  []float64 `json:"energies_ev,omitempty"`
	PerEVKgDay  []float64 `json:"per_ev_kg_day,omitempty"`
	EnergyScale float64   `json:"energy_scale,omitempty"` // see Scaled

	MediatorGeV *float64 `json:"mediator_gev,omitempty"`
	MinRecoilEV float64  `json:"min_recoil_ev,omitempty"`
	DensityGCm3 float64  `json:"density_g_cm3,omitempty"`
	BandGapEV   float64  `json:"band_gap_ev,omitempty"`
	// A signal is built from the dielectric, and keeps only its name and what it
	// gave: the spectrum, or for a line PerKgDay.
	dielectric *Dielectric
	Material   string  `json:"material,omitempty"`
	PerKgDay   float64 `json:"per_kg_day,omitempty"`
	Smooth     bool    `json:"smooth,omitempty"`

	Shielding *shielding `json:"shielding,omitempty"`
}

// Kind returns the sort of signal.
func (s *Signal) Kind() Kind { return s.spec.Kind }

// MassGeV returns the particle's mass if the kind has one, and otherwise zero.
func (s *Signal) MassGeV() float64 { return s.spec.MassGeV }

// EnergyEV returns the energy of a line, and otherwise zero.
func (s *Signal) EnergyEV() float64 { return s.spec.EnergyEV * cmp.Or(s.spec.EnergyScale, 1) }

// Target returns the target's formula if the kind has a mass, and otherwise "".
func (s *Signal) Target() string { return s.spec.Target }

// Halo returns the halo if the kind has a mass, and otherwise the zero Halo.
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
	if f, known := families[s.Kind()]; known {
		return f.name(s)
	}
	return "no signal"
}

// Assumptions says what a limit on the signal rests on, beyond its kind, target and halo.
// It is the same at every mass, and empty for just those signals that format 1 can hold.
func (s *Signal) Assumptions() string { return s.text(families[s.Kind()].assumptions) }

// Caveat says why the spectrum is only an estimate, or is empty.
func (s *Signal) Caveat() string { return s.text(families[s.Kind()].caveat) }

func (s *Signal) text(of func(spec) string) string {
	if of == nil {
		return ""
	}
	return of(s.spec)
}

// IsLine reports whether the signal always deposits the same energy.
func (s *Signal) IsLine() bool { return len(s.curve.eV) == 0 }

// RateHz returns the rate in a detector of the given mass, at a coupling of 1.
// A plain line has no rate of its own and gives NaN.
func (s *Signal) RateHz(detectorKg float64) float64 { return s.Total() * detectorKg / si.SecondsPerDay }

// Density returns dR/dE in events per eV and kg·day; for scattering, also
// per cm² of cross section. A line has no density and gives zero.
func (s *Signal) Density(energyEV float64) float64 {
	if len(s.elements) == 0 && !s.IsLine() {
		return s.curve.at(energyEV)
	}
	var sum float64
	for _, e := range s.elements {
		sum += e.Density(energyEV)
	}
	return sum
}

// Total returns the integral of Density over all energies: events per kg·day,
// at a Coupling of 1. A plain line has no rate of its own and gives NaN.
func (s *Signal) Total() float64 {
	if s.Kind().Traits().Coupling == Constant {
		return s.spec.PerKgDay
	}
	if s.IsLine() {
		return math.NaN()
	}
	return s.curve.above[0]
}

// EndPointEV returns the largest energy that the signal deposits.
func (s *Signal) EndPointEV() float64 {
	if s.IsLine() {
		return s.EnergyEV()
	}
	return s.curve.last()
}

// FractionAbove returns the share of events with more than the given energy.
func (s *Signal) FractionAbove(energyEV float64) float64 {
	if !s.IsLine() {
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
	if s.IsLine() {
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
	if s.IsLine() {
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
	f, known := families[given.Kind]
	if !known {
		return fmt.Errorf("signal: unknown kind %q", given.Kind)
	}
	if given.Shielding != nil {
		return fmt.Errorf("signal: one that has passed an overburden (%s) cannot be restored", given.Shielding.Overburden)
	}
	scale := cmp.Or(given.EnergyScale, 1)
	given.EnergyScale = 0
	restored, err := f.build(given)
	if err != nil {
		return fmt.Errorf("signal: %w", err)
	}
	if scale < 0 {
		return fmt.Errorf("signal: an energy scale of %g", scale)
	}
	*s = *restored.Scaled(scale)
	return nil
}

// Settings describes signals of one kind, for the history of a file.
func Settings(signals ...*Signal) map[string]any {
	first := signals[0]
	settings := map[string]any{"signal": string(first.Kind())}
	switch first.Kind().Traits().Axis {
	case MassAxis:
		var massesGeV []float64
		for _, s := range signals {
			massesGeV = append(massesGeV, s.MassGeV())
		}
		settings["target"], settings["masses_gev"], settings["halo"] = first.Target(), massesGeV, first.Halo()
		if text := first.Assumptions(); text != "" {
			settings["assumptions"] = text
		}
	case NoAxis:
		settings["spectrum"] = fmt.Sprintf("%.6g events per kg.day, up to %.6g eV", first.Total(), first.EndPointEV())
	}
	return settings
}
