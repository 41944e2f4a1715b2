package pipeline

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"brine/lib/internal/design"
	"brine/lib/table"
	"brine/lib/units"
)

var (
	// sampleUnit finds the unit of the samples at the front of that of a density.
	// It can be anything that a DAQ writes, from counts to µΦ0.
	sampleUnit    = regexp.MustCompile(`^((?:[-+\d.e^{} ]*\d}? )?[( ]*)((?i:ADC[ _](?:counts?|units?)|a\.u\.|arb\.? ?units?)|\pL+(?:_?[0₀])?)(?:[ _]?(?i:rms))?`)
	notASample    = regexp.MustCompile(`(?i)^([km]?hz|sqrt|per|rthz|s)$`)
	amplitudeName = regexp.MustCompile(`(?i)(^|\PL)(asd|amplitude spectral density)($|\PL)`)
	rootOfHertz   = regexp.MustCompile(`(?i)(√|rt\W*)k?Hz`)
	countsOrRaw   = regexp.MustCompile(`(?i)^(counts?|cts|raw|ad[cu].*|lsb|a\.u\.|arb.*|)$`)
)

// convertPSD brings the frequencies to Hz and the values to squared stream units
// per Hz, and reports whether the table gives the unit of its frequencies.
func (d *designer) convertPSD(c curve) (statesHz bool, err error) {
	if c.x != nil {
		m, err := c.labels.Measure(0, "Hz", "Hz")
		if err != nil {
			return false, err
		}
		floats.Scale(m.Size, c.x)
		statesHz = m.Stated
	}
	heading := c.labels.Heading(c.yAt)
	m, samplesIn, err := d.densityUnit(c, heading)
	if err != nil {
		return false, fmt.Errorf("%s: %w", c.name, err)
	}
	floats.Scale(m.Size, c.y)
	if m.Base == amplitudeDensity {
		for i, v := range c.y {
			c.y[i] = v * max(v, -v) // a negative one is refused later
		}
		d.env.say(Note, "%s: column %q is an amplitude density, and was squared", c.name, heading)
	}
	if sizeEV, _ := table.UnitSize("["+samplesIn+"]", "eV"); sizeEV > 0 && len(d.GainsPerEV) > 0 {
		if d.several() { // a channel's polarity may or may not be in its eV
			return false, fmt.Errorf("%s: column %q is in an energy; give the spectra of several channels in the stream's units", c.name, heading)
		}
		floats.Scale(sizeEV*d.GainsPerEV[0]*sizeEV*d.GainsPerEV[0], c.y)
	} else if !countsOrRaw.MatchString(samplesIn) {
		d.env.say(Note, "%s: the stream's samples are taken to be in %s, as column %q is", c.name, samplesIn, heading)
	}
	return statesHz, nil
}

const powerDensity, amplitudeDensity = "raw2/Hz", "raw/sqrt(Hz)"

// densityUnit returns the unit of a PSD's values, and that of the samples in it.
func (d *designer) densityUnit(c curve, heading string) (m table.Measure, samplesIn string, err error) {
	name, unit := table.SplitName(heading)
	if table.IsLogarithm(name) {
		return m, "", fmt.Errorf("column %q holds logarithms; give the values themselves", heading)
	}
	if unit == "" {
		if amplitudeName.MatchString(name) {
			return table.Measure{Size: 1, Base: amplitudeDensity}, "", nil
		}
		if slices.ContainsFunc(append(c.labels.Mentions(c.yAt), name), rootOfHertz.MatchString) {
			return m, "", fmt.Errorf("column %d would be taken as a power density, but the header mentions √Hz; head it \"ASD [counts/sqrt(Hz)]\" or \"PSD [counts^2/Hz]\"", c.yAt+1)
		}
		return table.Measure{Size: 1, Base: powerDensity}, "", nil
	}
	if found := sampleUnit.FindStringSubmatch(unit); found != nil && !notASample.MatchString(found[2]) {
		samplesIn, unit = found[2], found[1]+units.Raw+unit[len(found[0]):]
	}
	bases := map[string]string{powerDensity: powerDensity, "1/Hz": powerDensity, amplitudeDensity: amplitudeDensity, "1/sqrt(Hz)": amplitudeDensity}
	if d.PSDKind == design.Cait {
		bases["raw2"] = powerDensity
	}
	if u, err := units.ParseUnit(unit); err == nil && !strings.HasPrefix(samplesIn, "dB") {
		for base, meaning := range bases {
			if size, ok := u.In(base); ok {
				return table.Measure{Size: size, Base: meaning}, samplesIn, nil
			}
		}
	}
	return m, "", fmt.Errorf("column %q is in no unit of a noise density; give it in one such as counts^2/Hz or counts/sqrt(Hz)", heading)
}
