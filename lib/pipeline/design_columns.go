package pipeline

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"brine/lib/filter"
	"brine/lib/table"
)

// readCurves reads a pulse shape for each of these channels.
func (d *designer) readCurves(name string, channels []string) (curves []curve, err error) {
	source, err := d.openCurves(name, len(channels), len(channels)+1)
	if err != nil {
		return nil, err
	}
	defer source.close()
	objects := []string{source.object}
	if len(channels) > 1 {
		objects = strings.Split(source.object, ",")
	}
	if t := source.table; t != nil && (len(channels) > 1 || source.object == "" && channels[0] != "" && columnNamed(t, channels[0]) >= 0) {
		return d.textColumns(t, objects, channels)
	}
	if source.file != nil && source.file.Meta.Response != nil {
		r := source.file.Meta.Response
		for m := range 1 + len(r.Rivals) {
			if m == 0 && source.object == "template" || m > 0 && source.object == r.Rivals[m-1].Name {
				return d.shapeOfFilter(source, m, channels)
			}
		}
	}
	if len(objects) != len(channels) {
		return nil, fmt.Errorf("%s: name an object for each of the %d channels, as in %s:%s", name, len(channels), source.path, strings.Join(channels, ","))
	}
	for _, object := range objects {
		c, err := source.curve(object)
		if err != nil {
			return nil, err
		}
		curves = append(curves, c)
	}
	return curves, nil
}

// shapeOfFilter takes the template, or with m > 0 a rival, from a filter file.
func (d *designer) shapeOfFilter(source curveSource, m int, channels []string) (curves []curve, err error) {
	f, err := source.filter()
	if f == nil {
		return nil, cmp.Or(err, fmt.Errorf("%s: is no filter file, so it holds no pulse shapes; give the filter", source.path))
	}
	indices, err := channelsOfFilter(source.path, f, channels)
	for _, index := range indices {
		c := curve{name: source.path + ":" + source.object, y: f.Template, labels: new(table.Table), filter: f}
		if f.Joint != nil {
			c.y = f.Joint.Shapes[m].Pulse[index]
		}
		curves = append(curves, c)
	}
	return curves, cmp.Or(err, d.useRate(f.SampleRateHz, source.path))
}

// channelsOfFilter returns where an earlier filter has these channels.
func channelsOfFilter(path string, f *filter.Filter, channels []string) (indices []int, err error) {
	if f.Joint == nil || len(f.Joint.Channels) == 1 {
		if len(channels) > 1 {
			return nil, fmt.Errorf("%s: is a filter for one channel, and --channel names %d; give one for all of them, or a table", path, len(channels))
		}
		return []int{0}, nil
	}
	for _, name := range channels {
		if indices = append(indices, slices.Index(f.Joint.Channels, name)); slices.Contains(indices, -1) {
			return nil, fmt.Errorf("%s: is a filter for the channels %s; choose among those with --channel", path, strings.Join(f.Joint.Channels, ", "))
		}
	}
	return indices, nil
}

// textColumns finds the channels in a table: as picked, by their names, or in order if it has none.
func (d *designer) textColumns(t *table.Table, picks, channels []string) (curves []curve, err error) {
	list, picked := strings.Join(channels, ", "), picks[0] != ""
	remedy := fmt.Sprintf("head a column with each of the names %s, or pick one for each by name or number, as in %s:2,3", list, t.Name)
	if !picked {
		picks = channels
	} else if len(picks) != len(channels) {
		return nil, fmt.Errorf("%s: %d columns are picked for %d channels; %s", t.Name, len(picks), len(channels), remedy)
	}
	var at []int
	for _, pick := range picks {
		j := columnNamed(t, pick)
		if number, err := strconv.Atoi(pick); picked && j < 0 && err == nil && number > 0 && number <= t.Width() {
			j = number - 1
		}
		at = append(at, j)
	}
	if skipped := t.Width() - len(channels); !picked && t.Names == nil {
		if skipped < 0 || skipped > 1 {
			return nil, fmt.Errorf("%s: has %d columns for %d channels; %s", t.Name, t.Width(), len(channels), remedy)
		}
		if said := mentioned(t.Prose(), channels); said != nil && !slices.Equal(said, channels) {
			return nil, fmt.Errorf("%s: its columns have no names, and the text above them mentions %s; %s", t.Name, strings.Join(said, ", "), remedy)
		}
		for c := range at {
			at[c] = skipped + c
		}
		d.env.say(Note, "%s: its columns have no names, so they are taken in the order %s", t.Name, list)
	}
	axis := t.Find("s", "time", "t")
	if axis < 0 || slices.Contains(at, axis) {
		axis = -1
		if !slices.Contains(at, 0) && rises(t.Column(0)) || t.Width() == len(at)+1 && !slices.Contains(at, 0) && t.Names == nil {
			axis = 0
		}
	}
	for c, j := range at {
		if j < 0 {
			return nil, fmt.Errorf("%s: has no column %q; %s", t.Name, picks[c], remedy)
		}
		if curves = append(curves, curve{name: t.Name, y: t.Column(j), labels: t}); rises(curves[c].y) {
			return nil, fmt.Errorf("%s: column %d rises throughout, like a time and unlike a pulse in %s; %s", t.Name, j+1, channels[c], remedy)
		}
	}
	if axis >= 0 {
		t.MoveFirst(axis)
		for c := range curves {
			curves[c].x = t.Column(0)
		}
	}
	return curves, nil
}

// mentioned returns the channels that a text names, in its order.
func mentioned(text string, channels []string) (said []string) {
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) }) {
		if c := slices.IndexFunc(channels, func(name string) bool { return strings.EqualFold(name, word) }); c >= 0 && !slices.Contains(said, channels[c]) {
			said = append(said, channels[c])
		}
	}
	return said
}

func rises(x []float64) bool {
	return slices.IsSorted(x) && len(slices.Compact(slices.Clone(x))) == len(x)
}

// columnNamed is Table.Index, except that a channel's name may itself look like a unit, or
// differ from another's only in case. So the exact name comes first, alone or before brackets.
func columnNamed(t *table.Table, name string) int {
	exact := slices.IndexFunc(t.Names, func(heading string) bool {
		rest, found := strings.CutPrefix(heading, name)
		return found && (rest == "" || strings.IndexAny(strings.TrimSpace(rest), "[(") == 0)
	})
	if exact >= 0 {
		return exact
	}
	return t.Index(name)
}
