package pipeline

import (
	"fmt"
	"io"
	"strings"

	"brine/internal/usage"
	"brine/internal/waveform"
	"brine/lib/filter"
	"brine/lib/store"
)

// FilterSettings are the settings of Filter.
type FilterSettings struct {
	// Filter is read only once the streams have begun, so that the stage before may write it.
	Filter  store.Input
	Chi2    bool   // also give χ² per degree of freedom
	Channel string // by name or number; by default the only one, or the salted one
}

// A filtering is one run of the filter over a stream.
type filtering struct {
	Env
	FilterSettings
	out      *store.Output
	filter   *filter.Filter
	in       *store.StreamReader
	channel  store.Channel
	segments []store.Segment
	salted   map[int64]float64 // by run, the pedestal that salt took off
}

// Filter estimates the pulse amplitude at every sample of raw or salted streams, as ofilter does.
func Filter(env Env, out *store.Output, inputs []store.Input, settings FilterSettings) (err error) {
	defer out.Abort()
	job := filtering{Env: env, FilterSettings: settings, out: out, salted: map[int64]float64{}}
	if job.in, err = openStreams(inputs, store.KindStream); err != nil {
		return err
	}
	defer job.in.Close()
	if job.filter, err = ReadFilter(settings.Filter); err != nil {
		return err
	}
	if err := job.selectChannel(); err != nil {
		return err
	}
	return map[string]func(*filtering) error{
		"int16": apply[int16], "uint16": apply[uint16], "int32": apply[int32], "float32": apply[float32], "float64": apply[float64],
	}[job.channel.DType](&job)
}

// ReadFilter reads a filter file.
func ReadFilter(in store.Input) (*filter.Filter, error) {
	if !isGiven(in) {
		return nil, usage.Errorf("needs a filter; give one from `ofilter design`")
	}
	file, err := store.Open(in, store.KindFilter)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return store.ReadFilter(file)
}

// selectChannel picks the channel and checks that the filter suits it.
func (job *filtering) selectChannel() error {
	h, name, filterName := job.in.Header, job.in.Name, job.Filter.Name
	switch {
	case h.Frames:
		return fmt.Errorf("%s: holds frames, which are energies already; give them straight to trigger or saltscan", name)
	case !waveform.SameRate(h.SampleRateHz, job.filter.SampleRateHz):
		return fmt.Errorf("%s: is sampled at %g Hz, but %s is designed for %g Hz; design a filter for this stream", name, h.SampleRateHz, filterName, job.filter.SampleRateHz)
	case h.Response != nil && h.Response.Filter != job.filter.Hash():
		return fmt.Errorf("%s: was salted with another filter than %s; give salt and ofilter the same one", name, filterName)
	}
	index, err := job.in.FindChannel(job.Channel)
	if err != nil {
		return err
	}
	for i := range h.Runs {
		run := &h.Runs[i]
		if h.Response != nil && int(run.Channel) != index {
			return fmt.Errorf("%s: its salts are in channel %d, not in %s; give salt and ofilter the same --channel", name, run.Channel, h.Channels[index].Name)
		}
		run.Channel, job.salted[run.ID] = int32(index), run.Pedestal
	}
	job.in.Select(index)
	job.channel, job.segments = h.Channels[index], h.Segments
	return nil
}

// clipLevels returns the ADC's range as the samples of a segment see it.
func (job *filtering) clipLevels(segment int) (low, high float64) {
	margin := 0.0
	if strings.HasPrefix(job.channel.DType, "float") { // rounded, and moved by the tails of salts
		margin = (job.channel.ADCMax - job.channel.ADCMin) / (1 << 17)
	}
	pedestal := job.salted[job.segments[segment].Run]
	return job.channel.ADCMin - pedestal + margin, job.channel.ADCMax - pedestal - margin
}

func (job *filtering) knowsADC() bool { return job.channel.ADCMax > job.channel.ADCMin }

// newWriter starts the output. baseline is the level of the first samples.
func (job *filtering) newWriter(baseline float64) (*store.StreamWriter, error) {
	h, f := job.in.Header, job.filter
	h.Kind, h.Unit, h.Response = store.KindFiltered, f.Unit, store.ResponseOf(f)
	if job.knowsADC() && len(job.segments) > 0 {
		low, high := job.clipLevels(0)
		headroom := high - baseline
		if f.Polarity < 0 {
			headroom = baseline - low
		}
		h.Response.MaxEnergy = max(headroom/f.Gain, 1e-6*f.Sigma) // zero would mean unknown
	}
	h.Channels = []store.Channel{{Name: store.AmpChannel, DType: "float32"}}
	if job.Chi2 {
		h.Channels = append(h.Channels, store.Channel{Name: store.Chi2Channel, DType: "float32"})
	}
	h.History = append(h.History, job.step("ofilter", map[string]any{"filter": f.Hash(), "channel": job.channel.Name, "chi2": job.Chi2}))
	return store.NewStreamWriter(job.out, h)
}

func apply[T filter.Sample](job *filtering) error {
	block, readErr := job.in.Next()
	baseline := 0.0
	if readErr == nil {
		baseline = filter.Pedestal(block.Data[0].([]T))
	} else if readErr != io.EOF {
		return readErr
	}
	out, err := job.newWriter(baseline)
	if err != nil {
		return err
	}
	options := filter.Options{Chi2: job.Chi2, Threads: job.threads()}
	if job.knowsADC() {
		options.ClipLevels = job.clipLevels
	}
	stream, err := filter.NewStream[T](job.filter, options, func(piece filter.Output) error { return out.Write(job.blockOf(piece)) })
	if err != nil {
		return err
	}
	progress := job.progress(job.in.Header.Samples())
	for segment := 0; readErr == nil; block, readErr = job.in.Next() {
		if stream.Write(segment, block.Start, block.Data[0].([]T)) != nil {
			break
		}
		if progress(block.N); block.End() == job.segments[segment].End {
			segment++
		}
	}
	if readErr != nil && readErr != io.EOF {
		stream.Abort()
		return readErr
	}
	totals, err := stream.Close()
	if err == nil {
		err = out.Close()
	}
	if err == nil {
		job.report(totals)
	}
	return err
}

func (job *filtering) blockOf(piece filter.Output) store.Block {
	b := store.Block{Run: job.segments[piece.Tag].Run, Start: piece.Start, N: len(piece.Amp), Data: []any{piece.Amp}}
	if piece.Chi2 != nil {
		b.Data = append(b.Data, piece.Chi2)
	}
	for _, s := range piece.Saturated {
		b.Saturated = append(b.Saturated, store.Span{Start: b.Start + int64(s.Start), End: b.Start + int64(s.End)})
	}
	return b
}

func (job *filtering) report(totals filter.Totals) {
	f, name := job.filter, job.in.Name
	length := len(f.Template)
	if totals.BadSamples > 0 {
		job.say(Warning, "%s: %d samples are NaN, Inf or absurdly large; the %d samples (%.4g s) around them are dead",
			name, totals.BadSamples, totals.DeadNearBad, float64(totals.DeadNearBad)/f.SampleRateHz)
	}
	const remedy = "triggered records are no stream: give them to `ofilter design --pulses`"
	if totals.ShortSegments > 0 {
		job.say(Warning, "%s: %d of %d segments are too short to filter with a template of %d samples, and are dead; %s",
			name, totals.ShortSegments, totals.Segments, length, remedy)
	} else if totals.Segments > 1 && totals.LiveSamples+totals.DeadNearBad < totals.Segments*int64(length)/10 {
		job.say(Warning, "%s: its %d segments are too short to filter with a template of %d samples: only %d samples are live; %s",
			name, totals.Segments, length, totals.LiveSamples, remedy)
	}
	job.say(Summary, "filtered %.6g s, of which %.6g s are live; σ = %.4g %s",
		float64(job.in.Header.Samples())/f.SampleRateHz, float64(totals.LiveSamples)/f.SampleRateHz, f.Sigma, f.Unit)
}
