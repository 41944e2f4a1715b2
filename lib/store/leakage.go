package store

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"brine/lib/spectrum"
)

const rivalPrefix = "rival "

// RivalSignal returns the Run.SaltSignal of salts that have a rival's shape. The mixture
// is what it would be with the signal's shape. Unlike "meta", this mark survives hadd.
func RivalSignal(rival, mixture string) string {
	return strings.TrimSpace(rivalPrefix + rival + " " + mixture)
}

// splitRival undoes RivalSignal. The rival is empty for salts of the signal's shape.
func splitRival(signal string) (rival, mixture string) {
	rest, marked := strings.CutPrefix(signal, rivalPrefix)
	if !marked {
		return "", signal
	}
	rival, mixture, _ = strings.Cut(rest, " ")
	return rival, mixture
}

func (s *Sum) refuseRivals() error {
	for i, file := range s.fileOf {
		run := &s.Header.Runs[i]
		if rival, _ := splitRival(run.SaltSignal); rival != "" {
			return fmt.Errorf("%s: is %s, which tells nothing of the response to a signal; leave it out, and give it to `rview leakage` with the unsalted spectrum",
				s.names[file], run.salt())
		}
	}
	return nil
}

// A Leakage is the number of events that one kind of salt adds to a spectrum.
type Leakage struct {
	Rival         string  // empty for the signal's shape
	Energy        float64 // the mean, if the salts have several
	Salts, Events float64
	// ShareError is that of Events/Salts, from the scatter of time slices; NaN without times.
	ShareError float64
}

// Leakages reads files as Combine does, but takes the salts of rivals too.
func Leakages(inputs []Input) (rows []Leakage, warnings []string, err error) {
	c, err := combine(inputs, func(*Sum) error { return nil })
	if err != nil {
		return nil, nil, err
	}
	for i := range c.Nets {
		if net := &c.Nets[i]; net.Salts.Total() > 0 {
			rows = append(rows, leakageOf(net, c.Unsliced))
		}
	}
	if len(rows) == 0 {
		return nil, nil, fmt.Errorf("%s: has no salt in live time; add the spectrum of a stream from `salt --as NAME`", c.name)
	}
	return rows, c.Warnings, nil
}

func leakageOf(net *spectrum.Tally, unsliced bool) Leakage {
	l := Leakage{Energy: net.Energy, Salts: net.Salts.Total(), Events: floats.Sum(net.Counts.Total()), ShareError: math.NaN()}
	var mixture string
	if l.Rival, mixture = splitRival(net.Signal); mixture != "" {
		l.Energy = net.EnergySum.Total() / l.Salts
	}
	if !unsliced {
		var residuals spectrum.PerSlice
		for slice, counts := range net.Counts {
			residuals[slice] = floats.Sum(counts) - net.Salts[slice]*l.Events/l.Salts
		}
		l.ShareError = floats.Norm(residuals[:], 2) * math.Sqrt(spectrum.Slices/(spectrum.Slices-1.0)) / l.Salts
	}
	return l
}
