package search

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"brine/internal/usage"
	"brine/lib/dm"
	"brine/lib/spectrum"
	"brine/lib/store"
	"brine/lib/units"
)

func (j *job) chooseSignals() (err error) {
	if len(j.data.Nets) == 0 {
		return errors.New("there is no salt; add the spectrum of a salted stream, or use saltscan in place of trigger and hist")
	}
	if err := j.restoreDrawnSpectra(); err != nil {
		return err
	}
	if len(j.signals) == 0 {
		if j.signals, err = saltedLines(j.data); err != nil {
			return err
		}
	}
	if len(j.signals) == 0 {
		j.signals = j.drawn
	}
	if len(j.signals) == 0 {
		return errors.New("no salt has a single energy, or the spectrum of the signal asked for; salt one energy at a time, or use saltscan")
	}
	first := j.signals[0]
	if other := unlike(j.signals); other != nil {
		return usage.Errorf("has unlike signals (%s and %s); choose with --signal, --target and --masses, or --spectrum", inFull(first), inFull(other))
	}
	if first.Kind().Traits().Axis != dm.EnergyAxis && j.data.Header.Unit != units.Calibrated {
		return usage.Errorf("has no energy scale, so it gives no cross sections; design the filter with --gain, or leave out the signal flags to get the rates of lines")
	}
	j.chooseDetectorMass(first)
	return nil
}

func inFull(s *dm.Signal) string {
	return strings.TrimSuffix(fmt.Sprintf("%v [%s]", s, s.Assumptions()), " []")
}

func saltedLines(data *store.Combined) (lines []*dm.Signal, err error) {
	for _, energy := range data.Energies() {
		line, err := dm.Line(energy)
		if err != nil {
			return nil, err
		}
		lines = append(lines, line)
	}
	return lines, nil
}

// restoreDrawnSpectra lists them by rising mass.
func (j *job) restoreDrawnSpectra() error {
	for i := range j.data.Nets {
		switch name := j.data.Nets[i].Signal; name {
		case "":
		case spectrum.Listed:
			j.warnf("salts from a list of several energies describe no signal, and are not used")
		default:
			signal := new(dm.Signal)
			if err := signal.UnmarshalJSON([]byte(name)); err != nil {
				return fmt.Errorf("the salted spectrum cannot be read: %w; salt again", err)
			}
			j.drawn = append(j.drawn, signal)
		}
	}
	slices.SortStableFunc(j.drawn, func(a, b *dm.Signal) int { return cmp.Compare(a.MassGeV(), b.MassGeV()) })
	return nil
}

func (j *job) chooseDetectorMass(signal *dm.Signal) {
	// The input's mass is that of its own material.
	if h, target := j.data.Header, signal.Target(); j.DetectorMassKg == 0 && (target == "" || h.Target == "" || target == h.Target) {
		j.DetectorMassKg = h.DetectorMassKg
	}
	if j.DetectorMassKg == 0 && signal.Kind().Traits().Coupling != dm.RatePerMass {
		j.warnf("the detector's mass is unknown, so the limits are rates only; give --detector-mass")
	}
}

func (d *draft) warnOfCaveats() {
	if i := slices.IndexFunc(d.signals, func(s *dm.Signal) bool { return s.Caveat() != "" }); i >= 0 {
		d.warnf("%s", d.signals[i].Caveat())
	}
}

// addCouplings turns the rates of an absorbed particle into couplings. Its rate is that at
// its true mass, at whatever energy a detector with a wrong scale reads the line.
func (d *draft) addCouplings(row *store.LimitRow, signal *dm.Signal) {
	if signal.Kind().Traits().Coupling != dm.Constant {
		return
	}
	of := func(rateHz float64) float64 {
		if d.DetectorMassKg == 0 {
			return math.NaN()
		}
		return math.Sqrt(rateHz / signal.RateHz(d.DetectorMassKg))
	}
	row.Coupling, row.CouplingLinear, row.CouplingCeiling, row.CouplingShot = of(row.Rate), of(row.RateLinear), of(row.RateCeiling), of(row.RateShot)
	if !math.IsNaN(row.Scale) { // an event list gives the rate per mass, and needs no mass
		row.Coupling = math.Sqrt(row.Scale / signal.Total())
	}
}
