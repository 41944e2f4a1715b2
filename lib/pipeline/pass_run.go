package pipeline

import (
	"math"
	"slices"

	"brine/lib/spectrum"
	"brine/lib/store"
	"brine/lib/trigger"
)

// run reads the whole stream and writes its events to a file of the given
// kind, which the caller completes by closing the writer.
func (p *pass) run(out *store.Output, kind store.Kind, watcher watcher) (*store.EventWriter, error) {
	h := p.header
	progress := p.env.progress(h.Samples())
	r := &runner{pass: p, watcher: watcher, stream: trigger.NewStream(p.config), runs: h.Runs, ahead: h.Segments}
	r.stream.OnEvent, r.stream.OnLive = r.takeEvent, r.takeLive
	if h.NewTally().Role == spectrum.Unsalted {
		r.stream.Amplitudes = new(spectrum.Amplitudes)
		p.exposure.Amplitudes = r.stream.Amplitudes
	}
	h.Kind, h.Segments, h.Surveyed, h.Response.MaxEnergy = kind, nil, false, 0
	if r.writer, r.err = store.NewEventWriter(out, h); r.err != nil {
		return nil, r.err
	}
	err := p.source(func(b store.Block) error {
		for r.err == nil && (r.current == nil || r.current.ID != b.Run) {
			r.nextRun()
		}
		r.feed(&b)
		progress(b.N)
		return r.err
	})
	for ; err == nil && (r.current != nil || len(r.runs) > 0); err = r.err {
		r.nextRun()
	}
	if err == nil {
		p.warn()
	}
	return r.writer, err
}

// runner takes the blocks of a pass through the trigger, run by run.
type runner struct {
	*pass
	watcher watcher
	stream  *trigger.Stream
	writer  *store.EventWriter
	runs    []store.Run     // not yet begun
	ahead   []store.Segment // of those
	event   store.Event     // the latest
	err     error           // the first from the writer or the watcher

	// Of the current run.
	current    *store.Run
	segments   []store.Segment
	vetoes     trigger.Vetoes
	vetoedLive int64        // samples that only a veto made dead
	gauge      *noiseGauge  // nil for a salted run
	timeline   *runTimeline // nil for a salted or empty run
}

// nextRun ends the current run and begins the next, if there are such.
func (r *runner) nextRun() {
	if r.current != nil {
		r.endRun()
	}
	if r.current = nil; len(r.runs) == 0 {
		return
	}
	run := &r.runs[0]
	r.current, r.runs, r.segments, r.timeline = run, r.runs[1:], nil, nil
	if len(r.ahead) > 0 && r.ahead[0].Run == run.ID {
		r.segments = firstRun(r.ahead)
		if r.ahead = r.ahead[len(r.segments):]; run.Role == spectrum.Unsalted {
			r.timeline = newRunTimeline(r.segments)
		}
	}
	h := r.header
	if r.vetoes, r.vetoedLive, r.gauge = r.choice.vetoes.inRun(run.ID, h.SampleRateHz), 0, nil; run.Role == spectrum.Unsalted {
		r.gauge = newNoiseGauge(h, store.AllChannels, h.Response.Sigma, h.Response.DtOFSeconds)
	}
	spans := make([]trigger.Span, len(r.segments))
	for i, s := range r.segments {
		spans[i] = s.Span
		r.vetoed += r.vetoes.Count(s.Span)
	}
	r.stream.BeginRun(run.ID, r.vetoes)
	r.watcher.beginRun(run.ID, spans)
}

func (r *runner) feed(in *store.Block) {
	if r.err != nil {
		return
	}
	if in.Facts != nil {
		r.current.Facts = in.Facts
		if r.header.Frames && r.gauge != nil {
			r.gauge.swings.Clip = float32(in.Facts.MaxEnergy)
		}
	}
	b := &r.block
	*b = trigger.Block{Start: in.Start, Saturated: in.Saturated, Rivals: b.Rivals[:0]}
	firstRival := len(in.Data) - len(r.config.RivalSigmas)
	for _, rival := range in.Data[firstRival:] {
		b.Rivals = append(b.Rivals, rival.([]float32))
	}
	if r.header.Frames {
		r.frames = slices.Grow(r.frames[:0], in.N)[:in.N]
		store.ToFloat32(r.frames, in.Data[0], -r.current.Pedestal)
		for _, dead := range in.Dead {
			for i := dead.Start; i < dead.End; i++ {
				r.frames[i-in.Start] = float32(math.NaN())
			}
		}
		b.Amp = r.frames
	} else if b.Amp = in.Data[0].([]float32); firstRival > 1 {
		b.Chi2 = in.Data[1].([]float32)
	}
	r.vetoedLive += r.vetoes.CountFinite(b.Start, b.Amp)
	r.stream.Feed(*b)
}

func (r *runner) takeEvent(e trigger.Event) {
	r.event = storedEvent(r.current.ID, &e, r.header.SampleRateHz)
	r.events++
	r.watcher.event(r.config.Slicer.Of(r.current.ID, e.Sample), &r.event)
	if r.timeline != nil {
		r.timeline.addEvent(e.Sample)
	}
	if r.err == nil {
		r.err = r.writer.Add(r.event)
	}
}

func storedEvent(run int64, e *trigger.Event, rateHz float64) store.Event {
	stored := store.Event{
		Run: run, Sample: e.Sample, Amp: float64(e.Amp), Chi2: float64(e.Chi2), Saturated: e.Saturated, Echo: e.Echo, Edge: e.Edge,
		WidthSeconds: float64(e.Last-e.First+1) / rateHz, PrevSeconds: e.ToPrev / rateHz, NextSeconds: e.ToNext / rateHz, DChi2: float64(e.DChi2),
	}
	for m, amp := range e.Rivals {
		stored.Rivals[m] = float64(amp)
	}
	return stored
}

func (r *runner) takeLive(start int64, amp []float32) {
	if r.gauge != nil {
		lo, hi := r.stream.Extremes()
		r.gauge.add(start, amp, lo, hi)
	}
	if r.timeline != nil {
		r.timeline.addLive(start, amp)
	}
	if r.err == nil {
		r.err = r.watcher.live(start, amp)
	}
}

func (r *runner) endRun() {
	h, run, exposure := r.header, r.current, r.stream.EndRun()
	r.exposure.LiveSeconds.Add(&exposure.LiveSeconds)
	r.exposure.Samples.Add(&exposure.Samples)
	r.exposure.AmpSum.Add(&exposure.AmpSum)
	r.exposure.AmpSqSum.Add(&exposure.AmpSqSum)
	run.LiveSeconds = exposure.Samples.Total() / h.SampleRateHz

	facts := run.Known()
	r.completeDeadTime(&facts.Dead, exposure.Samples.Total())
	r.dead.Add(facts.Dead)
	if r.gauge != nil {
		r.gauge.record(&facts)
	}
	run.Facts, h.Response.MaxEnergy = &facts, lesserRoom(h.Response.MaxEnergy, facts.MaxEnergy)
	if r.timeline != nil {
		r.timeline.addTo(h, run)
	}
	if r.err == nil {
		r.err = r.watcher.endRun(run)
	}
}

// completeDeadTime adds the causes that the survey does not know.
func (r *runner) completeDeadTime(dead *store.DeadSeconds, liveSamples float64) {
	rateHz, all, edges := r.header.SampleRateHz, 0.0, 0.0
	for _, s := range r.segments {
		all, edges = all+float64(s.Len()), edges+float64(min(s.Len(), int64(r.header.Response.Length-1)))
	}
	bad := math.Round(all - liveSamples - edges - float64(r.vetoedLive) - (dead.Rail+dead.Fill)*rateHz)
	dead.Edges, dead.Veto, dead.Bad = edges/rateHz, float64(r.vetoedLive)/rateHz, max(bad, 0)/rateHz
}
