package trigger

import (
	"math"
	"sort"

	"brine/internal/simd"
	"brine/lib/spectrum"
)

// Config describes a filtered stream and how to trigger on it.
type Config struct {
	Rule  Rule
	Sigma float64 // the resolution, in the unit of the samples
	// Rho is the filtered template of height 1, with lag zero in the middle. It serves
	// to mark echoes. A salt's response and the noise's autocorrelation may differ from it.
	Rho          []float64
	SampleRateHz float64
	Slicer       spectrum.Slicer

	RivalSigmas []float64 // the resolution of each rival shape, of at most filter.MaxRivals
	RivalWindow int64     // how many samples before or after an event a rival may peak
}

// Block is consecutive samples of a filtered stream. NaN and Inf are dead time.
type Block struct {
	Start     int64
	Amp       []float32
	Chi2      []float32   // optional
	Saturated []Span      // in order
	Rivals    [][]float32 // the amplitudes for each of Config.RivalSigmas
}

// Stream triggers on runs that arrive block by block, in constant memory.
// Nothing that it reports depends on where the blocks are cut.
type Stream struct {
	// OnEvent receives the events in order, once later ones cannot change them.
	OnEvent func(Event)
	// OnLive, if set, receives all live samples in order.
	OnLive func(start int64, amp []float32)
	// Amplitudes, if set, receives the live samples of every run. Sigma must then be positive.
	Amplitudes *spectrum.Amplitudes

	config    Config
	describer *describer
	vetoes    Vetoes
	finder    Finder
	meter     meter
	sampler   sampler
	live      Span  // the latest unbroken live time
	open      Event // the features of the open event's peak so far
	peaks     []Peak

	summary            simd.Summary // of the live stretch at hand
	rivals, pastRivals rivalSamples // of that, and just before it
}

// NewStream returns a Stream. Set OnEvent, then call BeginRun.
func NewStream(config Config) *Stream {
	s := &Stream{config: config, sampler: newSampler(config)}
	s.rivals.amps = make([][]float32, len(config.RivalSigmas))
	s.describer = newDescriber(config, func(e Event) { s.OnEvent(e) })
	return s
}

// BeginRun starts a run. Its identifier and sample numbers must not be negative.
func (s *Stream) BeginRun(run int64, vetoes Vetoes) {
	s.vetoes, s.finder, s.live = vetoes, NewFinder(s.config.Rule), Span{}
	s.pastRivals = rivalSamples{amps: make([][]float32, len(s.rivals.amps))}
	s.meter = meter{slicer: s.config.Slicer, run: run, part: s.meter.part[:0]}
}

// Feed takes the run's next block. A jump in the sample number is dead time.
func (s *Stream) Feed(b Block) {
	for from := 0; from < len(b.Amp); {
		start := b.Start + int64(from)
		to := min(from+pieceLen-int(start%pieceLen), len(b.Amp))
		piece := b.Amp[from:to]
		if s.summary = simd.Summarise(piece); s.summary.Finite() && s.vetoes.Count(Span{Start: start, End: b.Start + int64(to)}) == 0 {
			s.feedLive(&b, from, to)
		} else {
			for lo, hi := range s.vetoes.live(start, piece) {
				s.summary = simd.Summarise(piece[lo:hi])
				s.feedLive(&b, from+lo, from+hi)
			}
		}
		from = to
	}
}

// Extremes returns the lowest and the highest of the samples that OnLive is being given.
func (s *Stream) Extremes() (lo, hi float32) { return s.summary.Lo, s.summary.Hi }

func (s *Stream) feedLive(b *Block, lo, hi int) {
	start, amp := b.Start+int64(lo), b.Amp[lo:hi]
	if start != s.live.End {
		s.interrupt()
		s.live.Start = start
	}
	s.takeRivals(b, lo, hi)
	s.find(b, lo, hi)
	s.pastRivals.keepLast(s.config.RivalWindow, &s.rivals)
	if s.Amplitudes != nil {
		s.sampler.add(s.Amplitudes, s.meter.run, start, amp, b.Saturated)
	}
	s.meter.add(start, amp, s.summary)
	if s.OnLive != nil {
		s.OnLive(start, amp)
	}
	s.live.End = b.Start + int64(hi)
}

// EndRun hands over the last events and returns the run's live time.
func (s *Stream) EndRun() spectrum.Exposure {
	s.interrupt()
	s.describer.flush()
	exposure := s.meter.sums
	for slice, n := range exposure.Samples {
		exposure.LiveSeconds[slice] = n / s.config.SampleRateHz
	}
	return exposure
}

func (s *Stream) find(b *Block, lo, hi int) {
	start := b.Start + int64(lo)
	if s.summary.Hi < s.config.Rule.Threshold {
		s.peaks = s.finder.Skip(s.peaks[:0], b.Start+int64(hi))
	} else {
		s.peaks = s.finder.Feed(s.peaks[:0], start, b.Amp[lo:hi])
	}
	for _, p := range s.peaks {
		s.describer.add(s.featuresOf(p, b, start))
	}
	if p, open := s.finder.Open(); open {
		s.open = s.featuresOf(p, b, start)
	}
}

func (s *Stream) interrupt() {
	s.meter.interrupt()
	if s.peaks = s.finder.Interrupt(s.peaks[:0]); len(s.peaks) > 0 {
		s.describer.add(s.open)
	}
	s.describer.liveTimeEnds(s.live.End)
}

// featuresOf reads the features at a peak from the block. Those of a peak before
// the start of the piece at hand were kept when it went by.
func (s *Stream) featuresOf(p Peak, b *Block, start int64) Event {
	e := Event{Peak: p, Chi2: float32(math.NaN()), Edge: p.First == s.live.Start}
	if p.Sample < start {
		e.Chi2, e.Saturated, e.Rivals, e.DChi2 = s.open.Chi2, s.open.Saturated, s.open.Rivals, s.open.DChi2
		return e
	}
	if b.Chi2 != nil {
		e.Chi2 = b.Chi2[p.Sample-b.Start]
	}
	if len(s.rivals.amps) > 0 {
		s.describeRivals(&e)
	}
	i := sort.Search(len(b.Saturated), func(i int) bool { return b.Saturated[i].End > p.Sample })
	e.Saturated = i < len(b.Saturated) && b.Saturated[i].Start <= p.Sample
	return e
}
