package pipeline

import (
	"cmp"
	"fmt"
	"io"

	"brine/internal/usage"
	"brine/internal/waveform"
	"brine/lib/filter"
	"brine/lib/store"
)

// FilterSettings are the settings of Filter.
type FilterSettings struct {
	// Filter is read only once the streams have begun, so that the stage before may write it.
	Filter store.Input
	Chi2   bool // also give χ² per degree of freedom
	// Channel is a name or a number; by default the only one, or the salted one. A filter
	// for several channels finds its own by name.
	Channel string
}

// Filter estimates the pulse amplitude at every sample of raw or salted streams, as ofilter does.
func Filter(env Env, out *store.Output, inputs []store.Input, settings FilterSettings) error {
	defer out.Abort()
	job, err := openFiltering(env, inputs, settings)
	if err != nil {
		return err
	}
	defer job.close()
	w, err := store.NewStreamWriter(out, job.in.Header)
	if err == nil {
		progress := env.progress(job.in.Header.Samples())
		err = job.each(func(b store.Block) error { progress(b.N); return w.Write(b) })
	}
	if err == nil {
		err = w.Close()
	}
	if err != nil {
		return err
	}
	job.report()
	f := job.filter
	env.say(Summary, "filtered %.6g s, of which %.6g s are live; σ = %.4g %s",
		float64(job.in.Header.Samples())/f.SampleRateHz, float64(job.totals.LiveSamples)/f.SampleRateHz, f.Sigma, f.Unit)
	return nil
}

// A filtering is a source of filtered blocks, whose header is in.Header.
type filtering struct {
	Env
	FilterSettings
	filter   *filter.Filter
	in       *store.StreamReader
	survey   *survey
	first    store.Block     // read already; empty if there is none
	channels []store.Channel // in the filter's order
	solos    []filter.Solo
	segments []store.Segment
	salted   map[int64]store.Run // for the pedestals that salt took off

	raw    bool          // keep the raw samples, in piece
	piece  filter.Output // behind the block being emitted
	totals filter.Totals
	dead   store.DeadSeconds
}

// openFiltering checks the filter against the streams. The caller closes the result.
func openFiltering(env Env, inputs []store.Input, settings FilterSettings) (job *filtering, err error) {
	job = &filtering{Env: env, FilterSettings: settings, salted: map[int64]store.Run{}}
	if job.in, err = openStreams(inputs, store.KindStream); err != nil {
		return nil, err
	}
	if job.filter, err = ReadFilter(settings.Filter); err == nil {
		err = job.selectChannels()
	}
	if err != nil {
		job.in.Close()
		return nil, err
	}
	job.survey = newSurvey(job.in, firstColumns(len(job.channels)), job.channels, job.filter)
	if job.first, err = job.survey.next(); err != nil && err != io.EOF {
		job.close()
		return nil, err
	}
	job.describeOutput()
	return job, nil
}

func (job *filtering) close() {
	job.survey.close()
	job.in.Close()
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

// selectChannels picks the channels and checks that the filter suits them.
func (job *filtering) selectChannels() error {
	h, name, filterName := job.in.Header, job.in.Name, job.Filter.Name
	switch {
	case h.Frames:
		return fmt.Errorf("%s: holds frames, which are energies already; give them straight to trigger or saltscan", name)
	case !waveform.SameRate(h.SampleRateHz, job.filter.SampleRateHz):
		return fmt.Errorf("%s: is sampled at %g Hz, but %s is designed for %g Hz; design a filter for this stream", name, h.SampleRateHz, filterName, job.filter.SampleRateHz)
	case h.Response != nil && h.Response.Filter != job.filter.Hash():
		return fmt.Errorf("%s: was salted with another filter than %s; give salt and ofilter the same one", name, filterName)
	}
	indices, err := filterChannels(job.in, job.filter, filterName, job.Channel)
	if err != nil {
		return err
	}
	index := indices[0]
	for i := range h.Runs {
		run := &h.Runs[i]
		if h.Response != nil && int(run.Channel) != index {
			return fmt.Errorf("%s: its salts are in channel %d, not in %s; give salt and ofilter the same --channel", name, run.Channel, h.Channels[index].Name)
		}
		run.Channel, job.salted[run.ID] = int32(index), *run
	}
	job.in.Select(indices...)
	job.channels, job.segments = pick(h.Channels, indices), h.Segments
	if h.Response == nil { // only unsalted runs are judged
		if job.solos, err = job.filter.Solos(); err != nil {
			return fmt.Errorf("%s: %w", filterName, err)
		}
	}
	return nil
}

// clipLevels returns a channel's range as the samples of a segment see it.
func (job *filtering) clipLevels(segment, channel int) (low, high float64) {
	run := job.salted[job.segments[segment].Run]
	return clipLevels(job.channels[channel], run.PedestalOf(channel))
}

// describeOutput turns the header of the input into that of the filtered stream.
func (job *filtering) describeOutput() {
	h, f := job.in.Header, job.filter
	h.SetFilter(f)
	h.Kind, h.Surveyed = store.KindFiltered, true
	for c, data := range job.first.Data {
		samples := make([]float32, job.first.N)
		store.ToFloat32(samples, data, 0)
		low, high := job.clipLevels(0, c)
		h.Response.MaxEnergy = lesserRoom(h.Response.MaxEnergy, newHeadroom(f, c, low, high).above(filter.Pedestal(samples)))
	}
	h.Channels = []store.Channel{{Name: store.AmpChannel, DType: "float32"}}
	if job.Chi2 {
		h.Channels = append(h.Channels, store.Channel{Name: store.Chi2Channel, DType: "float32"})
	}
	for _, rival := range h.Response.Rivals {
		h.Channels = append(h.Channels, store.Channel{Name: rival.Branch(), DType: "float32"})
	}
	h.History = append(h.History, job.step("ofilter", map[string]any{"filter": f.Hash(), "channel": channelNames(job.channels), "chi2": job.Chi2}))
}

// each filters the whole stream. It calls emit in order, from another goroutine.
func (job *filtering) each(emit func(store.Block) error) error {
	return map[string]func(*filtering, func(store.Block) error) error{
		"int16": apply[int16], "uint16": apply[uint16], "int32": apply[int32], "float32": apply[float32], "float64": apply[float64],
	}[commonDType(job.channels)](job, emit)
}

func apply[T filter.Sample](job *filtering, emit func(store.Block) error) error {
	options := filter.Options{Chi2: job.Chi2, Raw: job.raw, Solos: job.solos, Threads: job.threads(), ChannelClipLevels: job.clipLevels}
	factsAtEnd := make([]*store.Facts, len(job.segments)) // of each run's last segment
	gauges := soloGauges{header: job.in.Header, solos: job.solos}
	stream, err := filter.NewStream[T](job.filter, options, func(piece filter.Output) error {
		b := job.blockOf(piece)
		gauges.add(&piece)
		if job.piece = piece; b.End() == job.segments[piece.Tag].End && factsAtEnd[piece.Tag] != nil {
			b.Facts = gauges.endRun(*factsAtEnd[piece.Tag])
		}
		return emit(b)
	})
	if err != nil {
		return err
	}
	segment, samples, part := 0, make([][]T, len(job.channels)), make([][]T, len(job.channels))
	err = each(job.first, job.survey.next, func(b store.Block) (err error) {
		tag := segment
		if b.End() == job.segments[tag].End {
			if segment++; segment == len(job.segments) || job.segments[segment].Run != b.Run {
				factsAtEnd[tag] = b.Facts
				job.dead.Add(b.Facts.Dead)
			}
		}
		for c, data := range b.Data {
			samples[c] = samplesAs(data, samples[c])
		}
		live := b.Start
		writeTo := func(end int64) error {
			for c, x := range samples {
				part[c] = x[live-b.Start : end-b.Start]
			}
			return stream.WriteChannels(tag, live, part)
		}
		for _, dead := range b.Dead {
			err = cmp.Or(err, writeTo(dead.Start), stream.Skip(tag, dead.Start, int(dead.Len())))
			live = dead.End
		}
		return cmp.Or(err, writeTo(b.End()))
	})
	if err != nil {
		stream.Abort()
		return err
	}
	job.totals, err = stream.Close()
	return err
}

func (job *filtering) blockOf(piece filter.Output) store.Block {
	b := store.Block{Run: job.segments[piece.Tag].Run, Start: piece.Start, N: len(piece.Amp), Data: []any{piece.Amp}}
	if piece.Chi2 != nil {
		b.Data = append(b.Data, piece.Chi2)
	}
	for _, rival := range piece.Rivals {
		b.Data = append(b.Data, rival)
	}
	for _, s := range piece.Saturated {
		b.Saturated = append(b.Saturated, store.Span{Start: b.Start + int64(s.Start), End: b.Start + int64(s.End)})
	}
	return b
}

// report says what time was lost.
func (job *filtering) report() {
	name, totals, length := job.in.Name, job.totals, int64(len(job.filter.Template))
	if totals.BadSamples > 0 {
		job.say(Note, "%s: %d samples are NaN, Inf or absurdly large; the %d samples (%.4g s) around them are dead",
			name, totals.BadSamples, totals.DeadNearBad, float64(totals.DeadNearBad)/job.filter.SampleRateHz)
	}
	job.noteStuck(name, job.dead)
	segments, short, usable := int64(len(job.segments)), 0, int64(0)
	for _, s := range job.segments {
		if usable += max(s.Len()-length+1, 0); s.Len() < length {
			short++
		}
	}
	const remedy = "triggered records are no stream: give them to `ofilter design --pulses`"
	switch records := segments > 1 && usable < segments*length/10; {
	case short > 0 && (records || usable == 0):
		job.say(Warning, "%s: %d of %d segments are too short to filter with a template of %d samples, and are dead; %s", name, short, segments, length, remedy)
	case records:
		job.say(Warning, "%s: its %d segments are too short to filter with a template of %d samples: only %d samples are live; %s", name, segments, length, usable, remedy)
	case short > 0:
		job.say(Note, "%s: %d of %d segments are too short to filter with a template of %d samples, and are dead", name, short, segments, length)
	}
}
