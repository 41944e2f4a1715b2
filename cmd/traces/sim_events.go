package main

import (
	"cmp"
	"fmt"
	"math"

	"brine/cmd/internal/backgroundflag"
	"brine/cmd/internal/signalflags"
	"brine/lib/cli"
	"brine/lib/dm"
	"brine/lib/sim"
	"brine/lib/units"
)

const (
	benchBackground = "exp:10Hz:10eV"
	pairBackground  = "exp:5Hz:3eV"
	pairSingles     = "exp:28Hz:3eV"
	benchTarget     = "Si"
)

func (s *simulation) readBackgrounds() error {
	var defaults, texts []string
	if s.pair != nil {
		defaults = []string{pairBackground}
	} else if !s.Bool("frames") || s.IsSet("preset") {
		defaults = []string{benchBackground}
	}
	backgrounds, err := backgroundflag.Read(s.Context, s.readEnergy, defaults...)
	for _, b := range backgrounds {
		texts = append(texts, b.Text)
		s.addSource(b.Text, b.Simulated)
	}
	if s.settings["backgrounds"] = texts; err != nil || s.pair == nil {
		return err
	}
	if len(backgrounds) == 0 {
		return s.readSingles()
	}
	return s.readSingles(pairSingles)
}

func (s *simulation) readSingles(defaults ...string) error {
	singles, err := backgroundflag.ReadFlag(s.Context, "singles", s.readEnergy, defaults...)
	var texts []string
	for _, b := range singles {
		texts = append(texts, b.Text)
		for _, b.Simulated.Only = range s.pair.Names() {
			s.addSource("single_"+b.Simulated.Only+" "+b.Text, b.Simulated)
		}
	}
	s.settings["singles"] = texts
	return err
}

func (s *simulation) addSource(name string, source sim.Source) {
	s.sourceNames, s.model.Sources = append(s.sourceNames, name), append(s.model.Sources, source)
}

func (s *simulation) readEnergy(text string) (float64, error) {
	const largestEV = 1e15 // leaves float32 room for any gain and pile-up
	energyEV, err := s.scale.Read(text)
	if err == nil && !(energyEV >= 0 && energyEV <= largestEV) {
		err = fmt.Errorf("%s is not between 0 and %g eV", text, largestEV)
	}
	return energyEV, err
}

func (s *simulation) readSignal() error {
	s.header.DetectorMassKg = cli.Get(s.Context, "detector-mass", units.Positive(units.Kilograms))
	s.header.Target = benchTarget
	if s.IsSet("target") {
		s.header.Target = cli.Get(s.Context, "target", signalflags.ReadTarget)
	}
	s.settings["target"], s.settings["detector_mass_kg"] = s.header.Target, s.header.DetectorMassKg
	signal, err := s.chooseSignal()
	if err != nil || signal == nil {
		s.Refuse("without a signal from --energy, --masses or --spectrum", "signal-rate", "cross-section", "coupling")
		return cmp.Or(err, s.Err())
	}
	rateHz, err := s.signalRate(signal)
	s.settings["signal_rate_hz"] = rateHz
	s.addSource(signal.String(), sim.Source{RateHz: rateHz, EnergyEV: signal.Quantile})
	return err
}

// chooseSignal returns nil if no flag asks for one.
func (s *simulation) chooseSignal() (*dm.Signal, error) {
	if signalflags.NamesMoreThanLines(s.Context) {
		s.Refuse("with a spectrum", "energy")
		choice, err := signalflags.Read(s.Context)
		if err != nil {
			return nil, err
		}
		choice = choice.WithTarget(benchTarget)
		choice.Settings(s.settings)
		return choice.One()
	}
	if !s.IsSet("energy") {
		if s.IsSet("signal") && s.Err() == nil {
			return nil, cli.Usagef("a line needs --energy, such as --energy 3eV")
		}
		return nil, nil
	}
	energyEV := cli.Get(s.Context, "energy", units.Positive(s.readEnergy))
	if s.Err() != nil {
		return nil, s.Err()
	}
	s.settings["signal"], s.settings["energy_ev"] = dm.KindLine, energyEV
	return dm.Line(energyEV)
}

func (s *simulation) signalRate(signal *dm.Signal) (float64, error) {
	strength, flag := signalflags.Strength(s.Context, signal)
	rateHz := signal.RateHz(s.header.DetectorMassKg) * strength
	switch {
	case s.Err() != nil || s.IsSet("signal-rate"):
		rateHz = cli.Get(s.Context, "signal-rate", units.Hertz)
	case flag == "" && math.IsNaN(strength):
		return 0, cli.Usagef("the signal needs a rate; give --signal-rate")
	case math.IsNaN(strength):
		return 0, cli.Usagef("the signal needs a rate; give --signal-rate or --%s", flag)
	}
	return rateHz, s.Err()
}
