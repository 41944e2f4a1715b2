package dm

import (
	"fmt"
	"math"
	"sort"
	"strconv"
)

// steps returns rising edges from lo to hi that include the breaks between them.
// No step exceeds 1/n of the range or, if lo is positive, the given share of its place.
func steps(lo, hi float64, n int, share float64, breaks []float64) []float64 {
	if !(lo < hi) {
		return nil
	}
	edges := []float64{lo}
	breaks = breaks[sort.SearchFloat64s(breaks, lo):]
	for x := lo; x < hi; edges = append(edges, x) {
		step := (hi - lo) / float64(n)
		if lo > 0 {
			step = min(step, share*x)
		}
		for len(breaks) > 0 && breaks[0] <= x {
			breaks = breaks[1:]
		}
		if x = min(max(x+step, math.Nextafter(x, hi)), hi); len(breaks) > 0 {
			x = min(x, breaks[0])
		}
	}
	return edges
}

// integrate applies Gauss's rule of two points between each pair of edges. It calls f at rising places.
func integrate(edges []float64, f func(float64) float64) (sum float64) {
	for i := 1; i < len(edges); i++ {
		middle, half := (edges[i]+edges[i-1])/2, (edges[i]-edges[i-1])/2
		sum += half * (f(middle-half/math.Sqrt(3)) + f(middle+half/math.Sqrt(3)))
	}
	return sum
}

// rounded drops the digits in which machines and units differ, so that definitions can be matched.
func rounded(x float64, digits int) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64) // it reads what it wrote
	return x
}

// withSpectrum returns the signal with a density tabulated into its definition,
// so that salts drawn from it can be used where the material's table is not at hand.
func (p spec) withSpectrum(loEV, hiEV float64, breaksEV []float64, density func(energyEV float64) float64) (*Signal, error) {
	const panels, share, endKnots = 128, 0.01, 96
	p.EnergiesEV = steps(loEV, hiEV, panels, share, breaksEV)
	// The spectrum ends as a high power of the distance, which straight lines would overstate.
	for i, distance := 0, (hiEV-loEV)/5; i < endKnots && distance > 0; i, distance = i+1, distance*0.95 {
		p.EnergiesEV = append(p.EnergiesEV, hiEV-distance)
	}
	for i, eV := range p.EnergiesEV {
		p.EnergiesEV[i] = rounded(eV, 7)
	}
	p.EnergiesEV = rising(p.EnergiesEV)
	var sum float64
	for _, eV := range p.EnergiesEV {
		p.PerEVKgDay = append(p.PerEVKgDay, rounded(density(eV), 6))
		sum += lastOf(p.PerEVKgDay)
	}
	if sum == 0 {
		return nil, fmt.Errorf("a particle of %.4g MeV excites no electron in %s at the energies and momenta of %s; leave out that mass",
			1000*p.MassGeV, p.Target, p.dielectric.name)
	}
	return p.withStoredSpectrum()
}

func (p spec) withStoredSpectrum() (*Signal, error) {
	s, err := Table(p.EnergiesEV, p.PerEVKgDay)
	if err != nil {
		return nil, err
	}
	p.EnergiesEV, p.PerEVKgDay, p.dielectric = s.spec.EnergiesEV, s.spec.PerEVKgDay, nil
	s.spec = p
	return s, nil
}
