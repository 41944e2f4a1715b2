package pipeline

import (
	"math"
	"math/rand/v2"
	"slices"

	"brine/internal/usage"
	"brine/lib/salt"
	"brine/lib/spectrum"
	"brine/lib/store"
	"brine/lib/units"
)

// saltPlan is what the settings say of the salts, before the stream is known.
type saltPlan struct {
	SaltSettings
	energy  units.Amplitude
	spacing units.Duration
	seed    int64
	pulses  saltPulses
}

func (s SaltSettings) read() (*saltPlan, error) {
	c := checker{given: map[string]bool{"energy": s.Energy != "", "rate": s.RateHz != 0, "spacing": s.Spacing != "", "signal": s.Signal != nil,
		"shapes": s.Pulses.Shapes != ""}}
	p := &saltPlan{SaltSettings: s, seed: c.seed(s.Seed)}
	p.energy, p.spacing = parse(&c, "energy", s.Energy, units.ParseAmplitude), parse(&c, "spacing", s.Spacing, units.ParseDuration)
	c.nonNegative("rate", s.RateHz)
	if s.As != "" {
		c.refuse("with --as, which gives the shape", "shapes")
	}
	switch {
	case s.Times != "":
		c.refuse("with --times, which lists every salt", "energy", "rate", "spacing", "signal")
	case s.Signal != nil:
		c.refuse("where energies are drawn from a spectrum", "energy")
	case s.Energy == "":
		c.failf("needs salts; give --energy, --times, --spectrum, or --masses with --target")
	}
	return p, c.err
}

// place fills in the header's salts and runs, and returns the settings for its history.
func (p *saltPlan) place(env Env, h *store.Header) (map[string]any, error) {
	settings := map[string]any{"seed": p.seed}
	var salting spectrum.Salting
	var err error
	if p.Times != "" {
		salting, err = p.placeListed(env, h)
	} else {
		salting, err = p.placeRandom(env, h, settings)
		p.pulses.draw(h.Salts, p.seed, true, true)
	}
	if err != nil {
		return nil, err
	}
	if p.As != "" {
		salting.Signal, settings["as"] = store.RivalSignal(p.As, salting.Signal), p.As
	}
	if p.pulses.record(settings, h); p.pulses.betweenSamples {
		p.pulses.warnOfFastRise(env)
	}
	counts, highest := map[int64]int64{}, 0.0
	for _, s := range h.Salts {
		counts[s.Run]++
		highest = max(highest, s.Energy)
	}
	if highest*p.pulses.scale.Gain > math.MaxFloat32/4 {
		return nil, usage.Errorf("a salt of %g %s is too large for a stream to hold; check its exponent", highest, h.Unit)
	}
	for i := range h.Runs {
		run := &h.Runs[i]
		run.Role, run.SaltEnergy, run.SaltSignal, run.Seed, run.Salts = spectrum.Salted, salting.Energy, salting.Signal, p.seed, counts[run.ID]
	}
	if len(h.Salts) == 0 {
		env.say(Warning, "no salt falls in this stream of %.3g s; raise --rate or use more data", float64(h.Samples())/h.SampleRateHz)
	}
	settings["salts"] = len(h.Salts)
	return settings, nil
}

func (p *saltPlan) placeListed(env Env, h *store.Header) (spectrum.Salting, error) {
	var err error
	if h.Salts, err = p.pulses.readTable(p.Times, p.TimesUnit, p.seed, h); err != nil {
		return spectrum.Salting{}, err
	}
	if slices.ContainsFunc(h.Salts, func(s store.Salt) bool { return s.Energy != h.Salts[0].Energy }) {
		return spectrum.Salting{Signal: spectrum.Listed}, nil
	}
	return spectrum.Salting{Energy: h.Salts[0].Energy}, nil
}

func (p *saltPlan) placeRandom(env Env, h *store.Header, settings map[string]any) (spectrum.Salting, error) {
	salting, draw, err := p.energies(h, settings)
	if err != nil {
		return salting, err
	}
	spacing := salt.Spacing(h.Response.Length)
	if p.Spacing != "" {
		spacing = max(p.spacing.Samples(h.SampleRateHz), 1)
	}
	rateHz, highestHz := p.RateHz, h.SampleRateHz/float64(spacing)
	if rateHz == 0 {
		rateHz = min(highestHz/2, h.SampleRateHz/100)
	}
	seconds := float64(h.Samples()) / h.SampleRateHz
	switch {
	case rateHz > highestHz*(1+1e-12):
		return salting, usage.Errorf("--rate: at %gHz the salts cannot stay %d samples apart; the highest rate that fits is %.4gHz",
			rateHz, spacing, roundDown(highestHz))
	case rateHz*seconds > store.MaxSalts+0.5:
		return salting, usage.Errorf("--rate: %gHz passes the limit of %d salts in one stream; use %.4gHz or less, split the stream, or use saltscan",
			rateHz, store.MaxSalts, roundDown(store.MaxSalts/seconds))
	}
	settings["rate_hz"], settings["spacing_samples"] = rateHz, spacing
	for segments := h.Segments; len(segments) > 0; {
		end := 1
		for end < len(segments) && segments[end].Run == segments[0].Run {
			end++
		}
		h.Salts = appendRun(h.Salts, segments[:end], salt.NewRand(p.seed, segments[0].Run), rateHz/h.SampleRateHz, spacing, draw)
		segments = segments[end:]
	}
	return salting, nil
}

// roundDown keeps four digits, so that a rate shown as the highest does fit.
func roundDown(x float64) float64 {
	step := math.Pow10(int(math.Floor(math.Log10(x))) - 3)
	return math.Floor(x/step) * step
}

// energies returns what the salts are filed under, and how to draw one.
func (p *saltPlan) energies(h *store.Header, settings map[string]any) (spectrum.Salting, func(*rand.Rand) float64, error) {
	if p.Signal == nil {
		energy, err := p.energy.In(p.pulses.scale)
		if err != nil {
			return spectrum.Salting{}, nil, usage.Errorf("--energy: %w", err)
		}
		if energy < 0 {
			return spectrum.Salting{}, nil, usage.Errorf("--energy: is negative; the filter's polarity sets the sign, so give zero or more")
		}
		settings["energy"] = energy
		return spectrum.Salting{Energy: math.Abs(energy)}, func(*rand.Rand) float64 { return energy }, nil
	}
	if h.Unit != units.Calibrated {
		return spectrum.Salting{}, nil, usage.Errorf("%s: has no energy scale, which a dark-matter spectrum needs; design it with --gain", p.Filter.Name)
	}
	signal, err := p.Signal(h.Target, settings)
	if err != nil {
		return spectrum.Salting{}, nil, err
	}
	if signal.IsLine() { // these salts serve any signal of that energy
		return spectrum.Salting{Energy: signal.EnergyEV()}, func(*rand.Rand) float64 { return signal.EnergyEV() }, nil
	}
	if signal.Assumptions() != "" {
		h.Format = max(h.Format, store.Format2) // a reader of format 1 would overlook a mediator
	}
	definition, err := signal.MarshalJSON()
	return spectrum.Salting{Signal: string(definition)}, func(rng *rand.Rand) float64 { return signal.Quantile(rng.Float64()) }, err
}

// appendRun draws one run's salts along its segments, laid end to end.
func appendRun(salts []store.Salt, segments []store.Segment, rng *rand.Rand, perSample float64, spacing int64, draw func(*rand.Rand) float64) []store.Salt {
	samples := int64(0)
	for _, s := range segments {
		samples += s.Len()
	}
	passed := int64(0)
	for _, position := range salt.Times(rng, samples, perSample, spacing) {
		for position >= passed+segments[0].Len() {
			passed, segments = passed+segments[0].Len(), segments[1:]
		}
		salts = append(salts, store.Salt{Run: segments[0].Run, Sample: segments[0].Start + position - passed, Energy: draw(rng)})
	}
	return salts
}
