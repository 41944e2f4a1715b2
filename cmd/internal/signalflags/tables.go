package signalflags

import (
	"fmt"
	"math"
	"slices"

	"brine/lib/cli"
	"brine/lib/dm"
	"brine/lib/table"
	"brine/lib/units"
)

// EnergyUnit returns the size in eV of the unit of a table's energy column:
// --unit, or else the unit in the column's header. They must not disagree.
func EnergyUnit(c *cli.Context, t *table.Table, column int) (float64, error) {
	given := cli.Get(c, "unit", units.EnergyUnit)
	if err := c.Err(); err != nil {
		return 0, err
	}
	stated, err := units.EnergyUnit(t.Unit(column))
	switch {
	case err != nil && given == 0:
		return 0, cli.Usagef("%s: the unit of its energies is not known; give --unit eV or --unit keV", t.Name)
	case err != nil:
		return given, nil
	case given != 0 && given != stated:
		return 0, cli.Usagef("%s: its header says %s, but --unit says %s; correct one of them", t.Name, t.Unit(column), c.String("unit"))
	}
	return stated, nil
}

// Curve is a table of values against energy.
type Curve struct {
	EnergiesEV, Values []float64
	UnitEV             float64 // the size of the table's energy unit
}

// ReadCurve reads two columns: energies in order, rising or falling, and values
// from zero to most. An energy given twice marks a step. The result's energies
// rise strictly. The words in what name the second column in messages.
func ReadCurve(c *cli.Context, path, what string, most float64) (Curve, error) {
	t, err := table.Read(path, 2)
	if err != nil {
		return Curve{}, err
	}
	if t.Len() < 2 || t.Width() != 2 {
		return Curve{}, fmt.Errorf("%s: found %d rows of %d columns; give at least two rows of energy and %s", path, t.Len(), t.Width(), what)
	}
	t.PutFirst("energy", "E")
	if err := checkCurve(t, what, most); err != nil {
		return Curve{}, err
	}
	curve := Curve{EnergiesEV: t.Column(0), Values: t.Column(1)}
	if curve.UnitEV, err = EnergyUnit(c, t, 0); err != nil {
		return Curve{}, err
	}
	if curve.EnergiesEV[0] > curve.EnergiesEV[t.Len()-1] {
		slices.Reverse(curve.EnergiesEV)
		slices.Reverse(curve.Values)
	}
	last := math.Inf(-1)
	for i, energy := range curve.EnergiesEV {
		last = max(energy*curve.UnitEV, math.Nextafter(last, math.Inf(1)))
		curve.EnergiesEV[i] = last
	}
	return curve, nil
}

func checkCurve(t *table.Table, what string, most float64) error {
	if err := t.CheckFinite(); err != nil {
		return err
	}
	direction := t.Row(t.Len() - 1)[0] - t.Row(0)[0]
	if direction == 0 {
		return t.Errorf(t.Len()-1, "the last energy equals the first; the rows must span a range of energies, in order")
	}
	for i := range t.Len() {
		switch energy, value := t.Row(i)[0], t.Row(i)[1]; {
		case energy < 0:
			return t.Errorf(i, "the energy is %g; it must not be negative", energy)
		case i > 0 && (energy-t.Row(i - 1)[0])*direction < 0:
			return t.Errorf(i, "the energy %g follows %g; sort the rows by energy", energy, t.Row(i - 1)[0])
		case value < 0:
			return t.Errorf(i, "the %s is %g; it must not be negative", what, value)
		case value > most:
			return t.Errorf(i, "the %s is %g; it must not exceed %g", what, value, most)
		}
	}
	return nil
}

func readSpectrum(c *cli.Context) (*dm.Signal, error) {
	path := c.String("spectrum")
	curve, err := ReadCurve(c, path, "rate", math.Inf(1))
	if err != nil {
		return nil, err
	}
	for i := range curve.Values {
		curve.Values[i] /= curve.UnitEV
	}
	signal, err := dm.Table(curve.EnergiesEV, curve.Values)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return signal, nil
}
