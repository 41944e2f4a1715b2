package table

import (
	"regexp"
	"slices"
	"strings"
)

var (
	unitInName = regexp.MustCompile(`^(.*?)\s*[\[(](.*)[\])]$`)
	unitAlone  = regexp.MustCompile(`^([\[(].*[\])]|[kMGmµμun]?(eV|Hz|s|V|A)|-?)$`)
	wideGap    = regexp.MustCompile(`\s*\t\s*|\s{2,}`)
)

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
