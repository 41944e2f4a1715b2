package filter

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"unsafe"

	"brine/internal/ordered"
	"brine/internal/span"
)

// Sample is a type in which a stream may hold its samples.
type Sample interface {
	int16 | uint16 | int32 | float32 | float64
}

// A Span is the samples from Start up to, and not including, End.
type Span = span.Of[int]

// An Output is a piece of a filtered stream. Its slices are valid during the
// call that receives it, and must not be changed.
type Output struct {
	Tag       int       // as given to Write
	Start     int64     // index of the first sample
	Amp       []float32 // in the filter's unit; NaN where dead
	Chi2      []float32 // χ² per degree of freedom; nil unless asked for
	Saturated []Span    // indices into Amp, ascending, at which a clipped or wrapped pulse could trigger

	Rivals [][]float32 // the amplitude of each rival shape, laid out as Amp is
	Solos  [][]float32 // likewise, for each of Options.Solos

	// Raws, if asked for, holds each channel's samples less its RawLevels in the windows of
	// Amp: that of Amp[i] starts at Raws[c][i]. It is nil in a piece that is all dead.
	Raws      [][]float32
	RawLevels []float64
}

// Options are the settings of a Stream. The zero value gives amplitudes alone, on all cores.
type Options struct {
	Chi2    bool
	Raw     bool
	Threads int
	Solos   []Solo // from Filter.Solos

	// ClipLevels, if set, gives the ends of the ADC's range for the samples with
	// this tag. A sample at or beyond either is clipped, and a jump of more than
	// half their distance is a wrap. It is called from several goroutines.
	ClipLevels func(tag int) (low, high float64)
	// ChannelClipLevels replaces ClipLevels where the channels differ. Equal ends mean unknown.
	ChannelClipLevels func(tag, channel int) (low, high float64)
}

// Totals counts what a Stream could not filter.
type Totals struct {
	Segments      int64
	ShortSegments int64 // shorter than the template, and so all dead
	LiveSamples   int64
	BadSamples    int64 // NaN, Inf or absurdly large in some channel
	DeadNearBad   int64 // amplitudes lost to them
}

const (
	minJobSamples = 1 << 16  // fewer would spend time on handing jobs over
	memoryBudget  = 96 << 20 // bytes for jobs and workers, which caps the number of workers
)

// A Stream filters samples that arrive in blocks of any size. Its transforms
// are anchored to the start of each segment, so the output is the same, bit for
// bit, however the input is cut and however many threads run.
type Stream[T Sample] struct {
	plan   *streamPlan
	pool   *ordered.Pool[job[T]]
	emit   func(Output) error
	open   *job[T] // being filled; nil between segments
	dead   []float32
	totals Totals
}

// A job is a stretch of one segment. It overlaps the next by N−1 samples.
type job[T Sample] struct {
	tag         int
	start       int64 // index of the first sample
	first, last bool  // of its segment
	in          [][]T // by channel
	skipped     int   // samples without data, in place of in

	amps, raws       [][]float32 // by kernel, and by channel
	chi2             []float32
	rawLevels        []float64
	saturated        []Span
	bad, deadNearBad int
}

func (j *job[T]) samples() int { return len(j.in[0]) }

// NewStream returns a Stream that passes one amplitude per input sample to emit,
// in order, from a goroutine of its own. The caller must Close or Abort it.
func NewStream[T Sample](f *Filter, opts Options, emit func(Output) error) (*Stream[T], error) {
	plan, err := newStreamPlan(f, opts)
	if err != nil {
		return nil, err
	}
	s := &Stream[T]{plan: plan, emit: emit, dead: slices.Repeat([]float32{float32(math.NaN())}, plan.length)}
	s.pool = ordered.New(plan.workers(int(unsafe.Sizeof(T(0)))), func() func(*job[T]) { return newWorker[T](plan).run }, s.deliver)
	return s, nil
}

// workers returns how many workers fit both the cores and the memory budget.
func (p *streamPlan) workers(sampleBytes int) int {
	channels := len(p.noise)
	jobBytes := (p.jobSamples + p.length) * (channels*sampleBytes + 4*len(p.kernels))
	workerBytes := channels * ((p.step+p.length)*12 + p.length*128)
	if p.opts.Chi2 {
		jobBytes += p.jobSamples * 4
		workerBytes *= 3
	}
	if p.opts.Raw {
		jobBytes += (p.jobSamples + p.length) * 4 * channels
	}
	threads := p.opts.Threads
	if threads <= 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	return max(1, min(threads, (memoryBudget-ordered.SpareJobs*jobBytes)/(jobBytes+workerBytes)))
}

// Write adds samples, the first of which has index start. A change of tag or a
// jump in start begins a new segment. Write does not keep samples.
func (s *Stream[T]) Write(tag int, start int64, samples []T) error {
	return s.WriteChannels(tag, start, [][]T{samples})
}

// WriteChannels is Write for any filter. It takes equally many samples of each channel, in the filter's order.
func (s *Stream[T]) WriteChannels(tag int, start int64, channels [][]T) error {
	if len(channels) != len(s.plan.noise) || slices.ContainsFunc(channels, func(x []T) bool { return len(x) != len(channels[0]) }) {
		return fmt.Errorf("the filter needs equally many samples of each of its %d channels", len(s.plan.noise))
	}
	if j := s.open; j != nil && (j.tag != tag || j.start+int64(j.samples()) != start) {
		s.endSegment()
	}
	total, full := len(channels[0]), s.plan.jobSamples+s.plan.length-1
	if s.open == nil && total > 0 {
		s.open = s.newJob(tag, start, true)
	}
	for done := 0; done < total; {
		j := s.open
		if j.samples() == full {
			s.open = s.newJob(tag, j.start+int64(s.plan.jobSamples), false)
			s.open.add(j.in, s.plan.jobSamples, full)
			s.pool.Submit(j)
			continue
		}
		n := min(total-done, full-j.samples())
		j.add(channels, done, done+n)
		done += n
	}
	return s.pool.Err()
}

func (j *job[T]) add(channels [][]T, from, to int) {
	for c, x := range channels {
		j.in[c] = append(j.in[c], x[from:to]...)
	}
}

// Skip passes over n samples that hold no data. They end a segment, and are dead.
func (s *Stream[T]) Skip(tag int, start int64, n int) error {
	s.endSegment()
	j := s.newJob(tag, start, false)
	j.skipped = n
	s.pool.Submit(j)
	return s.pool.Err()
}

func (s *Stream[T]) newJob(tag int, start int64, first bool) *job[T] {
	j := s.pool.Get()
	j.tag, j.start, j.first, j.last, j.skipped = tag, start, first, false, 0
	j.in = resize(j.in, len(s.plan.noise))
	for c := range j.in {
		j.in[c] = slices.Grow(j.in[c][:0], s.plan.jobSamples+s.plan.length-1)
	}
	return j
}

func (s *Stream[T]) endSegment() {
	if s.open != nil {
		s.open.last = true
		s.pool.Submit(s.open)
		s.open = nil
	}
}

// Close ends the last segment and waits until all output is emitted.
func (s *Stream[T]) Close() (Totals, error) {
	s.endSegment()
	err := s.pool.Close()
	return s.totals, err
}

// Abort stops the stream in place of Close, without ending the last segment.
func (s *Stream[T]) Abort() { _ = s.pool.Close() }

func (s *Stream[T]) deliver(j *job[T]) error {
	if j.skipped > 0 {
		return s.emitDead(j.tag, j.start, j.skipped)
	}
	if j.first {
		s.totals.Segments++
	}
	amp := j.amps[0]
	if len(amp) == 0 {
		s.totals.ShortSegments++
		return s.emitDead(j.tag, j.start, j.samples())
	}
	s.totals.LiveSamples += int64(len(amp) - j.deadNearBad)
	s.totals.BadSamples += int64(j.bad)
	s.totals.DeadNearBad += int64(j.deadNearBad)
	if j.first {
		if err := s.emitDead(j.tag, j.start, s.plan.pretrigger); err != nil {
			return err
		}
	}
	start := j.start + int64(s.plan.pretrigger)
	out := Output{Tag: j.tag, Start: start, Chi2: j.chi2, Saturated: j.saturated, Raws: j.raws, RawLevels: j.rawLevels}
	out.Amp, out.Rivals, out.Solos = s.plan.byRole(j.amps)
	err := s.emit(out)
	if err != nil || !j.last {
		return err
	}
	return s.emitDead(j.tag, start+int64(len(amp)), s.plan.length-1-s.plan.pretrigger)
}

func (s *Stream[T]) emitDead(tag int, start int64, n int) error {
	for done := 0; done < n; done += len(s.dead) {
		out := Output{Tag: tag, Start: start + int64(done)}
		dead := slices.Repeat([][]float32{s.dead[:min(n-done, len(s.dead))]}, len(s.plan.kernels))
		if out.Amp, out.Rivals, out.Solos = s.plan.byRole(dead); s.plan.opts.Chi2 {
			out.Chi2 = out.Amp
		}
		if err := s.emit(out); err != nil {
			return err
		}
	}
	return nil
}
