// Package signalflags holds the flags that name a dark-matter signal, so that
// they mean the same in every tool.
package signalflags

import (
	"cmp"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"brine/lib/cli"
	"brine/lib/dm"
	"brine/lib/search"
	"brine/lib/table"
	"brine/lib/units"
)

// Flags returns --signal and the flags that describe it.
func Flags() []cli.Flag {
	return []cli.Flag{
		{Name: "signal", Value: "KIND", Usage: "line; nr (implied by --masses), sd-p or sd-n for spin-independent or spin-dependent nuclear recoils; " +
			"electron or migdal; dark-photon or alp for absorption"},
		{Name: "target", Value: "FORMULA", Usage: "the material, such as Si, Al2O3, CaWO4 or [76Ge]"},
		{Name: "masses", Value: "LIST", Usage: "dark-matter masses, such as 50MeV, 1GeV,2GeV or 50MeV:1GeV:20"},
		{Name: "halo", Value: "V0,EARTH,ESCAPE,DENSITY", Usage: "km/s and GeV/cm3; a part left out keeps its default, " +
			"except that the Earth follows V0 (default: 238,253.7,544,0.3)"},
		{Name: "mediator", Value: "heavy|light|MASS", Usage: "for nr and electron, such as 0.3MeV (default: heavy)"},
		{Name: "min-recoil", Value: "ENERGY", Usage: "lowest nuclear recoil, for nr with a mediator that is not heavy (default: 0.1eV) and for migdal (default: 0.12eV in Si, 0.08eV in Ge)"},
		{Name: "dielectric", Value: "FILE", Reads: true, Usage: "a table of the target's dielectric function, for electron, migdal, dark-photon and alp"},
		{Name: "density", Value: "DENSITY", Usage: "of the target, such as 2.33g/cm3, for electron, dark-photon and alp (default: that of Si, Ge, GaAs or Al2O3)"},
		{Name: "band-gap", Value: "ENERGY", Usage: "least energy that an electron takes, for electron, migdal and alp (default: that of cold Si, Ge, GaAs or Al2O3)"},
		{Name: "spectrum", Value: "FILE", Reads: true, Usage: "a signal of your own: a table of energy and rate, by default in events per unit energy per kg.day"},
		{Name: "unit", Value: "UNIT", Usage: "energy unit of the tables whose headers name none, such as eV or keV; not of --dielectric"},
	}
}

// FlagsForOne is Flags for a tool that draws from one spectrum and has a flag
// of its own for lines.
func FlagsForOne() []cli.Flag {
	flags := Flags()
	flags[2].Value, flags[2].Usage = "MASS", "one dark-matter mass, such as 50MeV"
	return flags
}

// Choice is what the flags ask for.
type Choice struct {
	dm.Model  // its Kind is empty if no flag names a signal, and its Target if none is given
	MassesGeV []float64
	// Unit is --unit. A tool with other tables reads them with it, and then checks it.
	Unit *table.Default

	table *dm.Signal
}

// particleFlags describe a signal that has a mass.
var particleFlags = []string{"target", "masses", "halo", "mediator", "min-recoil", "dielectric", "density", "band-gap"}

// NamesMoreThanLines reports whether the flags do, in a tool whose --target has a use without a signal.
func NamesMoreThanLines(c *cli.Context) bool {
	kind := cli.Get(c, "signal", readKind)
	return kind != "" && kind != dm.KindLine || c.IsSet("spectrum") || c.IsSet("unit") || slices.ContainsFunc(particleFlags[1:], c.IsSet)
}

// Read checks the flags and reads the tables that they name. It refuses --unit unless
// --spectrum or one of the tool's otherTableFlags is given.
func Read(c *cli.Context, otherTableFlags ...string) (Choice, error) {
	choice := Choice{
		Model: dm.Model{
			Kind:        cli.Get(c, "signal", readKind),
			Target:      cli.Get(c, "target", ReadTarget),
			Halo:        cmp.Or(cli.Get(c, "halo", parseHalo), dm.DefaultHalo()),
			MediatorGeV: cli.Get(c, "mediator", readMediator),
			MinRecoilEV: cli.Get(c, "min-recoil", units.Positive(units.EV)),
			DensityGCm3: cli.Get(c, "density", units.Positive(units.GramsPerCm3)),
			BandGapEV:   cli.Get(c, "band-gap", units.Positive(units.EV)),
		},
		MassesGeV: cli.Get(c, "masses", readMasses),
		Unit:      &table.Default{Flag: "--unit", Unit: c.String("unit")},
	}
	cli.Get(c, "unit", units.EnergyUnit)
	if !c.IsSet("spectrum") && !slices.ContainsFunc(otherTableFlags, c.IsSet) {
		c.Refuse("without a table to read", "unit")
	}
	switch {
	case c.IsSet("spectrum"):
		choice.Kind = dm.KindTable
		c.Refuse("with --spectrum", append([]string{"signal"}, particleFlags...)...)
	case choice.Kind == dm.KindLine:
		c.Refuse("with --signal line", particleFlags...)
	case slices.ContainsFunc(particleFlags, c.IsSet):
		if !c.IsSet("signal") && c.IsSet("dielectric") && c.Err() == nil {
			return choice, cli.Usagef("--dielectric needs --signal electron, migdal, dark-photon or alp")
		}
		choice.Kind = cmp.Or(choice.Kind, dm.KindRecoil)
		refuseUnused(c, choice.Kind)
	}
	err := c.Err()
	switch {
	case err != nil:
	case choice.hasMass() && len(choice.MassesGeV) == 0:
		example := map[string]string{"GeV": "50MeV", "eV": "5eV"}[choice.Kind.Traits().MassUnit]
		err = cli.Usagef("%s need --masses, such as --masses %s", choice.plural(), example)
	case c.IsSet("dielectric"):
		choice.Dielectric, err = search.ReadDielectric(c.String("dielectric"))
	case choice.Kind == dm.KindTable:
		choice.table, err = search.ReadSpectrum(c.String("spectrum"), choice.Unit)
		if err == nil && !slices.ContainsFunc(otherTableFlags, c.IsSet) {
			err = choice.Unit.Check()
		}
	}
	return choice, err
}

func refuseUnused(c *cli.Context, kind dm.Kind) {
	takes := kind.Traits().Takes
	for _, flag := range []struct {
		name  string
		taken bool
	}{
		{"mediator", takes.Mediator}, {"min-recoil", takes.MinRecoil},
		{"dielectric", takes.Dielectric}, {"density", takes.Density}, {"band-gap", takes.BandGap},
	} {
		if !flag.taken {
			c.Refuse("with --signal "+string(kind), flag.name)
		}
	}
}

func readKind(text string) (dm.Kind, error) {
	var names []string
	for _, kind := range dm.Kinds() {
		if kind != dm.KindTable {
			names = append(names, string(kind))
		}
	}
	name, err := cli.OneOf(names...)(text)
	return dm.Kind(name), err
}

func readMediator(text string) (*float64, error) {
	switch text {
	case "heavy":
		return nil, nil
	case "light":
		return new(0.0), nil
	}
	massGeV, err := units.GeV(text)
	if err != nil {
		return nil, fmt.Errorf("%w; or write heavy or light", err)
	}
	return &massGeV, nil
}

func (ch Choice) hasMass() bool { return ch.Kind.Traits().Axis == dm.MassAxis }

func (ch Choice) plural() string {
	if ch.Kind == dm.KindRecoil {
		return "nuclear recoils"
	}
	return "signals of the kind " + string(ch.Kind)
}

// ReadTarget checks the value of --target.
func ReadTarget(formula string) (string, error) {
	_, err := dm.Recoil(formula, 1, dm.DefaultHalo())
	return formula, cmp.Or(err, CheckCapitals(formula))
}

// CheckCapitals refuses an element's symbol in capitals, such as SI or CU, which would pass for a compound.
func CheckCapitals(formula string) error {
	if len(formula) != 2 || formula[1] < 'A' || formula[1] > 'Z' || formula == "CO" || formula == "HF" {
		return nil
	}
	symbol := formula[:1] + strings.ToLower(formula[1:])
	if _, err := dm.Recoil(symbol, 1, dm.DefaultHalo()); err == nil {
		return fmt.Errorf("%q is no element's symbol; write %s for the element, or %c1%c1 for a compound of two", formula, symbol, formula[0], formula[1])
	}
	return nil
}

func readMasses(text string) ([]float64, error) { return units.List(text, units.Positive(units.GeV)) }

// IsSpectrum reports whether the flags name a signal other than lines at given energies.
func (ch Choice) IsSpectrum() bool { return ch.Kind != "" && ch.Kind.Traits().Axis != dm.EnergyAxis }

// WithTarget returns the choice with a target that the input names, unless
// --target gave one.
func (ch Choice) WithTarget(formula string) Choice {
	if ch.hasMass() {
		ch.Target = cmp.Or(ch.Target, formula)
	}
	return ch
}

// Signals returns one signal per mass, or the table. For lines, and if nothing
// was chosen, it returns a line at each of linesEV.
func (ch Choice) Signals(linesEV []float64) ([]*dm.Signal, error) {
	values, build := linesEV, dm.Line
	switch {
	case ch.Kind == dm.KindTable:
		return []*dm.Signal{ch.table}, nil
	case ch.hasMass():
		if ch.Target == "" {
			return nil, cli.Usagef("%s need --target, such as --target Si", ch.plural())
		}
		values, build = ch.MassesGeV, ch.Signal
	}
	signals := make([]*dm.Signal, len(values))
	errs := make([]error, len(values)) // so that the first mass's is reported, not the quickest
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, value := range values {
		group.Go(func() error {
			signals[i], errs[i] = build(value)
			return nil
		})
	}
	if err := cmp.Or(group.Wait(), cmp.Or(errs...)); err != nil {
		return nil, cli.Usagef("%w", err)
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
