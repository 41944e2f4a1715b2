package dm

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/interp"
)

const (
	gramsPerAtomicMass = 1000 * kgPerGeV * atomicMassGeV
	// Nothing counts beyond mostCollisions on the shortest path, or once the
	// fastest particle has less than leastSpeedShare of its speed left.
	mostCollisions  = 200
	leastSpeedShare = 1e-3
)

// A constituent is one kind of nucleus in a material.
type constituent struct{ weight, massFraction float64 }

func of(symbol string, massFraction float64) constituent {
	return constituent{atomicWeights[symbol], massFraction}
}

var (
	airByMass  = []constituent{of("N", 0.755), of("O", 0.232), of("Ar", 0.013)}
	rockByMass = []constituent{
		of("O", 0.466), of("Si", 0.277), of("Al", 0.081), of("Fe", 0.05), of("Ca", 0.036), of("K", 0.028), of("Na", 0.026), of("Mg", 0.021),
	}
)

// collisions returns their mean number in 1 g/cm², per cm² of nucleon cross section.
func (c constituent) collisions(massGeV float64) float64 {
	coherence := c.weight * reducedMass(massGeV, c.weight*atomicMassGeV) / reducedMass(massGeV, atomicMassGeV)
	return c.massFraction / (c.weight * gramsPerAtomicMass) * coherence * coherence
}

// arrive returns the speeds at the detector, and whether any particle is left.
func (o *Overburden) arrive(h Halo, massGeV, xsecCm2 float64) (arrived speeds, some bool) {
	s, free, eta := o.skyOf(h), h.speeds(), o.unscattered
	if o.transport == Straight {
		eta = o.slowed
	}
	table, fastestKmS := eta(s, massGeV, xsecCm2)
	if table == nil || table[0] == 0 { // with the wind below the horizon, the fastest may not be among those that arrive
		return speeds{}, false
	}
	// The ratio to the free halo is smooth, and the errors of the grids cancel in it.
	for i := range table {
		if s.free[i] > 0 {
			table[i] /= s.free[i]
		} else if i > 0 {
			table[i] = table[i-1]
		}
	}
	ratio := curve{eV: s.speedsKmS, density: table}
	return speeds{fastestKmS, func(minKmS float64) float64 {
		freeKmS := minKmS * free.fastestKmS / fastestKmS
		step := min(int(freeKmS/s.speedsKmS[1]), speedSteps-1)
		return max(0, ratio.inCell(step, freeKmS)) * free.inverseSpeed(freeKmS)
	}}, true
}

// unscattered and slowed tabulate η in even steps up to the fastest speed at the
// detector. The table is nil if nothing arrives.
func (o *Overburden) unscattered(s *sky, massGeV, xsecCm2 float64) (eta []float64, fastestKmS float64) {
	perGCm2, vertical := make([]float64, len(o.materials)), 0.0
	for i, material := range o.materials {
		for _, c := range material {
			perGCm2[i] += xsecCm2 * c.collisions(massGeV)
		}
		vertical += perGCm2[i] * o.columns[i].GCm2
	}
	if !(vertical <= mostCollisions) {
		return nil, 0
	}
	density := make([]float64, speedSteps+1)
	for i, r := range o.rays {
		floats.AddScaled(density, math.Exp(-floats.Dot(perGCm2, r.columnsGCm2)), s.density[i])
	}
	return inverseSpeedAbove(density, s.speedsKmS), s.speedsKmS[speedSteps]
}

func (o *Overburden) slowed(s *sky, massGeV, xsecCm2 float64) (eta []float64, fastestKmS float64) {
	path := newSlowing(o.materials, massGeV, s.speedsKmS)
	fastestKmS = path.finalKmS(s.speedsKmS[speedSteps], xsecCm2, slantColumns(o.columns, 1))
	if !(fastestKmS > leastSpeedShare*s.speedsKmS[speedSteps]) {
		return nil, 0
	}
	eta, stepKmS := make([]float64, speedSteps+1), fastestKmS/speedSteps
	for i, r := range o.rays {
		above, upperKmS, k := 0.0, path.finalKmS(s.speedsKmS[speedSteps], xsecCm2, r.columnsGCm2), speedSteps
		for j := speedSteps - 1; j >= 0 && upperKmS > stepKmS; j-- {
			// A heavy shield pulls neighbouring speeds far apart, so such a step is split.
			endKmS := path.finalKmS(s.speedsKmS[j], xsecCm2, r.columnsGCm2)
			parts := max(1, math.Round((upperKmS-endKmS)/stepKmS))
			for part := parts - 1; part >= 0 && upperKmS > stepKmS; part-- {
				lowerKmS := endKmS
				if part > 0 {
					lowerKmS = path.finalKmS(s.speedsKmS[j]+s.speedsKmS[1]*part/parts, xsecCm2, r.columnsGCm2)
				}
				// The particles of a part are even in ln v.
				perLog := (s.density[i][j] + s.density[i][j+1]) / 2 / parts / math.Log(upperKmS/lowerKmS)
				for ; k > 0 && float64(k)*stepKmS >= lowerKmS; k-- {
					eta[k] += above + perLog*max(0, 1/(float64(k)*stepKmS)-1/upperKmS)
				}
				above, upperKmS = above+perLog*(1/lowerKmS-1/upperKmS), lowerKmS
			}
		}
	}
	eta[0] = eta[1] // the rays that stop make η diverge at zero, where it gives no energy
	return eta, fastestKmS
}

// slowing holds, for each material, the column times cross section in which the
// fastest particle slows to each speed, and the inverse. Speeds go by −ln v.
type slowing []struct{ depthAt, speedAt interp.PiecewiseLinear }

func newSlowing(materials [][]constituent, massGeV float64, speedsKmS []float64) slowing {
	path, last := make(slowing, len(materials)), len(speedsKmS)-1
	for m, material := range materials {
		loss := make([]float64, len(speedsKmS))
		for _, c := range material {
			floats.Add(loss, c.lossOfSpeed(massGeV, speedsKmS))
		}
		slowness, depth := []float64{-math.Log(speedsKmS[last])}, []float64{0}
		for i := last - 1; i >= 0; i-- {
			const stoppedKmS = 1e-30
			next := -math.Log(max(speedsKmS[i], stoppedKmS))
			depth = append(depth, depth[len(depth)-1]+(next-slowness[len(slowness)-1])*2/(loss[i]+loss[i+1]))
			slowness = append(slowness, next)
		}
		_, _ = path[m].depthAt.Fit(slowness, depth), path[m].speedAt.Fit(depth, slowness) // they return no error
	}
	return path
}

// lossOfSpeed returns −d ln v in 1 g/cm², per cm² of nucleon cross section, at rising speeds from zero.
func (c constituent) lossOfSpeed(massGeV float64, speedsKmS []float64) []float64 {
	nucleus, form := Element{nucleusGeV: c.weight * atomicMassGeV}, helmFormFactor(c.weight)
	reducedGeV := reducedMass(massGeV, nucleus.nucleusGeV)
	pointlike := c.collisions(massGeV) * reducedGeV / massGeV * reducedGeV / nucleus.nucleusGeV
	loss := []float64{pointlike}
	// The form factor's square is averaged over the recoils, weighted by their energy.
	var integral, lowerEV float64
	for _, kmS := range speedsKmS[1:] {
		momentumGeV := reducedGeV * kmS / lightKmS
		upperEV := 2 * momentumGeV * momentumGeV / nucleus.nucleusGeV * eVPerGeV
		integral += form(nucleus.momentumEV((lowerEV+upperEV)/2)) * (upperEV*upperEV - lowerEV*lowerEV)
		loss, lowerEV = append(loss, pointlike*integral/(upperEV*upperEV)), upperEV
	}
	return loss
}

func (path slowing) finalKmS(initialKmS, xsecCm2 float64, columnsGCm2 []float64) float64 {
	slowness := -math.Log(initialKmS)
	for m, gCm2 := range columnsGCm2 {
		if gCm2 > 0 {
			slowness = path[m].speedAt.Predict(path[m].depthAt.Predict(slowness) + xsecCm2*gCm2)
		}
	}
	return math.Exp(-slowness)
}
