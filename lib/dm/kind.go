package dm

import (
	"maps"
	"slices"
)

// Kind says what sort of spectrum a Signal has.
type Kind string

// The kinds of signal.
const (
	KindLine   Kind = "line"
	KindRecoil Kind = "nr"
	KindTable  Kind = "table"

	KindSpinProton  Kind = "sd-p"
	KindSpinNeutron Kind = "sd-n"
	KindElectron    Kind = "electron"
	KindMigdal      Kind = "migdal"
	KindDarkPhoton  Kind = "dark-photon"
	KindAxionLike   Kind = "alp"
)

// Axis is what tells apart the signals of one kind.
type Axis string

// The values head the first column of a table of limits.
const (
	EnergyAxis Axis = "energy" // Signal.EnergyEV
	MassAxis   Axis = "mass"   // Signal.MassGeV, of a particle in a halo that meets a target
	NoAxis     Axis = "signal" // there is only one
)

// Coupling is what Signal.Total is per, and so what a limit on the rate bounds.
type Coupling string

// The values name the quantity in a table of limits.
const (
	RatePerMass  Coupling = "rate per mass" // the signal has no rate of its own
	CrossSection Coupling = "cross section"
	Constant     Coupling = "coupling" // without dimension; Signal.Total is per its square
	Multiple     Coupling = "multiple of the table"
)

// Traits are all that tools, files and pictures need to know of a kind of signal.
type Traits struct {
	Noun      string // as in "limits on lines"
	Axis      Axis
	AxisTitle string
	MassUnit  string // in which a MassAxis is shown: "GeV" or "eV"
	Coupling  Coupling
	Quantity  string // names a CrossSection or a Constant in full
	Nuclear   bool   // a nucleus takes some or all of the energy
	Takes     Inputs
}

// Inputs says which parts of a Model have a meaning, beside the target and the halo.
type Inputs struct{ Mediator, MinRecoil, Dielectric, Density, BandGap bool }

// A family is one kind of signal. Each stands in a file of its own.
type family struct {
	Traits
	name  func(*Signal) string
	build func(spec) (*Signal, error)
	// assumptions and caveat serve the methods of those names, and may be nil.
	assumptions, caveat func(spec) string
	// shieldable reports whether the model of the overburden holds; nil if it never does.
	shieldable func(spec) bool
}

var families = map[Kind]family{
	KindLine: lines, KindRecoil: recoils, KindTable: tables,
	KindSpinProton: protonSpins, KindSpinNeutron: neutronSpins, KindElectron: electronRecoils, KindMigdal: migdalEffect,
	KindDarkPhoton: darkPhotons, KindAxionLike: axionLike,
}

// Kinds lists every kind of signal, in the order of the alphabet.
func Kinds() []Kind { return slices.Sorted(maps.Keys(families)) }

// Traits describes the kind. They are zero for one that is unknown.
func (k Kind) Traits() Traits { return families[k].Traits }
