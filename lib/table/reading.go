package table

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// reading is the outcome of parsing a whole table in one dialect.
type reading struct {
	rowParser
	digest uint64 // of all values: equal digests are the same reading

	err     error
	errLine int

	doubt         line // the first cell like 1,234 that was taken for thousands
	showsGrouping bool // a cell like 1,234.5 leaves no doubt about the marks
	usesGrouping  bool
	cutsAFraction bool // a cell after a comma starts like 05
	padsWithZeros bool // so does a cell of the first column
}

func (r *reading) add(l line) {
	if r.err = r.parse(l); r.err != nil {
		r.errLine = l.number
		return
	}
	for _, v := range r.values {
		r.digest = (r.digest ^ r.digest>>29 ^ math.Float64bits(v)) * 0x9e3779b97f4a7c15
	}
	for _, g := range r.groups {
		r.usesGrouping = true
		if g.kind == certain {
			r.showsGrouping = r.showsGrouping || strings.Count(g.text, ",")+strings.Count(g.text, ".") > 1
		} else if r.doubt.number == 0 {
			r.doubt = line{number: l.number, text: g.text}
		}
	}
	if r.separator == ',' {
		r.padsWithZeros = r.padsWithZeros || hasLeadingZero(r.cells[0])
		r.cutsAFraction = r.cutsAFraction || slices.ContainsFunc(r.cells[1:], hasLeadingZero)
	}
}

func hasLeadingZero(cell string) bool { return len(cell) > 1 && cell[0] == '0' && isDigit(cell[1]) }

func (r *reading) isDoubtful() bool { return r.doubt.number != 0 && !r.showsGrouping }

// choose picks the one reading that the table, its header and the expected
// widths support.
func choose(name string, all []*reading, h header, first line, widths []int) (*reading, error) {
	left := distinct(all)
	if len(left) == 0 {
		return nil, furthestFailure(name, all)
	}
	expected := func(r *reading) bool { return slices.Contains(widths, r.width) }
	named := func(r *reading) bool { return r.splitNames(h.nameLine()) != nil }

	left = prefer(left, func(r *reading) bool { return !r.cutsAFraction || r.padsWithZeros })
	left = preferByColumns(left, h, expected, named)
	// Nobody sets off thousands in 1,234.5 and leaves the cell bare among commas.
	if slices.ContainsFunc(left, func(r *reading) bool { return r.separator == ',' && r.width > 1 }) {
		left = prefer(left, func(r *reading) bool { return r.separator == ',' || !r.usesGrouping })
	}
	if err := ambiguity(name, left, first); err != nil {
		return nil, err
	}
	chosen := left[0]
	// Two comma-separated columns with one short row also read as one column
	// with decimal commas.
	if chosen.width == 1 {
		for _, r := range all {
			if r.err != nil && r.separator == ',' && r.width > 1 && (named(r) && !strings.Contains(h.nameLine(), ", ") || expected(r) && !expected(chosen)) {
				return nil, lineError(name, r.errLine, r.err)
			}
		}
	}
	return chosen, nil
}

// preferByColumns weighs the header against the widths that the caller expects.
func preferByColumns(left []*reading, h header, expected, named func(*reading) bool) []*reading {
	namesSeveral := func(r *reading) bool { return r.width > 1 && named(r) }
	_, afterComma, spaced := strings.Cut(h.nameLine(), ", ")
	switch {
	case spaced && afterComma != "" && areUnits([]string{afterComma}): // "Energy, keV"
		return prefer(left, func(r *reading) bool { return r.separator != ',' })
	case spaced:
		// This comma may be a title's, so it settles nothing against the caller.
		if slices.ContainsFunc(left, func(r *reading) bool { return namesSeveral(r) && !expected(r) }) {
			return left
		}
		return prefer(prefer(left, expected), namesSeveral)
	case len(h.titles) > 0 || strings.Contains(h.nameLine(), ","):
		return prefer(prefer(prefer(left, namesSeveral), expected), named)
	}
	return prefer(left, expected)
}

// distinct returns the readings that succeeded, one for each set of values.
func distinct(all []*reading) []*reading {
	var left []*reading
	for _, r := range all {
		// Only among semicolons is 1.234 in doubt: they come with decimal commas.
		farFetched := r.decimal == ',' && r.isDoubtful() && r.separator != ';' && slices.ContainsFunc(all, func(o *reading) bool {
			return o.err == nil && o.decimal == '.' && o.separator == r.separator
		})
		repeated := slices.ContainsFunc(left, func(o *reading) bool { return o.width == r.width && o.digest == r.digest })
		if r.err == nil && !farFetched && !repeated {
			left = append(left, r)
		}
	}
	return left
}

// prefer keeps the readings that pass a test, unless none does.
func prefer(readings []*reading, test func(*reading) bool) []*reading {
	if !slices.ContainsFunc(readings, test) {
		return readings
	}
	return slices.DeleteFunc(readings, func(r *reading) bool { return !test(r) })
}

// furthestFailure blames the place where the best-fitting dialect gave up.
func furthestFailure(name string, all []*reading) error {
	best := all[0]
	for _, r := range all {
		if r.errLine > best.errLine || r.errLine == best.errLine && len(r.values) > len(best.values) && r.separator == best.separator {
			best = r
		}
	}
	return lineError(name, best.errLine, best.err)
}

func ambiguity(name string, left []*reading, first line) error {
	for _, r := range left[1:] {
		if r.width == left[0].width {
			continue
		}
		remedy := "write decimal points and no thousands marks, and put a space after each comma between columns"
		if !strings.Contains(first.text, ",") {
			remedy = "remove spaces inside numbers, and separate all columns in the same way"
		}
		return lineError(name, first.number, fmt.Errorf("%s is ambiguous: it could be %s or %d; name the columns in a header row (such as a,b), or %s",
			excerpt(first.text), countColumns(left[0].width), r.width, remedy))
	}
	for _, r := range left {
		if r.isDoubtful() {
			whole, _ := dropThousandsMarks(r.doubt.text, r.decimal)
			return lineError(name, r.doubt.number, fmt.Errorf("%s is ambiguous: its mark could set off decimals or thousands; write %s0 or %s, and likewise in the other rows",
				excerpt(r.doubt.text), strings.Replace(r.doubt.text, ",", ".", 1), whole))
		}
	}
	if len(left) > 1 {
		return lineError(name, first.number, errors.New("the separator and decimal mark are ambiguous; write decimal points and separate the columns by tabs"))
	}
	return nil
}
