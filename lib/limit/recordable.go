package limit

import (
	"fmt"
	"slices"

	"brine/lib/dm"
	"brine/lib/spectrum"
)

// An empty bin excludes any signal that Δf puts into it, so the range must leave
// out the amplitudes at which a true pulse cannot be recorded. Δf reaches them in
// two ways: interpolation slides it below the threshold, and salts do not clip.

func aboveThreshold(m *spectrum.Measurement) (*spectrum.Measurement, error) {
	if m.Threshold == nil {
		return m, nil
	}
	if rest := m.From(*m.Threshold); rest != nil {
		return rest, nil
	}
	return nil, fmt.Errorf("all bins lie below the trigger's threshold of %g; choose other --bins", *m.Threshold)
}

// keepBelowSaturation ends the range where the ADC clips. If no salt reads that high
// on its own, the bin that holds the clipped events may stay. Those above it may not:
// a salt on top of a large pulse reaches them, and no true pulse does.
func (a *Analysis) keepBelowSaturation() error {
	const noiseSigmas = 5
	clip, bins := a.detector.MaxEnergy, a.measurement.Bins
	safe := clip - noiseSigmas*a.detector.Sigma
	beyond := func(net spectrum.Tally) bool {
		var drawn dm.Signal
		return net.Energy > safe || drawn.UnmarshalJSON([]byte(net.Signal)) == nil && drawn.EndPointEV() > safe
	}
	if clip == 0 || min(a.settings.Hi, bins[len(bins)-1]) <= clip {
		return nil
	}
	edge := bins.Cell(clip) - 1
	if a.saturates = slices.ContainsFunc(a.measurement.Nets, beyond); !a.saturates {
		edge++
	}
	if edge < 1 || bins[edge] <= a.settings.Lo {
		return fmt.Errorf("pulses above %.4g saturate, which leaves no bin of the range; start the range lower", clip)
	}
	a.settings.Hi = min(a.settings.Hi, bins[edge])
	return nil
}
