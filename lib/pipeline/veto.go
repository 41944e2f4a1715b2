package pipeline

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"brine/internal/usage"
	"brine/lib/table"
	"brine/lib/trigger"
	"brine/lib/units"
)

// timeBases are the units in which a table may give a place in a stream.
var timeBases = []string{"s", "samples"}

func parseTimeUnit(name string) (string, error) {
	if _, err := units.ParseDuration("1" + name); err != nil || strings.ContainsAny(name, "0123456789.") {
		return "", fmt.Errorf("%q is no unit of time; use s, ms, us or samples", name)
	}
	return name, nil
}

// inSamples converts a time from a table.
func inSamples(time float64, unit table.Measure, rateHz float64) float64 {
	if unit.Base == "s" {
		return time * (unit.Size * rateHz)
	}
	return time * unit.Size
}

// vetoTable is a table of dead periods, each from its start up to its end.
type vetoTable struct {
	start, end timeColumn
	rowsOf     map[int64][]int // nil if every row applies to every run
	assumed    bool            // nobody said that the times are seconds
}

type timeColumn struct {
	times []float64
	unit  table.Measure
}

// firstSampleFrom returns the first sample whose time is not before that of a row.
func (c timeColumn) firstSampleFrom(row int, rateHz float64) int64 {
	const slack = 1e-3 // of a sample: 0.1 s × 1.25 MHz must not round up to 125001
	return int64(min(max(math.Ceil(inSamples(c.times[row], c.unit, rateHz)-slack), 0), 1<<62))
}

type vetoTables []vetoTable

func readVetoTables(env Env, paths []string, unitName string) (tables vetoTables, err error) {
	unit := &table.Default{Flag: "--veto-unit", Unit: unitName}
	for _, path := range paths {
		t, err := readVetoTable(path, unit)
		if err != nil {
			return nil, err
		}
		if len(t.start.times) == 0 {
			env.say(Warning, "%s: lists no vetoes", path)
		}
		if t.assumed {
			env.say(Warning, "%s: names no unit, so its times are taken as seconds; say so with --veto-unit s, or give their unit", path)
		}
		tables = append(tables, t)
	}
	return tables, unit.Check()
}

func readVetoTable(path string, unit *table.Default) (v vetoTable, err error) {
	t, err := table.Read(path, 2, 3)
	if err != nil {
		return v, err
	}
	if t.Len() == 0 {
		return v, t.CheckEmpty(slices.Concat(vetoNames...)...)
	}
	if t.Width() != 2 && t.Width() != 3 {
		return v, fmt.Errorf("%s: has %d columns; give start and end, and optionally run", path, t.Width())
	}
	columns, err := findVetoColumns(t)
	if err != nil {
		return v, err
	}
	if unit.Unit == "" && isBareFraction(t, columns[:2]) {
		unit, v.assumed = &table.Default{Unit: "s"}, true
	}
	if v.start, err = readTimeColumn(t, columns[0], unit); err != nil {
		return v, err
	}
	if v.end, err = readTimeColumn(t, columns[1], unit); err != nil {
		return v, err
	}
	if v.start.unit.Size != v.end.unit.Size || v.start.unit.Base != v.end.unit.Base {
		return v, fmt.Errorf("%s: gives the columns %q and %q in different units; use one for both", path, t.Heading(columns[0]), t.Heading(columns[1]))
	}
	for row, start := range v.start.times {
		if end := v.end.times[row]; !(end >= start) {
			return v, t.Errorf(row, "a veto cannot run from %g to %g; give its start, then its end (not its length)", start, end)
		}
	}
	if t.Width() == 2 {
		return v, nil
	}
	runs, err := t.Int64s(columns[2])
	v.rowsOf = map[int64][]int{}
	for row, run := range runs {
		v.rowsOf[run] = append(v.rowsOf[run], row)
	}
	return v, err
}

// isBareFraction reports whether the columns name no unit and cannot be samples.
func isBareFraction(t *table.Table, columns []int) bool {
	fraction := false
	for _, j := range columns {
		if t.Unit(j) != "" {
			return false
		}
		fraction = fraction || slices.ContainsFunc(t.Column(j), func(time float64) bool { return time > math.Floor(time) })
	}
	return fraction
}

var vetoNames = [][]string{{"start", "begin", "from"}, {"end", "stop", "to"}, {"run"}}

// findVetoColumns returns where start, end and run stand. A header must name
// them: a column called "duration" is not to pass for an end.
func findVetoColumns(t *table.Table) ([]int, error) {
	if t.Names == nil {
		return []int{0, 1, 2}, nil
	}
	var columns []int
	for _, names := range vetoNames[:t.Width()] {
		// The name may go on, as in "start time" and "run_id".
		pattern := regexp.MustCompile(`(?i)^(t_?)?(` + strings.Join(names, "|") + `)(\PL|$)`)
		j := slices.IndexFunc(t.Names, pattern.MatchString)
		if j < 0 {
			return nil, fmt.Errorf(`%s: its header %q has no column %q; name them "start [s]", "end [s]" and optionally "run"`, t.Name, t.Names, names[0])
		}
		columns = append(columns, j)
	}
	return columns, nil
}

// timeName matches the names of a start or an end that hide no unit.
var timeName = regexp.MustCompile(`(?i)^(t_?)?\pL+([ _]time)?$`)

func readTimeColumn(t *table.Table, column int, unit *table.Default) (timeColumn, error) {
	if name, own := table.SplitName(t.Heading(column)); own == "" && name != "" && !timeName.MatchString(name) {
		return timeColumn{}, fmt.Errorf("%s: column %q ends in no unit of time; use s, ms, us or samples", t.Name, name)
	}
	m, err := unit.Measure(t, column, timeBases...)
	if err == nil && m.Size == 0 {
		err = usage.Errorf(`%s: the times in column %d could be seconds or samples; add --veto-unit s or --veto-unit samples, `+
			`or a header such as "start_s end_s"`, t.Name, column+1)
	}
	return timeColumn{t.Column(column), m}, err
}

// inRun returns the periods of all tables that apply to a run.
func (tables vetoTables) inRun(run int64, rateHz float64) trigger.Vetoes {
	var spans []trigger.Span
	for _, v := range tables {
		add := func(row int) {
			spans = append(spans, trigger.Span{Start: v.start.firstSampleFrom(row, rateHz), End: v.end.firstSampleFrom(row, rateHz)})
		}
		for _, row := range v.rowsOf[run] {
			add(row)
		}
		if v.rowsOf == nil {
			for row := range v.start.times {
				add(row)
			}
		}
	}
	return trigger.NewVetoes(spans)
}

func (tables vetoTables) hasRows() bool {
	return slices.ContainsFunc(tables, func(v vetoTable) bool { return len(v.start.times) > 0 })
}
