package scan

import (
	"errors"
	"slices"

	"brine/internal/simd"
	"brine/lib/salt"
	"brine/lib/trigger"
)

// newRivalCurves returns the cut's RivalResponses for reading at any phase, or nil without them.
func newRivalCurves(config *Config) (curves [][]curve, err error) {
	all := config.Cut.RivalResponses
	if all == nil {
		return nil, nil
	}
	if len(all) != len(config.SaltResponses) || slices.ContainsFunc(all, func(r [][]float64) bool { return len(r) != len(config.Trigger.RivalSigmas) }) {
		return nil, errors.New("a cut on rivals needs the response of each rival to each form of salt")
	}
	curves = make([][]curve, len(all))
	for form, responses := range all {
		for _, response := range responses {
			if len(response) != len(config.SaltResponses[0]) {
				return nil, errors.New("the response of a rival must be as long as ρ")
			}
			curves[form] = append(curves[form], newCurve(salt.Split(response)))
		}
	}
	return curves, nil
}

func (c *cutPlan) rivalCount() int {
	if c.rivals == nil {
		return 0
	}
	return len(c.rivals[0])
}

// rivalSalt is one salt on the rivals' amplitudes in a window. Their filters are
// linear too, so each gains the energy times its own response to the salt.
type rivalSalt struct {
	w         *window
	responses []curve
	origin    int // the index in w.y of their first values
	phase     weights
	scratch   [2][]float32
}

func (s *rivalSalt) begin(w *window, t Salt, responses []curve, phase weights) {
	s.w, s.responses, s.origin, s.phase = w, responses, int(t.Sample-w.start)-len(responses[0][0])/2, phase
}

// describe gives an event its Rivals and DChi2.
func (s *rivalSalt) describe(e *trigger.Event, config *trigger.Config, energy float32) {
	at, search := int(e.Sample-s.w.start), int(config.RivalWindow)
	lo, hi := max(at-search, 0), min(at+search+1, len(s.w.y))
	from, to := max(lo, s.origin), min(hi, s.origin+len(s.responses[0][0]))
	e.DChi2 = always
	for m, all := range s.w.rivals {
		amps := all[lo:hi]
		if energy > 0 && from < to {
			amps, s.scratch[1] = append(s.scratch[0][:0], amps...), extend(s.scratch[1], to-from, 0)
			s.responses[m].blend(s.scratch[1][:to-from], from-s.origin, s.phase)
			simd.AddScaled(amps[from-lo:to-lo], all[from:to], s.scratch[1], energy)
			s.scratch[0] = amps
		}
		_, highest, _ := simd.MinMax(amps) // of those that are not NaN
		e.Rivals[m], e.DChi2 = amps[at-lo], min(e.DChi2, config.DChi2(e.Amp, m, highest))
	}
}
