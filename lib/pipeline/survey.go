package pipeline

import (
	"cmp"
	"io"
	"math"
	"slices"
	"strings"

	"brine/lib/filter"
	"brine/lib/internal/stuck"
	"brine/lib/store"
)

// A survey reads the channels of a filter in a raw stream, marks where any is dead, and gathers
// the facts that only raw samples show. The first stage to see a stream surveys
// it, and later ones take its word: a salt must not change the live time.
type survey struct {
	in      *store.StreamReader
	columns []int // of Block.Data, in the filter's order
	// header is a copy of the input's. filter is nil for frames.
	header   store.Header
	channels []store.Channel
	filter   *filter.Filter

	// The blocks of a run wait here until the finders have settled them.
	waiting blockQueue
	ahead   []store.Segment // of the run, from the next block to read
	run     *runSurvey
}

// newSurvey surveys the columns of in's blocks that hold the channels. A salted
// input must still have the pedestals of its runs, and a plain one none yet.
func newSurvey(in *store.StreamReader, columns []int, channels []store.Channel, f *filter.Filter) *survey {
	s := &survey{in: in, columns: columns, header: *in.Header, channels: channels, filter: f}
	s.header.Runs = append([]store.Run(nil), s.header.Runs...)
	return s
}

func (s *survey) close() { s.waiting.close() }

// next is StreamReader.Next, with Dead and Facts filled in.
func (s *survey) next() (store.Block, error) {
	for s.waiting.isEmpty() || len(s.ahead) > 0 && s.waiting.firstEnd() > s.run.settled() {
		b, err := s.in.Next()
		if err != nil || b.Facts != nil {
			return b, err
		}
		if len(s.ahead) == 0 {
			s.beginRun(b.Run)
		}
		s.examine(b)
		if err := s.waiting.push(b); err != nil {
			return store.Block{}, err
		}
	}
	b, err := s.waiting.pop()
	if err == nil {
		s.run.describe(&b)
	}
	return b, err
}

// each visits a block that was read already, unless it is empty, and all that follow.
func each(b store.Block, next func() (store.Block, error), visit func(store.Block) error) (err error) {
	for err == nil {
		if b.N > 0 {
			if err := visit(b); err != nil {
				return err
			}
		}
		b, err = next()
	}
	if err == io.EOF {
		return nil
	}
	return err
}

// noteStuck says how much time a survey has taken.
func (e Env) noteStuck(name string, dead store.DeadSeconds) {
	if dead.Rail > 0 {
		e.say(Note, "%s: %.4g s are dead because the ADC stayed on its rail", name, dead.Rail)
	}
	if dead.Fill > 0 {
		e.say(Note, "%s: %.4g s are dead because the samples repeat a constant, as when a DAQ fills a loss", name, dead.Fill)
	}
}

func (s *survey) examine(b store.Block) {
	endsSegment := b.End() == s.ahead[0].End
	if endsSegment {
		s.ahead = s.ahead[1:]
	}
	for _, c := range s.run.channels {
		switch x := b.Data[c.column].(type) {
		case []int16:
			stuck.Add(&c.finder, b.Start, x)
		case []uint16:
			stuck.Add(&c.finder, b.Start, x)
		case []int32:
			stuck.Add(&c.finder, b.Start, x)
		case []float32:
			stuck.Add(&c.finder, b.Start, x)
		case []float64:
			stuck.Add(&c.finder, b.Start, x)
		}
		if endsSegment {
			c.finder.EndSegment()
		}
		if len(s.ahead) == 0 {
			c.finder.End()
		}
	}
}

// clipLevels returns a channel's range as seen by samples that have lost a pedestal.
func clipLevels(c store.Channel, pedestal float64) (low, high float64) {
	margin := 0.0
	if strings.HasPrefix(c.DType, "float") { // rounded, and moved by the tails of salts
		margin = (c.ADCMax - c.ADCMin) / (1 << 17)
	}
	return c.ADCMin - pedestal + margin, c.ADCMax - pedestal - margin
}

// runSurvey turns the finders' verdicts on one run into marks and facts.
type runSurvey struct {
	channels []*channelSurvey
	segments []store.Segment // from the next block to describe
	facts    store.Facts

	rateHz float64
	// A dead sample takes so many amplitudes with it, before and after its own.
	before, after int64
	countedTo     int64
	rail, fill    int64 // amplitudes lost
}

type channelSurvey struct {
	column int
	finder stuck.Finder
	gauges []rawGauge
}

// settled returns the sample before which all dead stretches are known.
func (r *runSurvey) settled() int64 {
	sample := int64(math.MaxInt64)
	for _, c := range r.channels {
		sample = min(sample, c.finder.Settled())
	}
	return sample
}

func (s *survey) beginRun(id int64) {
	h := &s.header
	for h.Runs[0].ID != id {
		h.Runs = h.Runs[1:]
	}
	for h.Segments[0].Run != id {
		h.Segments = h.Segments[1:]
	}
	run := &h.Runs[0]
	s.ahead = firstRun(h.Segments)
	r := &runSurvey{segments: s.ahead, facts: run.Known(), rateHz: h.SampleRateHz}
	for i, channel := range s.channels {
		c := &channelSurvey{column: s.columns[i]}
		c.finder.Low, c.finder.High = clipLevels(channel, run.PedestalOf(i))
		if f := s.filter; f != nil {
			const highestOverload = 1e4 // times the ADC's range
			c.finder.PulseSamples = int64(f.Body(i, 1/highestOverload).Len())
			c.gauges = rawGauges(f, i, c.finder.Low, c.finder.High, (&store.Header{Segments: s.ahead}).Samples())
			r.before, r.after = int64(len(f.Template)-1-f.Pretrigger), int64(f.Pretrigger)
		} else if channel.ADCMax > max(channel.ADCMin, 0) {
			r.facts.MaxEnergy = channel.ADCMax
		}
		r.channels = append(r.channels, c)
	}
	s.run = r
}

// firstRun returns the leading segments that share their run.
func firstRun(segments []store.Segment) []store.Segment {
	n := 0
	for n < len(segments) && segments[n].Run == segments[0].Run {
		n++
	}
	return segments[:n]
}

// deadStretch is a stretch of one channel that holds no data.
type deadStretch struct {
	store.Span
	onRail bool
}

// takeDead returns the dead stretches that begin before a sample, in the order in which they
// begin. The finders keep only those that go on beyond it.
func (r *runSurvey) takeDead(end int64) (stretches []deadStretch) {
	for _, c := range r.channels {
		for f := &c.finder; len(f.Dead) > 0 && f.Dead[0].Start < end; f.Dead = f.Dead[1:] {
			if stretches = append(stretches, deadStretch{f.Dead[0].Of, f.OnRail(f.Dead[0].Value)}); f.Dead[0].End > end {
				break
			}
		}
	}
	slices.SortStableFunc(stretches, func(a, b deadStretch) int { return cmp.Compare(a.Start, b.Start) })
	return stretches
}

func (r *runSurvey) describe(b *store.Block) {
	segment, live := r.segments[0], b.Start
	measureTo := func(end int64) {
		for _, c := range r.channels {
			for i := 0; i < len(c.gauges) && end > live; i++ {
				c.gauges[i].add(sliceOf(b.Data[c.column], live-b.Start, end-b.Start))
			}
		}
	}
	for _, stretch := range r.takeDead(b.End()) {
		if dead := (store.Span{Start: max(stretch.Start, live), End: min(stretch.End, b.End())}); dead.Len() > 0 {
			measureTo(dead.Start)
			b.Dead, live = append(b.Dead, dead), dead.End
			r.count(dead, segment, stretch.onRail)
		}
	}
	measureTo(b.End())
	if b.End() == segment.End {
		r.segments = r.segments[1:]
	}
	b.Facts = &r.facts
	if len(r.segments) == 0 {
		r.facts.Dead.Rail, r.facts.Dead.Fill = float64(r.rail)/r.rateHz, float64(r.fill)/r.rateHz
		for _, c := range r.channels {
			for _, g := range c.gauges {
				g.record(&r.facts)
			}
		}
	}
}

// count adds the amplitudes that neither the segment's edges nor an earlier stretch have taken.
func (r *runSurvey) count(dead store.Span, segment store.Segment, onRail bool) {
	from, to := max(dead.Start-r.before, segment.Start+r.after, r.countedTo), min(dead.End+r.after, segment.End-r.before)
	if to <= from {
		return
	}
	if r.countedTo = to; onRail {
		r.rail += to - from
	} else {
		r.fill += to - from
	}
}
