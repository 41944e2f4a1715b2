package dm

// Kind says what sort of spectrum a Signal has.
type Kind string

// The kinds of signal.
const (
	KindLine   Kind = "line"
	KindRecoil Kind = "nr"
	KindTable  Kind = "table"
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
	Multiple     Coupling = "multiple of the table"
)

// Traits are all that tools, files and pictures need to know of a kind of signal.
type Traits struct {
	Noun      string // as in "limits on lines"
	Axis      Axis
	AxisTitle string
	Coupling  Coupling
}

// A family is one kind of signal. Each stands in a file of its own.
type family struct {
	Traits
	name  func(*Signal) string
	build func(spec) (*Signal, error)
	// shieldable reports whether the model of the overburden holds; nil if it never does.
	shieldable func(spec) bool
}

var families = map[Kind]family{KindLine: lines, KindRecoil: recoils, KindTable: tables}

// Traits describes the kind. They are zero for one that is unknown.
func (k Kind) Traits() Traits { return families[k].Traits }
