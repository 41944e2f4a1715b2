package spectrum

import (
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// Measurement is a spectrum together with its response to salt: all that a
// limit is made from.
type Measurement struct {
	Bins Bins
	// Data is the unsalted tally.
	Data Tally
	// Nets holds one Net tally per salt: single energies in rising order, then
	// mixtures. Only their Salting and Counts are filled.
	Nets []Tally
	// Amps holds the amplitudes of all unsalted events in rising order, or nil
	// where they are not all at hand.
	Amps []float64
	// Unsliced is set for another trigger's events that came without times.
	// Everything is then in slice 0, and slices say nothing about errors.
	Unsliced bool
	// Threshold is that of the trigger, or nil if it is unknown.
	Threshold *float64
	// Cut is the selection that the events passed, as hist writes it. Foreign marks
	// another program's events, whose threshold and branches are unknown.
	Cut     string
	Foreign bool
	// MaxEnergy is the largest pulse that saturates in no run; zero if unknown.
	MaxEnergy float64
	// RailSeconds is the time that is dead because the ADC stayed on its rail.
	RailSeconds float64
	// Doubts stand in the way of a limit.
	Doubts []Doubt
}

// Energies returns the single energies that were salted, in rising order.
func (m *Measurement) Energies() (energies []float64) {
	for i := range m.Nets {
		if m.Nets[i].Signal == "" {
			energies = append(energies, m.Nets[i].Energy)
		}
	}
	return energies
}

// From returns the measurement with bins that start at an amplitude, below which
// they hold no event that matters. It is nil if no bin is left.
func (m *Measurement) From(amp float64) *Measurement {
	const sliver = 1e-3 // of a bin
	bins := m.Bins
	if amp <= bins[0] {
		return m
	}
	first := sort.Search(len(bins)-1, func(i int) bool { return bins[i+1]-amp > sliver*(bins[i+1]-bins[i]) })
	if first == len(bins)-1 {
		return nil
	}
	rest := *m
	rest.Bins, rest.Nets = slices.Clone(bins[first:]), slices.Clone(m.Nets)
	rest.Bins[0] = max(rest.Bins[0], amp)
	rest.Data.Counts.dropBins(first)
	for i := range rest.Nets {
		rest.Nets[i].Counts.dropBins(first)
	}
	return &rest
}

// dropBins moves the lowest n bins into the underflow of a copy of the counts.
func (c *Counts) dropBins(n int) {
	for slice, cells := range c {
		if n > 0 && len(cells) > 0 {
			c[slice] = slices.Clone(cells[n:])
			c[slice][0] = floats.Sum(cells[:n+1])
		}
	}
}
