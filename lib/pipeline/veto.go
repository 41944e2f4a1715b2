package pipeline

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"brine/internal/usage"
	"brine/lib/table"
	"brine/lib/trigger"
	"brine/lib/units"
)

// timeUnit is a number of seconds, or inSamples. Zero is no unit.
type timeUnit float64

const inSamples timeUnit = -1

func parseTimeUnit(name string) (timeUnit, error) {
	if name == "sample" || name == "samples" {
		return inSamples, nil
	}
	seconds, err := units.Seconds("1" + name)
	if err != nil || strings.ContainsAny(name, "0123456789.") {
		return 0, fmt.Errorf("%q is no unit of time; use s, ms, us or samples", name)
	}
	return timeUnit(seconds), nil
}

// firstSampleFrom returns the first sample whose time is not before the given one.
func (u timeUnit) firstSampleFrom(time, rateHz float64) int64 {
	const slack = 1e-3 // of a sample: 0.1 s × 1.25 MHz must not round up to 125001
	if u != inSamples {
		time *= float64(u) * rateHz
	}
	return int64(min(max(math.Ceil(time-slack), 0), 1<<62))
}

// vetoTable is a table of dead periods, each from its start up to its end.
type vetoTable struct {
	start, end timeColumn
	rowsOf     map[int64][]int // nil if every row applies to every run
	assumed    bool            // nobody said that the times are seconds
}

type timeColumn struct {
	times []float64
	unit  timeUnit
}

type vetoTables []vetoTable

func readVetoTables(env Env, paths []string, unit timeUnit) (tables vetoTables, err error) {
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
	return tables, nil
}

func readVetoTable(path string, unit timeUnit) (v vetoTable, err error) {
	t, err := table.Read(path, 2, 3)
	if err != nil || t.Len() == 0 {
		return v, err
	}
	if t.Width() != 2 && t.Width() != 3 {
		return v, fmt.Errorf("%s: has %d columns; give start and end, and optionally run", path, t.Width())
	}
	columns, err := findVetoColumns(t)
	if err != nil {
		return v, err
	}
	if unit == 0 && isBareFraction(t, columns[:2]) {
		unit, v.assumed = 1, true
	}
	if v.start, err = readTimeColumn(t, columns[0], unit); err != nil {
		return v, err
	}
	if v.end, err = readTimeColumn(t, columns[1], unit); err != nil {
		return v, err
	}
	if v.start.unit != v.end.unit {
		return v, fmt.Errorf("%s: gives start and end in different units; use one for both", path)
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
		if _, unit := splitName(t, j); unit != "" {
			return false
		}
		fraction = fraction || slices.ContainsFunc(t.Column(j), func(time float64) bool { return time > math.Floor(time) })
	}
	return fraction
}

// splitName parts "start [ms]" or "start_ms" into its word and its unit.
func splitName(t *table.Table, column int) (word, unit string) {
	if t.Names == nil {
		return "", ""
	}
	word, unit = t.Names[column], t.Unit(column)
	if cut := strings.IndexAny(word, "_ [(/"); cut >= 0 {
		word, unit = word[:cut], cmp.Or(unit, word[cut+1:])
	}
	return strings.ToLower(word), unit
}

// findVetoColumns returns where start, end and run stand. A header must name
// them: a column called "duration" is not to pass for an end.
func findVetoColumns(t *table.Table) ([]int, error) {
	if t.Names == nil {
		return []int{0, 1, 2}, nil
	}
	words := make([]string, t.Width())
	for j := range words {
		words[j], _ = splitName(t, j)
	}
	var columns []int
	for _, names := range [][]string{{"start", "begin", "from"}, {"end", "stop", "to"}, {"run"}}[:t.Width()] {
		j := slices.IndexFunc(words, func(word string) bool { return slices.Contains(names, word) })
		if j < 0 {
			return nil, fmt.Errorf(`%s: its header %q has no column %q; name them "start [s]", "end [s]" and optionally "run"`, t.Name, t.Names, names[0])
		}
		columns = append(columns, j)
	}
	return columns, nil
}

func readTimeColumn(t *table.Table, column int, given timeUnit) (timeColumn, error) {
	c := timeColumn{t.Column(column), given}
	_, name := splitName(t, column)
	if name == "" && given == 0 {
		return c, usage.Errorf(`%s: its times could be seconds or samples; add --veto-unit s or --veto-unit samples, `+
			`or a header such as "start_s end_s"`, t.Name)
	}
	if name == "" {
		return c, nil
	}
	own, err := parseTimeUnit(name)
	switch {
	case err != nil:
		return c, fmt.Errorf("%s: column %q: %w", t.Name, t.Names[column], err)
	case given != 0 && own != given:
		return c, usage.Errorf("%s: gives its times in %s, which is not the --veto-unit; make them agree", t.Name, name)
	}
	c.unit = own
	return c, nil
}

// inRun returns the periods of all tables that apply to a run.
func (tables vetoTables) inRun(run int64, rateHz float64) trigger.Vetoes {
	var spans []trigger.Span
	for _, v := range tables {
		add := func(row int) {
			spans = append(spans, trigger.Span{
				Start: v.start.unit.firstSampleFrom(v.start.times[row], rateHz),
				End:   v.end.unit.firstSampleFrom(v.end.times[row], rateHz),
			})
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
