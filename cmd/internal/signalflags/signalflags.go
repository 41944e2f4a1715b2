// Package signalflags holds the flags that name a dark-matter signal, so that
// they mean the same in every tool.
package signalflags

import (
	"cmp"
	"maps"
	"slices"

	"brine/lib/cli"
	"brine/lib/dm"
	"brine/lib/search"
	"brine/lib/table"
	"brine/lib/units"
)

// Flags returns --signal, --target, --masses, --halo, --spectrum and --unit.
func Flags() []cli.Flag {
	return []cli.Flag{
		{Name: "signal", Value: "KIND", Usage: "line, or nr for spin-independent nuclear recoils (implied by --masses)"},
		{Name: "target", Value: "FORMULA", Usage: "target of nuclear recoils, such as Si, Al2O3, CaWO4 or [76Ge]"},
		{Name: "masses", Value: "LIST", Usage: "dark-matter masses, such as 50MeV, 1GeV,2GeV or 50MeV:1GeV:20"},
		{Name: "halo", Value: "V0,EARTH,ESCAPE,DENSITY", Usage: "km/s and GeV/cm3; a part left out keeps its default, " +
			"except that the Earth follows V0 (default: 238,253.7,544,0.3)"},
		{Name: "spectrum", Value: "FILE", Reads: true, Usage: "a signal of your own: a table of energy and rate, by default in events per unit energy per kg.day"},
		{Name: "unit", Value: "UNIT", Usage: "energy unit of the tables whose headers name none, such as eV or keV"},
	}
}

// FlagsForOne is Flags for a tool that draws from one spectrum and has a flag
// of its own for lines.
func FlagsForOne() []cli.Flag {
	flags := Flags()
	flags[2].Value, flags[2].Usage = "MASS", "one dark-matter mass, such as 50MeV, for nuclear recoils"
	return flags
}

// Choice is what the flags ask for.
type Choice struct {
	// Kind is empty if no flag names a signal.
	Kind      dm.Kind
	Target    string // empty if not given
	MassesGeV []float64
	Halo      dm.Halo
	// Unit is --unit. A tool with other tables reads them with it, and then checks it.
	Unit *table.Default

	table *dm.Signal
}

// Read checks the flags and reads --spectrum. It refuses --unit unless
// --spectrum or one of the tool's otherTableFlags is given.
func Read(c *cli.Context, otherTableFlags ...string) (Choice, error) {
	choice := Choice{
		Kind:      dm.Kind(cli.Get(c, "signal", cli.OneOf(string(dm.KindLine), string(dm.KindRecoil)))),
		Target:    cli.Get(c, "target", checkTarget),
		MassesGeV: cli.Get(c, "masses", readMasses),
		Halo:      cmp.Or(cli.Get(c, "halo", parseHalo), dm.DefaultHalo()),
		Unit:      &table.Default{Flag: "--unit", Unit: c.String("unit")},
	}
	cli.Get(c, "unit", units.EnergyUnit)
	if !c.IsSet("spectrum") && !slices.ContainsFunc(otherTableFlags, c.IsSet) {
		c.Refuse("without a table to read", "unit")
	}
	recoilFlags := []string{"target", "masses", "halo"}
	switch {
	case c.IsSet("spectrum"):
		choice.Kind = dm.KindTable
		c.Refuse("with --spectrum", append(recoilFlags, "signal")...)
	case choice.Kind == dm.KindLine:
		c.Refuse("with --signal line", recoilFlags...)
	case slices.ContainsFunc(recoilFlags, c.IsSet):
		choice.Kind = dm.KindRecoil
	}
	err := c.Err()
	switch {
	case err != nil:
	case choice.Kind == dm.KindRecoil && len(choice.MassesGeV) == 0:
		err = cli.Usagef("nuclear recoils need --masses, such as --masses 50MeV")
	case choice.Kind == dm.KindTable:
		choice.table, err = search.ReadSpectrum(c.String("spectrum"), choice.Unit)
		if err == nil && !slices.ContainsFunc(otherTableFlags, c.IsSet) {
			err = choice.Unit.Check()
		}
	}
	return choice, err
}

func checkTarget(formula string) (string, error) {
	_, err := dm.Recoil(formula, 1, dm.DefaultHalo())
	return formula, err
}

func readMasses(text string) ([]float64, error) { return units.List(text, units.Positive(units.GeV)) }

// IsSpectrum reports whether the flags name a signal other than lines at given energies.
func (ch Choice) IsSpectrum() bool { return ch.Kind != "" && ch.Kind.Traits().Axis != dm.EnergyAxis }

// WithTarget returns the choice with a target that the input names, unless
// --target gave one.
func (ch Choice) WithTarget(formula string) Choice {
	if ch.Kind == dm.KindRecoil {
		ch.Target = cmp.Or(ch.Target, formula)
	}
	return ch
}

// Signals returns one signal per mass, or the table. For lines, and if nothing
// was chosen, it returns a line at each of linesEV.
func (ch Choice) Signals(linesEV []float64) ([]*dm.Signal, error) {
	values, build := linesEV, dm.Line
	switch ch.Kind {
	case dm.KindTable:
		return []*dm.Signal{ch.table}, nil
	case dm.KindRecoil:
		if ch.Target == "" {
			return nil, cli.Usagef("nuclear recoils need --target, such as --target Si")
		}
		values = ch.MassesGeV
		build = func(massGeV float64) (*dm.Signal, error) { return dm.Recoil(ch.Target, massGeV, ch.Halo) }
	}
	signals := make([]*dm.Signal, len(values))
	for i, value := range values {
		var err error
		if signals[i], err = build(value); err != nil {
			return nil, cli.Usagef("%w", err)
		}
	}
	return signals, nil
}

// One returns the single spectrum chosen, or nil for lines and if nothing was.
func (ch Choice) One() (*dm.Signal, error) {
	if len(ch.MassesGeV) > 1 {
		return nil, cli.Usagef("--masses gives %d masses; this tool takes one", len(ch.MassesGeV))
	}
	signals, err := ch.Signals(nil)
	if len(signals) == 0 {
		return nil, err
	}
	return signals[0], nil
}

// Settings adds the choice, with its defaults resolved, to the settings of a
// history step, and returns them.
func (ch Choice) Settings(settings map[string]any) map[string]any {
	if signals, _ := ch.Signals(nil); len(signals) > 0 { // whoever uses the signals reports their error
		maps.Copy(settings, dm.Settings(signals...))
	} else if ch.Kind != "" {
		settings["signal"] = string(ch.Kind)
	}
	return settings
}
