package main

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"os"
	"regexp"
	"slices"

	"brine/cmd/internal/signalflags"
	"brine/internal/smear"
	"brine/lib/cli"
	"brine/lib/dm"
	"brine/lib/limit/yellin"
	"brine/lib/table"
	"brine/lib/units"
)

func (j *smearJob) readNumbers() error {
	c := j.context
	j.limits.ExposureKgDays = cli.Get(c, "exposure", units.Positive(units.KgDays))
	j.limits.CL = cli.Get(c, "cl", units.Fraction)
	j.detectorMassKg = cli.Get(c, "detector-mass", units.Positive(units.Kilograms))
	j.detector = smear.Detector{
		ResolutionEV: cli.Get(c, "resolution", units.EV),
		LoEV:         cli.Get(c, "threshold", units.EV),
		HiEV:         cli.Get(c, "max", units.EV),
	}
	return c.Err()
}

func (j *smearJob) readMethod() (err error) {
	c, l := j.context, &j.limits
	l.Method = cli.Get(c, "method", cli.OneOf("optimum", "maxgap", "window"))
	if c.IsSet("window") {
		l.Method = cmp.Or(l.Method, "window")
	}
	switch l.Method = cmp.Or(l.Method, "optimum"); l.Method {
	case "optimum":
		j.method, err = yellin.Optimum(l.CL)
	case "maxgap":
		j.method, err = yellin.MaxGap(l.CL)
	default:
		err = yellin.CheckCL(l.CL)
	}
	if err != nil {
		return cli.Usagef("--cl: %w", err)
	}
	if j.method != nil {
		c.Refuse("with --method "+l.Method+", which finds its own interval (bound it with --threshold and --max)", "window")
	}
	return c.Err()
}

func (j *smearJob) readSignals() (err error) {
	c := j.context
	if j.choice, err = signalflags.Read(c, "events"); err != nil {
		return err
	}
	if j.choice.Kind == dm.KindRecoil || j.choice.Kind == dm.KindTable {
		c.Refuse("unless the signal is a line", "energies")
	}
	lines := cli.Get(c, "energies", func(text string) ([]float64, error) { return units.List(text, units.Positive(units.EV)) })
	if err := c.Err(); err != nil {
		return err
	}
	if j.signals, err = j.choice.Signals(lines); err == nil && len(j.signals) == 0 {
		return cli.Usagef("name the signal: --target and --masses, --energies for lines, or --spectrum")
	}
	return err
}

var elementPrefix = regexp.MustCompile(`^([A-Z][a-z]?)=(.+)$`)

func (j *smearJob) readEfficiencies() error {
	var symbols, covered []string
	for _, e := range j.signals[0].Elements() {
		symbols = append(symbols, e.Symbol)
	}
	for _, value := range j.context.Strings("efficiency") {
		element, path := "", value
		if _, err := os.Stat(value); err != nil && elementPrefix.MatchString(value) {
			match := elementPrefix.FindStringSubmatch(value)
			if element, path = match[1], match[2]; !slices.Contains(symbols, element) {
				return cli.Usagef("--efficiency %s: the signal has no recoils of %s; name an element of --target, or none", value, element)
			}
			covered = append(covered, element)
		}
		curve, err := signalflags.ReadCurve(j.context, path, "survival probability", 1)
		if err != nil {
			return err
		}
		j.detector.Efficiencies = append(j.detector.Efficiencies, smear.Efficiency{Element: element, EnergiesEV: curve.EnergiesEV, Values: curve.Values})
	}
	for _, symbol := range symbols {
		if len(covered) > 0 && !slices.Contains(covered, symbol) {
			j.warnf("%s has no efficiency of its own, unlike %s, and is taken to lose nothing; add --efficiency %s=FILE", symbol, covered[0], symbol)
		}
	}
	return nil
}

func (j *smearJob) readRange() error {
	c, d := j.context, &j.detector
	if !c.IsSet("max") {
		d.HiEV = math.Inf(1)
		for _, e := range d.Efficiencies {
			d.HiEV = min(d.HiEV, slices.Max(e.EnergiesEV))
		}
	}
	switch {
	case c.IsSet("window"):
		lo, hi, err := units.Range(c.String("window"), units.EV)
		if err != nil {
			return cli.Usagef("--window: %w", err)
		}
		if lo < d.LoEV || hi > d.HiEV {
			return cli.Usagef("--window reaches outside the detector's range of %g to %g eV; narrow it", d.LoEV, d.HiEV)
		}
		d.LoEV, d.HiEV = lo, hi
	case !c.IsSet("threshold"):
		return cli.Usagef("needs --threshold, the lowest energy from which the list is complete")
	case math.IsInf(d.HiEV, 1):
		return cli.Usagef("needs --max, the highest energy up to which the list is complete")
	case d.LoEV >= d.HiEV:
		return cli.Usagef("the range ends at %g eV, which is not above --threshold; check --max and --unit", d.HiEV)
	}
	const rounding = 1e-9
	for i, e := range d.Efficiencies {
		if lo, hi := slices.Min(e.EnergiesEV), slices.Max(e.EnergiesEV); lo > d.LoEV*(1+rounding) || hi < d.HiEV*(1-rounding) {
			j.warnf("%s covers only %g to %g eV, and the efficiency is taken as zero in the rest of the range", c.Strings("efficiency")[i], lo, hi)
		}
	}
	return nil
}

func (j *smearJob) readEvents() error {
	path := j.context.String("events")
	energiesEV, err := readEventList(j.context, path)
	if err != nil {
		return err
	}
	j.search = smear.NewSearch(j.detector, energiesEV)
	switch used := j.search.Events(); {
	case len(energiesEV) == 0:
		j.warnf("%s holds no events, so these are the limits of a search that saw none", path)
	case used == 0:
		j.warnf("none of the events in %s (%g to %g eV) lies in the range; check --unit", path, slices.Min(energiesEV), slices.Max(energiesEV))
	case used < len(energiesEV):
		j.context.Notef("%d of the %d events in %s lie in the range", used, len(energiesEV), path)
	}
	return nil
}

// readEventTable refuses a file with nothing in it. A failed export leaves one,
// and it would give the strongest limit there is.
func readEventTable(path string) (*table.Table, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	data, err := io.ReadAll(io.LimitReader(f, table.MaxBytes+1))
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(data, func(b byte) bool { return b > ' ' && b <= '~' }) {
		return nil, fmt.Errorf("%s: is empty; if the search really saw no events, write \"# no events\" in it", path)
	}
	return table.Parse(path, data, 1)
}

func readEventList(c *cli.Context, path string) (energiesEV []float64, err error) {
	t, err := readEventTable(path)
	if err != nil || t.Len() == 0 {
		return nil, err
	}
	column := 0
	if t.Width() > 1 {
		if column = t.Index("energy", "E"); column < 0 {
			return nil, fmt.Errorf("%s: has %d columns, and none is headed \"energy\"; keep only the energies, or add a header row", path, t.Width())
		}
	}
	unitEV, err := signalflags.EnergyUnit(c, t, column)
	if err != nil {
		return nil, err
	}
	energiesEV = t.Column(column)
	for i, energy := range energiesEV {
		if math.IsNaN(energy) || math.IsInf(energy, 0) {
			return nil, t.Errorf(i, "the energy is %g; give a number or remove the row", energy)
		}
		energiesEV[i] *= unitEV
	}
	return energiesEV, nil
}
