package table

import (
	"brine/internal/usage"
)

// Default is the unit that a flag gives to the columns whose headers name none.
// A header that names another one wins, so that each table may have its own.
type Default struct {
	Flag string // such as --unit, for messages
	Unit string // "" if the flag is not given

	fits  bool // some column is in this unit
	clash error
}

// Measure is Table.Measure with the default for the assumed unit.
func (d *Default) Measure(t *Table, j int, bases ...string) (Measure, error) {
	m, err := t.Measure(j, d.Unit, bases...)
	if err != nil || d.Unit == "" {
		return m, err
	}
	if given, _ := MeasureOf("["+d.Unit+"]", bases...); given.Size > 0 && !differs(given, m) {
		d.fits = true
	} else if d.clash == nil {
		d.clash = usage.Errorf("%s: its header says %s for column %s, but %s says %s; make them agree, or leave the flag out",
			t.Name, t.Unit(j), excerpt(t.Heading(j)), d.Flag, d.Unit)
	}
	return m, nil
}

// Check is for when all tables are read. If every one of them overruled the
// default, either it or a header is a slip.
func (d *Default) Check() error {
	if d.fits {
		return nil
	}
	return d.clash
}
