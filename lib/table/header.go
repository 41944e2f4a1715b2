package table

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

const (
	// maxTitleLines bounds the text above the first row, comments apart.
	maxTitleLines = 1000
	// maxTitleLinesAlone is the most text that passes for an empty table. More
	// is likely the wrong file.
	maxTitleLinesAlone = 3
	// longestTitleBytes is how much of each such line is kept.
	longestTitleBytes = 16 << 10
)

// header is what stands above the first row.
type header struct {
	titles  []line // lines that are not comments
	last    []line // the last few lines, comments too
	hasText bool
}

// above is what a table keeps of its header, beside the names.
type above struct {
	prose []string // the last lines that are not names
	// These two are set only if there are no rows.
	titles  []line
	hasText bool
}

func (h *header) add(l line) {
	const kept = 32
	if h.hasText = true; isRuler(l.text) {
		return
	}
	l.text = strings.Clone(l.text[:min(len(l.text), longestTitleBytes)])
	// A row of units may well start with %.
	if n := len(h.last); l.comment && n > 0 && !h.last[n-1].comment && strings.HasPrefix(l.whole, "%") && isBareUnit(strings.TrimLeft(l.text, ",;\t ")) {
		l.text = l.whole
	}
	l.whole = ""
	if h.last = append(h.last, l); len(h.last) > kept {
		h.last = h.last[1:]
	}
	if !l.comment {
		h.titles = append(h.titles, l)
	}
}

var (
	missingValue  = regexp.MustCompile(`(?i)^(na|n/a|null|none|err|error|\*+|\?+|-{1,2}|#.*)$`)
	mistypedDigit = regexp.MustCompile(`^\pL\d*\.\d|^[lO]\d+$|^\PL*\d\PL*$`)
	dateOrTime    = regexp.MustCompile(`^(\d{4}[-/]\d\d[-/]\d\d|\d\d?[./]\d\d?[./]\d{4}|\d\d?:\d\d)`)
	channelLabel  = regexp.MustCompile(`(?i)^\s*(channel|ch) \d+\s*$`)
	remarkName    = regexp.MustCompile(`(?i)[\s,;|"](remark|comment|note|reason|label|description)s?[\s,;|"]*$`)
)

// readHeader reads up to the first row and returns it. The row's number is 0
// if there is none.
func readHeader(r *lineReader) (h header, first line, err error) {
	var emptyCell line // the first row, unless more text follows
	for {
		l, err := r.next()
		switch {
		case err == io.EOF:
			return h, emptyCell, nil
		case err != nil:
			return h, line{}, err
		case l.comment:
			h.add(l)
		case l.text == loneEmptyCell:
			emptyCell = cmp.Or(emptyCell, l)
		case len(h.titles) > 0 && isRuler(l.text) && strings.ContainsFunc(strings.TrimSpace(l.text), isPunctuation): // a row of units that are none
		case looksLikeRow(l.text) || h.announcesRemarks() && startsWithNumber(l.text):
			return h, cmp.Or(emptyCell, l), nil
		case len(h.titles) == maxTitleLines:
			return h, line{}, lineError(r.name, l.number, fmt.Errorf("no row of numbers in %d lines of text; every column must hold numbers, so remove any that hold text", maxTitleLines))
		case !strings.HasPrefix(strings.TrimLeft(l.text, `"`), "sep=") && !isRuler(l.text):
			h.add(l)
			emptyCell = line{}
		}
	}
}

func isRuler(text string) bool { return strings.Trim(text, "-=_+|:,; \t") == "" }

// looksLikeRow tells data, damaged or not, from titles and column names.
func looksLikeRow(text string) bool {
	tokens := strings.FieldsFunc(text, isPunctuation)
	numbers, words := 0, 0
	for _, token := range tokens {
		switch {
		case dateOrTime.MatchString(token):
			words++
		case isNumber(token), missingValue.MatchString(token), mistypedDigit.MatchString(token), isDigit(token[0]):
			numbers++
		case strings.ContainsFunc(token, unicode.IsLetter):
			words++
		}
	}
	return len(tokens) == 0 || numbers > 0 && (words == 0 || numbers >= words && isNumber(tokens[0]))
}

func startsWithNumber(text string) bool {
	tokens := strings.FieldsFunc(text, isPunctuation)
	return len(tokens) > 0 && isNumber(tokens[0])
}

func isDigit(b byte) bool { return b >= '0' && b <= '9' }

// checkTitle refuses a last title that could be a damaged first row.
func (h header) checkTitle(name string, p *rowParser) error {
	if len(h.titles) == 0 {
		return nil
	}
	last := h.titles[len(h.titles)-1]
	cells := p.split(nil, last.text)
	numbers := len(cells) - len(slices.DeleteFunc(slices.Clone(cells), isNumber))
	fitsRow := numbers > 0 && len(cells) == p.indent+p.width || numbers >= p.width && 2*numbers > len(cells)
	if startsWithNumber(last.text) || fitsRow && !channelLabel.MatchString(last.text) {
		return lineError(name, last.number, fmt.Errorf("%s could be a title or a damaged row; correct it, or put # before it if it is not data", excerpt(last.text)))
	}
	return nil
}

// announcesRemarks reports whether the last column is named as one of free text.
func (h header) announcesRemarks() bool { return remarkName.MatchString(h.nameLine()) }

// columnsBeforeRemarks is 0 if there are no remarks.
func (h header) columnsBeforeRemarks(d dialect) int {
	if !h.announcesRemarks() {
		return 0
	}
	return len(d.splitHeader(h.nameLine())) - 1
}

// checkFilled refuses a column that has a name but no values.
func (h header) checkFilled(name string, p *rowParser, first line) error {
	if len(h.titles) == 0 || p.separator == ' ' {
		return nil
	}
	names, filled := p.splitHeader(h.nameLine()), p.indent+p.width
	if len(names) > filled && filled != p.beforeRemarks && strings.Count(first.text, string(p.separator)) >= len(names)-1 {
		return lineError(name, first.number, fmt.Errorf("the column %s is empty; fill it or remove it", excerpt(names[filled])))
	}
	return nil
}

// pageText matches what no row of names holds: markup, a sentence, a label and
// its value, a clock time or a date.
var pageText = regexp.MustCompile(`^\s*[<{]|[.!?]\s*$|:\s|(^|[\s,;|"])\d+([:-]\d|[./]\d+[./]\d)`)

// checkEmpty refuses a file without rows unless its text could be a header.
func (h header) checkEmpty(name string) error {
	for i, l := range h.titles {
		if i == maxTitleLinesAlone || pageText.MatchString(l.text) || slices.ContainsFunc(strings.FieldsFunc(l.text, isPunctuation), isNumber) {
			return notATable(name, l)
		}
	}
	return nil
}

func notATable(name string, l line) error {
	return lineError(name, l.number, errors.New(excerpt(l.text)+" is not a row of numbers, and the file has none; "+
		"check that it is the right file, write every value as a plain number, or put # before lines that are not data"))
}
