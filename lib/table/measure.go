package table

import (
	"fmt"
	"regexp"
	"strings"

	"brine/lib/units"
)

// Measure is the unit of a column, as a multiple of a base unit.
type Measure struct {
	Size   float64 // zero if the unit is not known
	Base   string
	Stated bool // by the header
}

var logarithm = regexp.MustCompile(`(?i)^(log|lg|ln)(10)?(\PL|$)`)

// IsLogarithm reports whether a name, such as log10(E), says that its column holds logarithms.
func IsLogarithm(name string) bool { return logarithm.MatchString(name) }

// MeasureOf reads the unit in a heading, as a multiple of the first base that it
// converts to. It is zero if there is no unit, and an error if no base fits.
func MeasureOf(heading string, bases ...string) (Measure, error) {
	name, text := SplitName(heading)
	if IsLogarithm(name) {
		return Measure{}, fmt.Errorf("column %s holds logarithms; give the values themselves", excerpt(heading))
	}
	if text == "" {
		return Measure{}, nil
	}
	u, err := units.ParseUnit(text)
	if err == nil {
		if m := measureIn(u, bases); m.Size > 0 {
			m.Stated = true
			return m, nil
		}
		err = fmt.Errorf("%q is a unit of something else", text)
	}
	return Measure{}, fmt.Errorf("column %s: %w; give it in a unit such as %s", excerpt(heading), err, strings.Join(bases, " or "))
}

func measureIn(u units.Unit, bases []string) Measure {
	for _, base := range bases {
		if size, ok := u.In(base); ok {
			return Measure{Size: size, Base: base}
		}
	}
	return Measure{}
}

// UnitSize is MeasureOf for one base.
func UnitSize(heading, base string) (float64, error) {
	m, err := MeasureOf(heading, base)
	return m.Size, err
}

// Heading returns the name of column j as written, or "".
func (t *Table) Heading(j int) string {
	if j >= len(t.Names) {
		return ""
	}
	return t.Names[j]
}

// Unit returns the unit in column j's name as written, or "".
func (t *Table) Unit(j int) string {
	_, unit := SplitName(t.Heading(j))
	return unit
}

// Measure is MeasureOf for column j. A column without a unit is taken to be in
// the assumed one, which may be "", unless the text above the rows mentions
// another of its kind: that may be meant for this column, and is an error.
func (t *Table) Measure(j int, assumed string, bases ...string) (Measure, error) {
	m, err := MeasureOf(t.Heading(j), bases...)
	if err != nil {
		return m, fmt.Errorf("%s: %w", t.Name, err)
	}
	if m.Stated || assumed == "" {
		return m, nil
	}
	u, err := units.ParseUnit(assumed)
	if m = measureIn(u, bases); err != nil || m.Size == 0 {
		return Measure{}, fmt.Errorf("%s: column %d cannot be in %s; give a unit such as %s", t.Name, j+1, assumed, strings.Join(bases, " or "))
	}
	for _, mention := range t.Mentions(j) {
		if other, err := units.ParseUnit(mention); err != nil && strings.Contains(m.Base, "eV") || err == nil && differs(measureIn(other, bases), m) {
			return Measure{}, fmt.Errorf("%s: column %d would be taken in %s, but the text above the rows mentions %s; "+
				"put a row of names with their units, such as \"a [%s]\", right above the rows", t.Name, j+1, assumed, mention, mention)
		}
	}
	return m, nil
}

func differs(other, m Measure) bool {
	const rounding = 1e-12
	sameBase := strings.TrimSuffix(other.Base, "/c2") == strings.TrimSuffix(m.Base, "/c2") // a mass is given either way
	return other.Size > 0 && (!sameBase || other.Size > m.Size*(1+rounding) || other.Size < m.Size*(1-rounding))
}

var (
	wordOfText   = regexp.MustCompile(`[\pL%][^\s,;|_\[\]():=]*|[\[\]()]`)
	opensUnit    = regexp.MustCompile(`(?i)([\[(]|\b(in|units?:?))\s*$`)
	followsValue = regexp.MustCompile(`(\d\.?\s*[\[(]?|\pL-)$`)
	namesValue   = regexp.MustCompile(`^[\])]?\s*[=:]\s*[-+.\d]`)
)

// Mentions lists the units that stand in column j's name or above the rows, and
// belong neither to a column nor to a number, as that of "mass = 2 GeV" does.
func (t *Table) Mentions(j int) []string {
	mentions := unitsIn(t.Heading(j))
	for _, text := range t.above.prose {
		mentions = append(mentions, unitsIn(text)...)
	}
	return mentions
}

// unitsIn finds the longest runs of words that are units.
func unitsIn(text string) (found []string) {
	const longestText, mostWords = 400, 12
	text = text[:min(len(text), longestText)]
	words := wordOfText.FindAllStringIndex(text, -1)
	for i := 0; i < len(words); i++ {
		start := words[i][0]
		if strings.ContainsAny(text[start:start+1], "[]()") {
			continue
		}
		for k := min(i+mostWords, len(words)) - 1; k >= i; k-- {
			unit := strings.TrimRight(text[start:words[k][1]], ".")
			if !isUnit(unit) {
				continue
			}
			before := text[:start]
			marked := tellingWord.MatchString(unit) || plainUnit.MatchString(unit) && opensUnit.MatchString(before)
			if marked && !followsValue.MatchString(before) && !namesValue.MatchString(text[words[k][1]:]) {
				if isRatePerMass("1/(" + unit + ")") {
					unit = "1/(" + unit + ")"
				} else if isRatePerMass("1/" + unit) {
					unit = "1/" + unit
				}
				found = append(found, unit)
			}
			i = k
			break
		}
	}
	return found
}
