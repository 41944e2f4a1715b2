package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"

	"brine/cmd/internal/signalflags"
	"brine/lib/cli"
	"brine/lib/search"
	"brine/lib/table"
)

var elementPrefix = regexp.MustCompile(`^([A-Z][a-z]?)=(.+)$`)

func readEfficiencies(c *cli.Context) (efficiencies []search.Efficiency, err error) {
	for _, value := range c.Strings("efficiency") {
		element, path := "", value
		if _, err := os.Stat(value); err != nil && elementPrefix.MatchString(value) {
			element, path, _ = strings.Cut(value, "=")
		}
		curve, err := signalflags.ReadCurve(c, path, "survival probability", 1)
		if err != nil {
			return nil, err
		}
		efficiencies = append(efficiencies, search.Efficiency{Name: value, Element: element, EnergiesEV: curve.EnergiesEV, Values: curve.Values})
	}
	return efficiencies, nil
}

// readEventTable refuses a file with nothing in it. A failed export leaves one,
// and it would give the strongest limit there is.
func readEventTable(path string) (*table.Table, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	data, err := io.ReadAll(io.LimitReader(f, table.MaxBytes+1))
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(data, func(b byte) bool { return b > ' ' && b <= '~' }) {
		return nil, fmt.Errorf("%s: is empty; if the search really saw no events, write \"# no events\" in it", path)
	}
	return table.Parse(path, data, 1)
}

func readEventList(c *cli.Context, path string) (energiesEV []float64, err error) {
	t, err := readEventTable(path)
	if err != nil || t.Len() == 0 {
		return nil, err
	}
	column := 0
	if t.Width() > 1 {
		if column = t.Index("energy", "E"); column < 0 {
			return nil, fmt.Errorf("%s: has %d columns, and none is headed \"energy\"; keep only the energies, or add a header row", path, t.Width())
		}
	}
	unitEV, err := signalflags.EnergyUnit(c, t, column)
	if err != nil {
		return nil, err
	}
	energiesEV = t.Column(column)
	for i, energy := range energiesEV {
		if math.IsNaN(energy) || math.IsInf(energy, 0) {
			return nil, t.Errorf(i, "the energy is %g; give a number or remove the row", energy)
		}
		energiesEV[i] *= unitEV
	}
	return energiesEV, nil
}
