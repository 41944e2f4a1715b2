package limittext

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"brine/lib/dm"
	"brine/lib/store"
)

// Table returns the limits laid out for reading. It counts the warnings, which
// the tool prints beside it.
func Table(l *store.Limits) string {
	columns := tableColumns(l)
	cells := make([][]string, 0, len(columns)+3)
	cells = append(cells, cellsOf(l, string(l.Traits().Axis), "", l.Label))
	for _, c := range columns {
		cells = append(cells, cellsOf(l, c.name, c.unit, func(r *store.LimitRow) string { return brief(c.value(r)) }))
	}
	cells = append(cells,
		cellsOf(l, "interval", l.Header.Unit, func(r *store.LimitRow) string { return fmt.Sprintf("%.5g to %.5g", r.Lo, r.Hi) }),
		cellsOf(l, "events", "in it", func(r *store.LimitRow) string { return fmt.Sprintf("%.0f", r.Events) }))
	lines := slices.Concat(describe(l), []string{""}, align(cells))
	if notes := legend(l, columns); len(notes) > 0 {
		lines = slices.Concat(lines, []string{""}, notes)
	}
	return strings.Join(lines, "\n") + "\n"
}

// tableColumns leads with the upper limits. It then shows the region in cross
// section or coupling if there is one, and else in rate.
func tableColumns(l *store.Limits) (columns []column) {
	named := func(name string, c column) column {
		if c.unit == "" && l.Traits().Coupling == dm.Constant {
			c.unit = c.name[strings.LastIndex(c.name, " ")+1:] // its symbol
		}
		c.name = name
		return c
	}
	main, others := strengthRegion(l), []region{rateRegion(), scaleRegion(l)}
	if !main.limit.applies(l) {
		main, others = others[0], others[1:]
	}
	if hasPileUp(l) {
		columns = []column{named("upper limit", main.upper), upperEdge, unshielded}
		for _, g := range others {
			columns = append(columns, named("upper "+g.upper.name, g.upper))
		}
	}
	columns = append(columns, named("limit", main.limit), named("ceiling", main.ceiling), named("shot noise", main.shot), named("linear", main.linear))
	if !hasPileUp(l) {
		columns = append(columns, upperEdge, unshielded)
	}
	for _, g := range others {
		columns = append(columns, g.limit)
	}
	columns = append(columns, column{"pile-up", "λ", func(r *store.LimitRow) float64 { return r.Lambda }})
	if l.Subtracted {
		columns = append(columns,
			column{"subtracted", "Hz", func(r *store.LimitRow) float64 { return r.RateSubtracted }},
			column{"error", "Hz", func(r *store.LimitRow) float64 { return r.RateSubtractedError }})
	}
	return slices.DeleteFunc(columns, func(c column) bool { return !c.applies(l) })
}

func legend(l *store.Limits, columns []column) (lines []string) {
	switch {
	case l.Overburden != "" && hasPileUp(l):
		lines = append(lines, "Quote the band from upper limit to upper edge: it is excluded at any pile-up. The events exclude from limit to ceiling,",
			"and the stream's samples from shot noise up. The linear limit ignores pile-up and can exclude the truth.")
	case l.Overburden != "":
		lines = append(lines, "Only the band from limit to upper edge is excluded.")
	case hasPileUp(l):
		lines = append(lines, "Quote the upper limit: all above it is excluded, at any pile-up. The events exclude from limit to ceiling,",
			"and the stream's samples all above shot noise. The linear limit ignores pile-up and can exclude the truth.")
	}
	if l.Overburden != "" {
		lines = append(lines, "The unshielded limit ignores the air and the Earth, as most published lower edges do; it is for comparison.")
	}
	if slices.ContainsFunc(columns, func(c column) bool {
		return slices.ContainsFunc(l.Rows, func(r store.LimitRow) bool { return math.IsInf(c.value(&r), 1) })
	}) {
		lines = append(lines, "none: there is no such limit.")
	}
	switch n := len(l.Warnings); {
	case n == 1:
		lines = append(lines, "1 warning applies to these limits; it is on stderr and in every file written.")
	case n > 1:
		lines = append(lines, fmt.Sprintf("%d warnings apply to these limits; they are on stderr and in every file written.", n))
	}
	return lines
}

func brief(value float64) string {
	switch {
	case math.IsInf(value, 1):
		return "none"
	case math.IsNaN(value):
		return "-"
	}
	return strings.TrimSuffix(fmt.Sprintf("%#.3g", value), ".")
}

func cellsOf(l *store.Limits, name, unit string, text func(*store.LimitRow) string) []string {
	cells := []string{name, unit}
	for i := range l.Rows {
		cells = append(cells, text(&l.Rows[i]))
	}
	return cells
}

// align turns columns of cells into lines, flush right.
func align(columns [][]string) []string {
	lines := make([]string, len(columns[0]))
	for _, cells := range columns {
		width := 0
		for _, cell := range cells {
			width = max(width, utf8.RuneCountInString(cell))
		}
		for i, cell := range cells {
			lines[i] += fmt.Sprintf("  %*s", width, cell)
		}
	}
	return lines
}
