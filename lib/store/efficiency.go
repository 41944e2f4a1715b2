package store

import (
	"cmp"
	"math"
	"slices"

	"brine/lib/spectrum"
	"brine/rootio"
)

// Efficiencies says what the cut of a scan has let pass. Both lists rise in energy.
type Efficiencies struct {
	Salts []spectrum.Efficiency
	// Data has the unsalted events, by amplitude to the nearest half octave. It has no Salts.
	Data []spectrum.Efficiency
}

// CountEvent adds an unsalted event.
func (e *Efficiencies) CountEvent(amp float64, passes bool) {
	one := spectrum.Efficiency{Energy: math.Exp2(math.Round(2*math.Log2(max(amp, 0))) / 2), Triggered: 1}
	if passes {
		one.Passed = 1
	}
	e.Add(spectrum.Unsalted, one)
}

// Add adds to the row of one energy, among the data or the salts.
func (e *Efficiencies) Add(role spectrum.Role, one spectrum.Efficiency) {
	list := &e.Salts
	if role == spectrum.Unsalted {
		list = &e.Data
	}
	i, found := slices.BinarySearchFunc(*list, one, func(a, b spectrum.Efficiency) int { return cmp.Compare(a.Energy, b.Energy) })
	if !found {
		*list = slices.Insert(*list, i, spectrum.Efficiency{Energy: one.Energy})
	}
	sum := &(*list)[i]
	sum.Salts, sum.Triggered, sum.Passed = sum.Salts+one.Salts, sum.Triggered+one.Triggered, sum.Passed+one.Passed
}

type efficiencyRow struct {
	role spectrum.Role
	spectrum.Efficiency
}

var efficiencyFields = []field[efficiencyRow]{
	bind("role", func(r *efficiencyRow) *int32 { return (*int32)(&r.role) }),
	bind("energy", func(r *efficiencyRow) *float64 { return &r.Energy }),
	bind("salts", func(r *efficiencyRow) *float64 { return &r.Salts }),
	bind("triggered", func(r *efficiencyRow) *float64 { return &r.Triggered }),
	bind("passed", func(r *efficiencyRow) *float64 { return &r.Passed }),
}

func (e *Efficiencies) table() *rootio.Table {
	var rows []efficiencyRow
	for _, one := range e.Data {
		rows = append(rows, efficiencyRow{spectrum.Unsalted, one})
	}
	for _, one := range e.Salts {
		rows = append(rows, efficiencyRow{spectrum.Net, one})
	}
	return tableOf("efficiency", "what triggered and what passed the cut", rows, efficiencyFields)
}

func (e *Efficiencies) addFile(f *File) error {
	if !f.has("efficiency") {
		return nil
	}
	return eachRow(f, "efficiency", efficiencyFields, func(r *efficiencyRow) error {
		if !nonNegative(r.Energy) || !nonNegative(r.Salts) || !nonNegative(r.Passed) || !nonNegative(r.Triggered-r.Passed) {
			return f.damaged("an efficiency holds impossible values")
		}
		e.Add(r.role, r.Efficiency)
		return nil
	})
}
