package main

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"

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

// massUnitGeV reads a unit such as MeV or GeV/c^2.
func massUnitGeV(name string) (float64, error) {
	unit, _, _ := strings.Cut(name, "/c")
	size, err := units.EnergyUnit(strings.TrimSpace(unit))
	return size / 1e9, err
}

func readOverlays(ctx *cli.Context) ([]plots.Overlay, error) {
	requests := ctx.Strings("overlay")
	if len(requests) == 0 {
		ctx.Refuse("without --overlay", "unit")
	} else if len(requests) > maxOverlays {
		return nil, cli.Usagef("--overlay: %d curves are more than the limit of %d; choose fewer", len(requests), maxOverlays)
	}
	unitGeV := cli.Get(ctx, "unit", massUnitGeV)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	overlays := make([]plots.Overlay, len(requests))
	for i, request := range requests {
		label, path, ownUnitGeV := splitOverlay(request)
		var err error
		if overlays[i], err = readOverlay(path, cmp.Or(ownUnitGeV, unitGeV)); err != nil {
			return nil, err
		}
		overlays[i].Label = cmp.Or(label, strings.ReplaceAll(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)), "_", " "))
		for _, earlier := range overlays[:i] {
			if earlier.Label == overlays[i].Label {
				return nil, cli.Usagef("--overlay: two curves are called %q; tell them apart with LABEL=FILE", earlier.Label)
			}
		}
	}
	return overlays, nil
}

// splitOverlay reads [LABEL=]FILE[:UNIT]. A file may have = or : in its name.
func splitOverlay(request string) (label, path string, unitGeV float64) {
	path = request
	if colon := strings.LastIndex(path, ":"); colon >= 0 {
		if size, err := massUnitGeV(path[colon+1:]); err == nil {
			path, unitGeV = path[:colon], size
		}
	}
	if _, err := os.Stat(path); err != nil && strings.Contains(path, "=") {
		label, path, _ = strings.Cut(path, "=")
	}
	return label, path, unitGeV
}

func readOverlay(path string, unitGeV float64) (plots.Overlay, error) {
	t, err := table.Read(path, 2)
	if err != nil {
		return plots.Overlay{}, err
	}
	if t.Width() != 2 {
		return plots.Overlay{}, fmt.Errorf("%s: has %d columns; an overlay has two, the mass and the cross section in cm2", path, t.Width())
	}
	t.PutFirst("mass", "m")
	if unitGeV, err = overlayUnitGeV(t, unitGeV); err != nil {
		return plots.Overlay{}, err
	}
	o := plots.Overlay{MassGeV: t.Column(0), XsecCm2: t.Column(1)}
	for i, mass := range o.MassGeV {
		// An infinite cross section is a mass without a limit, and breaks the line.
		if positive := mass > 0 && o.XsecCm2[i] > 0; !positive || math.IsInf(mass, 1) {
			return o, t.Errorf(i, "the mass and the cross section must be positive numbers; correct or remove the row")
		}
		o.MassGeV[i] *= unitGeV
	}
	return o, nil
}

// overlayUnitGeV never guesses: tables in MeV and in GeV look alike.
func overlayUnitGeV(t *table.Table, givenGeV float64) (float64, error) {
	headerGeV, header := 0.0, ""
	if len(t.Names) > 0 {
		header = cmp.Or(t.Unit(0), t.Names[0])
		if size, err := massUnitGeV(header); err == nil {
			headerGeV = size
		}
	}
	if unit := t.Unit(1); unit != "" && !strings.HasPrefix(unit, "cm") {
		return 0, fmt.Errorf("%s: gives its cross sections in %s; convert them to cm2", t.Name, unit)
	}
	switch {
	case headerGeV == 0 && givenGeV == 0:
		return 0, cli.Usagef("%s: does not say the unit of its masses; write %[1]s:GeV or %[1]s:MeV, or give --unit", t.Name)
	case headerGeV != 0 && givenGeV != 0 && headerGeV != givenGeV:
		return 0, cli.Usagef("%s: its header says %s, against the unit given; write %[1]s:%[2]s or correct the header", t.Name, header)
	}
	return cmp.Or(givenGeV, headerGeV), nil
}
