package main

import (
	"math"
	"math/rand/v2"
	"slices"

	"brine/cmd/internal/signalflags"
	"brine/internal/salttimes"
	"brine/internal/waveform"
	"brine/lib/cli"
	"brine/lib/dm"
	"brine/lib/salt"
	"brine/lib/spectrum"
	"brine/lib/store"
	"brine/lib/units"
)

func planFlags() []cli.Flag {
	return slices.Concat([]cli.Flag{
		{Name: "energy", Value: "ENERGY", Usage: "the energy of every salt, such as 3eV, 2sigma or 20raw"},
		{Name: "rate", Value: "RATE", Usage: "salts per second, such as 10Hz (default: half the highest that fits, and at most one per 100 samples)"},
		{Name: "spacing", Value: "TIME", Usage: "the least time between salts (default: the length of ρ, so that responses cannot overlap)"},
		cli.SeedFlag(),
		{Name: "times", Value: "FILE", Reads: true, Usage: salttimes.Usage},
	}, signalflags.FlagsForOne())
}

// plan is what the flags say of the salts, before the stream is known.
type plan struct {
	energy  units.Amplitude
	signal  signalflags.Choice
	rateHz  float64
	spacing units.Duration
	seed    int64
}

func readPlan(ctx *cli.Context) (*plan, error) {
	p := &plan{
		energy:  cli.Get(ctx, "energy", units.ParseAmplitude),
		rateHz:  cli.Get(ctx, "rate", units.Positive(units.Hertz)),
		spacing: cli.Get(ctx, "spacing", units.ParseDuration),
		seed:    cli.Get(ctx, "seed", units.Count),
	}
	var err error
	if p.signal, err = signalflags.Read(ctx, "times"); err != nil {
		return nil, err
	}
	drawn := p.signal.Kind == dm.KindRecoil || p.signal.Kind == dm.KindTable
	switch {
	case ctx.IsSet("times"):
		ctx.Refuse("with --times, which lists every salt", "energy", "rate", "spacing", "signal", "masses", "spectrum")
	case drawn:
		ctx.Refuse("where energies are drawn from a spectrum", "energy")
	case !ctx.IsSet("energy"):
		return nil, cli.Usagef("needs salts; give --energy, --times, --spectrum, or --masses with --target")
	}
	return p, ctx.Err()
}

// place fills in the header's salts and runs, and returns the settings for its history.
func (p *plan) place(ctx *cli.Context, h *store.Header) (map[string]any, error) {
	settings := map[string]any{"seed": p.seed}
	var salting spectrum.Salting
	var err error
	if ctx.IsSet("times") {
		salting, err = placeListed(ctx, h)
	} else {
		salting, err = p.placeRandom(ctx, h, settings)
	}
	if err != nil {
		return nil, err
	}
	counts, highest := map[int64]int64{}, 0.0
	for _, s := range h.Salts {
		counts[s.Run]++
		highest = max(highest, s.Energy)
	}
	if highest*h.Response.Gain > math.MaxFloat32/4 {
		return nil, cli.Usagef("a salt of %g %s is too large for a stream to hold; check its exponent", highest, h.Unit)
	}
	for i := range h.Runs {
		run := &h.Runs[i]
		run.Role, run.SaltEnergy, run.SaltSignal, run.Seed, run.Salts = spectrum.Salted, salting.Energy, salting.Signal, p.seed, counts[run.ID]
	}
	if len(h.Salts) == 0 {
		ctx.Warnf("no salt falls in this stream of %.3g s; raise --rate or use more data", float64(h.Samples())/h.SampleRateHz)
	}
	settings["salts"] = len(h.Salts)
	return settings, nil
}

func placeListed(ctx *cli.Context, h *store.Header) (spectrum.Salting, error) {
	var err error
	if h.Salts, err = salttimes.Read(ctx.String("times"), ctx.String("unit"), h.Scale(), h); err != nil {
		return spectrum.Salting{}, err
	}
	if crowded := salttimes.Crowded(h.Salts, salt.Spacing(h.Response.Length)); crowded > 0 {
		ctx.Notef("%s: %d salts follow another so closely that their responses overlap", ctx.String("times"), crowded)
	}
	if slices.ContainsFunc(h.Salts, func(s store.Salt) bool { return s.Energy != h.Salts[0].Energy }) {
		return spectrum.Salting{Signal: spectrum.Listed}, nil
	}
	return spectrum.Salting{Energy: h.Salts[0].Energy}, nil
}

// warnOfPileUp says so if a short --spacing lets salts lift or lower each other.
func warnOfPileUp(ctx *cli.Context, h *store.Header) {
	const notableRho, notableShare = 0.02, 0.01
	_, end := waveform.Support(h.Response.Rho, notableRho)
	reach := int64(end - (h.Response.Length - 1))
	if crowded := salttimes.Crowded(h.Salts, reach); float64(crowded) > notableShare*float64(len(h.Salts)) {
		ctx.Warnf("%d of %d salts ride on the response of another, so Δf is not that of single pulses and a limit may be too strong; "+
			"use a --spacing of %dsamples or more", crowded, len(h.Salts), reach)
	}
}

func (p *plan) placeRandom(ctx *cli.Context, h *store.Header, settings map[string]any) (spectrum.Salting, error) {
	salting, draw, err := p.energies(ctx, h, settings)
	if err != nil {
		return salting, err
	}
	spacing := salt.Spacing(h.Response.Length)
	if ctx.IsSet("spacing") {
		spacing = max(p.spacing.Samples(h.SampleRateHz), 1)
	}
	rateHz, highestHz := p.rateHz, h.SampleRateHz/float64(spacing)
	if rateHz == 0 {
		rateHz = min(highestHz/2, h.SampleRateHz/100)
	}
	seconds := float64(h.Samples()) / h.SampleRateHz
	switch {
	case rateHz > highestHz*(1+1e-12):
		return salting, cli.Usagef("--rate: at %gHz the salts cannot stay %d samples apart; the highest rate that fits is %.4gHz",
			rateHz, spacing, roundDown(highestHz))
	case rateHz*seconds > store.MaxSalts+0.5:
		return salting, cli.Usagef("--rate: %gHz passes the limit of %d salts in one stream; use %.4gHz or less, split the stream, or use saltscan",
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
	warnOfPileUp(ctx, h)
	return salting, nil
}

// roundDown keeps four digits, so that a rate shown as the highest does fit.
func roundDown(x float64) float64 {
	step := math.Pow10(int(math.Floor(math.Log10(x))) - 3)
	return math.Floor(x/step) * step
}

// energies returns what the salts are filed under, and how to draw one.
func (p *plan) energies(ctx *cli.Context, h *store.Header, settings map[string]any) (spectrum.Salting, func(*rand.Rand) float64, error) {
	if ctx.IsSet("energy") {
		energy, err := p.energy.In(h.Scale())
		if err != nil {
			return spectrum.Salting{}, nil, cli.Usagef("--energy: %w", err)
		}
		if energy < 0 {
			return spectrum.Salting{}, nil, cli.Usagef("--energy: is negative; the filter's polarity sets the sign, so give zero or more")
		}
		settings["energy"] = energy
		return spectrum.Salting{Energy: math.Abs(energy)}, func(*rand.Rand) float64 { return energy }, nil
	}
	if h.Unit != units.Calibrated {
		return spectrum.Salting{}, nil, cli.Usagef("%s: has no energy scale, which a dark-matter spectrum needs; design it with --gain", ctx.String("filter"))
	}
	choice := p.signal.WithTarget(h.Target)
	signal, err := choice.One()
	if err != nil {
		return spectrum.Salting{}, nil, err
	}
	choice.Settings(settings)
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
