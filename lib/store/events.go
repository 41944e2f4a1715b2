package store

import (
	"io"
	"slices"

	"brine/lib/filter"
	"brine/lib/spectrum"
	"brine/rootio"
)

// Event is one entry of the "events" tree.
type Event struct {
	Run, Sample int64
	Amp         float64 // in Meta.Unit
	// The time above threshold, and to the neighbouring events (+Inf if none).
	WidthSeconds, PrevSeconds, NextSeconds float64
	Chi2                                   float64 // stored in an events file whose stream has a Chi2Channel
	Saturated, Echo                        bool
	Edge                                   bool // it touches dead time, which may hide its true peak
	Passes                                 bool // the cut of a scan; stored, as Chi2 is, in a scan that has one

	// Rivals holds the amplitudes of Response.Rivals. DChi2 is positive if the shared
	// shape fits better than all of them. They are stored if there is a rival.
	Rivals [filter.MaxRivals]float64
	DChi2  float64
}

type eventRow struct {
	Event
	channel, slice int32
	seconds        float64
}

var eventFields = []field[eventRow]{
	bind("run", func(e *eventRow) *int64 { return &e.Run }),
	bind("channel", func(e *eventRow) *int32 { return &e.channel }),
	bind("sample", func(e *eventRow) *int64 { return &e.Sample }),
	bind("time", func(e *eventRow) *float64 { return &e.seconds }),
	bind("amp", func(e *eventRow) *float64 { return &e.Amp }),
	bind("width", func(e *eventRow) *float64 { return &e.WidthSeconds }),
	bind("dt_prev", func(e *eventRow) *float64 { return &e.PrevSeconds }),
	bind("dt_next", func(e *eventRow) *float64 { return &e.NextSeconds }),
	bind("saturated", func(e *eventRow) *bool { return &e.Saturated }),
	bind("echo", func(e *eventRow) *bool { return &e.Echo }),
	bind("edge", func(e *eventRow) *bool { return &e.Edge }),
	bind("slice", func(e *eventRow) *int32 { return &e.slice }),
}

var allEventFields = append(slices.Clone(eventFields), bind("chi2", func(e *eventRow) *float64 { return &e.Chi2 }))

const passesBranch = "passes"

// withRivals adds the fields that the rivals of a filter give its events.
func (m *Meta) withRivals(fields []field[eventRow]) []field[eventRow] {
	fields = slices.Clone(fields)
	if m.Response == nil || len(m.Response.Rivals) == 0 {
		return fields
	}
	for i, rival := range m.Response.Rivals {
		fields = append(fields, bind(rival.Branch(), func(e *eventRow) *float64 { return &e.Rivals[i] }))
	}
	return append(fields, bind("dchi2", func(e *eventRow) *float64 { return &e.DChi2 }))
}

// eventFieldsOf goes by the cut alone in a scan, so that all scans which add up have the same branches.
func eventFieldsOf(m *Meta) []field[eventRow] {
	switch {
	case m.Kind == KindScan && m.Cut != "":
		return append(m.withRivals(allEventFields), bind(passesBranch, func(e *eventRow) *bool { return &e.Passes }))
	case m.Kind == KindEvents && slices.ContainsFunc(m.Channels, func(c Channel) bool { return c.Name == Chi2Channel }):
		return m.withRivals(allEventFields)
	}
	return m.withRivals(eventFields)
}

const eventsPerWrite = 4096

// EventWriter writes an events file or a scan.
type EventWriter struct {
	out    *Output
	header *Header
	file   *rootio.Writer
	tree   *rootio.TreeWriter
	fields []field[eventRow]
	held   []eventRow
}

// NewEventWriter starts a file of h.Kind, KindEvents or KindScan. h.Trigger
// must be set. The header is written last, so fill in the runs' live time and
// salts, and the history, at any time before Close.
func NewEventWriter(out *Output, h *Header) (*EventWriter, error) {
	file, err := out.newWriter()
	if err != nil {
		return nil, err
	}
	w := &EventWriter{out: out, header: h, file: file, fields: eventFieldsOf(&h.Meta)}
	w.tree, err = file.NewTree("events", "one entry per trigger", columnsOf(nil, w.fields))
	return w, err
}

// Add appends an event.
func (w *EventWriter) Add(e Event) error { return w.addRow(new(w.header.rowOf(&e))) }

func (h *Header) rowOf(e *Event) eventRow {
	slice := spectrum.Slicer{Samples: h.Trigger.SliceSamples}.Of(e.Run, e.Sample)
	return eventRow{*e, h.Runs[0].Channel, int32(slice), float64(e.Sample) / h.SampleRateHz}
}

func (w *EventWriter) addRow(row *eventRow) error {
	w.held = append(w.held, *row)
	if len(w.held) < eventsPerWrite {
		return nil
	}
	return w.flush()
}

func (w *EventWriter) flush() error {
	if len(w.held) == 0 {
		return nil
	}
	rows := w.held
	w.held = w.held[:0]
	return appendRows(w.tree, rows, w.fields)
}

// Close writes the header and the tallies, and commits the output. An events
// file has no bins and one tally, from Header.NewTally. A scan has its Unsalted
// tally and one Net tally per energy, and an entry in Runs for each run in each.
func (w *EventWriter) Close(bins spectrum.Bins, tallies ...spectrum.Tally) error {
	if err := w.flush(); err != nil {
		return err
	}
	if err := w.tree.Close(); err != nil {
		return err
	}
	head, err := w.header.objects(bins)
	if err != nil {
		return err
	}
	return w.out.finish(w.file, append(head, tallyObjects(&w.header.Meta, bins, tallies)...)...)
}

// Copy appends all the events of another file of the same kind.
func (w *EventWriter) Copy(f *File) error { return eachRow(f, "events", w.fields, w.addRow) }

// EachEvent visits the events of an events file or a scan, in order.
func (f *File) EachEvent(visit func(Event) error) error {
	return eachRow(f, "events", eventFieldsOf(&f.Meta), func(row *eventRow) error { return visit(row.Event) })
}

// ScalarBranches lists the branches of a tree that hold one number per entry,
// and which of those are true or false.
func (f *File) ScalarBranches(treeName string) (isFlag map[string]bool, err error) {
	tree, err := f.tree(treeName)
	if err != nil {
		return nil, err
	}
	isFlag = map[string]bool{}
	for _, b := range tree.Branches {
		if b.Len == 0 && b.Unsupported == "" && b.Type != rootio.String {
			isFlag[b.Name] = b.Type == rootio.Bool
		}
	}
	return isFlag, nil
}

func (f *File) tree(name string) (*rootio.Tree, error) {
	object, err := f.Root.Get(name)
	tree, ok := object.(*rootio.Tree)
	if err == nil && !ok {
		return nil, f.errorf("%q is not a tree; `rview ls` lists the trees", name)
	}
	return tree, f.wrap(err)
}

// EachEntry visits the named scalar branches of any tree, as doubles.
func (f *File) EachEntry(treeName string, branches []string, visit func(values []float64) error) error {
	tree, err := f.tree(treeName)
	if err != nil {
		return err
	}
	distinct := slices.Compact(slices.Sorted(slices.Values(branches)))
	reader, err := tree.Reader(distinct...)
	if err != nil {
		return f.wrap(err)
	}
	numbers := make([][]float64, len(branches))
	entry := make([]float64, len(branches))
	for {
		columns, err := reader.Next(eventsPerWrite)
		if err == io.EOF {
			return nil
		} else if err != nil {
			return f.wrap(err)
		}
		for i, name := range branches {
			c := columns[slices.Index(distinct, name)]
			if c.Len != 0 || c.Type == rootio.String {
				return f.errorf("branch %q of %q is not one number per entry; choose a scalar branch", name, treeName)
			}
			numbers[i] = appendDoubles(numbers[i][:0], c.Values)
		}
		for row := range numbers[0] {
			for i := range entry {
				entry[i] = numbers[i][row]
			}
			if err := visit(entry); err != nil {
				return err
			}
		}
	}
}
