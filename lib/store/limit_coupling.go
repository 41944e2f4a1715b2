package store

import (
	"slices"

	"brine/lib/dm"
	"brine/lib/internal/anyrate"
)

// CouplingUpper is RateUpper as a coupling.
func (r *LimitRow) CouplingUpper() float64 {
	return anyrate.Upper(r.Coupling, r.CouplingCeiling, r.CouplingShot)
}

// Region is what a row excludes in terms of one quantity: all above Upper, which
// follows from the range Limit to Ceiling and from all above Shot.
type Region struct{ Upper, Limit, Ceiling, Shot, Linear float64 }

// Rates returns the region in Hz.
func (r *LimitRow) Rates() Region {
	return Region{r.RateUpper(), r.Rate, r.RateCeiling, r.RateShot, r.RateLinear}
}

// Strengths returns the region in the signal's coupling, or else as cross sections.
// They are NaN if the row holds neither.
func (r *LimitRow) Strengths() Region {
	if r.Coupling > 0 {
		return Region{r.CouplingUpper(), r.Coupling, r.CouplingCeiling, r.CouplingShot, r.CouplingLinear}
	}
	return Region{r.XsecUpper(), r.Xsec, r.XsecCeiling, r.XsecShot, r.XsecLinear}
}

// withCouplings adds the branches that only absorption has.
func (l *Limits) withCouplings(fields []field[LimitRow]) []field[LimitRow] {
	if l.Traits().Coupling != dm.Constant {
		return fields
	}
	return append(slices.Clone(fields),
		derived("coupling_upper", (*LimitRow).CouplingUpper),
		bind("coupling", func(r *LimitRow) *float64 { return &r.Coupling }),
		bind("coupling_linear", func(r *LimitRow) *float64 { return &r.CouplingLinear }),
		bind("coupling_ceiling", func(r *LimitRow) *float64 { return &r.CouplingCeiling }),
		bind("coupling_shot", func(r *LimitRow) *float64 { return &r.CouplingShot }))
}
