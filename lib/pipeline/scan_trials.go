package pipeline

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"brine/lib/response/scan"
	"brine/lib/store"
	"brine/lib/trigger"
	"brine/lib/units"
)

// trialPlan says which salts to try.
type trialPlan struct {
	ScanSettings
	env  Env
	seed int64

	pulses       saltPulses
	cut          *scanCut // nil without one
	design       scan.Design
	sampleRateHz float64
	energies     []float64                         // rising
	listed       map[int64]map[float64][]scan.Salt // those of --times, by run and energy

	strides     []float64 // per energy, in the current run
	everySample bool      // some run has fewer samples than salts were asked for
	roomLeft    []bool    // per energy: --precision could have tried more salts
}

func (s ScanSettings) read(env Env) (*trialPlan, error) {
	c := checker{given: map[string]bool{
		"energies": s.Energies != "", "salts": s.Salts != 0, "rate": s.RateHz != 0, "precision": s.Precision != 0, "unit": s.TimesUnit != "",
	}}
	p := &trialPlan{ScanSettings: s, env: env, seed: c.seed(s.Seed)}
	c.nonNegative("salts", float64(s.Salts))
	c.nonNegative("rate", s.RateHz)
	c.nonNegative("precision", s.Precision)
	switch {
	case s.Precision >= 1:
		c.failf("--precision: an error of 100 %% measures nothing; for one per cent write 1%%")
	case s.Times != "":
		c.refuse("with --times, which lists every salt", "energies", "salts", "rate", "precision")
	case s.Salts > 0:
		c.refuse("with --salts", "rate", "precision")
	case s.RateHz > 0:
		c.refuse("with --rate", "precision")
	}
	if s.Times == "" {
		c.refuse("without --times", "unit")
	}
	return p, c.err
}

// settle fixes the energies, once the stream and its trigger are known.
func (p *trialPlan) settle(h *store.Header) error {
	var c checker
	r := h.Response
	p.sampleRateHz = h.SampleRateHz
	p.design = scan.Design{Sigma: r.Sigma, Threshold: h.Trigger.Threshold, DtOFSamples: r.DtOFSeconds * h.SampleRateHz}
	if h.Frames {
		p.design.DtOFSamples = 1
	}
	switch {
	case p.Times != "":
		if err := p.readTimes(h); err != nil {
			return err
		}
	case p.Energies != "":
		p.energies = parse(&c, "energies", p.Energies, func(text string) ([]float64, error) { return readEnergies(text, h.Scale()) })
	default:
		p.energies = p.design.Energies()
	}
	p.roomLeft, p.strides = make([]bool, len(p.energies)), make([]float64, len(p.energies))
	return c.err
}

func readEnergies(text string, scale units.Scale) ([]float64, error) {
	return units.List(text, func(one string) (float64, error) {
		energy, err := scale.Read(one)
		if energy < 0 {
			return 0, fmt.Errorf("%s is negative; the filter's polarity sets the sign, so give zero or more", one)
		}
		return math.Abs(energy), err
	})
}

func (p *trialPlan) readTimes(h *store.Header) error {
	salts, err := p.pulses.readTable(p.Times, p.TimesUnit, p.seed, h)
	energies := map[float64]bool{}
	p.listed = map[int64]map[float64][]scan.Salt{}
	for _, s := range salts {
		if p.listed[s.Run] == nil {
			p.listed[s.Run] = map[float64][]scan.Salt{}
		}
		one := scan.Salt{Sample: s.Sample, Phase: s.Phase, Form: int(s.Shape)}
		p.listed[s.Run][s.Energy], energies[s.Energy] = append(p.listed[s.Run][s.Energy], one), true
	}
	p.energies = slices.Sorted(maps.Keys(energies))
	return err
}

// forRun returns one run's trials. They depend on no other run.
func (p *trialPlan) forRun(run int64, segments []trigger.Span) []scan.Trials {
	if p.listed != nil {
		var trials []scan.Trials
		for i, energy := range p.energies {
			trials = append(trials, scan.Trials{Energies: []int{i}, Times: scan.Listed(p.listed[run][energy])})
		}
		return trials
	}
	samples := int64(0)
	for _, s := range segments {
		samples += s.End - s.Start
	}
	if samples == 0 {
		return nil
	}
	for i := range p.strides {
		p.strides[i] = p.stride(i, samples)
		p.everySample = p.everySample || p.strides[i] < 1
	}
	return scan.Group(p.strides, func(stride float64) scan.Times { return scan.Uniform(uint64(p.seed), run, segments, stride) })
}

// stride returns the samples per salt for one energy, in a run of so many samples.
func (p *trialPlan) stride(index int, samples int64) float64 {
	switch energy := p.energies[index]; {
	case p.Salts > 0:
		return float64(samples) / float64(p.Salts)
	case p.RateHz > 0:
		return p.sampleRateHz / p.RateHz
	case p.Precision > 0:
		stride := p.design.StrideFor(energy, p.Precision, samples)
		p.roomLeft[index] = p.roomLeft[index] || stride > p.design.LeastStride()
		return stride
	default:
		return p.design.DefaultStride(energy)
	}
}

// secondsPerSalt returns the live time that each salt of one energy stands for in the current run.
func (p *trialPlan) secondsPerSalt(index int, liveSeconds float64, salts int64) float64 {
	if p.listed != nil {
		return liveSeconds / float64(max(salts, 1))
	}
	return max(p.strides[index], 1) / p.sampleRateHz
}

// record adds the plan to the settings in the history.
func (p *trialPlan) record(settings map[string]any) {
	settings["energies"], settings["seed"] = p.energies, p.seed
	for name, value := range map[string]float64{"salts": float64(p.Salts), "rate_hz": p.RateHz, "precision": p.Precision} {
		if value > 0 {
			settings[name] = value
		}
	}
}
