package table

import (
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

const firstInexactInteger = 1 << 53

// grouping says how a number sets off its thousands.
type grouping int

const (
	ungrouped grouping = iota
	// doubtful is one point or comma and nothing else, as in 1,234: the mark
	// could as well be a decimal mark.
	doubtful
	certain
)

var (
	// Fortran drops the E of an exponent with three digits.
	bareExponent = regexp.MustCompile(`^([+-]?\d*[.,]\d+)([+-]\d{3})$`)
	thousands    = map[byte]*regexp.Regexp{
		'.': regexp.MustCompile(`^[+-]?[1-9]\d{0,2}((,\d{3})+|(['\p{Zs}]\d{3})+)(\.\d*)?$`),
		',': regexp.MustCompile(`^[+-]?[1-9]\d{0,2}((\.\d{3})+|(['\p{Zs}]\d{3})+)(,\d*)?$`),
	}
)

// parseNumber reads a cell whose decimal mark is the given one.
func parseNumber(cell string, decimal byte) (v float64, g grouping, ok bool) {
	text, g := goSpelling(cell, decimal)
	v, err := strconv.ParseFloat(text, 64)
	return v, g, err == nil
}

// goSpelling rewrites a number for strconv, which judges the result. Spellings
// that only Go accepts, such as 0x1p3 and 1_000, come out empty.
func goSpelling(cell string, decimal byte) (string, grouping) {
	if isSpelledPlainly(cell, decimal) {
		if decimal == ',' {
			cell = strings.Replace(cell, ",", ".", 1)
		}
		return cell, ungrouped
	}
	switch cell = strings.ToLower(cell); strings.TrimLeft(cell, "+-") {
	case "nan":
		return "nan", ungrouped
	case "inf", "infinity":
		return cell, ungrouped
	}
	if thousands[decimal].MatchString(cell) {
		return dropThousandsMarks(cell, decimal)
	}
	cell = bareExponent.ReplaceAllString(strings.Replace(cell, "d", "e", 1), "${1}e$2")
	if !isSpelledPlainly(cell, decimal) {
		return "", ungrouped
	}
	return strings.Replace(cell, ",", ".", 1), ungrouped
}

func isSpelledPlainly(cell string, decimal byte) bool {
	for i := range len(cell) {
		switch b := cell[i]; {
		case b >= '0' && b <= '9', b == decimal, b == 'e', b == 'E':
		case (b == '+' || b == '-') && (i == 0 || cell[i-1]|0x20 == 'e'):
		default:
			return false
		}
	}
	return true
}

func dropThousandsMarks(cell string, decimal byte) (string, grouping) {
	g := certain
	if strings.Count(cell, ",")+strings.Count(cell, ".") == 1 && strings.IndexByte(cell, decimal) < 0 {
		g = doubtful
	}
	return strings.Map(func(r rune) rune {
		switch {
		case r == rune(decimal):
			return '.'
		case r == '-' || r >= '0' && r <= '9':
			return r
		}
		return -1
	}, cell), g
}

// isNumber reports whether a cell is a number with either decimal mark.
func isNumber(cell string) bool {
	_, _, withPoint := parseNumber(cell, '.')
	_, _, withComma := parseNumber(cell, ',')
	return withPoint || withComma
}

// parseExactInteger reads a cell without rounding it to a float64.
func parseExactInteger(cell string, decimal byte) (int64, bool) {
	const longestCell = 64 // bounds the work of the exact arithmetic
	text, _ := goSpelling(cell, decimal)
	if v, err := strconv.ParseFloat(text, 64); err != nil || math.Abs(v) > 1<<63 || len(text) > longestCell {
		return 0, false
	}
	r, ok := new(big.Rat).SetString(text)
	if !ok || !r.IsInt() || !r.Num().IsInt64() {
		return 0, false
	}
	return r.Num().Int64(), true
}
