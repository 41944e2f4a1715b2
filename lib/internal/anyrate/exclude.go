package anyrate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"brine/lib/spectrum"
)

// A test holds the windows of one width against one signal.
type test struct {
	kernels [terms][]float64
	windows []window
	z       float64
	// unknown is the number of samples that are taken to lie where ψ is largest.
	unknown             float64
	lowestHz, highestHz float64
}

// A window holds the sums of ψ's terms over all samples, and their covariance.
type window struct {
	sums       [terms]float64
	covariance [terms][terms]float64
}

func (s *Stream) newTest(w width, j jumps, p *Pulse, z float64) *test {
	t := &test{kernels: j.kernels(w), z: z, unknown: z * z / 2 * s.pulseSamples(p)}
	if w.largestJump()*clipMargin > s.saturate {
		t.unknown += s.clipped // the signal may have put them there
	}
	// No test excludes a signal that expects less than one pulse.
	t.lowestHz, t.highestHz = 1/(s.counted*s.seconds), largestRMS*largestRMS/j.secondMoment
	for _, centre := range centres {
		if (centre+windowReach)*w.sigmas() < s.saturate {
			t.windows = append(t.windows, s.newWindow(w, int(centre*float64(w.steps)), &t.kernels))
		}
	}
	return t
}

func (s *Stream) newWindow(w width, centrePoint int, kernels *[terms][]float64) (win window) {
	end := spectrum.AmplitudeReach + centrePoint + windowReach*w.steps + 1
	var sums [spectrum.Slices][terms]float64
	for slice := range sums {
		for term, kernel := range kernels {
			sums[slice][term] = floats.Dot(kernel, s.grids[slice][w.level][end-len(kernel):end])
			win.sums[term] += sums[slice][term]
		}
	}
	bessel := float64(s.slices) / float64(s.slices-1)
	for slice, excess := range sums {
		floats.AddScaled(excess[:], -s.shares[slice], win.sums[:])
		for a := range terms {
			for b := range terms {
				win.covariance[a][b] += bessel * excess[a] * excess[b]
			}
		}
	}
	return win
}

// offsets are the values of α that are tried, in widths.
var offsets = floats.LogSpan(make([]float64, 56), 1.0/32, 48)

func (t *test) excludes(rateHz float64) bool {
	for _, alpha := range offsets {
		factors := [terms]float64{plain: alpha * alpha, shifted: -2 * alpha * rateHz, squared: rateHz, shifted2: rateHz * rateHz}
		lowest := 0.0
		for i := range t.windows {
			lowest = min(lowest, t.windows[i].upperSum(&factors, t.z))
		}
		if lowest < 0 && lowest+t.unknown*t.largest(&factors) < 0 {
			return true
		}
	}
	return false
}

// upperSum returns Σψ + z·s, or zero if that is positive for certain.
func (w *window) upperSum(factors *[terms]float64, z float64) float64 {
	sum, variance := 0.0, 0.0
	for a, factor := range factors {
		sum += factor * w.sums[a]
	}
	if sum >= 0 {
		return 0
	}
	for a := range terms {
		for b := range terms {
			variance += factors[a] * factors[b] * w.covariance[a][b]
		}
	}
	return sum + z*math.Sqrt(max(0, variance))
}

// largest returns max ψ.
func (t *test) largest(f *[terms]float64) (largest float64) {
	k := &t.kernels
	for i := range k[plain] {
		largest = max(largest, f[plain]*k[plain][i]+f[shifted]*k[shifted][i]+f[squared]*k[squared][i]+f[shifted2]*k[shifted2][i])
	}
	return largest
}

// lowestExcluded returns the lowest rate that it finds excluded, or else knownHz.
// One excluded rate excludes all higher ones, whether or not they fail the test.
func (t *test) lowestExcluded(knownHz float64) float64 {
	const scanStep, precision = 1.5, 1.001
	topHz := min(knownHz, t.highestHz)
	for allowedHz := t.lowestHz; allowedHz < topHz; allowedHz *= scanStep {
		excludedHz := min(allowedHz*scanStep, topHz)
		if !t.excludes(excludedHz) {
			continue
		}
		for excludedHz > allowedHz*precision {
			if middle := math.Sqrt(allowedHz * excludedHz); t.excludes(middle) {
				excludedHz = middle
			} else {
				allowedHz = middle
			}
		}
		return excludedHz
	}
	return knownHz
}
