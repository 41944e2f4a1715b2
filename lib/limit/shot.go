package limit

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"brine/lib/dm"
	"brine/lib/internal/anyrate"
)

const (
	// shotShare is the part of 1 − CL that each statistical step may use: two for the
	// variance, and one for the histogram. It is small because these bounds and the
	// interval test can all come close to the same rate.
	shotShare = 0.02
	// leastShotPulses is how many pulses must share in the variance.
	leastShotPulses = 25
)

// samples is what the bounds that hold at any pile-up know, beside the noise.
type samples struct {
	pulse     *anyrate.Pulse  // nil for another program's filter
	histogram *anyrate.Stream // nil if there is none to trust
	missing   bool            // some runs have no histogram
	spike     float64         // where the histogram is too sharp; NaN if nowhere
	unclipped float64         // the share of the time in which a pulse adds in full, at least
}

func (a *Analysis) readSamples() samples {
	d, data := &a.detector, &a.measurement.Data
	s := samples{spike: math.NaN(), unclipped: 1}
	if d.MaxEnergy > 0 {
		// A pulse on top of y keeps 1 − y/MaxEnergy of its height or more.
		meanAboveZero := (a.noise.mean + math.Sqrt(a.noise.mean*a.noise.mean+a.noise.variance)) / 2
		s.unclipped = max(0, 1-meanAboveZero/d.MaxEnergy)
	}
	// The signal may be what holds the ADC on its rail, and the rest is then a biased choice.
	s.unclipped *= a.liveSeconds / (a.liveSeconds + a.measurement.RailSeconds)
	live := data.Samples.Total()
	if len(d.Rho) == 0 || live == 0 {
		return s
	}
	s.pulse = anyrate.NewPulse(d.SaltResponses, d.DeltaTSeconds/floats.Dot(d.Rho, d.Rho))
	// A bound from some of the runs would be right too, but not of the exposure that the limit names.
	if s.missing = data.Amplitudes == nil || data.Amplitudes.Samples.Total() != live; s.missing || !(d.Sigma > 0) {
		return s
	}
	histogram := anyrate.NewStream(data.Amplitudes, a.liveSeconds, a.unsaturated(s.pulse)/d.Sigma)
	s.unclipped *= 1 - histogram.ClippedShare()
	if at, found := histogram.Spike(s.pulse); found {
		s.spike = at * d.Sigma
	} else {
		s.histogram = histogram
	}
	return s
}

// unsaturated returns the largest energy that counts. The pulse may be nil.
func (a *Analysis) unsaturated(pulse *anyrate.Pulse) float64 {
	switch {
	case a.detector.MaxEnergy == 0:
		return math.Inf(1)
	case pulse == nil:
		return a.detector.MaxEnergy
	}
	return a.detector.MaxEnergy / max(1, pulse.Peak())
}

// shotBound returns a rate above which the stream's own samples exclude the signal.
// They bound the lowest rate that lasts, so only the steady part of a signal counts.
func (a *Analysis) shotBound(signal *dm.Signal) float64 {
	if steady := signal.Steady(); steady == nil {
		return math.Inf(1)
	} else if steady != signal {
		return a.shotBound(steady) * (signal.Total() / steady.Total())
	}
	boundHz := a.varianceBound(signal)
	if s := &a.samples; s.histogram != nil {
		boundHz = s.histogram.Bound(anyrate.SpectrumOf(signal, a.detector.Sigma), s.pulse, (1-a.settings.CL)*shotShare, boundHz)
	}
	return boundHz
}

// varianceBound returns the rate above which the signal alone would make the stream
// noisier than it is, by Campbell's theorem. It tries each cut on the signal's
// energy, since rare large pulses add much variance but may well not occur.
func (a *Analysis) varianceBound(signal *dm.Signal) float64 {
	squareSeconds := a.detector.DeltaTSeconds
	if a.samples.pulse != nil {
		squareSeconds = a.samples.pulse.SquareSeconds()
	}
	// The sum of E² over all pulses that would account for the whole variance.
	budget := a.noise.mostVariance * a.liveSeconds / (squareSeconds * a.samples.unclipped * a.samples.unclipped)
	if !(budget < math.Inf(1)) {
		return math.Inf(1)
	}
	z := distuv.UnitNormal.Quantile(1 - (1-a.settings.CL)*shotShare)
	unsaturated := a.unsaturated(a.samples.pulse)
	pulses, second, fourth := math.Inf(1), 0.0, 0.0
	energies, weights := signal.Quadrature(256, min(unsaturated, signal.EndPointEV()))
	for i, energy := range energies {
		if energy > unsaturated {
			break
		}
		second += weights[i] * energy * energy
		fourth += weights[i] * energy * energy * energy * energy
		if fourth > 0 {
			// n pulses give n·second ± √(n·fourth); the low side must pass the budget.
			root := (z*math.Sqrt(fourth) + math.Sqrt(z*z*fourth+4*second*budget)) / (2 * second)
			pulses = min(pulses, max(root*root, leastShotPulses*fourth/(second*second)))
		}
	}
	return pulses / a.liveSeconds
}

// shotNotes says why Result.ShotHz is weaker than it might be, if it is. unit is that of the amplitudes.
func (a *Analysis) shotNotes(unit string) []string {
	const weaker = "so rate_shot comes from the variance alone, and rate_upper may be much weaker than it could be"
	switch s := &a.samples; {
	case a.measurement.Data.Samples.Total() == 0:
		return []string{"no filtered stream: nothing excludes the rates above rate_ceiling, so there is no rate_upper; quote the range from rate to rate_ceiling"}
	case math.IsInf(a.noise.mostVariance, 1):
		return []string{fmt.Sprintf("short stream: it fills fewer than %d time slices, too few for rate_shot and rate_upper", anyrate.LeastSlices)}
	case s.missing:
		return []string{"no histogram of samples: release 0.1.0 wrote some of the data without one, " + weaker + "; trigger or scan those runs again to get it"}
	case !math.IsNaN(s.spike):
		return []string{fmt.Sprintf("sharp histogram: the samples crowd at %.3g %s more than noise of the stated σ allows, as flat stretches or coarse steps make them do, %s",
			s.spike, unit, weaker)}
	}
	return nil
}
