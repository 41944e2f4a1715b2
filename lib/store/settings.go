package store

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"brine/lib/spectrum"
	"brine/rootio"
)

// settings holds, in words, all that must agree between files that are added
// or subtracted. The words are hashed into files, so they are part of the format.
type settings map[string]string

func settingsOf(m *Meta, bins spectrum.Bins) settings {
	s := settings{"unit": m.Unit, "cut": m.Cut}
	if m.Shapes != nil {
		s[shapesSetting] = fmt.Sprintf("%d with the hash %s", m.Shapes.Count, m.Shapes.Hash)
	}
	if len(bins) > 0 {
		s["bins"] = fmt.Sprintf("%d from %g to %g (edges %08x)", len(bins)-1, bins[0], bins[len(bins)-1], uint32(xxhash.Sum64String(fmt.Sprint(bins))))
	}
	if t := m.Trigger; t != nil {
		s["trigger mode"] = t.Mode
		if t.Mode == ForeignMode {
			// The rest describes our own filter and trigger, which played no part.
			s["event times"] = fmt.Sprint(t.SliceSamples > 0)
			return s
		}
		s["threshold"] = fmt.Sprintf("%g %s", t.Threshold, m.Unit)
		s["merge window"] = fmt.Sprintf("%d samples", t.MergeSamples)
	}
	s["sample rate"] = fmt.Sprintf("%g Hz", m.SampleRateHz)
	if r := m.Response; r != nil && m.Frames {
		s["frame resolution"] = fmt.Sprintf("%g %s", r.Sigma, m.Unit)
	} else if r != nil {
		s["filter"] = r.Filter
	}
	if m.Kind.isStream() {
		s["channels"] = fmt.Sprint(m.Channels)
	}
	return s
}

func (s settings) names() []string { return slices.Sorted(maps.Keys(s)) }

func (s settings) hash() int64 {
	var text strings.Builder
	for _, name := range s.names() {
		fmt.Fprintf(&text, "%s=%s\n", name, s[name])
	}
	return RunID(xxhash.Sum64String(text.String()))
}

// differences names what differs, or returns "" if nothing does.
func (s settings) differences(other settings) string {
	all := settings{}
	maps.Copy(all, s)
	maps.Copy(all, other)
	shown := func(value string) string {
		if value == "" {
			return "none"
		}
		return value
	}
	var found []string
	for _, name := range all.names() {
		if s[name] != other[name] {
			found = append(found, fmt.Sprintf("%s (%s against %s)", name, shown(s[name]), shown(other[name])))
		}
	}
	return strings.Join(found, ", ")
}

type settingRow struct {
	hash        int64
	name, value string
}

var settingFields = []field[settingRow]{
	bind("settings", func(r *settingRow) *int64 { return &r.hash }),
	bind("name", func(r *settingRow) *string { return &r.name }),
	bind("value", func(r *settingRow) *string { return &r.value }),
}

// table keeps the words in a tree, which survives hadd where "meta" does not.
func (s settings) table() *rootio.Table {
	var rows []settingRow
	hash := s.hash()
	for _, name := range s.names() {
		rows = append(rows, settingRow{hash, name, s[name]})
	}
	return tableOf("settings", "what must agree between files that are added", rows, settingFields)
}

// unlikeParts explains why two runs of a merged file do not belong together.
func (f *File) unlikeParts(a, b *runRow) error {
	found := map[int64]settings{a.settings: {}, b.settings: {}}
	err := eachRow(f, "settings", settingFields, func(row *settingRow) error {
		if s, wanted := found[row.hash]; wanted {
			s[row.name] = row.value
		}
		return nil
	})
	if err != nil {
		return err
	}
	return f.errorf("was merged from files with different settings: %s and %s differ in %s; merge only files that were processed alike",
		a.label(), b.label(), found[a.settings].differences(found[b.settings]))
}

// requireAlike refuses two files whose settings differ.
func requireAlike(name string, s settings, firstName string, first settings) error {
	if differences := s.differences(first); differences != "" {
		return fmt.Errorf("%s differs from %s in %s; process all files with the same settings", name, firstName, differences)
	}
	return nil
}
