package table

import (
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
	titles      []line // lines that are not comments
	lastComment line
}

var (
	missingValue  = regexp.MustCompile(`(?i)^(na|n/a|null|none|err|error|\*+|\?+|-{1,2}|#.*)$`)
	mistypedDigit = regexp.MustCompile(`^\pL\d*\.\d|^[lO]\d+$|^\PL*\d\PL*$`)
	dateOrTime    = regexp.MustCompile(`^(\d{4}[-/]\d\d[-/]\d\d|\d\d?[./]\d\d?[./]\d{4}|\d\d?:\d\d)`)
	channelLabel  = regexp.MustCompile(`(?i)^\s*(channel|ch) \d+\s*$`)
	unitInName    = regexp.MustCompile(`^(.*?)\s*[\[(](.*)[\])]$`)
	unitAlone     = regexp.MustCompile(`^([\[(].*[\])]|[kMGmµμun]?(eV|Hz|s|V|A)|-?)$`)
	wideGap       = regexp.MustCompile(`\s*\t\s*|\s{2,}`)
)

// readHeader reads up to the first row and returns it. The row's number is 0
// if there is none.
func readHeader(r *lineReader) (h header, first line, err error) {
	for {
		l, err := r.next()
		switch {
		case err == io.EOF:
			return h, line{}, nil
		case err != nil:
			return h, line{}, err
		case l.comment:
			h.lastComment = l
		case looksLikeRow(l.text):
			return h, l, nil
		case len(h.titles) == maxTitleLines:
			return h, line{}, lineError(r.name, l.number, fmt.Errorf("no row of numbers in %d lines of text; every column must hold numbers, so remove any that hold text", maxTitleLines))
		case !strings.HasPrefix(strings.TrimLeft(l.text, `"`), "sep=") && strings.Trim(l.text, "-=_+|:,; \t") != "":
			l.text = strings.Clone(l.text[:min(len(l.text), longestTitleBytes)])
			h.titles = append(h.titles, l)
		}
	}
}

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

func isDigit(b byte) bool { return b >= '0' && b <= '9' }

// checkTitle refuses a last title that could be a damaged first row.
func (h header) checkTitle(name string, p *rowParser) error {
	if len(h.titles) == 0 {
		return nil
	}
	last := h.titles[len(h.titles)-1]
	tokens := strings.FieldsFunc(last.text, isPunctuation)
	cells := p.split(nil, last.text)
	numbers := len(cells) - len(slices.DeleteFunc(slices.Clone(cells), isNumber))
	fitsRow := numbers > 0 && len(cells) == p.indent+p.width || numbers >= p.width && 2*numbers > len(cells)
	if len(tokens) > 0 && isNumber(tokens[0]) || fitsRow && !channelLabel.MatchString(last.text) {
		return lineError(name, last.number, fmt.Errorf("%s could be a title or a damaged row; correct it, or put # before it if it is not data", excerpt(last.text)))
	}
	return nil
}

// checkEmpty refuses a file without rows if its text may hold data.
func (h header) checkEmpty(name string) error {
	for i, l := range h.titles {
		if i == maxTitleLinesAlone || slices.ContainsFunc(strings.FieldsFunc(l.text, isPunctuation), isNumber) {
			return lineError(name, l.number, errors.New(excerpt(l.text)+" is not a row of numbers, and the file has none; remove columns that hold text, or put # before lines that are not data"))
		}
	}
	return nil
}

// nameLine returns the line that would name the columns, or "".
func (h header) nameLine() string {
	if len(h.titles) > 0 {
		return h.titles[len(h.titles)-1].text
	}
	return h.lastComment.text
}

// names returns one name per column, or nil.
func (h header) names(p *rowParser) []string {
	n := len(h.titles)
	names := p.splitNames(h.nameLine())
	if n == p.width+1 && p.width > 1 && (names == nil || channelLabel.MatchString(h.nameLine())) {
		// cait writes a title and then one line per column.
		names = nil
		for _, l := range h.titles[1:] {
			names = append(names, strings.TrimSpace(l.text))
		}
		return names
	}
	if n >= 2 && names != nil && !slices.ContainsFunc(names, func(s string) bool { return !unitAlone.MatchString(s) }) {
		if above := p.splitNames(h.titles[n-2].text); above != nil {
			return joinUnits(above, names)
		}
	}
	if names != nil || h.nameLine() == "" {
		return names
	}
	return splitNamesAnyhow(h.nameLine(), p.width)
}

// splitNames cuts a line as the rows are cut, and returns nil unless that gives
// one name per column.
func (p *rowParser) splitNames(text string) []string {
	names := p.split(nil, text)
	if p.separator == ' ' {
		names = attachUnits(names)
	}
	if len(names) != p.indent+p.width || text == "" {
		return nil
	}
	return names[p.indent:]
}

// splitNamesAnyhow reads a header that is separated in another way than its rows.
func splitNamesAnyhow(text string, width int) []string {
	if width == 1 {
		return []string{strings.TrimFunc(text, isPunctuation)}
	}
	text = strings.TrimSpace(text)
	for _, separator := range []byte("|;\t, ") {
		for _, spelling := range []string{text, wideGap.ReplaceAllString(text, "\t")} {
			p := rowParser{dialect: dialect{separator: separator, decimal: '.'}, width: width}
			if names := p.splitNames(spelling); names != nil {
				return names
			}
		}
	}
	return nil
}

// attachUnits joins "Energy", "[keV]" into one name.
func attachUnits(words []string) []string {
	var names []string
	open := false
	for _, word := range words {
		if n := len(names); n > 0 && (open || strings.IndexAny(word, "[(") == 0) {
			names[n-1] += " " + word
		} else {
			names = append(names, word)
		}
		open = strings.LastIndexAny(word, "[(") > strings.LastIndexAny(word, "])") || open && !strings.ContainsAny(word, "])")
	}
	return names
}

func joinUnits(names, units []string) []string {
	for j, unit := range units {
		if unit = strings.Trim(unit, "[]()-"); unit != "" {
			names[j] += " [" + unit + "]"
		}
	}
	return names
}

func splitUnit(name string) (bare, unit string) {
	if m := unitInName.FindStringSubmatch(name); m != nil {
		return m[1], strings.TrimSpace(m[2])
	}
	return name, ""
}
