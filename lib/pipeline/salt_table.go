package pipeline

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"brine/lib/store"
	"brine/lib/table"
	"brine/lib/units"
)

// readTable returns the listed salts in the stream's order. Energies come back in
// the scale's unit; in the table they are in the unit that its header gives,
// else in energyUnit, else in the scale's. Salts whose shape it does not name draw one.
func (p *saltPulses) readTable(path, energyUnit string, seed int64, h *store.Header) ([]store.Salt, error) {
	t, err := table.Read(path, 2, 3)
	switch {
	case err != nil:
		return nil, err
	case t.Len() == 0:
		return nil, fmt.Errorf("%s: lists no salts; give one per row, as sample and energy", path)
	case t.Len() > store.MaxSalts:
		return nil, fmt.Errorf("%s: lists more than the limit of %d salts; split it", path, store.MaxSalts)
	}
	at, err := findSaltColumns(t)
	if err == nil && at.run < 0 && len(h.Runs) != 1 {
		err = fmt.Errorf("%s: the stream has %d runs; add a third column with each salt's run", path, len(h.Runs))
	}
	if err != nil {
		return nil, err
	}
	salts, err := parseSalts(t, at, energyUnit, p.scale, h)
	if err == nil {
		err = p.readForms(t, at, salts, h.Frames)
	}
	if err != nil {
		return nil, err
	}
	order, segments := map[int64]int{}, map[int64][]store.Segment{}
	for i, s := range h.Segments {
		order[s.Run], segments[s.Run] = i, append(segments[s.Run], s)
	}
	for row, salt := range salts {
		own := segments[salt.Run]
		at := sort.Search(len(own), func(i int) bool { return own[i].End > salt.Sample })
		if at == len(own) || own[at].Start > salt.Sample {
			return nil, t.Errorf(row, "run %d has no sample %d; `rview dump FILE segments` lists the samples that it has", salt.Run, salt.Sample)
		}
	}
	slices.SortStableFunc(salts, func(a, b store.Salt) int {
		return cmp.Or(cmp.Compare(order[a.Run], order[b.Run]), cmp.Compare(a.Sample, b.Sample))
	})
	p.draw(salts, seed, at.shape < 0, false)
	p.betweenSamples = slices.ContainsFunc(salts, func(s store.Salt) bool { return s.Phase > 0 })
	return salts, nil
}

// readForms adds the phases and shapes that have columns of their own.
func (p *saltPulses) readForms(t *table.Table, at saltColumns, salts []store.Salt, frames bool) error {
	for row := range salts {
		s, cells := &salts[row], t.Row(row)
		if at.phase >= 0 {
			if s.Phase += cells[at.phase]; !(s.Phase >= 0 && s.Phase < 1) {
				return t.Errorf(row, "the phase is %g; give a share of a sample, from 0 up to 1", s.Phase)
			}
		}
		if !p.betweenSamples { // a frame holds all of its time, and a waveform's sample what is nearest
			if s.Phase >= 0.5 && !frames {
				s.Sample++
			}
			s.Phase = 0
		}
		if at.shape >= 0 {
			shape, count := cells[at.shape], max(len(p.forms), 1)
			if s.Shape = int32(shape); float64(s.Shape) != shape || shape < 0 || int(s.Shape) >= count {
				return t.Errorf(row, "there is no shape %g; shapes count from 0, and with this --shapes there are %d", shape, count)
			}
		}
	}
	return nil
}

func parseSalts(t *table.Table, at saltColumns, energyUnit string, scale units.Scale, h *store.Header) ([]store.Salt, error) {
	if err := t.CheckFinite(); err != nil {
		return nil, err
	}
	unit := table.Default{Flag: "--unit", Unit: cmp.Or(energyUnit, scale.Unit)}
	energyIn, err := unit.Measure(t, at.energy, units.Calibrated, "sigma", units.Raw)
	if err == nil && energyUnit != "" {
		err = unit.Check()
	}
	if err != nil {
		return nil, err
	}
	salts, err := saltTimes(t, at.sample, h.SampleRateHz)
	if err != nil {
		return nil, err
	}
	runs := slices.Repeat([]int64{h.Runs[0].ID}, t.Len())
	if at.run >= 0 {
		if runs, err = t.Int64s(at.run); err != nil {
			return nil, err
		}
	}
	for row, typed := range t.Column(at.energy) {
		text := fmt.Sprint(typed, energyIn.Base)
		if energyIn.Size != 1 { // 15 digits make 0.307 keV the very float that 307 eV is
			text = fmt.Sprintf("%.15g%s", typed*energyIn.Size, energyIn.Base)
		}
		energy, err := scale.Read(text)
		if err != nil {
			return nil, t.Errorf(row, "%v", err)
		}
		if energy < 0 {
			return nil, t.Errorf(row, "the energy %g is negative; the filter's polarity sets the sign, so give zero or more", typed)
		}
		salts[row].Run, salts[row].Energy = runs[row], energy
	}
	return salts, nil
}

// saltTimes reads indices, or times from sample 0, as samples and phases.
func saltTimes(t *table.Table, column int, rateHz float64) ([]store.Salt, error) {
	unit, err := t.Measure(column, "samples", timeBases...)
	if err != nil {
		return nil, err
	}
	salts := make([]store.Salt, t.Len())
	if whole, err := t.Int64s(column); err == nil && unit.Base == "samples" && unit.Size == 1 { // exact beyond 2⁵³
		for row := range salts {
			salts[row].Sample = whole[row]
		}
		return salts, nil
	}
	for row := range salts {
		at := min(max(inSamples(t.Row(row)[column], unit, rateHz), -1), 1<<62)
		if nearest := math.Round(at); math.Abs(at-nearest) <= 1e-14*at { // off by the conversion alone
			at = nearest
		}
		salts[row].Sample, salts[row].Phase = int64(math.Floor(at)), at-math.Floor(at)
	}
	return salts, nil
}

// saltColumns holds indices, or −1 for a column that a table lacks.
type saltColumns struct{ sample, energy, run, phase, shape int }

// findSaltColumns follows the header where it names the columns, as `rview dump FILE salts` does.
func findSaltColumns(t *table.Table) (saltColumns, error) {
	at := saltColumns{t.Find("s", "sample", "time"), t.Find("eV", "energy"), t.Index("run"), t.Index("phase"), t.Index("shape")}
	named := slices.DeleteFunc([]int{at.sample, at.energy, at.run, at.phase, at.shape}, func(i int) bool { return i < 0 })
	switch {
	case at.sample >= 0 && at.energy >= 0 && len(named) == t.Width():
		return at, nil
	case at.sample > 0 || at.energy >= 0 && at.energy != 1 || at.run >= 0 && at.run != 2 || at.phase >= 0 || at.shape >= 0:
		return at, fmt.Errorf("%s: its header %q is not understood; name the columns sample and energy, and any others run, phase or shape", t.Name, t.Names)
	case t.Width() == 2:
		return saltColumns{0, 1, -1, -1, -1}, nil
	case t.Width() == 3:
		return saltColumns{0, 1, 2, -1, -1}, nil
	}
	return at, fmt.Errorf("%s: has %d columns; give sample and energy, and run if there are several; a phase or shape needs its name in a header", t.Name, t.Width())
}
