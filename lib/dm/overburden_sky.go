package dm

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
)

const (
	earthRadiusKm      = 6371
	airScaleHeightKm   = 7.3
	rockGCm3           = 2.7
	windDeclinationDeg = 47.3

	raysAbove, raysBelow = 48, 24 // the horizon
	hourAngles           = 12     // in half a day, which the other half mirrors
	azimuths             = 8
	speedSteps           = 256
)

// A ray stands for all directions of arrival at one zenith angle.
type ray struct {
	cosZenith, weight float64
	columnsGCm2       []float64 // along it, of each material
}

// raysThrough puts its rays closest at the zenith, where the last particles get
// through, and at the horizon, where the Earth begins.
func raysThrough(vertical []Column) (rays []ray) {
	for _, half := range []struct {
		n      int
		lowest float64
	}{{raysAbove, 0}, {raysBelow, -1}} {
		cosines, weights := legendre(half.n, half.lowest, half.lowest+1)
		for i, cos := range cosines {
			rays = append(rays, ray{cos, weights[i], slantColumns(vertical, cos)})
		}
	}
	return rays
}

func legendre(n int, lo, hi float64) (nodes, weights []float64) {
	nodes, weights = make([]float64, n), make([]float64, n)
	quad.Legendre{}.FixedLocations(nodes, weights, lo, hi)
	return nodes, weights
}

// slantColumns follows a ray back from the detector: through the rock to the
// surface of a round Earth, and from there through the air.
func slantColumns(vertical []Column, cosZenith float64) []float64 {
	columns := make([]float64, len(vertical))
	for i, c := range vertical {
		columns[i] = c.GCm2
	}
	const gCm2PerKm = rockGCm3 * cmPerKm
	depthKm := columns[1] / gCm2PerKm
	alongKm := (earthRadiusKm - depthKm) * cosZenith
	halfChordKm := math.Sqrt(alongKm*alongKm + depthKm*(2*earthRadiusKm-depthKm))
	columns[1] = max(0, halfChordKm-alongKm) * gCm2PerKm

	const topKm = 25 * airScaleHeightKm
	pathKm := math.Sqrt(halfChordKm*halfChordKm+topKm*(2*earthRadiusKm+topKm)) - halfChordKm
	columns[0] *= quad.Fixed(func(km float64) float64 {
		heightKm := math.Sqrt(earthRadiusKm*earthRadiusKm+km*(km+2*halfChordKm)) - earthRadiusKm
		return math.Exp(-heightKm/airScaleHeightKm) / airScaleHeightKm
	}, 0, pathKm, 32, quad.Legendre{}, 0)
	return columns
}

// windCosine is that of the wind's zenith angle.
func windCosine(latitudeDeg, hourAngle float64) float64 {
	sinSite, cosSite := math.Sincos(latitudeDeg * math.Pi / 180)
	sinWind, cosWind := math.Sincos(windDeclinationDeg * math.Pi / 180)
	return sinSite*sinWind + cosSite*cosWind*math.Cos(hourAngle)
}

func windCosines(latitudeDeg float64) []float64 {
	cosines := make([]float64, hourAngles)
	for i := range cosines {
		cosines[i] = windCosine(latitudeDeg, (float64(i)+0.5)*math.Pi/hourAngles)
	}
	return cosines
}

// A sky is the halo as each ray sees it before any collision, averaged over time.
// Its tables have no normalisation: only their ratios are used.
type sky struct {
	speedsKmS []float64   // in even steps from zero to the fastest
	density   [][]float64 // of particles, by ray and speed
	free      []float64   // η of all rays together
}

func newSky(h Halo, rays []ray, windCosines []float64) *sky {
	s := &sky{speedsKmS: floats.Span(make([]float64, speedSteps+1), 0, h.speeds().fastestKmS), free: make([]float64, speedSteps+1)}
	shares, weights := legendre(azimuths, 0, 1)
	for _, r := range rays {
		density := make([]float64, speedSteps+1)
		for _, cosWind := range windCosines {
			// The cosine of the angle to the wind is mean + swing·cos(azimuth).
			mean, swing := r.cosZenith*cosWind, math.Sqrt((1-r.cosZenith*r.cosZenith)*max(0, 1-cosWind*cosWind))
			for i, v := range s.speedsKmS {
				squares, cross := v*v+h.EarthKmS*h.EarthKmS, 2*v*h.EarthKmS
				leastCos := (squares - h.EscapeKmS*h.EscapeKmS) / cross // below it, the particle would leave the Galaxy
				if leastCos >= mean+swing {
					continue
				}
				widest := math.Acos(max((leastCos-mean)/swing, -1))
				for k, share := range shares {
					squared := squares - cross*(mean+swing*math.Cos(share*widest))
					density[i] += r.weight * v * v * widest * weights[k] * math.Exp(-squared/(h.V0KmS*h.V0KmS))
				}
			}
		}
		s.density = append(s.density, density)
		floats.Add(s.free, inverseSpeedAbove(density, s.speedsKmS))
	}
	return s
}

// inverseSpeedAbove sums density over speed from each step upward. Particles at rest count for nothing.
func inverseSpeedAbove(density, speedsKmS []float64) []float64 {
	above, upper := make([]float64, len(density)), 0.0
	for i := len(density) - 2; i >= 0; i-- { // no direction holds the very fastest
		lower := 0.0
		if speedsKmS[i] > 0 {
			lower = density[i] / speedsKmS[i]
		}
		above[i], upper = above[i+1]+(lower+upper)/2, lower
	}
	return above
}
