package main

import (
	"cmp"
	"fmt"
	"slices"

	"brine/lib/cli"
	"brine/lib/dm"
	"brine/lib/spectrum"
	"brine/lib/units"
)

// signalSet holds the signals to set limits on, all of one kind.
type signalSet struct {
	tested []*dm.Signal
	// salted are the spectra that salts were drawn from.
	salted []*dm.Signal
}

func (s *signalSet) first() *dm.Signal { return s.tested[0] }

func (j *limitJob) chooseSignals() (err error) {
	c, header := j.context, j.data.Header
	if j.signals.salted, err = j.saltedSpectra(); err != nil {
		return err
	}
	lines := j.analysis.Energies()
	if c.IsSet("energies") {
		lines = cli.Get(c, "energies", func(text string) ([]float64, error) { return units.List(text, header.Scale().Read) })
	}
	j.choice = j.choice.WithTarget(header.Target)
	needsEV := j.choice.Kind == dm.KindRecoil || j.choice.Kind == dm.KindTable
	switch {
	case c.Err() != nil:
		return c.Err()
	case needsEV && header.Unit != units.Calibrated:
		return cli.Usagef("%s has no energy scale, so it gives no cross sections; design the filter with --gain, or leave out the signal flags to get the rates of lines", j.name)
	case j.choice.Kind == "" && len(lines) == 0:
		j.signals.tested = j.signals.salted
	default:
		if j.signals.tested, err = j.choice.Signals(lines); err != nil {
			return err
		}
	}
	if err := j.checkSignals(); err != nil {
		return err
	}
	j.chooseDetectorMass()
	return nil
}

// saltedSpectra restores the spectra that salts were drawn from, by rising mass.
func (j *limitJob) saltedSpectra() ([]*dm.Signal, error) {
	var signals []*dm.Signal
	for i := range j.data.Nets {
		switch name := j.data.Nets[i].Signal; name {
		case "":
		case spectrum.Listed:
			j.warnings = append(j.warnings, "salts from a list of several energies describe no signal, and are not used")
		default:
			signal := new(dm.Signal)
			if err := signal.UnmarshalJSON([]byte(name)); err != nil {
				return nil, fmt.Errorf("%s: the salted spectrum cannot be read: %w; salt again", j.name, err)
			}
			signals = append(signals, signal)
		}
	}
	slices.SortStableFunc(signals, func(a, b *dm.Signal) int { return cmp.Compare(a.MassGeV(), b.MassGeV()) })
	return signals, nil
}

func (j *limitJob) checkSignals() error {
	if len(j.signals.tested) == 0 {
		return fmt.Errorf("%s: no salt has a single energy, or the spectrum of the signal asked for; salt one energy at a time, or use saltscan", j.name)
	}
	first := j.signals.first()
	for _, signal := range j.signals.tested[1:] {
		if signal.Kind() != first.Kind() || signal.Kind() == dm.KindTable || signal.Target() != first.Target() || signal.Halo() != first.Halo() {
			return cli.Usagef("%s holds salts of unlike signals (%v and %v); choose with --target and --masses, or --spectrum", j.name, first, signal)
		}
	}
	return nil
}

func (j *limitJob) chooseDetectorMass() {
	header, kind := j.data.Header, j.signals.first().Kind()
	// The input's mass is that of its own material.
	target := j.signals.first().Target()
	if j.detectorMassKg == 0 && (target == "" || header.Target == "" || target == header.Target) {
		j.detectorMassKg = header.DetectorMassKg
	}
	if j.detectorMassKg == 0 && kind != dm.KindLine {
		j.warnings = append(j.warnings, "the detector's mass is unknown, so the limits are rates only; give --detector-mass")
	}
}
