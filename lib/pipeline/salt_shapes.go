package pipeline

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/cespare/xxhash/v2"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"brine/internal/dft"
	"brine/internal/usage"
	"brine/lib/filter"
	"brine/lib/salt"
	"brine/lib/store"
	"brine/lib/table"
)

// PulseSettings say how closely salts follow true pulses, for Salt and for Scan.
type PulseSettings struct {
	// Shapes is the path of a table with one pulse per column, on the template's time
	// axis and in its scale. Each salt draws one. By default all are the template.
	Shapes   string
	OnSample bool // salts fall on whole samples only
}

// saltPulses are the pulses that salts may be.
type saltPulses struct {
	shapes         [][]float64 // nil if there is no filter at hand
	betweenSamples bool
	riseSamples    float64 // of the fastest; zero if unknown
}

// choose reads the shapes and records them in the header. f is nil for frames and filtered streams.
func (s PulseSettings) choose(env Env, h *store.Header, f *filter.Filter) (saltPulses, error) {
	p := saltPulses{betweenSamples: !s.OnSample && !h.Frames, riseSamples: h.Response.RiseSamples}
	switch {
	case s.Shapes != "" && h.Frames:
		return p, usage.Errorf("--shapes does not apply to frames, whose samples are energies already; leave it out")
	case s.Shapes != "" && f == nil:
		return p, usage.Errorf("--shapes: the pulses must go through the filter; give -f FILTER and the raw stream")
	case s.Shapes == "" && f != nil:
		p.shapes = [][]float64{f.Template}
	case s.Shapes != "":
		var err error
		if p.shapes, err = readShapes(s.Shapes, f); err == nil {
			h.Shapes, err = describeShapes(env, s.Shapes, p.shapes, f)
		}
		if err != nil {
			return p, err
		}
		h.Format, p.riseSamples = max(h.Format, store.Format2), salt.RiseSamples(p.shapes[0])
		for _, shape := range p.shapes {
			p.riseSamples = min(p.riseSamples, salt.RiseSamples(shape))
		}
	}
	return p, nil
}

// warnOfFastRise is for a stage that has put salts between samples.
func (p saltPulses) warnOfFastRise(env Env) {
	if p.riseSamples > 0 && p.riseSamples < 2 {
		env.say(Warning, "the pulse rises in %.2g samples, so its shape between samples is a guess; "+
			"check that a known line passes any cut on chi2 as often as its salts do, and that their amplitudes agree", p.riseSamples)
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
		if shapes && len(p.shapes) > 1 {
			salts[i].Shape = rng.Int32N(int32(len(p.shapes)))
		}
	}
}

func readShapes(path string, f *filter.Filter) (shapes [][]float64, err error) {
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
	for column := range t.Width() {
		// A first column that only rises is the time axis.
		if shape := t.Column(column); column > 0 || t.Width() == 1 || !slices.IsSorted(shape) || shape[0] == shape[1] {
			shapes = append(shapes, shape)
		} else if err := checkShapeTimes(t, shape, f.SampleRateHz); err != nil {
			return nil, err
		}
	}
	if most := store.MaxShapeSamples / t.Len(); len(shapes) > most {
		return nil, fmt.Errorf("%s: has %d pulses, and the limit for this template is %d; give a random sample of them", path, len(shapes), most)
	}
	return shapes, nil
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

// describeShapes filters the shapes, and refuses those that cannot be in the template's scale.
func describeShapes(env Env, path string, shapes [][]float64, f *filter.Filter) (*store.Shapes, error) {
	const mostInMean, mostOfOne = 2, 10 // as a factor from the template
	described, hash, slider := &store.Shapes{Count: len(shapes), Room: 1}, xxhash.New(), dft.NewSlider(len(f.Kernel))
	kernel, amps := slider.Spectrum(f.Kernel), []float64{}
	for _, shape := range shapes {
		if err := binary.Write(hash, binary.LittleEndian, shape); err != nil {
			return nil, err
		}
		response := slider.Slide(kernel, slider.Spectrum(shape), len(shape))[1:]
		described.Responses, amps = append(described.Responses, response), append(amps, floats.Max(response))
		if amp := floats.Max(response); !(amp < mostOfOne && amp > -floats.Min(response) && floats.Max(shape) > 0) {
			return nil, fmt.Errorf("%s: pulse %d is measured as %.3g to %.3g times the template; give pulses that go up, scaled as the template is, which peaks at 1",
				path, len(amps)-1, floats.Min(response), amp)
		}
		described.Room = min(described.Room, min(1, floats.Max(response))/floats.Max(shape))
	}
	mean := stat.Mean(amps, nil)
	if mean > mostInMean || mean < 1.0/mostInMean {
		return nil, fmt.Errorf("%s: its pulses are measured as %.3g times the template in the mean; scale them as the template is, which peaks at 1", path, mean)
	}
	env.say(Note, "%s: %d shapes, measured as %.4g to %.4g times their energy, and %.4g in the mean", path, len(amps), floats.Min(amps), floats.Max(amps), mean)
	described.Hash = fmt.Sprintf("%016x", hash.Sum64())
	return described, nil
}
