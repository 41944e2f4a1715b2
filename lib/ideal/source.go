package ideal

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"brine/lib/dm"
)

// A Source is a Poisson process of energy deposits: a total rate and a shape.
// A signal of rate zero still has a shape, and so a net response.
type Source struct {
	RateHz float64

	lines   []deposit
	density func(energyEV float64) float64
	knotsEV []float64
}

// deposit is a true energy with its share of a source's events.
type deposit struct{ energyEV, share float64 }

// Lines returns a source whose events have one of the given energies, all
// equally often.
func Lines(rateHz float64, energiesEV ...float64) Source {
	s := Source{RateHz: rateHz}
	for _, e := range energiesEV {
		s.lines = append(s.lines, deposit{e, 1})
	}
	return s
}

// Continuum returns a source whose spectrum is proportional to density between
// the first and the last knot. The density must be smooth between knots.
func Continuum(rateHz float64, density func(energyEV float64) float64, knotsEV ...float64) Source {
	return Source{RateHz: rateHz, density: density, knotsEV: slices.Clone(knotsEV)}
}

// Exponential returns a source whose spectrum falls as exp(−E/meanEV).
func Exponential(rateHz, meanEV float64) Source {
	// Beyond 140 means the density is under the floor.
	return Continuum(rateHz, func(e float64) float64 { return math.Exp(-e / meanEV) }, 0, 140*meanEV)
}

// Flat returns a source whose spectrum is level from loEV to hiEV.
func Flat(rateHz, loEV, hiEV float64) Source {
	return Continuum(rateHz, func(float64) float64 { return 1 }, loEV, hiEV)
}

// DarkMatter returns a source with the shape of a dark-matter signal.
func DarkMatter(rateHz float64, signal *dm.Signal) Source {
	if signal.IsLine() {
		return Lines(rateHz, signal.EnergyEV())
	}
	// Knots at quantiles find the narrow features of a table.
	const quantiles = 256
	knots := []float64{0, signal.EndPointEV()}
	for i := range quantiles {
		knots = append(knots, signal.Quantile(float64(i)/quantiles))
	}
	for tail := 1.0 / quantiles; tail > 1e-9; tail /= 2 { // it may fall as a power
		knots = append(knots, signal.Quantile(1-tail))
	}
	for _, element := range signal.Elements() {
		knots = append(knots, element.EndPointEV)
	}
	slices.Sort(knots)
	return Continuum(rateHz, signal.Density, slices.Compact(knots)...)
}

func (s Source) check() error {
	if !nonNegative(s.RateHz) {
		return fmt.Errorf("the rate is %g Hz; it must be finite and not negative", s.RateHz)
	}
	for _, line := range s.lines {
		if !nonNegative(line.energyEV) {
			return fmt.Errorf("a line lies at %g eV; it must be finite and not negative", line.energyEV)
		}
	}
	if s.density != nil && (!increasing(s.knotsEV) || s.knotsEV[0] < 0) {
		return errors.New("the spectrum needs two or more finite energies that rise from zero or above")
	}
	return nil
}

const (
	panelsPerSpectrum = 1024
	nodesPerPanel     = 5
)

// deposits turns the shape into weighted energies whose shares add up to one.
// Below topEV the panels of the quadrature are at most stepEV wide.
func (s Source) deposits(stepEV, topEV float64) ([]deposit, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	all := slices.Clone(s.lines)
	if s.density != nil {
		all = s.quadrature(stepEV, topEV)
	}
	total := 0.0
	for _, d := range all {
		if !nonNegative(d.share) {
			return nil, fmt.Errorf("the spectrum is negative or not finite at %g eV", d.energyEV)
		}
		total += d.share
	}
	if total == 0 {
		return nil, errors.New("the spectrum is empty")
	}
	for i := range all {
		all[i].share /= total
	}
	return all, nil
}

func (s Source) quadrature(stepEV, topEV float64) []deposit {
	var x, w [nodesPerPanel]float64
	quad.Legendre{}.FixedLocations(x[:], w[:], 0, 1)
	widest := (s.knotsEV[len(s.knotsEV)-1] - s.knotsEV[0]) / panelsPerSpectrum
	var all []deposit
	for i, end := range s.knotsEV[1:] {
		for lo := s.knotsEV[i]; lo < end; {
			width := stepEV
			if lo > topEV {
				width = max(stepEV, lo/64) // only the sum of these matters
			}
			hi := min(end, max(lo+min(width, widest), math.Nextafter(lo, end)))
			for j := range x {
				e := lo + x[j]*(hi-lo)
				all = append(all, deposit{e, w[j] * (hi - lo) * s.density(e)})
			}
			lo = hi
		}
	}
	return all
}

// trueSpectrum returns the share of the source's events in each bin.
func (s Source) trueSpectrum(edgesEV []float64, all []deposit) []float64 {
	shares := make([]float64, len(edgesEV)-1)
	if s.density != nil {
		// Panels that end on the bin edges keep the spectrum smooth.
		first, last := s.knotsEV[0], s.knotsEV[len(s.knotsEV)-1]
		inside := slices.DeleteFunc(slices.Clone(edgesEV), func(e float64) bool { return e <= first || e >= last })
		s.knotsEV = slices.Compact(slices.Sorted(slices.Values(append(inside, s.knotsEV...))))
		all = s.quadrature(math.Inf(1), math.Inf(1))
	}
	total := 0.0
	for _, d := range all {
		total += d.share
	}
	for _, d := range all {
		if bin := binOf(edgesEV, d.energyEV); bin >= 0 && bin < len(shares) && total > 0 {
			shares[bin] += d.share / total
		}
	}
	return shares
}

// binOf returns i with edges[i] ≤ x < edges[i+1], or −1 below the first edge.
func binOf(edges []float64, x float64) int {
	i, onEdge := slices.BinarySearch(edges, x)
	if onEdge {
		return i
	}
	return i - 1
}

func byEnergy(a, b deposit) int { return cmp.Compare(a.energyEV, b.energyEV) }

func nonNegative(x float64) bool { return x >= 0 && !math.IsInf(x, 0) }

func increasing(x []float64) bool {
	for i := 1; i < len(x); i++ {
		if step := x[i] - x[i-1]; step == 0 || !nonNegative(step) {
			return false
		}
	}
	return len(x) >= 2
}
