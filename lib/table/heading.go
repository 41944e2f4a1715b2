package table

import (
	"errors"
	"regexp"
	"strings"

	"brine/lib/units"
)

var (
	// A telling word is a unit wherever it stands. A plain one could be part of a
	// name, as the s of T_s, and counts only if all of the suffix is a unit.
	tellingWord = regexp.MustCompile(`(^|\PL)((?i:[mkgt]?ev(nr|ee|r)?|(rt|sqrt)?[mkg]?hz|m?dru|kg(d|days?)?|tonnes?|cm)|[fp]b)($|\PL)`)
	plainUnit   = regexp.MustCompile(`^((?i:[pnuµμm]?s(ec)?|\pL*seconds?|min|minutes|h|hours|d|days|samples?|sigma|raw|ad[cu]|percent)|%|J|[pnuµμm]?V|[pnuµμm]A)$`)
	joinedUnit  = regexp.MustCompile(`^(.*\pL)([kKmMG]eV)$`)
	endsInDigit = regexp.MustCompile(`(^|[^\pL\d])\d+\.?$|\d[eE]\d+$`)
	leadingWord = regexp.MustCompile(`^(?i:per[\s_]+)?\(?\pL+`)
	lastLink    = regexp.MustCompile(`(?i)([\s_]+in|[,:])$`)

	// noUnit matches what stands in the place of a unit and says that there is none.
	noUnit = regexp.MustCompile(`(?i)^(|-+|1|none|a\.? ?u\.?|arb(\.|itrary)?( ?u(nits?|\.)?)?|norm(\.|ali[sz]ed)?|fraction|probability|(unit|dimension)less|(one|two|single|double)[- ]sided)$`)
	// quantityName matches the names after which round brackets can only hold a unit.
	quantityName = regexp.MustCompile(`(?i)(^|\PL)(e|t|f|m|energy|time|freq|frequency|mass|start|begin|end|stop|sample|rate|d[rn]/?de|eff|efficiency|[ap]sd|xsec|section)$`)
	// The m of m/GeV and the t of t_s are no metre and no tonne.
	startsWithSymbol = regexp.MustCompile(`^(?i:[b-uw-z]|sigma|σ)[ _/.,-]|^[dhJ]$`)
	// The brackets after these are part of a longer unit.
	goesOn   = regexp.MustCompile(`(?i)([/^√]|[ _]per|sqrt|/ ?rt)$`)
	argument = regexp.MustCompile(`\pL\([EeftxmM]\)$`)
)

// SplitName parts the name of a column from its unit, which may be written as
// in "Energy [keV]", "Energy (keV)", "Energy/keV", "energy_keV", "Energy in keV"
// or "keV" alone. The unit is "" if there is none, and need not be a known one.
func SplitName(heading string) (name, unit string) {
	heading = strings.TrimSpace(heading)
	if name, unit, found := cutBrackets(heading); found {
		if noUnit.MatchString(unit) {
			return SplitName(name)
		}
		return name, unit
	}
	if isBareUnit(heading) && !startsWithSymbol.MatchString(heading) {
		return heading, heading
	}
	for i, r := range heading {
		if i > 0 && strings.ContainsRune("_/ .-", r) {
			if name, unit = cutSuffix(heading[:i], r, strings.TrimLeft(heading[i+1:], " .")); unit != "" {
				return name, unit
			}
		}
	}
	if m := joinedUnit.FindStringSubmatch(heading); m != nil {
		return m[1], m[2]
	}
	return heading, ""
}

func isUnit(text string) bool {
	_, err := units.ParseUnit(text)
	return err == nil || errors.Is(err, units.ErrAmbiguous)
}

// isBareUnit reports whether text is a unit even with no brackets to say so.
func isBareUnit(text string) bool {
	startsWithSize := text != "" && isDigit(text[0]) && !strings.HasPrefix(text, "1/")
	return !startsWithSize && (plainUnit.MatchString(text) || tellingWord.MatchString(text)) && isUnit(text)
}

// cutBrackets cuts off the brackets that end a heading. The unit is "" if they
// hold a remark.
func cutBrackets(heading string) (name, unit string, found bool) {
	if heading == "" || !strings.ContainsAny(heading[len(heading)-1:], "])}") || argument.MatchString(heading) {
		return "", "", false
	}
	open := len(heading) - 1
	for depth := 1; depth > 0; {
		if open = strings.LastIndexAny(heading[:open], "[({})]"); open < 0 {
			return "", "", false
		}
		if depth++; strings.ContainsAny(heading[open:open+1], "[({") {
			depth -= 2
		}
	}
	name, unit = strings.TrimRight(heading[:open], " _"), strings.TrimSpace(heading[open+1:len(heading)-1])
	if heading[open] == '[' {
		return strings.TrimRight(name, " /"), unit, true
	}
	if goesOn.MatchString(name) {
		return "", "", false
	}
	if !isUnit(unit) && !tellingWord.MatchString(unit) && !quantityName.MatchString(name) {
		unit = ""
	}
	return name, unit, true
}

// cutSuffix takes what follows a separator for the unit, if it is one.
func cutSuffix(before string, separator rune, after string) (name, unit string) {
	before = strings.TrimRight(before, " .")
	name = lastLink.ReplaceAllString(before, "")
	isProse := strings.Contains(name, " ")
	switch {
	case endsInDigit.MatchString(before) && separator != '/': // as in "above 300 eV"
	case separator == '/' && isRatePerMass("1/"+after):
		return name, "1/" + after
	case separator == '-' && isProse, strings.HasPrefix(after, "/"):
	case isBareUnit(after):
		if separator != ' ' || !isProse || name != before || quantityName.MatchString(name) || strings.ContainsAny(after, "/ ") {
			return name, after
		}
	case separator == '/' && strings.HasPrefix(after, "("):
		return name, after
	case separator == '/' || separator == '_' || strings.HasPrefix(after, "per "):
		// It begins as a unit, so the rest must not pass unread.
		if tellingWord.MatchString(leadingWord.FindString(after)) && !isProse {
			return name, after
		}
	}
	return "", ""
}

// isRatePerMass tells the / of "rate/keV/kg/day" from that of "Energy/keV".
func isRatePerMass(text string) bool {
	u, err := units.ParseUnit(text)
	if err != nil {
		return false
	}
	_, ok := u.In("dru")
	return ok
}
