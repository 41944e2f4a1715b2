package pipeline

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"brine/internal/usage"
	"brine/lib/filter"
	"brine/lib/internal/design"
	"brine/lib/internal/shapename"
	"brine/lib/units"
)

// readRivals adds them to the shapes, on the time axis and in the scale of the template as given.
func (d *designer) readRivals() error {
	for _, text := range d.Rivals {
		name, source, _ := strings.Cut(text, "=")
		if source == "" {
			return usage.Errorf("--rival: %q names no file; write NAME=FILE or NAME=CHANNEL:FILE", text)
		}
		taken := slices.ContainsFunc(d.shapes, func(s pulseShape) bool { return s.name == name })
		if err := shapename.CheckRival(name, taken); err != nil {
			return usage.Errorf("--rival: %w", err)
		}
		channels, source, err := d.rivalChannels(source)
		if err != nil {
			return err
		}
		curves, err := d.readPulse(source, channels)
		if err != nil {
			return err
		}
		if rows := len(curves[0].y); rows != d.givenLength {
			return fmt.Errorf("%s: has %d samples, and the template %d; give a rival on the template's time axis", source, rows, d.givenLength)
		}
		given, err := d.columnsOf(curves, d.spec.Pretrigger)
		if err != nil {
			return err
		}
		columns := slices.Repeat([]design.Column{{Template: make([]float64, d.givenLength)}}, len(d.spec.Channels))
		for i, channel := range channels {
			columns[slices.Index(d.spec.Channels, channel)] = given[i]
		}
		d.shapes = append(d.shapes, pulseShape{name, columns})
	}
	return nil
}

// rivalChannels tells CHANNEL:FILE from FILE:COLUMN.
func (d *designer) rivalChannels(source string) (channels []string, rest string, err error) {
	exists := func(path string) bool { _, err := os.Stat(path); return err == nil }
	channel, rest, found := strings.Cut(source, ":")
	c := max(slices.Index(d.spec.Channels, channel), slices.Index(d.Channels, channel))
	switch {
	case found && c >= 0:
		return d.spec.Channels[c : c+1], rest, nil
	case found && !exists(source) && !exists(source[:strings.LastIndex(source, ":")]):
		return nil, "", usage.Errorf("--rival: %q is neither a file nor a channel; write NAME=FILE, or NAME=CHANNEL:FILE with one of %q", channel, d.spec.Channels)
	}
	return d.spec.Channels, source, nil
}

// setRivalWindow takes --rival-window, or else leaves room for where each rival makes amp peak, and for noise.
func (d *designer) setRivalWindow(f *filter.Filter) error {
	most, window := (len(f.Template)-1)/2, f.DeltaTSeconds()*f.SampleRateHz/2
	if d.RivalWindow == "" {
		for _, rival := range design.Contrasts(f) {
			window = max(window, 2*math.Abs(float64(rival.Offset)))
		}
		f.Joint.RivalWindow = min(int(math.Ceil(window)), most)
		return nil
	}
	given, _ := units.ParseDuration(d.RivalWindow) // check has read it
	samples := given.Samples(f.SampleRateHz)
	if samples > int64(most) {
		return usage.Errorf("--rival-window: %d samples are half the template of %d or more; give fewer", samples, len(f.Template))
	}
	f.Joint.RivalWindow = int(samples)
	return nil
}

// judgeRivals warns of those that a cut on dchi2 would not remove.
func (d *designer) judgeRivals(f *filter.Filter, rivals []design.Contrast) {
	for m, rival := range rivals {
		shared, columns := d.shapes[0].columns, d.shapes[1+m].columns
		switch lead, _ := design.Highest(columns); {
		case shared[lead].Height*columns[lead].Height < 0:
			d.env.say(Warning, "the rival %s goes the other way than the template%s; check the sign of its table", rival.Name, d.inChannel(lead))
		case max(rival.Offset, -rival.Offset) > f.Joint.RivalWindow:
			d.env.say(Warning, "the rival %s makes amp peak %d samples from its own time, outside the window of ±%d; widen --rival-window, or check where its table starts",
				rival.Name, rival.Offset, f.Joint.RivalWindow)
		case !(rival.Overlap < 0.99):
			d.env.say(Warning, "the rival %s is so like the template that dchi2 > 0 drops many true pulses; check its table and its channel", rival.Name)
		}
	}
}
