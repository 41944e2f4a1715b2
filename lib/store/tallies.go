package store

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"brine/lib/spectrum"
	"brine/lib/units"
	"brine/rootio"
)

// tallyRow is one time slice of one tally. Tallies that share their salt add
// up, which is why hadd, by joining the trees, gives the right sums.
type tallyRow struct {
	saltKey
	slice                                  int32
	liveSeconds, samples, ampSum, ampSqSum float64
	salts, energySum, energySqSum          float64
	counts                                 []float64
}

// link pairs each number of the row with its place in a tally.
func (r *tallyRow) link(t *spectrum.Tally) [][2]*float64 {
	s := r.slice
	return [][2]*float64{
		{&r.liveSeconds, &t.LiveSeconds[s]}, {&r.samples, &t.Samples[s]}, {&r.ampSum, &t.AmpSum[s]}, {&r.ampSqSum, &t.AmpSqSum[s]},
		{&r.salts, &t.Salts[s]}, {&r.energySum, &t.EnergySum[s]}, {&r.energySqSum, &t.EnergySqSum[s]},
	}
}

func tallyFields(bins spectrum.Bins) []field[tallyRow] {
	fields := []field[tallyRow]{
		bind("role", func(r *tallyRow) *int32 { return (*int32)(&r.role) }),
		bind("salt_energy", func(r *tallyRow) *float64 { return &r.energy }),
		bind("salt_signal", func(r *tallyRow) *string { return &r.signal }),
		bind("slice", func(r *tallyRow) *int32 { return &r.slice }),
		bind("livetime", func(r *tallyRow) *float64 { return &r.liveSeconds }),
		bind("samples", func(r *tallyRow) *float64 { return &r.samples }),
		bind("amp_sum", func(r *tallyRow) *float64 { return &r.ampSum }),
		bind("amp_sum2", func(r *tallyRow) *float64 { return &r.ampSqSum }),
		bind("salts", func(r *tallyRow) *float64 { return &r.salts }),
		bind("salt_sum", func(r *tallyRow) *float64 { return &r.energySum }),
		bind("salt_sum2", func(r *tallyRow) *float64 { return &r.energySqSum }),
	}
	if bins != nil {
		fields = append(fields, bindArray("counts", bins.Cells(), func(r *tallyRow) *[]float64 { return &r.counts }))
	}
	return fields
}

func saltOf(t *spectrum.Tally) saltKey { return saltKey{t.Role, t.Energy, t.Signal} }

// tallyObjects lays out the tallies, and draws the first as histograms.
func tallyObjects(m *Meta, bins spectrum.Bins, tallies []spectrum.Tally) []rootio.Object {
	const name, title = "tallies", "sums per salt and time slice"
	fields, rows := tallyFields(bins), make([]tallyRow, spectrum.Slices)
	table := longTable{tableOf(name, title, nil, fields), len(tallies) * len(rows), len(rows), func(from, _ int) *rootio.Table {
		t := &tallies[from/len(rows)]
		for slice := range rows {
			rows[slice] = tallyRow{saltKey: saltOf(t), slice: int32(slice), counts: t.Counts[slice]}
			for _, pair := range rows[slice].link(t) {
				*pair[0] = *pair[1]
			}
		}
		return tableOf(name, title, rows, fields)
	}, len(tallies) > 1} // a salt of one energy reaches few bins
	return slices.Concat([]rootio.Object{table}, amplitudeObjects(&tallies[0]), tallyHistograms(m, bins, &tallies[0]))
}

// tallyHistograms returns "livetime" and, if there are bins, "spectrum".
func tallyHistograms(m *Meta, bins spectrum.Bins, t *spectrum.Tally) []rootio.Object {
	edges := make([]float64, spectrum.Slices+1)
	for i := range edges {
		edges[i] = float64(i)
	}
	objects := []rootio.Object{&rootio.Hist1{
		Name: "livetime", Title: "live time", XLabel: "time slice", YLabel: "live time (s)",
		Edges: edges, Contents: slices.Concat([]float64{0}, t.LiveSeconds[:], []float64{0}), Entries: spectrum.Slices,
	}}
	if bins == nil {
		return objects
	}
	counts := &rootio.Hist1{
		Name: "spectrum", Title: "events", XLabel: "E' (" + m.Unit + ")", YLabel: "events per bin",
		Edges: bins, Contents: t.Counts.Total(),
	}
	for _, n := range counts.Contents {
		counts.Entries += n
	}
	return append(objects, counts)
}

// WriteSpectrum writes and commits a spectrum.
func WriteSpectrum(out *Output, h *Header, bins spectrum.Bins, tally spectrum.Tally) error {
	w, err := out.newWriter()
	if err != nil {
		return err
	}
	head, err := h.objects(bins)
	if err != nil {
		return err
	}
	return out.finish(w, append(head, tallyObjects(&h.Meta, bins, []spectrum.Tally{tally})...)...)
}

// Bins returns the bins of a spectrum or a scan.
func (f *File) Bins() (spectrum.Bins, error) {
	counts, err := get[*rootio.Hist1](f, "spectrum")
	if err != nil {
		return nil, err
	}
	edges := counts.Edges
	valid := len(edges) >= 2 && len(edges) <= units.MaxPoints+1
	for i, edge := range edges {
		valid = valid && finite(edge) && (i == 0 || edge > edges[i-1])
	}
	if !valid {
		return nil, f.damaged("the bin edges do not rise, or are too many")
	}
	return edges, nil
}

// tallySet sums tallies by their salt.
type tallySet map[saltKey]*spectrum.Tally

// addFile adds a file's rows. bins are those of the sums, and fileBins are nil
// for an events file, whose rows have no counts.
func (set tallySet) addFile(f *File, bins, fileBins spectrum.Bins) (events float64, err error) {
	// Tallies are added whole, since each has a weight of its own.
	part, rows := &spectrum.Tally{Counts: spectrum.NewCounts(bins)}, 0
	err = eachRow(f, "tallies", tallyFields(fileBins), func(row *tallyRow) error {
		if row.slice < 0 || row.slice >= spectrum.Slices || !nonNegative(row.energy) ||
			!nonNegative(row.liveSeconds) || !nonNegative(row.samples) || !nonNegative(row.salts) || row.ampSqSum < 0 {
			return f.damaged("a tally holds impossible values")
		}
		if int(row.slice) != rows%spectrum.Slices || row.slice > 0 && row.saltKey != saltOf(part) {
			return f.damaged("its tallies are out of order")
		}
		part.Role, part.Energy, part.Signal = row.role, row.energy, row.signal
		for _, pair := range row.link(part) {
			if *pair[1] = *pair[0]; !(math.Abs(*pair[1]) < maxSum) {
				return f.damaged("a tally is not finite")
			}
		}
		for cell, n := range row.counts {
			if !(n > -maxCount && n < maxCount) || n < 0 && row.role != spectrum.Net {
				return f.damaged("a bin holds %g events", n)
			}
			if part.Counts[row.slice][cell] = n; row.role == spectrum.Unsalted {
				events += n
			}
		}
		if rows++; rows%spectrum.Slices > 0 {
			return nil
		}
		return f.wrap(set.add(part, bins))
	})
	if err == nil && rows%spectrum.Slices > 0 {
		err = f.damaged("its last tally is cut short")
	}
	if err == nil {
		err = set.addAmplitudes(f)
	}
	return events, err
}

func (set tallySet) add(part *spectrum.Tally, bins spectrum.Bins) error {
	key := saltOf(part)
	if set[key] == nil {
		if err := bins.CheckEnergies(len(set)); err != nil { // the unsalted tally is no energy
			return err
		}
		set[key] = &spectrum.Tally{Role: key.role, Salting: spectrum.Salting{Energy: key.energy, Signal: key.signal}, Counts: spectrum.NewCounts(bins)}
	}
	set[key].Add(part)
	return nil
}

const (
	maxCount = 1 << 53
	maxSum   = 1e290 // leaves room to add any number of files
)

// sorted lists the unsalted tally, then single energies in rising order, then mixtures.
func (set tallySet) sorted() []spectrum.Tally {
	var tallies []spectrum.Tally
	for _, key := range slices.SortedFunc(maps.Keys(set), compareSalts) {
		tallies = append(tallies, *set[key])
	}
	return tallies
}

func compareSalts(a, b saltKey) int {
	return cmp.Or(cmp.Compare(a.signal, b.signal), cmp.Compare(a.energy, b.energy), cmp.Compare(a.role, b.role))
}
