package dm

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// crystals holds what is built in of the usual targets. The gaps are those of a cold crystal.
var crystals = map[string]struct{ densityGCm3, gapEV float64 }{
	"Si": {2.33, 1.17}, "Ge": {5.323, 0.74}, "GaAs": {5.32, 1.52}, "Al2O3": {3.98, 8.8},
}

// completeCrystal fills in the density and the band gap, where the signal takes them.
func (p *spec) completeCrystal(takes Inputs) error {
	natural := isotopeMarks.ReplaceAllString(p.Target, "") // isotopes change the density alone
	if p.dielectric != nil {
		if other := otherCrystal(p.dielectric.name, natural); other != "" {
			return fmt.Errorf("by its name %s is a table of %s, and the target is %s; correct --target or --dielectric, or rename the table", p.dielectric.name, other, p.Target)
		}
	}
	if takes.Density {
		if p.DensityGCm3 = cmp.Or(p.DensityGCm3, crystals[p.Target].densityGCm3); p.DensityGCm3 == 0 {
			return fmt.Errorf("the density of %s is not built in; give it, as in --density 2.33g/cm3", p.Target)
		}
	}
	if takes.BandGap {
		if p.BandGapEV = cmp.Or(p.BandGapEV, crystals[natural].gapEV); p.BandGapEV == 0 {
			return fmt.Errorf("the band gap of %s is not built in, and below it a table's loss is not that of electrons; give it, as in --band-gap 5.5eV", p.Target)
		}
	}
	return nil
}

var wordOfName = regexp.MustCompile(`[A-Za-z0-9]+`)

// otherCrystal returns the crystal that a table is named after, unless it is also named after the
// target. Nothing else in a table tells its material, and the input's target is easily overlooked.
func otherCrystal(name, target string) string {
	words := wordOfName.FindAllString(name, -1)
	if slices.ContainsFunc(words, func(word string) bool { return strings.EqualFold(word, target) }) {
		return ""
	}
	for _, word := range words {
		for crystal := range crystals {
			if strings.EqualFold(word, crystal) {
				return crystal
			}
		}
	}
	return ""
}

// materialText says what a signal rests on that comes from a table.
func (p spec) materialText() string {
	text := "dielectric function from " + p.Material
	if p.DensityGCm3 > 0 {
		text += fmt.Sprintf("; density %.6g g/cm3", p.DensityGCm3)
	}
	if p.BandGapEV > 0 {
		text += fmt.Sprintf("; band gap %.6g eV", p.BandGapEV)
	}
	return text
}
