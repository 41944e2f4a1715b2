package store

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"brine/lib/spectrum"
	"brine/rootio"
)

// Limits on what one file may hold. They keep every stage within its memory.
const (
	MaxSalts    = 1_000_000
	MaxSegments = 1_000_000
	MaxRuns     = 2_000_000
)

// runRow is a Run with the hash of the settings that it was processed under.
type runRow struct {
	Run
	settings  int64
	known     factsRow
	pedestals laterPedestals
}

var runFields = []field[runRow]{
	bind("run", func(r *runRow) *int64 { return &r.ID }),
	bind("channel", func(r *runRow) *int32 { return &r.Channel }),
	bind("source", func(r *runRow) *string { return &r.Source }),
	bind("settings", func(r *runRow) *int64 { return &r.settings }),
	bind("role", func(r *runRow) *int32 { return (*int32)(&r.Role) }),
	bind("salt_energy", func(r *runRow) *float64 { return &r.SaltEnergy }),
	bind("salt_signal", func(r *runRow) *string { return &r.SaltSignal }),
	bind("seed", func(r *runRow) *int64 { return &r.Seed }),
	bind("salts", func(r *runRow) *int64 { return &r.Salts }),
	bind("livetime", func(r *runRow) *float64 { return &r.LiveSeconds }),
	bind("pedestal", func(r *runRow) *float64 { return &r.Pedestal }),
}

var segmentFields = []field[Segment]{
	bind("run", func(s *Segment) *int64 { return &s.Run }),
	bind("start", func(s *Segment) *int64 { return &s.Start }),
	bind("end", func(s *Segment) *int64 { return &s.End }),
}

var saltFields = []field[Salt]{
	bind("run", func(s *Salt) *int64 { return &s.Run }),
	bind("sample", func(s *Salt) *int64 { return &s.Sample }),
	bind("energy", func(s *Salt) *float64 { return &s.Energy }),
	bind("phase", func(s *Salt) *float64 { return &s.Phase }),
	bind("shape", func(s *Salt) *int32 { return &s.Shape }),
}

func (f *File) readSalts() ([]Salt, error) {
	fields, old, err := withoutAbsent(f, "salts", saltFields, "shape")
	if err != nil {
		return nil, err
	} else if old {
		fields = fields[:len(fields)-1] // it has no phase either
	}
	return readRows(f, "salts", fields, MaxSalts)
}

var rhoFields = []field[float64]{bind("rho", func(v *float64) *float64 { return v })}

func (k Kind) isStream() bool { return k == KindStream || k == KindFiltered }

// objects lays the header out as ROOT objects. The bins, if any, count among its settings.
func (h *Header) objects(bins spectrum.Bins) ([]rootio.Object, error) {
	meta := h.Meta
	meta.Format = max(meta.Format, Format)
	if err := h.validate(); err != nil {
		return nil, fmt.Errorf("cannot write this %s file: %w", h.Kind, err)
	}
	text, err := json.Marshal(meta)
	if err != nil {
		return nil, fmt.Errorf("cannot record the settings: %w; give finite values", err)
	}
	objects := []rootio.Object{&rootio.Text{Name: "meta", Value: string(text)}}
	if h.Kind == KindFilter || h.Kind == KindModel {
		return objects, nil
	}
	settings := settingsOf(&meta, bins)
	objects = append(objects, h.runsTable(settings.hash()), settings.table())
	if !h.Kind.isStream() {
		objects = append(objects, h.Timeline.table())
	}
	if h.Response != nil {
		objects = append(objects, tableOf("rho", "the filter's response to its template", h.Response.Rho, rhoFields))
	}
	for i := 0; h.Kind == KindFiltered && i < len(h.Response.Rivals); i++ {
		rival := h.Response.Rivals[i]
		objects = append(objects, tableOf("rho_"+rival.Name, "a rival's response to the template", rival.Rho, rhoFields))
	}
	if h.hasSaltResponses() {
		objects = append(objects, tableOf("salt_rho", "the filter's response to each shape of salt in turn", h.Shapes.rows(), saltRhoFields))
	}
	if len(h.Efficiencies.Salts) > 0 {
		objects = append(objects, h.Efficiencies.table())
	}
	if h.Kind.isStream() {
		objects = append(objects, tableOf("segments", "gapless stretches", h.Segments, segmentFields))
	}
	if (h.Kind.isStream() || h.Kind == KindEvents) && h.NewTally().Role == spectrum.Salted {
		objects = append(objects, tableOf("salts", "injected pulses", h.Salts, saltFields))
	}
	return objects, nil
}

// runsTable lays out "runs". Only a stream needs all its entries at hand at once.
func (h *Header) runsTable(settings int64) rootio.Object {
	table := func(runs []Run) *rootio.Table {
		rows := make([]runRow, len(runs))
		for i := range rows {
			rows[i] = runRow{runs[i], settings, h.factsRowOf(&runs[i]), runs[i].laterPedestals()}
		}
		return tableOf("runs", "sources, their salt and what is known of them", rows, h.allRunFields())
	}
	if h.Kind.isStream() {
		return table(h.Runs)
	}
	const partEntries = 1024
	return longTable{Table: table(nil), entries: len(h.Runs), partEntries: partEntries, part: func(from, to int) *rootio.Table { return table(h.Runs[from:to]) }}
}

// Header reads and checks everything ahead of the bulk data.
func (f *File) Header() (*Header, error) {
	h := &Header{Meta: f.Meta}
	if err := f.expect(); err != nil || h.Kind == KindFilter || h.Kind == KindModel {
		return h, err
	}
	err := f.eachRun(func(run *Run) error {
		if len(h.Runs) == MaxRuns {
			return f.errorf("has more than the limit of %d entries in \"runs\"; use fewer salt energies", MaxRuns)
		}
		h.Runs = append(h.Runs, *run)
		return nil
	})
	if h.Meta = f.Meta; err == nil {
		h.Response, err = f.readResponse()
	}
	if err == nil {
		h.Shapes, err = f.readShapes()
	}
	if err == nil {
		err = cmp.Or(h.Timeline.addFile(f), h.Efficiencies.addFile(f))
	}
	if err == nil && h.Kind.isStream() {
		h.Segments, err = readRows(f, "segments", segmentFields, MaxSegments)
	}
	if err == nil && f.has("salts") {
		h.Salts, err = f.readSalts()
	}
	if err != nil {
		return nil, err
	}
	if err := h.validate(); err != nil {
		return nil, f.errorf("%w", err)
	}
	return h, nil
}

// eachRun visits the runs, and refuses a file merged from unlike parts.
// Afterwards f.Meta holds for all of them, even if hadd has merged the file.
func (f *File) eachRun(visit func(*Run) error) error {
	hasFacts, err := f.hasFacts()
	if err != nil {
		return err
	}
	fields, shared := runFields, map[Facts]*Facts{}
	if hasFacts {
		fields = f.Meta.allRunFields()
	}
	if hasFacts && f.Meta.jointChannels() > 0 {
		if _, absent, _ := withoutAbsent(f, "runs", fields, fields[len(fields)-1].name); absent {
			return f.errorf("lacks the facts of its channels, as when files that differ in filter are merged; merge only files that were processed alike")
		}
	}
	var first runRow
	seen := false
	return eachRow(f, "runs", fields, func(row *runRow) error {
		if !seen {
			first, seen = *row, true
		}
		if row.settings != first.settings {
			return f.unlikeParts(&first, row)
		}
		if row.ID < 0 || row.Role < spectrum.Unsalted || row.Role > spectrum.Net ||
			!nonNegative(row.SaltEnergy) || !nonNegative(row.LiveSeconds) || !finite(row.Pedestal) {
			return f.damaged("run %d has impossible values", row.ID)
		}
		if row.Facts = nil; !hasFacts {
			row.known = f.Meta.factsRowOf(&row.Run)
		}
		if err := f.takeFacts(row, shared); err != nil {
			return err
		}
		for c, pedestal := range row.pedestals[:f.Meta.laterPedestals()] {
			if row.SetPedestal(c+1, pedestal); !finite(pedestal) {
				return f.damaged("run %d has impossible values", row.ID)
			}
		}
		return visit(&row.Run)
	})
}

// readResponse returns Meta.Response with its ρ.
func (f *File) readResponse() (_ *Response, err error) {
	if f.Meta.Response == nil {
		return nil, nil
	}
	r := *f.Meta.Response
	r.Rivals = slices.Clone(r.Rivals)
	r.Rho, err = f.readRho("rho", 2*r.Length-1, 1e6)
	for i := 0; err == nil && f.Meta.Kind == KindFiltered && i < len(r.Rivals); i++ {
		r.Rivals[i].Rho, err = f.readRho("rho_"+r.Rivals[i].Name, len(r.Rho), math.MaxFloat32)
	}
	return &r, err
}

// readRho reads only the first copy of ρ, which a merged file repeats for each of its parts.
func (f *File) readRho(tree string, want int, largest float64) (rho []float64, err error) {
	err = eachRow(f, tree, rhoFields, func(v *float64) error {
		if !(math.Abs(*v) < largest) {
			return f.damaged("%s holds %g", tree, *v)
		}
		if rho = append(rho, *v); len(rho) == want {
			return errEnough
		}
		return nil
	})
	if err == nil && len(rho) != want {
		err = f.damaged("%s has %d values, not %d", tree, len(rho), want)
	}
	return rho, err
}
