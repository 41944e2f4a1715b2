package pipeline

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"brine/internal/usage"
	"brine/internal/waveform"
	"brine/lib/daq"
	"brine/lib/filter"
	"brine/lib/internal/design"
	"brine/lib/store"
)

const (
	// maxRecording is how many samples of a channel a design holds in memory. More than two share twice as many.
	maxRecording = 1 << 24
	// maxRecordLength tells triggered records from equal pieces of a continuous stream.
	maxRecordLength = 1 << 17
	// maxOptimism is that of a PSD from 30 traces.
	maxOptimism = 1.0 / 29
)

type recording struct {
	*design.Recording
	name         string
	detector     string // the channel of the LJH files that it came from, if known
	salted       bool
	recordLength int // zero unless the stream is a series of short segments, mostly of this length
}

func (d *designer) readNoise() (err error) {
	if len(d.Noise) == 0 {
		return nil
	}
	if d.noise, err = d.readRecording(d.Noise...); d.noise.salted {
		d.env.say(Warning, "%s: is salted, and salts too small to be found count as noise; design on the unsalted stream", d.noise.name)
	}
	return err
}

func (d *designer) readRecording(inputs ...store.Input) (recording, error) {
	for _, in := range inputs {
		if in.Reader == nil && daq.IsLJH(in.Name) {
			return recording{}, fmt.Errorf("%s: is an LJH file; make it a stream first, with `traces import %[1]s -o noise.root`", in.Name)
		}
	}
	in, err := store.OpenStreams(inputs, store.KindStream)
	if err != nil {
		return recording{}, err
	}
	defer in.Close()
	h := in.Header
	if h.Frames {
		return recording{}, fmt.Errorf("%s: holds frames, which need no filter; give them straight to trigger or saltscan", in.Name)
	}
	channels, err := d.selectChannels(in)
	if err == nil {
		err = d.useRate(h.SampleRateHz, in.Name)
	}
	if err != nil {
		return recording{}, err
	}
	d.history = append(d.history, h.History...)
	most := int64(2 * maxRecording / max(2, len(channels)))
	r := recording{design.NewRecording(h.SampleRateHz, int(min(h.Samples(), most)), channels...), in.Name, daq.DetectorChannel(h), len(h.Salts) > 0, recordLength(h.Segments)}
	// A pipe is read to its end, so that the stage before does not fail.
	if err := r.fill(in, slices.ContainsFunc(inputs, isPipe)); err != nil {
		return r, err
	}
	if h.Samples() > most {
		d.env.say(Note, "%s: using its first %.4g s of %.4g s", in.Name, float64(most)/h.SampleRateHz, float64(h.Samples())/h.SampleRateHz)
	}
	if r.BadSamples > 0 {
		d.env.say(Warning, "%s: left out %d samples that are NaN or Inf", in.Name, r.BadSamples)
	}
	return r, nil
}

// selectChannels has a stream give those of the design. The first stream gives them their
// names, by which any other is read, as its order may differ.
func (d *designer) selectChannels(in *store.StreamReader) (channels []design.Channel, err error) {
	requests, indices := d.spec.Channels, []int{}
	if !d.several() {
		requests = []string{strings.Join(d.Channels, "")}
	}
	for c, request := range requests {
		index, err := in.FindChannel(request)
		if err != nil {
			return nil, err
		}
		stored := in.Header.Channels[index]
		if slices.Contains(indices, index) {
			return nil, usage.Errorf("--channel names %s twice; give each channel once", stored.Name)
		}
		if len(in.Header.Salts) > 0 { // salt takes the pedestal off
			stored.ADCMin, stored.ADCMax = 0, 0
		}
		indices, d.spec.Channels[c] = append(indices, index), stored.Name
		channels = append(channels, design.Channel{Name: stored.Name, ADCMin: stored.ADCMin, ADCMax: stored.ADCMax})
	}
	in.Select(indices...)
	return channels, nil
}

func isPipe(in store.Input) bool {
	info, err := os.Stat(in.Name)
	return in.Reader != nil || err != nil || !info.Mode().IsRegular()
}

func (r recording) fill(in *store.StreamReader, drain bool) error {
	samples := make([][]float64, len(r.Channels))
	for segments := in.Header.Segments; drain || !r.Full(); {
		block, err := in.Next()
		if err == io.EOF {
			break
		} else if err != nil {
			return err
		}
		if !r.Full() {
			for c, data := range block.Data {
				samples[c] = samplesAs(data, samples[c])
			}
			design.Record(r.Recording, samples...)
		}
		if block.End() == segments[0].End {
			segments = segments[1:]
			r.Gap()
		}
	}
	return nil
}

// recordLength returns the length that most of three or more short segments share, or zero.
func recordLength(segments []store.Segment) int {
	counts := map[int64]int{}
	for _, s := range segments {
		if counts[s.Len()]++; counts[s.Len()] > max(2, len(segments)/2) && s.Len() <= maxRecordLength {
			return int(s.Len())
		}
	}
	return 0
}

// roughSpectrum is good enough to find pulses in records of this length. It is nil if
// the noise gives none, which makePSD reports if the filter's own length fails too.
func (d *designer) roughSpectrum(length int) filter.CrossSpectrum {
	if d.PSD == "" {
		return design.RoughSpectrum(d.noise.Recording, length)
	}
	silent := *d
	silent.env.Message, silent.givenLength = nil, length
	_ = silent.psdFromTable(length)
	return silent.spec.CSD
}

func (d *designer) makePSD() error {
	if d.PSD != "" {
		return d.psdFromTable(d.length())
	}
	var err error
	if d.traces, err = design.MeasureNoise(d.noise.Recording, d.shapedSpec()); err != nil {
		if d.length() > d.givenLength && d.Length == "" {
			return fmt.Errorf("%s: %w, or leave the template at %d samples with --keep-tail", d.noise.name, err, d.givenLength)
		}
		return fmt.Errorf("%s: %w", d.noise.name, err)
	}
	if optimism := d.traces.Optimism(); optimism > maxOptimism {
		d.env.say(Warning, "%s: the PSD rests on only %d traces, so the true σ is about %.0f %% above the predicted one; use a longer stream or a shorter --length",
			d.noise.name, d.traces.Traces, 100*optimism)
	}
	d.spec.CSD, d.spec.FineCSD = d.traces.CSD, d.traces.FineCSD
	return nil
}

// reuseFineSpectrum takes from an earlier filter the spectrum that its kernel rested on.
// That lacks the lines which it notched, so the new one must notch them too.
func (d *designer) reuseFineSpectrum(old *filter.Filter, fine filter.CrossSpectrum, name string, length int) {
	unnotched := slices.ContainsFunc(old.NotchesHz, func(hz float64) bool { return !slices.Contains(d.spec.NotchesHz, hz) })
	switch {
	case fine == nil:
	case unnotched || length > len(old.Template) || !waveform.SameRate(old.SampleRateHz, d.spec.SampleRateHz):
		d.env.say(Warning, "%s: its PSD without leakage needs the same sample rate and notches, and no greater length, so the kernel rests on the plain one; design from --noise instead", name)
	default:
		d.spec.FineCSD = fine
	}
}
