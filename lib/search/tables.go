package search

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"brine/internal/usage"
	"brine/lib/dm"
	"brine/lib/table"
	"brine/lib/units"
)

// ReadSpectrum reads a signal from a table of energies and rates. Rates without
// a unit are events per kg·day and per unit of the energies.
func ReadSpectrum(path string, unit *table.Default) (*dm.Signal, error) {
	t, energyUnit, err := readCurve(path, "rate", unit)
	if err != nil {
		return nil, err
	}
	perUnit := "1/(kg day " + energyName(energyUnit.Size) + ")"
	for _, mention := range t.Mentions(1) {
		if size, _ := table.UnitSize("["+mention+"]", "1/(kg day)"); size > 0 && size != 1 && t.Unit(1) == "" {
			return nil, fmt.Errorf("%s: column 2 would be taken per kg day, but the text above the rows mentions %s; "+
				"head it with its whole unit, such as \"rate [1/(keV tonne year)]\"", path, mention)
		}
	}
	energiesEV, rates, err := curveValues(t, energyUnit.Size, "rate", perUnit, math.Inf(1))
	if err != nil {
		return nil, err
	}
	for i := range rates {
		rates[i] /= energyUnit.Size
	}
	signal, err := dm.Table(energiesEV, rates)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return signal, nil
}

func energyName(sizeEV float64) string {
	for _, name := range []string{"eV", "keV", "MeV"} {
		if size, _ := units.EnergyUnit(name); size == sizeEV {
			return name
		}
	}
	return strconv.FormatFloat(sizeEV, 'g', -1, 64) + " eV"
}

// ReadEfficiency reads a table of measured energies and survival probabilities.
func ReadEfficiency(path string, unit *table.Default) (e Efficiency, err error) {
	const what = "survival probability"
	t, energyUnit, err := readCurve(path, what, unit)
	if err == nil {
		e.Name = path
		e.EnergiesEV, e.Values, err = curveValues(t, energyUnit.Size, what, "1", 1)
	}
	return e, err
}

// readCurve reads two columns, and puts the energies first.
func readCurve(path, what string, unit *table.Default) (*table.Table, table.Measure, error) {
	t, err := table.Read(path, 2)
	if err != nil {
		return nil, table.Measure{}, err
	}
	if t.Len() < 2 || t.Width() != 2 {
		return nil, table.Measure{}, fmt.Errorf("%s: found %d rows of %d columns; give at least two rows of energy and %s", path, t.Len(), t.Width(), what)
	}
	if err := t.CheckFinite(); err != nil {
		return nil, table.Measure{}, err
	}
	t.MoveFirst(t.Find("eV", "energy", "E"))
	m, err := energyUnitOf(t, 0, unit)
	return t, m, err
}

func energyUnitOf(t *table.Table, column int, unit *table.Default) (table.Measure, error) {
	m, err := unit.Measure(t, column, "eV")
	if err == nil && m.Size == 0 {
		err = usage.Errorf("%s: the unit of the energies in column %d is not known; give --unit eV or --unit keV, or head them \"energy [keV]\"", t.Name, column+1)
	}
	return m, err
}

// curveValues returns energies that rise strictly, and values in their unit. In
// the table the energies may fall too, and one that is given twice marks a step.
func curveValues(t *table.Table, unitEV float64, what, valueUnit string, most float64) (energiesEV, values []float64, err error) {
	m, err := t.Measure(1, valueUnit, valueUnit)
	if err != nil {
		return nil, nil, err
	}
	energiesEV, values = t.Column(0), t.Column(1)
	direction := energiesEV[t.Len()-1] - energiesEV[0]
	if direction == 0 {
		return nil, nil, t.Errorf(t.Len()-1, "the last energy equals the first; the rows must span a range of energies, in order")
	}
	for i, energy := range energiesEV {
		switch values[i] *= m.Size; {
		case energy < 0:
			return nil, nil, t.Errorf(i, "the energy is %g; it must not be negative", energy)
		case i > 0 && (energy-energiesEV[i-1])*direction < 0:
			return nil, nil, t.Errorf(i, "the energy %g follows %g; sort the rows by energy", energy, energiesEV[i-1])
		case values[i] < 0:
			return nil, nil, t.Errorf(i, "the %s is %g; it must not be negative", what, values[i])
		case values[i] > most:
			return nil, nil, t.Errorf(i, "the %s is %g; it must not exceed %g, so put [%%] behind its name if it is in percent", what, values[i], most)
		}
	}
	if direction < 0 {
		slices.Reverse(energiesEV)
		slices.Reverse(values)
	}
	last := math.Inf(-1)
	for i, energy := range energiesEV {
		last = max(energy*unitEV, math.Nextafter(last, math.Inf(1)))
		energiesEV[i] = last
	}
	return energiesEV, values, nil
}

// ReadEvents fills the list's name and energies from a table with one event to a row.
func (list *EventList) ReadEvents(path string, unit *table.Default) error {
	list.Name, list.EnergiesEV = path, nil
	t, err := table.Read(path, 1)
	switch {
	case err != nil:
		return err
	case t.IsBlank(): // a failed export leaves such a file, and it would give the strongest limit there is
		return fmt.Errorf("%s: is empty; if the search really saw no events, write \"# no events\" in it", path)
	case t.Len() == 0:
		return t.CheckEmpty("energy", "energies", "E")
	}
	column := 0
	if t.Width() > 1 {
		if column = t.Find("eV", "energy", "E"); column < 0 {
			return fmt.Errorf("%s: has %d columns, and none is headed \"energy\"; keep only the energies, one event to a row, or add a header row", path, t.Width())
		}
	}
	if j := binContents(t, column); j >= 0 {
		return fmt.Errorf("%s: looks like a binned spectrum, with its contents in column %q, and --events needs one row for each event; "+
			"list the events, or remove that column if each row is one", path, t.Heading(j))
	}
	m, err := energyUnitOf(t, column, unit)
	if err != nil {
		return err
	}
	energiesEV := t.Column(column)
	for i, energy := range energiesEV {
		if energiesEV[i] *= m.Size; math.IsNaN(energy) || math.IsInf(energiesEV[i], 0) {
			return t.Errorf(i, "the energy is %g; give a number or remove the row", energy)
		}
	}
	list.EnergiesEV, list.heading = energiesEV, t.Heading(column)
	return nil
}

var (
	contentsName = regexp.MustCompile(`(?i)^((n|num|number|bin|event)[ _]?(of )?)?(n|counts?|cts|entries|events|rates?|weights?|contents?|frequency|d[nr]/?de)$`)
	perEnergy    = regexp.MustCompile(`(?i)dru|(/|per).*ev|ev(\^|⁻|-1)`)
)

// binContents returns the column that says how many events a row stands for, or -1.
func binContents(t *table.Table, energyAt int) int {
	onGrid := isEven(t, energyAt, func(v float64) float64 { return v }) || isEven(t, energyAt, math.Log)
	for j := range t.Width() {
		name, unit := table.SplitName(t.Heading(j))
		allOnes, numbersRows := true, t.Len() > 2
		for i := range t.Len() {
			allOnes, numbersRows = allOnes && t.Row(i)[j] == 1, numbersRows && t.Row(i)[j] == t.Row(0)[j]+float64(i)
		}
		switch {
		case j == energyAt: // a title may well be "events"
			if name == t.Heading(j) && contentsName.MatchString(name) && !eventsName.MatchString(name) {
				return j
			}
		case allOnes || numbersRows && t.Row(0)[j] <= 1:
		case contentsName.MatchString(name) || perEnergy.MatchString(unit) || onGrid:
			return j
		}
	}
	return -1
}

var eventsName = regexp.MustCompile(`(?i)^(events|entries)$`)

// isEven reports whether a column moves in equal steps on some scale, as bins
// do and events never.
func isEven(t *table.Table, j int, scale func(float64) float64) bool {
	const fewestRows, printing = 6, 0.05
	n := t.Len()
	step := (scale(t.Row(n - 1)[j]) - scale(t.Row(0)[j])) / float64(n-1)
	for i := 1; i < n; i++ {
		if !(math.Abs((scale(t.Row(i)[j])-scale(t.Row(i - 1)[j]))/step-1) < printing) {
			return false
		}
	}
	return n >= fewestRows
}
