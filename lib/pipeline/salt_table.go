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

// readSaltTable returns the listed salts in the stream's order. Energies come back in
// the scale's unit; in the table they are in the unit that its header gives,
// else in energyUnit, else in the scale's.
func readSaltTable(path, energyUnit string, scale units.Scale, h *store.Header) ([]store.Salt, error) {
	t, err := table.Read(path, 2, 3)
	switch {
	case err != nil:
		return nil, err
	case t.Len() == 0:
		return nil, fmt.Errorf("%s: lists no salts; give one per row, as sample and energy", path)
	case t.Len() > store.MaxSalts:
		return nil, fmt.Errorf("%s: lists more than the limit of %d salts; split it", path, store.MaxSalts)
	case t.Width() != 2 && t.Width() != 3:
		return nil, fmt.Errorf("%s: has %d columns; give sample and energy, and run if there are several", path, t.Width())
	case t.Width() == 2 && len(h.Runs) != 1:
		return nil, fmt.Errorf("%s: the stream has %d runs; add a third column with each salt's run", path, len(h.Runs))
	}
	salts, err := parseSalts(t, energyUnit, scale, h)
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
	return salts, nil
}

func parseSalts(t *table.Table, energyUnit string, scale units.Scale, h *store.Header) ([]store.Salt, error) {
	if err := t.CheckFinite(); err != nil {
		return nil, err
	}
	sampleAt, energyAt, runAt, err := saltColumns(t)
	if err != nil {
		return nil, err
	}
	unit := table.Default{Flag: "--unit", Unit: cmp.Or(energyUnit, scale.Unit)}
	energyIn, err := unit.Measure(t, energyAt, units.Calibrated, "sigma", units.Raw)
	if err == nil && energyUnit != "" {
		err = unit.Check()
	}
	if err != nil {
		return nil, err
	}
	samples, err := saltSamples(t, sampleAt, h.SampleRateHz)
	if err != nil {
		return nil, err
	}
	runs := slices.Repeat([]int64{h.Runs[0].ID}, t.Len())
	if t.Width() == 3 {
		if runs, err = t.Int64s(runAt); err != nil {
			return nil, err
		}
	}
	salts := make([]store.Salt, t.Len())
	for row, typed := range t.Column(energyAt) {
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
		salts[row] = store.Salt{Run: runs[row], Sample: samples[row], Energy: energy}
	}
	return salts, nil
}

// saltSamples reads indices, or times from sample 0, which go to the nearest sample.
func saltSamples(t *table.Table, column int, rateHz float64) ([]int64, error) {
	unit, err := t.Measure(column, "samples", timeBases...)
	if err != nil {
		return nil, err
	}
	if unit.Base == "samples" && unit.Size == 1 {
		return t.Int64s(column)
	}
	samples := make([]int64, t.Len())
	for row := range samples {
		samples[row] = int64(min(max(math.Round(inSamples(t.Row(row)[column], unit, rateHz)), -1), 1<<62))
	}
	return samples, nil
}

// saltColumns follows the header where it names the columns, as `rview dump FILE salts` does.
func saltColumns(t *table.Table) (sample, energy, run int, err error) {
	sample, energy, run = t.Find("s", "sample", "time"), t.Find("eV", "energy"), t.Index("run")
	if sample >= 0 && energy >= 0 && (run >= 0 || t.Width() == 2) {
		return sample, energy, run, nil
	}
	if sample > 0 || energy >= 0 && energy != 1 || run >= 0 && run != 2 {
		return 0, 0, 0, fmt.Errorf("%s: its header %q is not understood; name the columns sample, energy and run", t.Name, t.Names)
	}
	return 0, 1, 2, nil
}
