package dm

import (
	"fmt"
	"math"
)

const (
	lightKmS = 299792.458
	// Beyond these speeds the non-relativistic kinematics fail; below them a
	// speed was probably given as a fraction of c.
	minSpeedKmS = 1
	maxSpeedKmS = 10000
)

// Halo is the standard halo model: a Maxwell distribution of velocities, cut
// off at the escape speed and seen from the moving Earth.
type Halo struct {
	V0KmS         float64 `json:"v0_km_s"`
	EarthKmS      float64 `json:"earth_km_s"`
	EscapeKmS     float64 `json:"escape_km_s"`
	DensityGeVCm3 float64 `json:"density_gev_cm3"`
}

// DefaultHalo returns the convention of arXiv:2105.00599.
func DefaultHalo() Halo {
	return Halo{EscapeKmS: 544, DensityGeVCm3: 0.3}.WithV0(238)
}

// WithV0 returns h with another circular speed. The Earth's speed follows, to
// 0.1 km/s: that of the Galaxy's rotation, the Sun's own motion, and the Earth's
// orbit on the day that stands for the year's mean.
func (h Halo) WithV0(kmS float64) Halo {
	sun, orbit := [3]float64{11.1, 12.2, 7.3}, [3]float64{29.2, -0.1, 5.9}
	speed := math.Hypot(kmS+sun[1]+orbit[1], math.Hypot(sun[0]+orbit[0], sun[2]+orbit[2]))
	h.V0KmS, h.EarthKmS = kmS, math.Round(10*speed)/10
	return h
}

// String gives the four parameters with their units.
func (h Halo) String() string {
	return fmt.Sprintf("v0 %.6g km/s, Earth %.6g km/s, escape %.6g km/s, %.6g GeV/cm3",
		h.V0KmS, h.EarthKmS, h.EscapeKmS, h.DensityGeVCm3)
}

// Validate reports a parameter that no halo can have.
func (h Halo) Validate() error {
	names := [...]string{"v0", "the Earth's speed", "the escape speed"}
	for i, v := range [...]float64{h.V0KmS, h.EarthKmS, h.EscapeKmS} {
		if !(v >= minSpeedKmS && v <= maxSpeedKmS) {
			return fmt.Errorf("%s is %g km/s; give %d to %d km/s", names[i], v, minSpeedKmS, maxSpeedKmS)
		}
	}
	if h.EarthKmS >= h.EscapeKmS {
		return fmt.Errorf("the Earth's speed (%g km/s) must be below the escape speed (%g km/s); the order is v0, Earth, escape, density",
			h.EarthKmS, h.EscapeKmS)
	}
	if !(h.DensityGeVCm3 >= 1e-30 && h.DensityGeVCm3 <= 1e30) {
		return fmt.Errorf("the density is %g GeV/cm3; give a positive one, such as 0.3", h.DensityGeVCm3)
	}
	return nil
}

// speeds is all that a spectrum needs to know of the particles that reach the detector.
type speeds struct {
	fastestKmS   float64
	inverseSpeed func(minKmS float64) float64 // η, in s/km
}

// shielding marks a signal that has passed an overburden, so that it is never
// taken for the one that salts were drawn from.
type shielding struct {
	Overburden string  `json:"overburden"`
	XsecCm2    float64 `json:"xsec_cm2"`
	arrived    speeds
	site       *Overburden
}

func (h Halo) speeds() speeds { return speeds{h.EscapeKmS + h.EarthKmS, h.inverseSpeed()} }

func (p spec) speeds() speeds {
	if p.Shielding != nil {
		return p.Shielding.arrived
	}
	return p.Halo.speeds()
}

// inverseSpeed returns the function η(vmin): the mean of 1/v over particles
// faster than vmin, in s/km.
func (h Halo) inverseSpeed() func(minKmS float64) float64 {
	y, z := h.EarthKmS/h.V0KmS, h.EscapeKmS/h.V0KmS
	edge, beyond := 2/math.SqrtPi*math.Exp(-z*z), math.Erfc(z)
	norm := 1 / (2 * h.EarthKmS * (math.Erf(z) - z*edge))
	return func(minKmS float64) float64 {
		x := minKmS / h.V0KmS
		lo, hi := x-y, min(x+y, z)
		if lo >= hi {
			return 0
		}
		// Erfc keeps its precision near the end point, where Erf is almost 1.
		above := beyond
		if hi < z {
			above = math.Erfc(hi)
		}
		return norm * max(0, math.Erfc(lo)-above-edge*(hi-lo))
	}
}
