package table

import (
	"regexp"
	"slices"
	"strings"
)

var wideGap = regexp.MustCompile(`\s*\t\s*|\s{2,}`)

// nameLine returns the line that would name the columns, or "".
func (h header) nameLine() string {
	switch {
	case len(h.titles) > 0:
		return h.titles[len(h.titles)-1].text
	case len(h.last) > 0:
		return h.last[len(h.last)-1].text
	}
	return ""
}

// names returns one name per column, or nil, and the lines that they are from.
func (h header) names(p *rowParser) (names, from []string) {
	for _, lines := range [][]line{h.last, h.titles} {
		if n := len(lines); n >= 2 {
			above, below := lines[n-2].text, lines[n-1].text
			if names, units := p.splitNamesAnyhow(above), p.splitUnits(below); names != nil && units != nil {
				return joinUnits(names, units), []string{above, below}
			}
		}
	}
	if len(h.titles) == p.width+1 && p.width > 1 && (p.splitNames(h.nameLine()) == nil || channelLabel.MatchString(h.nameLine())) {
		// cait writes a title and then one line per column.
		for _, l := range h.titles[1:] {
			names, from = append(names, strings.TrimSpace(l.text)), append(from, l.text)
		}
		return names, from
	}
	if names = p.splitNamesAnyhow(h.nameLine()); names == nil {
		return nil, nil
	}
	return names, []string{h.nameLine()}
}

// prose returns the last lines above the rows, but for those that gave the names.
func (h header) prose(namesFrom []string) (texts []string) {
	for _, l := range h.last {
		if !slices.Contains(namesFrom, l.text) {
			texts = append(texts, l.text)
		}
	}
	return texts
}

// splitUnits returns one unit per column, or nil if the line is no row of units.
func (p *rowParser) splitUnits(text string) []string {
	cells := p.split(nil, text)
	if p.separator == ' ' {
		cells = joinWords(cells, func(string, string) bool { return false })
	} else if missing := p.indent + p.width - len(cells); missing > 0 && strings.IndexByte(text, p.separator) >= 0 {
		cells = append(cells, make([]string, missing)...)
	}
	if len(cells) != p.indent+p.width || !areUnits(cells) {
		return nil
	}
	return cells[p.indent:]
}

// areUnits reports whether some cell is surely a unit, and none is surely a name.
func areUnits(cells []string) bool {
	sure := false
	for _, cell := range cells {
		switch name, unit := SplitName(cell); {
		case quantityName.MatchString(cell) && !isBareUnit(cell), unit != "" && name != "" && name != unit:
			return false
		case unit != "" && !strings.EqualFold(cell, "sample"):
			sure = true
		}
	}
	return sure
}

// splitNames cuts a line as the rows are cut, and returns nil unless that gives
// one name per column.
func (p *rowParser) splitNames(text string) []string {
	names := p.splitHeader(text)
	if p.beforeRemarks == p.indent+p.width && len(names) == p.beforeRemarks+1 {
		names = names[:p.beforeRemarks]
	}
	if len(names) != p.indent+p.width || text == "" {
		return nil
	}
	return names[p.indent:]
}

func (d dialect) splitHeader(text string) []string {
	if d.separator == ' ' {
		return attachUnits(d.split(nil, text))
	}
	return d.split(nil, text)
}

// splitNamesAnyhow also reads a header that is separated in another way than its rows.
func (p *rowParser) splitNamesAnyhow(text string) []string {
	if names := p.splitNames(text); names != nil || text == "" {
		return names
	}
	if p.width == 1 {
		return []string{strings.TrimFunc(text, isPunctuation)}
	}
	text = strings.TrimSpace(text)
	for _, separator := range []byte("|;\t, ") {
		for _, spelling := range []string{text, wideGap.ReplaceAllString(text, "\t")} {
			other := rowParser{dialect: dialect{separator: separator, decimal: '.'}, width: p.width}
			if names := other.splitNames(spelling); names != nil {
				return names
			}
		}
	}
	return nil
}

// attachUnits joins "Energy", "[keV]" and "Energy", "/", "keV" into one name.
func attachUnits(words []string) []string {
	return joinWords(words, func(name, word string) bool {
		return strings.IndexAny(word, "[(/") == 0 || strings.HasSuffix(name, "/")
	})
}

// joinWords joins each word to the one before if a bracket is open, or if it belongs there.
func joinWords(words []string, belongs func(name, word string) bool) []string {
	var names []string
	depth := 0
	for _, word := range words {
		if n := len(names); n > 0 && (depth > 0 || belongs(names[n-1], word)) {
			names[n-1] += " " + word
		} else {
			names = append(names, word)
		}
		depth = max(0, depth+strings.Count(word, "[")+strings.Count(word, "(")-strings.Count(word, "]")-strings.Count(word, ")"))
	}
	return names
}

// joinUnits puts each unit behind its name. A name that has another unit
// already gets both, which no reader takes.
func joinUnits(names, units []string) []string {
	for j, unit := range units {
		if name, inside, found := cutBrackets(unit); found && name == "" && inside != "" {
			unit = inside
		}
		switch name, own := SplitName(names[j]); {
		case noUnit.MatchString(unit) || own == unit:
		case own != "" && own != name:
			names[j] = name + " [" + own + " or " + unit + "]"
		default:
			names[j] += " [" + unit + "]"
		}
	}
	return names
}
