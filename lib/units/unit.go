package units

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"brine/internal/si"
)

// The quantities of which every unit is a product. A stream's unit is whatever
// its DAQ wrote, so volts, amperes and ADC counts do not convert.
const (
	ofEnergy = iota
	ofTime
	ofMass
	ofLength
	ofLightSpeed
	ofSamples
	ofSigma
	ofRaw
	ofVoltage
	ofCurrent
	quantities
)

// Unit is a product of powers of named units, such as 1/(keV kg day). The zero
// Unit is not valid.
type Unit struct {
	powers [quantities]float64
	// The size is over/under × 10^decades. The parts are kept apart so that
	// conversions are exact wherever a float allows it.
	decades, over, under float64
}

var one = Unit{over: 1, under: 1}

func named(quantity int, decades, factor float64) Unit {
	u := Unit{decades: decades, over: factor, under: 1}
	u.powers[quantity] = 1
	return u
}

// times returns u × v^power.
func (u Unit) times(v Unit, power float64) Unit {
	for q := range u.powers {
		u.powers[q] += v.powers[q] * power
	}
	if u.decades += v.decades * power; power < 0 {
		v.over, v.under, power = v.under, v.over, -power
	}
	u.over, u.under = u.over*math.Pow(v.over, power), u.under*math.Pow(v.under, power)
	return u
}

// In returns the size of u in another unit, and false if that measures
// something else or is no unit.
func (u Unit) In(other string) (size float64, ok bool) {
	ratio, ok := u.per(other)
	return ratio.size(), ok
}

func (u Unit) per(other string) (ratio Unit, ok bool) {
	v, err := ParseUnit(other)
	if err != nil {
		return one, false
	}
	ratio = u.times(v, -1)
	return ratio, ratio.powers == one.powers
}

func (u Unit) size() float64 {
	whole, part := math.Modf(u.decades)
	return math.Pow10(int(whole)) * math.Pow(10, part) * (u.over / u.under)
}

var unitNames = func() map[string]Unit {
	const daysPerYear = 365.25
	decadesOf := map[rune]float64{'f': -15, 'p': -12, 'n': -9, 'u': -6, 'm': -3, 'c': -2, 'k': 3, 'M': 6, 'G': 9, 'T': 12}
	names := map[string]Unit{}
	add := func(u Unit, prefixes, spellings string) {
		for name := range strings.FieldsSeq(spellings) {
			names[name] = u
			for _, prefix := range prefixes {
				scaled := u
				scaled.decades += decadesOf[prefix]
				names[string(prefix)+name] = scaled
			}
		}
	}
	second, day, kg := named(ofTime, 0, 1), named(ofTime, 0, si.SecondsPerDay), named(ofMass, 0, 1)
	add(named(ofEnergy, 0, 1), "mkMGT", "eV")
	add(named(ofEnergy, 0, 1), "k", "eVnr eVr eVee")
	add(Unit{names["eV"].powers, 19, 1, 1.602176634}, "", "J")
	add(second, "pnum", "s sec")
	add(second, "", "secs second seconds")
	add(named(ofTime, -3, 1), "", "millisecond milliseconds")
	add(named(ofTime, -6, 1), "", "microsecond microseconds")
	add(named(ofTime, -9, 1), "", "nanosecond nanoseconds")
	add(named(ofTime, 0, 60), "", "min minute minutes")
	add(named(ofTime, 0, 3600), "", "h hr hour hours")
	add(day, "", "d day days")
	add(named(ofTime, 0, daysPerYear*si.SecondsPerDay), "", "y yr year years")
	add(one.times(second, -1), "mkMG", "Hz")
	add(named(ofMass, -3, 1), "numk", "g")
	add(named(ofMass, -3, 1), "", "gram grams")
	add(named(ofMass, 3, 1), "", "t tonne tonnes ton")
	add(kg.times(day, 1), "", "kgd kgday kgdays")
	add(one.times(names["keV"], -1).times(kg, -1).times(day, -1), "m", "dru")
	add(named(ofLength, 0, 1), "numc", "m")
	add(one.times(named(ofLength, -14, 1), 2), "fpnum", "b")
	add(names["t"].times(names["m"], -2), "k", "mwe") // metres of water
	add(named(ofLightSpeed, 0, 1), "", "c")
	add(named(ofSamples, 0, 1), "", "samples sample frames frame")
	add(named(ofSigma, 0, 1), "", "sigma σ")
	add(named(ofRaw, 0, 1), "", "raw ADC ADU LSB")
	add(named(ofVoltage, 0, 1), "pnum", "V")
	add(named(ofCurrent, 0, 1), "fpnum", "A")
	add(Unit{decades: -2, over: 1, under: 1}, "", "% percent")
	add(one, "", "events event evts evt counts count cts")
	return names
}()

// namesInAnyCase lists, for a name in lower case, the units that it could be.
var namesInAnyCase = func() map[string][]string {
	folded := map[string][]string{}
	for _, name := range slices.Sorted(maps.Keys(unitNames)) {
		folded[strings.ToLower(name)] = append(folded[strings.ToLower(name)], name)
	}
	return folded
}()

// ErrAmbiguous marks a name such as MEV, which could be milli or mega.
var ErrAmbiguous = errors.New("letter case decides")

func lookUp(name string, anyCase bool) (Unit, error) {
	if u, ok := unitNames[name]; ok {
		return u, nil
	}
	switch could := namesInAnyCase[strings.ToLower(name)]; {
	case !anyCase || len(could) == 0:
		return Unit{}, fmt.Errorf("unknown unit %q", name)
	case len(could) > 1:
		return Unit{}, fmt.Errorf("%q could be %s, and %w", name, strings.Join(could, " or "), ErrAmbiguous)
	default:
		return unitNames[could[0]], nil
	}
}
