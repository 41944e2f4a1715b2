package table

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// dialect is one way to cut a line into numbers.
type dialect struct {
	separator byte // ' ' stands for any run of white space
	decimal   byte
	// splitsThousands makes a no-break or thin space a separator even where it
	// could set off thousands.
	splitsThousands bool
}

var thousandsSpace = regexp.MustCompile(`\d[\x{a0}\x{2009}\x{202f}]\d{3}(\D|$)`)

// dialectsFor lists the dialects that could apply to a table, likeliest first.
func dialectsFor(firstRow string) []dialect {
	var dialects []dialect
	for _, separator := range []byte(";\t|, ") {
		if separator == ' ' || strings.IndexByte(firstRow, separator) >= 0 {
			dialects = append(dialects, dialect{separator, '.', false}, dialect{separator, ',', false})
		}
	}
	if thousandsSpace.MatchString(firstRow) {
		dialects = append(dialects, dialect{' ', '.', true}, dialect{' ', ',', true})
	}
	return dialects
}

// split appends the cells of a line to cells, without their quotes and padding
// and without empty cells at the end.
func (d dialect) split(cells []string, text string) []string {
	text = strings.TrimRightFunc(text, func(r rune) bool {
		// In a table with decimal commas, a last comma is a sign of damage.
		return r == ';' || r == ',' && (d.decimal == '.' || d.separator == ',') || unicode.IsSpace(r)
	})
	start, quoted := 0, false
	for i, r := range text {
		if r == '"' {
			quoted = !quoted
		} else if !quoted && d.separates(text, i, r) {
			cells = d.appendCell(cells, text[start:i])
			start = i + utf8.RuneLen(r)
		}
	}
	cells = d.appendCell(cells, text[start:])
	for len(cells) > 1 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// separates reports whether r, at text[i], ends a cell.
func (d dialect) separates(text string, i int, r rune) bool {
	switch {
	case d.separator != ' ':
		return r == rune(d.separator)
	case r < utf8.RuneSelf:
		return r == ' ' || r == '\t'
	case !unicode.IsSpace(r):
		return false
	case d.splitsThousands || i == 0:
		return true
	}
	at := thousandsSpace.FindStringIndex(text[i-1 : min(len(text), i+utf8.RuneLen(r)+4)])
	return at == nil || at[0] != 0
}

func (d dialect) appendCell(cells []string, cell string) []string {
	cell = strings.TrimSpace(cell)
	if cell == "" && d.separator == ' ' {
		return cells
	}
	if n := len(cell); n >= 2 && (cell[0] == '"' || cell[0] == '\'') && cell[n-1] == cell[0] {
		cell = strings.TrimSpace(cell[1 : n-1])
	}
	return append(cells, cell)
}

// rowParser reads the rows of a table in one dialect. The first row fixes the
// shape of the others.
type rowParser struct {
	dialect
	indent    int // empty columns on the left
	width     int // columns after those
	firstLine int
	// beforeRemarks, unless 0, counts the cells that stand before a column of free text.
	beforeRemarks int

	cells  []string // of the current row, with the indent
	values []float64
	// groups lists the cells of the current row that set off thousands.
	groups []groupedCell
}

type groupedCell struct {
	text string
	kind grouping
}

func (p *rowParser) parse(l line) error {
	p.cells, p.values, p.groups = p.split(p.cells[:0], l.text), p.values[:0], p.groups[:0]
	if n := p.beforeRemarks; n > 0 && n < len(p.cells) && !isNumber(p.cells[n]) {
		p.cells = p.cells[:n]
	}
	if p.firstLine == 0 {
		for p.indent < len(p.cells)-1 && p.cells[p.indent] == "" {
			p.indent++
		}
		p.firstLine, p.width = l.number, len(p.cells)-p.indent
	}
	for j, cell := range p.cells {
		if j < p.indent {
			if cell != "" {
				return fmt.Errorf("column %d holds %s, but is empty in line %d; fill every cell (nan marks a missing value)", j+1, excerpt(cell), p.firstLine)
			}
			continue
		}
		v, g, ok := parseNumber(cell, p.decimal)
		if l.text == loneEmptyCell {
			v, ok = math.NaN(), true
		}
		if !ok || g == certain && p.separator == ',' && !strings.Contains(l.text, `"`) {
			return p.cellError(j, cell)
		}
		if g != ungrouped {
			p.groups = append(p.groups, groupedCell{cell, g})
		}
		p.values = append(p.values, v)
	}
	if len(p.values) != p.width {
		return fmt.Errorf("%s has %s, but line %d has %d; give every row the same columns", excerpt(l.text), countColumns(len(p.values)), p.firstLine, p.width)
	}
	return nil
}

func (p *rowParser) cellError(j int, cell string) error {
	switch {
	case cell == "":
		return fmt.Errorf("column %d is empty; fill every cell (nan marks a missing value)", j+1)
	case isNumber(cell) && strings.ContainsAny(cell, ".,"):
		return errors.New(excerpt(cell) + " does not have the decimal mark or separator of the numbers before it; write the whole table one way")
	}
	return fmt.Errorf("%s in column %d is not a number; correct it, or put # before text that is not data", excerpt(cell), j+1)
}

func countColumns(n int) string {
	if n == 1 {
		return "1 column"
	}
	return fmt.Sprintf("%d columns", n)
}

// excerpt quotes text from the file for a message.
func excerpt(text string) string {
	const longest = 40
	text = strings.TrimSpace(text)
	if utf8.RuneCountInString(text) > longest {
		return fmt.Sprintf("%.*q...", longest, text)
	}
	return fmt.Sprintf("%q", text)
}
