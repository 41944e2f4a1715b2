package limit

import (
	"fmt"
	"math"

	"brine/lib/internal/words"
	"brine/lib/response"
	"brine/lib/spectrum"
)

// A concern is a note that applies to some of the signals.
type concern struct {
	applies func(r *Result) bool
	format  string // takes the names of the signals
}

func (a *Analysis) concerns(unit string) []concern {
	finite := func(rateHz float64) bool { return !math.IsInf(rateHz, 1) }
	return []concern{
		{
			func(r *Result) bool { return finite(r.LinearHz) && !finite(r.RateHz) },
			"pile-up: no interval excludes any rate below the ceiling for %s; the linear limit there may exclude the truth",
		}, {
			func(r *Result) bool { return finite(r.RateHz) && r.RateHz > 1.15*r.LinearHz },
			"pile-up: the pair term weakens the limit by more than 15 %% for %s",
		}, {
			func(r *Result) bool { return finite(r.LinearHz) && r.unsaltedPairs },
			"pile-up: the salted energies do not reach twice the energy of %s, so the pairs beyond them take the worst-case bound; that is safe, and higher salts may tighten it",
		}, {
			func(r *Result) bool { return finite(r.LinearHz) && r.insideNoise },
			"noise peak: the interval for %s reaches inside the Gaussian noise peak, which ends at " +
				fmt.Sprintf("%.4g %s", a.noiseEdge, unit) + "; --threshold noise-edge stays above it",
		}, {
			func(r *Result) bool { return r.coverage.Thin > 0.1 },
			"thin salt grid: Δf for %s is interpolated between salt energies more than 60 %% apart; salt more energies",
		}, {
			func(r *Result) bool { return r.interpolationCost > 0.1 },
			"interpolation: its error costs over 10 %% of the limit for %s; salt more energies, or use finer --bins",
		}, {
			func(r *Result) bool { return r.sharpEdges },
			"sharp edges: Δf cannot be interpolated across a cut on the amplitude or another trigger's threshold, so what lies there counts for nothing for %s",
		}, {
			func(r *Result) bool { return r.coverage.Below > 0.05 },
			"salt grid: over 5 %% of the response to %s lies below the lowest salted energy and counts for nothing; salt lower energies",
		}, {
			func(r *Result) bool { return r.coverage.Above > 0.05 },
			"salt grid: over 5 %% of the response to %s lies above the highest salted energy and counts for nothing; salt higher energies",
		}, {
			func(r *Result) bool { return r.errorCost > 0.1 },
			"too few salts: the error of Δf costs over 10 %% of the limit for %s; use more salts, or a longer stream if the scan already tries every sample",
		}, {
			func(r *Result) bool {
				explained := r.errorCost > 0 || r.sharpEdges || r.coverage.Below+r.coverage.Above > 0.05 || r.Signal.EndPointEV() == 0
				return !finite(r.LinearHz) && !explained
			},
			"no limit: no interval that the method can use has a positive response to %s; check the range and the bins, or use more salts",
		}, {
			func(r *Result) bool {
				return !a.measurement.Unsliced && r.freedom < spectrum.Slices/4 && r.coverage.Below+r.coverage.Above < 1 && finite(r.LinearHz)
			},
			"too few salts: those for %s fall in few time slices, so the error of Δf is itself uncertain; use a longer stream",
		},
	}
}

// Warnings returns what calls for action, one sentence each: the doubts that were
// accepted, and settings under which the confidence level need not hold.
func (a *Analysis) Warnings(results []Result, _ string, _ func(i int) string) (warnings []string) {
	for _, d := range a.Accepted(results) {
		warnings = append(warnings, fmt.Sprintf("accepted %s, so the limits may be too strong: %s", d.Name, d.Text))
	}
	s := a.settings
	if s.Response != response.Net {
		warnings = append(warnings, fmt.Sprintf("historical response %s: it ignores displaced events and pairs, can exclude the truth, and is for comparison only", s.Response))
	}
	if s.Ceiling > maxCeiling {
		warnings = append(warnings, fmt.Sprintf("pile-up: the confidence level has been checked only up to λ = %g, and the ceiling is %g", maxCeiling, s.Ceiling))
	}
	return warnings
}

// Notes explains these results, and says where they are weaker than they might be.
// unit is that of the amplitudes, and name gives the short name of the signal of results[i].
func (a *Analysis) Notes(results []Result, unit string, name func(i int) string) []string {
	notes := append(a.dataNotes(unit), a.shotNotes(unit)...)
	for _, c := range a.concerns(unit) {
		if names := words.Ranges(len(results), func(i int) bool { return c.applies(&results[i]) }, name); names != "" {
			notes = append(notes, fmt.Sprintf(c.format, names))
		}
	}
	return notes
}

func (a *Analysis) dataNotes(unit string) (notes []string) {
	if a.measurement.Unsliced {
		notes = append(notes, "no time slices: the events have no times, so the error of Δf takes salted and unsalted counts as independent, which overstates it")
	}
	if a.model != a.measured {
		notes = append(notes, "echoes: large pulses give further events below half their energy, which count as background; --cut '!echo' removes them")
	}
	if a.saturates {
		notes = append(notes, fmt.Sprintf("saturation: true pulses above %.4g %s are clipped and salts are not, "+
			"so the range ends there and larger pulses count for nothing", a.detector.MaxEnergy, unit))
	}
	moved := func(asked float64, edge int) bool {
		return !math.IsInf(asked, 0) && math.Abs(asked-a.edges[edge]) > a.rounding(edge)
	}
	if s := a.settings; (moved(s.Lo, a.lo) && !s.AboveNoise) || moved(s.Hi, a.hi) {
		notes = append(notes, fmt.Sprintf("range: Δf is known only in whole bins, so the amplitudes used are %.6g to %.6g %s", a.edges[a.lo], a.edges[a.hi], unit))
	}
	return notes
}
