package smear

import (
	"math"
	"slices"
	"sort"

	"brine/lib/dm"
)

// reachSigmas is where the Gaussian is cut off. Under 1e-23 lies beyond.
const reachSigmas = 10

// survival tabulates the share of a signal's events above each energy.
type survival struct{ eV, above []float64 }

// at interpolates between nodes i and i+1, exponentially where it can.
func (s survival) at(i int, eV float64) float64 {
	return between(s.above[i], s.above[i+1], (eV-s.eV[i])/(s.eV[i+1]-s.eV[i]))
}

func between(a, b, t float64) float64 {
	if a > 0 && b > 0 {
		return a * math.Exp(t*math.Log(b/a))
	}
	return linear(a, b, t)
}

func linear(a, b, t float64) float64 { return a + t*(b-a) }

// grid says how finely a survival function is tabulated.
type grid struct {
	seeds      []float64 // in any order
	minWidthEV float64
	tolerance  float64 // relative, of the interpolation
}

// tabulate samples f at the seeds and halves each cell until interpolate
// predicts its middle.
func (g grid) tabulate(f func(float64) float64, interpolate func(a, b, t float64) float64) survival {
	slices.Sort(g.seeds)
	s := survival{eV: []float64{g.seeds[0]}, above: []float64{f(g.seeds[0])}}
	var extend func(hi, atHi float64)
	extend = func(hi, atHi float64) {
		lo, atLo := s.eV[len(s.eV)-1], s.above[len(s.eV)-1]
		if mid := (lo + hi) / 2; hi-lo > max(g.minWidthEV, 1e-9*hi) && atLo > atHi {
			if atMid := f(mid); math.Abs(interpolate(atLo, atHi, 0.5)-atMid) > g.tolerance*atMid {
				extend(mid, atMid)
				extend(hi, atHi)
				return
			}
		}
		s.eV, s.above = append(s.eV, hi), append(s.above, min(atHi, atLo))
	}
	for _, eV := range slices.Compact(g.seeds)[1:] {
		extend(eV, f(eV))
	}
	return s
}

// deposited tabulates the true energies that count. Within a cell they are taken as uniform.
func deposited(signal *dm.Signal, minEV, resolutionEV, fineness float64) survival {
	lo, hi := max(signal.Quantile(0), minEV), signal.EndPointEV()
	if signal.IsLine() {
		return survival{eV: []float64{hi, math.Nextafter(hi, math.Inf(1))}, above: []float64{1, 0}}
	}
	g := grid{minWidthEV: max(resolutionEV/32, (hi-lo)*1e-6) / fineness, tolerance: 1e-4 / (fineness * fineness)}
	g.seeds = evenInSpeed(lo, hi, int(256*fineness))
	for eV := max(lo, 1e-12*hi); lo > 0 && eV < hi; eV *= 1 + 0.02/fineness { // a spectrum may fall as a power from its start
		g.seeds = append(g.seeds, eV)
	}
	return g.tabulate(signal.FractionAbove, linear)
}

// evenInSpeed returns n+1 energies whose distances from lo grow as squares.
func evenInSpeed(lo, hi float64, n int) []float64 {
	eV := make([]float64, n+1)
	for i := range n {
		t := float64(i) / float64(n)
		eV[i] = linear(lo, hi, t*t)
	}
	eV[n] = hi
	return eV
}

// measured tabulates the energies after smearing, within the range, of the events
// that move up by more than fromSigmas.
func measured(signal *dm.Signal, d Detector, fineness, fromSigmas float64) survival {
	resolutionEV, lo, hi := d.ResolutionEV, d.LoEV, d.HiEV
	source := deposited(signal, d.MinTrueEV, resolutionEV, fineness)
	if resolutionEV == 0 {
		return source
	}
	g := grid{seeds: []float64{lo, hi}, minWidthEV: resolutionEV / 32 / fineness, tolerance: 1e-4 / (fineness * fineness)}
	seed := func(eV float64) {
		if eV > lo && eV < hi {
			g.seeds = append(g.seeds, eV)
		}
	}
	last := math.Inf(-1)
	for _, eV := range source.eV {
		if eV-last > resolutionEV/4 {
			seed(eV)
			last = eV
		}
	}
	for sigmas := 0.0; sigmas <= reachSigmas; sigmas += 0.25 {
		seed(source.eV[0] - sigmas*resolutionEV)
		seed(signal.EndPointEV() + sigmas*resolutionEV)
	}
	return g.tabulate(func(eV float64) float64 { return source.smeared(eV, resolutionEV, fromSigmas) }, between)
}

// smeared returns the share of events that are measured above eV, and have
// moved up by more than fromSigmas.
func (s survival) smeared(eV, resolutionEV, fromSigmas float64) float64 {
	table, moving := excesses(), upperTail(fromSigmas)
	excessAt := func(sigmas float64) float64 {
		if sigmas < fromSigmas {
			return table.at(fromSigmas) + (fromSigmas-sigmas)*moving
		}
		return table.at(sigmas)
	}
	i := max(sort.SearchFloat64s(s.eV, eV-reachSigmas*resolutionEV)-1, 0)
	var sum float64
	excessBelow := excessAt((eV - s.eV[i]) / resolutionEV)
	for ; i+1 < len(s.eV) && s.eV[i] < eV+reachSigmas*resolutionEV; i++ {
		sigmas, width := (eV-s.eV[i+1])/resolutionEV, (s.eV[i+1]-s.eV[i])/resolutionEV
		excess := excessAt(sigmas)
		passing := (excess - excessBelow) / width
		if width < 1e-4 { // the difference has lost its precision
			passing = upperTail(max(sigmas+width/2, fromSigmas))
		}
		sum += (s.above[i] - s.above[i+1]) * passing
		excessBelow = excess
	}
	return sum + s.above[i]*moving
}
