package main

import (
	"cmp"
	"os"
	"regexp"
	"slices"
	"strings"

	"brine/cmd/internal/signalflags"
	"brine/lib/cli"
	"brine/lib/search"
	"brine/lib/table"
	"brine/lib/units"
)

var smearFlags = []cli.Flag{
	{Name: "events", Value: "FILE", Required: true, Reads: true, Usage: "measured energies, one to a row"},
	{Name: "exposure", Value: "EXPOSURE", Required: true, Usage: "before the efficiencies, such as 52.15kg.day"},
	{Name: "resolution", Value: "ENERGY", Required: true, Usage: "σ of the Gaussian resolution; 0eV means no smearing"},
	{Name: "rounding", Value: "ENERGY", Usage: "the step to which the events were rounded; 0eV if they are exact (default: as their digits show)"},
	{Name: "threshold", Value: "ENERGY", Usage: "lowest measured energy used"},
	{Name: "max", Value: "ENERGY", Usage: "highest measured energy used (default: where the efficiency tables end)"},
	{Name: "min-true-energy", Value: "ENERGY", Usage: "smaller deposits count for nothing, however they are smeared (default: 3σ below the threshold; none for lines, --spectrum, and nr with a heavy mediator and no --overburden)"},
	{Name: "efficiency", Value: "[ELEMENT=]FILE|NUMBER", Repeat: true, Reads: true,
		Usage: "a table of measured energy and survival probability, or one such as 0.8 or 80%, of all events or of one element's recoils; repeats multiply"},
	{Name: "energies", Value: "LIST", Usage: "lines at these energies, such as 1keV,2keV or 1keV:30keV:50"},
	{Name: "detector-mass", Value: "MASS", Usage: "such as 300g, to give the limits in Hz as well"},
	{Name: "method", Value: "NAME", Usage: "optimum, maxgap or window (default: optimum, or window with --window)"},
	{Name: "window", Value: "LO:HI", Usage: "energies of a Poisson limit, such as 1keV:2keV; choose them before looking at the data"},
	{Name: "cl", Value: "LEVEL", Default: "0.9", Usage: "confidence level"},
	scaleErrorFlag,
}

func smearCommand() *cli.Command {
	return &cli.Command{
		Name:    "smear",
		Summary: "set limits from a published event list, a resolution and efficiencies",
		Description: "The signal is smeared with a Gaussian, multiplied by the efficiencies and cut to the range.\n" +
			"No salt is involved, and pile-up is not considered.",
		Examples: []string{
			`printf '%s\n' 0.32 0.35 0.41 0.9 6.4 > events.txt`,
			"rlim smear --events events.txt --unit keV --exposure 2kg.day --resolution 60eV --threshold 300eV --max 10keV " +
				"--target CaWO4 --masses 0.7GeV:10GeV:8 -o limit.root",
		},
		Flags: slices.Concat(smearFlags, signalflags.Flags(), overburdenFlags, reportFlags()),
		Run:   runSmear,
	}
}

func runSmear(c *cli.Context) error {
	if err := checkReportFlags(c); err != nil {
		return err
	}
	choice, err := signalflags.Read(c, "events")
	if err != nil {
		return err
	}
	settings := readMethod(c, choice)
	list := search.EventList{
		ExposureKgDays: cli.Get(c, "exposure", units.Positive(units.KgDays)),
		ResolutionEV:   cli.Get(c, "resolution", units.EV),
	}
	if c.IsSet("rounding") {
		list.RoundingEV = new(cli.Get(c, "rounding", units.EV))
	}
	if c.IsSet("min-true-energy") {
		list.MinTrueEV = new(cli.Get(c, "min-true-energy", units.EV))
	}
	signals, err := readSignals(c, choice, units.Positive(units.EV))
	if err != nil {
		return err
	}
	if list.Efficiencies, err = readEfficiencies(c.Strings("efficiency"), choice.Unit); err != nil {
		return err
	}
	for _, e := range list.Efficiencies {
		settings.Hi = min(settings.Hi, slices.Max(e.EnergiesEV))
	}
	readRange(c, &settings, units.EV)
	if err := list.ReadEvents(c.String("events"), choice.Unit); err != nil || c.Err() != nil {
		return cmp.Or(c.Err(), err)
	}
	if err := choice.Unit.Check(); err != nil {
		return err
	}
	limits, err := search.Smear(list, signals, settings)
	if err != nil {
		return err
	}
	return report(c, limits)
}

var (
	elementPrefix = regexp.MustCompile(`^[A-Z][a-z]?=.`)
	numberAlone   = regexp.MustCompile(`^[-+]?[\d.,]+([eE][-+]?\d+)? ?%?$`)
)

// readEfficiencies takes a value for the name of a file whenever there is one.
func readEfficiencies(values []string, unit *table.Default) (efficiencies []search.Efficiency, err error) {
	for _, value := range values {
		element, source := "", value
		if _, err := os.Stat(value); err != nil && elementPrefix.MatchString(value) {
			element, source, _ = strings.Cut(value, "=")
		}
		var e search.Efficiency
		if _, err := os.Stat(source); err != nil && numberAlone.MatchString(source) {
			share, err := units.Positive(units.Fraction)(source)
			if err != nil {
				return nil, cli.Usagef("--efficiency: %w", err)
			}
			e = search.FlatEfficiency(share)
		} else if e, err = search.ReadEfficiency(source, unit); err != nil {
			return nil, err
		}
		e.Name, e.Element = value, element
		efficiencies = append(efficiencies, e)
	}
	return efficiencies, nil
}
