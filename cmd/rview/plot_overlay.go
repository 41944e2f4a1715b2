package main

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"unicode"

	"brine/lib/cli"
	"brine/lib/plots"
	"brine/lib/table"
	"brine/lib/units"
)

const maxOverlays = 24

func overlayFlags() []cli.Flag {
	return []cli.Flag{
		{Name: "overlay", Value: "[LABEL=]FILE[:UNIT]", Repeat: true, Reads: true,
			Usage: "limits: another experiment's curve, a table of mass and cross section in cm2, such as CRESST=limit.txt:GeV"},
		{Name: "unit", Value: "UNIT", Usage: "limits: the mass unit of overlays without one of their own, such as GeV (default: as the header says)"},
	}
}

// massUnit checks a unit such as MeV or GeV/c^2.
func massUnit(name string) (string, error) {
	if _, err := units.GeV("1" + name); err != nil || strings.IndexFunc(name, unicode.IsLetter) != 0 {
		return "", fmt.Errorf("%q is not a unit of mass; write eV, keV, MeV, GeV or TeV", name)
	}
	return name, nil
}

func readOverlays(ctx *cli.Context) ([]plots.Overlay, error) {
	requests := ctx.Strings("overlay")
	if len(requests) == 0 {
		ctx.Refuse("without --overlay", "unit")
	} else if len(requests) > maxOverlays {
		return nil, cli.Usagef("--overlay: %d curves are more than the limit of %d; choose fewer", len(requests), maxOverlays)
	}
	shared := &table.Default{Flag: "--unit", Unit: cli.Get(ctx, "unit", massUnit)}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	overlays := make([]plots.Overlay, len(requests))
	for i, request := range requests {
		label, path, ownUnit := splitOverlay(request)
		own, unit := &table.Default{Flag: "--overlay", Unit: ownUnit}, shared
		if ownUnit != "" {
			unit = own
		}
		var err error
		if overlays[i], err = readOverlay(path, unit); err != nil || own.Check() != nil {
			return nil, cmp.Or(err, own.Check())
		}
		overlays[i].Label = cmp.Or(label, strings.ReplaceAll(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)), "_", " "))
		for _, earlier := range overlays[:i] {
			if earlier.Label == overlays[i].Label {
				return nil, cli.Usagef("--overlay: two curves are called %q; tell them apart with LABEL=FILE", earlier.Label)
			}
		}
	}
	return overlays, shared.Check()
}

// splitOverlay reads [LABEL=]FILE[:UNIT]. A file may have = or : in its name.
func splitOverlay(request string) (label, path, unit string) {
	path = request
	if colon := strings.LastIndex(path, ":"); colon >= 0 {
		if name, err := massUnit(path[colon+1:]); err == nil {
			path, unit = path[:colon], name
		}
	}
	if _, err := os.Stat(path); err != nil && strings.Contains(path, "=") {
		label, path, _ = strings.Cut(path, "=")
	}
	return label, path, unit
}

func readOverlay(path string, unit *table.Default) (plots.Overlay, error) {
	t, err := table.Read(path, 2)
	if err != nil {
		return plots.Overlay{}, err
	}
	if t.Width() != 2 {
		return plots.Overlay{}, fmt.Errorf("%s: has %d columns; an overlay has two, the mass and the cross section in cm2", path, t.Width())
	}
	t.MoveFirst(max(t.Find("GeV", "mass", "m"), t.Find("GeV/c2")))
	massIn, err := unit.Measure(t, 0, "GeV", "GeV/c2")
	xsecIn, xsecErr := t.Measure(1, "cm2", "cm2")
	if err = cmp.Or(err, xsecErr); err != nil {
		return plots.Overlay{}, err
	}
	if massIn.Size == 0 { // tables in MeV and in GeV look alike
		return plots.Overlay{}, cli.Usagef("%s: does not say the unit of its masses in column 1; write %[1]s:GeV or %[1]s:MeV, or give --unit", path)
	}
	o := plots.Overlay{MassGeV: t.Column(0), XsecCm2: t.Column(1)}
	for i, mass := range o.MassGeV {
		// An infinite cross section is a mass without a limit, and breaks the line.
		if positive := mass > 0 && o.XsecCm2[i] > 0; !positive || math.IsInf(mass, 1) {
			return o, t.Errorf(i, "the mass and the cross section must be positive numbers; correct or remove the row")
		}
		o.MassGeV[i], o.XsecCm2[i] = mass*massIn.Size, o.XsecCm2[i]*xsecIn.Size
	}
	return o, nil
}
