package table

import (
	"cmp"
	"fmt"
	"io"
)

// Scanner reads a table of any length row by row, in constant memory.
type Scanner struct {
	name    string
	lines   *lineReader
	parser  rowParser
	names   []string
	above   above
	skipped int // 1 if the first column is a data frame's index
	rows    int64
	read    int64
}

// NewScanner reads source once, to check every row and learn how the table is
// written, and then rewinds it. The name and widths are as for Parse.
func NewScanner(name string, source io.ReadSeeker, widths ...int) (*Scanner, error) {
	lines, err := newLineReader(name, source)
	if err != nil {
		return nil, err
	}
	h, first, err := readHeader(lines)
	if err != nil {
		return nil, err
	}
	if first.number == 0 {
		if err := h.checkEmpty(name); err != nil {
			return nil, err
		}
		return &Scanner{name: name, lines: lines, above: above{titles: h.titles, hasText: h.hasText}}, nil
	}
	if lines, err = newLineReader(name, source); err != nil {
		return nil, err
	}
	readings, rows, err := tryDialects(lines, h, first)
	if err != nil {
		return nil, err
	}
	chosen, err := choose(name, readings, h, first, widths)
	if err != nil {
		return nil, err
	}
	s := &Scanner{name: name, parser: chosen.rowParser, rows: rows}
	if err := cmp.Or(h.checkTitle(name, &s.parser), h.checkFilled(name, &s.parser, first)); err != nil {
		return nil, err
	}
	names, from := h.names(&s.parser)
	s.names, s.above.prose = names, h.prose(from)
	if len(h.titles) > 0 && len(s.names) > 1 && s.names[0] == "" {
		// pandas and R write their row numbers under an empty name.
		s.names, s.skipped = s.names[1:], 1
	}
	return s.Restart(source)
}

// tryDialects parses the rows in every dialect at once, for as long as one fits.
func tryDialects(lines *lineReader, h header, first line) (readings []*reading, rows int64, err error) {
	for _, d := range dialectsFor(first.text) {
		readings = append(readings, &reading{rowParser: rowParser{dialect: d, beforeRemarks: h.columnsBeforeRemarks(d)}})
	}
	l, err := lines.rowFrom(first.number)
	for ; err == nil; l, err = lines.nextRow() {
		rows++
		fits := false
		for _, r := range readings {
			if r.err == nil {
				r.add(l)
				fits = fits || r.err == nil
			}
		}
		if !fits {
			return readings, rows, nil
		}
	}
	if err != io.EOF {
		return nil, 0, err
	}
	return readings, rows, nil
}

// Restart returns a scanner at the first row of source, which must hold the
// same table. It saves NewScanner's first pass.
func (s *Scanner) Restart(source io.ReadSeeker) (*Scanner, error) {
	lines, err := newLineReader(s.name, source)
	if err != nil {
		return nil, err
	}
	again := *s
	again.lines, again.read = lines, 0
	again.parser.cells, again.parser.values, again.parser.groups = nil, nil, nil
	return &again, nil
}

// Len returns the number of rows in the whole table.
func (s *Scanner) Len() int64 { return s.rows }

// Width returns the number of columns, which is 0 if there are no rows.
func (s *Scanner) Width() int { return s.parser.width - s.skipped }

// Names returns one name per column, or nil if the table has no header.
func (s *Scanner) Names() []string { return s.names }

// Line returns the line of the file that holds the row last returned.
func (s *Scanner) Line() int { return s.lines.number }

// Next returns the next row, valid until the following call, or io.EOF.
func (s *Scanner) Next() ([]float64, error) {
	if s.read == s.rows {
		return nil, io.EOF
	}
	l, err := s.lines.rowFrom(s.parser.firstLine)
	if err == io.EOF {
		return nil, fmt.Errorf("%s: became shorter while it was read; wait until it is complete", s.name)
	}
	if err != nil {
		return nil, err
	}
	if err := s.parser.parse(l); err != nil {
		return nil, lineError(s.name, l.number, err)
	}
	s.read++
	return s.parser.values[s.skipped:], nil
}

func (s *Scanner) exactInteger(column int) (int64, bool) {
	return parseExactInteger(s.parser.cells[s.parser.indent+s.skipped+column], s.parser.decimal)
}
