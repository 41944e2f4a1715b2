package pipeline

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"brine/lib/filter"
	"brine/lib/internal/design"
	"brine/lib/store"
)

// gainScales returns the factor that takes each channel of the shapes to its gain. One gain
// is that of the highest channel, and keeps their ratio, which tells much about a pulse.
func (d *designer) gainScales() (scales []float64) {
	_, highest := design.Highest(d.shapes[0].columns)
	for c, column := range d.shapes[0].columns {
		height := highest
		if len(d.GainsPerEV) > 1 && column.Height != 0 {
			height = math.Abs(column.Height)
		}
		scales = append(scales, cmp.Or(ofChannel(d.GainsPerEV, c), 1)/height)
	}
	return scales
}

// measureHeights finds the spectrum of the pulses, if the design rests on any.
func (d *designer) measureHeights(f *filter.Filter) (err error) {
	switch {
	case d.pulseStream.Recording != nil:
		d.heights, err = d.pulseStream.Heights(f)
	case isGiven(d.Pulses):
		d.heights = d.averaged.Heights(f)
	case d.averaged != nil || d.LineEV != 0:
		d.heights, err = d.noise.Heights(f)
	}
	return err
}

// calibrate gives the uncalibrated f the gain that puts --line at its energy.
func (d *designer) calibrate(f *filter.Filter) (*filter.Filter, error) {
	source, pulses := d.noise.name, len(d.heights.Raw)
	if isGiven(d.Pulses) {
		source = d.Pulses.Name
	}
	line, found := d.heights.Choose(d.LineNearRaw)
	switch {
	case len(d.heights.Lines) == 0:
		return nil, fmt.Errorf("%s: its %d pulses show no line; check --polarity, use more pulses, or give --gain", source, pulses)
	case !found:
		return nil, fmt.Errorf("%s: has no line within 10 %% of %g raw, but at %s; give --line-near one of those", source, d.LineNearRaw, linesText(d.heights.Lines))
	}
	d.GainsPerEV, d.calibrationRaw = []float64{line.Height / d.LineEV}, line.Height
	d.env.say(Note, "%s: took the line at %.6g raw (%d of %d pulses) as %g eV", source, line.Height, line.Count, pulses, d.LineEV)
	for _, other := range d.heights.Lines {
		if d.LineNearRaw == 0 && other != line && 2*other.Count > line.Count {
			d.env.say(Warning, "%s: the line at %.6g raw has nearly as many pulses (%d); say which is at %g eV with --line-near", source, other.Height, other.Count, d.LineEV)
			break
		}
	}
	return d.filter()
}

func linesText(lines []design.Line) string {
	var texts []string
	for _, line := range lines {
		texts = append(texts, fmt.Sprintf("%.5g raw (%d)", line.Height, line.Count))
	}
	return strings.Join(texts, ", ")
}

func (d *designer) pulseHeights() *store.PulseHeights {
	if len(d.heights.Raw) == 0 {
		return nil
	}
	kept := &store.PulseHeights{Calibration: d.calibrationRaw}
	kept.Edges, kept.Counts = d.heights.Histogram()
	for _, line := range d.heights.Lines {
		kept.Lines = append(kept.Lines, line.Height)
	}
	return kept
}

// matchChannels notices pulses of another detector than the noise. Its shape may
// serve, but its gain would make every energy wrong.
func (d *designer) matchChannels(name, channel string) error {
	if channel == "" || d.noise.detector == "" || channel == d.noise.detector {
		return nil
	}
	text := fmt.Sprintf("%s: its pulses are of channel %s, but the noise in %s is of channel %s; give the pulses of that channel", name, channel, d.noise.name, d.noise.detector)
	if d.LineEV != 0 {
		return fmt.Errorf("%s, or --gain in place of --line", text)
	}
	d.env.say(Warning, "%s, unless both have one shape", text)
	return nil
}
