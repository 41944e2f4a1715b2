package pipeline

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"brine/internal/usage"
	"brine/internal/waveform"
	"brine/lib/filter"
	"brine/lib/salt"
	"brine/lib/store"
	"brine/lib/table"
	"brine/lib/units"
)

// PulseSettings say how closely salts follow true pulses, for Salt and for Scan.
type PulseSettings struct {
	// Shapes is the path of a table with one pulse per column, on the template's time
	// axis and in its scale. Each salt draws one. By default all are the template.
	// With several channels a pulse has a column for each, headed as in left_0.
	Shapes   string
	OnSample bool // salts fall on whole samples only
}

// saltPulses are the pulses that salts may be.
type saltPulses struct {
	// forms holds each pulse by channel, in the scale of the filter's Template. It is nil if there is no filter at hand.
	forms          [][][]float64
	scale          units.Scale // in which their energies are typed
	betweenSamples bool
	riseSamples    float64 // of the fastest; zero if unknown
	sampleLoss     float64 // the share of its peak that the filtered template loses in one sample
}

// choose reads the shapes and records them in the header. f is nil for frames and filtered streams.
func (s PulseSettings) choose(env Env, h *store.Header, f *filter.Filter) (saltPulses, error) {
	p := saltPulses{betweenSamples: !s.OnSample && !h.Frames, riseSamples: h.Response.RiseSamples, scale: h.Scale()}
	if p.betweenSamples {
		p.sampleLoss = waveform.SampleLoss(h.Response.Rho, h.Response.Length)
	}
	switch {
	case s.Shapes != "" && h.Frames:
		return p, usage.Errorf("--shapes does not apply to frames, whose samples are energies already; leave it out")
	case s.Shapes != "" && f == nil:
		return p, usage.Errorf("--shapes: the pulses must go through the filter; give -f FILTER and the raw stream")
	case s.Shapes == "" && f != nil:
		p.forms = [][][]float64{formOf(f, 0)}
	case s.Shapes != "":
		var err error
		if p.forms, err = readShapes(s.Shapes, f); err == nil {
			h.Shapes, err = describeShapes(env, s.Shapes, p.forms, f)
		}
		if err != nil {
			return p, err
		}
		h.Format, p.riseSamples = max(h.Format, store.Format2), math.Inf(1)
		for _, form := range p.forms {
			p.riseSamples = min(p.riseSamples, salt.RiseSamples(tallest(form)))
		}
	}
	return p, nil
}

// chooseRival puts one of the filter's rivals in the place of the signal's shape.
func (p *saltPulses) chooseRival(name string, f *filter.Filter, filterName string) error {
	var names []string
	for m, shape := range f.Shapes() {
		if m > 0 && shape.Name == name {
			p.forms, p.riseSamples = [][][]float64{formOf(f, m)}, salt.RiseSamples(tallest(shape.Pulse))
			p.scale.Sigma, p.scale.Gain = shape.Sigma, floats.Max(tallest(shape.Pulse))
			return nil
		}
		names = append(names, shape.Name)
	}
	if len(names) == 1 {
		return usage.Errorf("--as: %s has no rivals; design it with --rival", filterName)
	}
	return usage.Errorf("--as: %s has no rival %q; give one of %s, or leave --as out for the signal's shape", filterName, name, strings.Join(names[1:], ", "))
}

// inChannel returns what each pulse is in one of the filter's channels.
func (p saltPulses) inChannel(channel int) (shapes [][]float64) {
	for _, form := range p.forms {
		shapes = append(shapes, form[channel])
	}
	return shapes
}

// formOf returns one of a filter's shapes in the scale of its Template.
func formOf(f *filter.Filter, shape int) [][]float64 {
	if f.Joint == nil {
		return [][]float64{f.Template}
	}
	return scaledForm(float64(f.Polarity)/f.Gain, f.Joint.Shapes[shape].Pulse)
}

func scaledForm(by float64, form [][]float64) (scaled [][]float64) {
	for _, samples := range form {
		scaled = append(scaled, floats.ScaleTo(make([]float64, len(samples)), by, samples))
	}
	return scaled
}

func goesDown(samples []float64) bool { return -floats.Min(samples) > floats.Max(samples) }

// tallest returns the channel in which a pulse is highest, turned to go up.
func tallest(form [][]float64) []float64 {
	samples := waveform.Tallest(form)
	if goesDown(samples) {
		return scaledForm(-1, [][]float64{samples})[0]
	}
	return samples
}

// warnOfFastRise is for a stage that has put salts between samples.
func (p saltPulses) warnOfFastRise(env Env) {
	const guess = "so its shape between samples is a guess; " +
		"check that a known line passes any cut on chi2 as often as its salts do, and that their amplitudes agree"
	switch {
	case p.riseSamples > 0 && p.riseSamples < waveform.ResolvedRiseSamples:
		env.say(Warning, "the pulse rises in %.2g samples, "+guess, p.riseSamples)
	case p.sampleLoss > 0.1: // under steep noise the filter rests on the very onset, however slow the rise
		env.say(Warning, "the filtered pulse falls by %.0f %% within a sample of its peak, "+guess, 100*p.sampleLoss)
	}
}

func (p saltPulses) record(settings map[string]any, h *store.Header) {
	if settings["between_samples"] = p.betweenSamples; h.Shapes != nil {
		settings["shapes"] = h.Shapes.Hash
	}
}

// draw gives salts that are in the order of the stream a shape, and a phase, if asked to.
func (p saltPulses) draw(salts []store.Salt, seed int64, shapes, phases bool) {
	var rng *rand.Rand
	for i := range salts {
		if i == 0 || salts[i].Run != salts[i-1].Run {
			rng = salt.NewFormRand(seed, salts[i].Run)
		}
		if phase := rng.Float64(); phases && p.betweenSamples {
			salts[i].Phase = phase
		}
		if shapes && len(p.forms) > 1 {
			salts[i].Shape = rng.Int32N(int32(len(p.forms)))
		}
	}
}

func readShapes(path string, f *filter.Filter) ([][][]float64, error) {
	t, err := table.Read(path)
	if err == nil {
		err = t.CheckFinite()
	}
	if err != nil {
		return nil, err
	}
	if t.Len() != len(f.Template) {
		return nil, fmt.Errorf("%s: has %d rows, but the template has %d samples, %d of them before the pulse; give one pulse per column on that axis",
			path, t.Len(), len(f.Template), f.Pretrigger)
	}
	t.MoveFirst(t.Find("s", "time", "t"))
	var columns []int
	for column := range t.Width() {
		// A first column that only rises is the time axis.
		if shape := t.Column(column); column > 0 || t.Width() == 1 || !slices.IsSorted(shape) || shape[0] == shape[1] {
			columns = append(columns, column)
		} else if err := checkShapeTimes(t, shape, f.SampleRateHz); err != nil {
			return nil, err
		}
	}
	if most := store.MaxShapeSamples / t.Len(); len(columns) > most {
		return nil, fmt.Errorf("%s: has %d pulses, and the limit for this template is %d; give a random sample of them", path, len(columns), most)
	}
	if f.Joint != nil && len(f.Joint.Channels) > 1 {
		return groupByChannel(t, columns, f.Joint.Channels)
	}
	var forms [][][]float64
	for _, column := range columns {
		forms = append(forms, [][]float64{t.Column(column)})
	}
	return forms, nil
}

// groupByChannel makes a pulse of the columns CHANNEL_0, another of CHANNEL_1, and so on.
func groupByChannel(t *table.Table, columns []int, channels []string) ([][][]float64, error) {
	forms := make([][][]float64, (len(columns)+len(channels)-1)/len(channels))
	for i := range forms {
		for _, channel := range channels {
			name := fmt.Sprint(channel, "_", i)
			at := slices.Index(columns, columnNamed(t, name))
			if at < 0 {
				return nil, fmt.Errorf("%s: has no column %s; give each pulse a column in every channel, headed %s_0, %s_0, … %[3]s_1 and so on",
					t.Name, name, channels[0], channels[1])
			}
			forms[i] = append(forms[i], t.Column(columns[at]))
			columns = slices.Delete(columns, at, at+1)
		}
	}
	return forms, nil
}

// checkShapeTimes refuses a time axis whose unit shows another sample rate.
func checkShapeTimes(t *table.Table, times []float64, rateHz float64) error {
	unit, err := t.Measure(0, "", timeBases...)
	if err != nil || !unit.Stated {
		return err
	}
	if step := inSamples(times[len(times)-1]-times[0], unit, rateHz) / float64(len(times)-1); math.Abs(step-1) > 1e-3 {
		return fmt.Errorf("%s: the rows of column %q are %.4g samples apart at %g Hz; give one row per sample", t.Name, t.Heading(0), step, rateHz)
	}
	return nil
}

// overshoot returns by what factor a pulse goes further than the template, in the channel where that is greatest.
func overshoot(form, template [][]float64) (most float64) {
	for c, samples := range form {
		if len(form) > 1 && goesDown(samples) {
			most = max(most, floats.Min(samples)/-math.Abs(min(floats.Min(template[c]), 0)))
		} else if floats.Max(samples) > 0 {
			most = max(most, floats.Max(samples)/max(floats.Max(template[c]), 0))
		}
	}
	return most
}

// describeShapes filters the shapes, and refuses those that cannot be in the template's scale.
func describeShapes(env Env, path string, forms [][][]float64, f *filter.Filter) (*store.Shapes, error) {
	const mostInMean, mostOfOne = 2, 10 // as a factor from the template
	described, hash, template, amps := &store.Shapes{Count: len(forms), Room: 1}, xxhash.New(), formOf(f, 0), []float64{}
	for _, form := range forms {
		if err := binary.Write(hash, binary.LittleEndian, slices.Concat(form...)); err != nil {
			return nil, err
		}
		response := f.Responses(scaledForm(f.Gain*float64(f.Polarity), form))[0]
		described.Responses, amps = append(described.Responses, response), append(amps, floats.Max(response))
		if amp := floats.Max(response); !(amp < mostOfOne && amp > -floats.Min(response) && floats.Max(slices.Concat(form...)) > 0) {
			return nil, fmt.Errorf("%s: pulse %d is measured as %.3g to %.3g times the template; give pulses that go up, scaled as the template is, which peaks at 1",
				path, len(amps)-1, floats.Min(response), amp)
		}
		if described.Room = min(described.Room, min(1, floats.Max(response))/overshoot(form, template)); !(described.Room > 0) {
			return nil, fmt.Errorf("%s: pulse %d moves a channel in a way that the template does not, so its room below saturation is unknown; "+
				"give each channel the sign that it has in the template, or design the filter with the mean of these pulses", path, len(amps)-1)
		}
	}
	mean := stat.Mean(amps, nil)
	if mean > mostInMean || mean < 1.0/mostInMean {
		return nil, fmt.Errorf("%s: its pulses are measured as %.3g times the template in the mean; scale them as the template is, which peaks at 1", path, mean)
	}
	env.say(Note, "%s: %d shapes, measured as %.4g to %.4g times their energy, and %.4g in the mean", path, len(amps), floats.Min(amps), floats.Max(amps), mean)
	described.Hash = fmt.Sprintf("%016x", hash.Sum64())
	return described, nil
}
