package units

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// maxUnitBytes bounds the depth of the parser.
const maxUnitBytes = 200

// ParseUnit reads a unit as the header of a table gives it: keV, cm², dru,
// 1/(keV kg day), events/g/eV/day, keV^-1 kg^-1 d^-1, per_keV_kg_day or V/√Hz.
// All that follows a / divides, up to the next. Letter case is free wherever it
// leaves one meaning; elsewhere the error is ErrAmbiguous.
func ParseUnit(text string) (Unit, error) { return readUnit(text, true) }

var (
	// typedSpelling undoes Unicode, LaTeX and ROOT's own markup.
	typedSpelling = strings.NewReplacer(
		"µ", "u", "μ", "u", "Μ", "u", `\mu `, "u", `\mu`, "u", "#mu", "u", "√", " sqrt ", `\sqrt`, " sqrt ", "#sqrt", " sqrt ",
		`\mathrm`, "", `\text`, "", `\rm`, "", `\cdot`, " ", `\times`, " ", `\,`, " ", `\ `, " ", `\%`, "%", "$", "", "~", " ",
		"**", "^", "·", " ", "⋅", " ", "×", " ", "*", " ", "{", "(", "}", ")", "[", "(", "]", ")", "−", "-",
	)
	superscripts = regexp.MustCompile(`[⁻⁰¹²³⁴-⁹]+`)
	typedDigits  = strings.NewReplacer("⁻", "-", "⁰", "0", "¹", "1", "²", "2", "³", "3", "⁴", "4", "⁵", "5", "⁶", "6", "⁷", "7", "⁸", "8", "⁹", "9")
	// These words say what kind of energy or count is meant, and change no size.
	qualifier  = regexp.MustCompile(`(?i)(eV)[_ ]?\(?(?:nr|ee)\b\)?|(ADC)[_ ](?:counts?|units?)\b`)
	joinedRoot = regexp.MustCompile(`(?i)(?:sqrt|rt)(k?Hz)`)

	leadingName   = regexp.MustCompile(`^(?:\pL+|%)`)
	leadingNumber = regexp.MustCompile(`^\d+(?:\.\d+)?(?:[eE][+-]?\d+)?`)
	leadingPower  = regexp.MustCompile(`^(?:\^\(?([+-]?\d+(?:\.5)?)(/2\b)?(\)?)|(-?\d)\b|(-?\d)_)`)
)

func readUnit(text string, anyCase bool) (Unit, error) {
	if len(text) > maxUnitBytes {
		return Unit{}, fmt.Errorf("unknown unit %.40q", text)
	}
	plain := superscripts.ReplaceAllStringFunc(text, func(power string) string { return "^" + typedDigits.Replace(power) })
	plain = joinedRoot.ReplaceAllString(qualifier.ReplaceAllString(typedSpelling.Replace(plain), "$1$2"), " sqrt $1")
	p := unitParser{rest: plain, anyCase: anyCase}
	u := p.quotient()
	switch size := u.size(); {
	case p.err != nil:
		return Unit{}, p.err
	case p.malformed || p.rest != "" || !(size > 0) || math.IsInf(size, 0):
		return Unit{}, fmt.Errorf("unknown unit %q", text)
	}
	return u, nil
}

// unitParser reads a unit from the front of rest, and keeps its first error.
type unitParser struct {
	rest      string
	anyCase   bool
	err       error
	malformed bool
}

func (p *unitParser) quotient() Unit {
	u, power, empty := one, 1.0, true
	for p.err == nil && !p.malformed {
		p.rest = strings.TrimLeft(p.rest, " \t\u00a0\u2009._")
		switch {
		case p.rest == "" || p.rest[0] == ')':
			p.malformed = empty
			return u
		case p.take("/") || p.takeWord("per"):
			p.malformed, power, empty = empty && power < 0, -1, true
		default:
			u, empty = u.times(p.factor(), power), false
			if len(p.rest) > 1 && p.rest[0] == '-' && leadingName.MatchString(p.rest[1:]) { // kg-day
				p.rest = p.rest[1:]
			}
		}
	}
	return u
}

// factor reads a name, a number or a bracket, with its power.
func (p *unitParser) factor() Unit {
	p.rest = strings.TrimLeft(p.rest, " _")
	u := one
	switch name, number := leadingName.FindString(p.rest), leadingNumber.FindString(p.rest); {
	case p.takeWord("sqrt") || p.takeWord("rt"):
		return one.times(p.factor(), 0.5)
	case p.take("("):
		u = p.quotient()
		p.malformed = !p.take(")") || p.malformed
	case name != "":
		p.rest = p.rest[len(name):]
		u, p.err = lookUp(name, p.anyCase)
	case number != "" && (p.anyCase || number == "1"): // on a flag, a second number is a slip
		p.rest = p.rest[len(number):]
		u.over, _ = strconv.ParseFloat(number, 64) // a size out of range is refused later
	default:
		p.malformed = true
	}
	return one.times(u, p.power())
}

func (p *unitParser) power() float64 {
	m := leadingPower.FindStringSubmatch(p.rest)
	if m == nil {
		return 1
	}
	p.rest = p.rest[len(m[0]):]
	if opened := strings.HasPrefix(m[0], "^("); !opened {
		p.rest = m[3] + p.rest // that bracket closes something else
	} else if m[3] == "" {
		p.malformed = true
	}
	power, _ := strconv.ParseFloat(m[1]+m[4]+m[5], 64) // the pattern lets only numbers through
	if m[2] != "" {
		power /= 2
	}
	return power
}

func (p *unitParser) take(mark string) (found bool) {
	p.rest, found = strings.CutPrefix(p.rest, mark)
	return found
}

func (p *unitParser) takeWord(word string) bool {
	name := leadingName.FindString(p.rest)
	return strings.EqualFold(name, word) && p.take(name)
}
