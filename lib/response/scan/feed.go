package scan

import (
	"cmp"

	"brine/internal/simd"
	"brine/lib/filter"
	"brine/lib/trigger"
)

// Block is consecutive live samples, with what a cut on χ² or saturation needs to know of them.
type Block struct {
	Start     int64
	Amp, Chi2 []float32
	// Raw holds the filter's window for each amplitude, less RawLevel: that of Amp[i] starts at Raw[i].
	Raw               []float32
	RawLevel          float64
	ClipLow, ClipHigh float64 // as filter.Options.ClipLevels gives them; equal if unknown
}

// Feed takes the run's next live samples, which must be finite. All samples that
// are never fed are dead. A salt among them is not counted, but still acts on
// the live samples within its reach.
func (s *Scanner) Feed(start int64, amp []float32) { s.FeedBlock(Block{Start: start, Amp: amp}) }

// FeedBlock is Feed for any cut.
func (s *Scanner) FeedBlock(b Block) {
	raw := s.raw()
	if s.started && b.Start-s.filling.end() > int64(s.reach+s.margin+2*groupLen) {
		s.drain() // nothing that a salt does reaches across so much dead time
	}
	if !s.started {
		s.filling.reset(floorToGroup(b.Start-int64(s.reach+s.margin)), trigger.NewFinder(s.rule))
		s.started, s.tried = true, b.Start-int64(s.reach)
		if raw != nil {
			s.level = b.RawLevel + filter.Pedestal(b.Raw[:raw.length])
		}
	}
	s.padTo(b.Start)
	for at := 0; at < len(b.Amp); {
		w := s.filling
		n := min(len(b.Amp)-at, cap(w.y)-len(w.y))
		if raw != nil {
			w.x = extend(w.x, len(w.y)+n+raw.length-1)
			simd.SubFloat32(w.x[len(w.y):], b.Raw[at:at+n+raw.length-1], float32(s.level-b.RawLevel))
			if s.clip = [2]float32{float32(b.ClipLow - s.level), float32(b.ClipHigh - s.level)}; raw.fit != nil {
				w.chi2 = append(extend(w.chi2, len(w.y)), b.Chi2[at:at+n]...)
			}
		}
		w.add(b.Amp[at : at+n])
		if at += n; len(w.y) == cap(w.y) {
			s.launch()
		}
	}
}

func (p *plan) raw() *rawPlan {
	if p.cut == nil {
		return nil
	}
	return p.cut.raw
}

// padTo appends dead time.
func (s *Scanner) padTo(end int64) {
	for s.filling.end() < end {
		w := s.filling
		from := len(w.y)
		if from == 0 || isLive(w.y[from-1]) {
			w.deaths = append(w.deaths, from)
		}
		w.y = w.y[:min(int64(cap(w.y)), end-w.start)]
		for i := from; i < len(w.y); i++ {
			w.y[i] = dead
		}
		if len(w.y) == cap(w.y) {
			s.launch()
		}
	}
}

// drain tries all salts that reach the samples fed so far.
func (s *Scanner) drain() {
	s.padTo(floorToGroup(s.filling.end()+int64(s.reach+s.margin)) + groupLen)
	s.launch()
	s.started = false
}

// launch hands the window to the crew, for all salts whose margins it holds, and
// starts the next window with the samples that later salts reach back to.
func (s *Scanner) launch() {
	w := s.filling
	w.index(s.rule, s.cut != nil)
	var err error
	if s.cut != nil {
		err = s.describe(w)
	}
	s.wait()
	ready := w.end() - int64(s.margin)
	if s.err = cmp.Or(s.err, err); s.err == nil {
		s.crew.start(w, s.tried, ready)
	}
	next, start := s.spare, floorToGroup(ready-int64(s.margin))
	kept := int(start - w.start)
	next.reset(start, w.stateAtBlock(kept/blockLen))
	next.y, next.blockTop = append(next.y, w.y[kept:]...), append(next.blockTop, w.blockTop[kept/blockLen:]...)
	next.x, next.chi2 = append(next.x, w.x[min(kept, len(w.x)):]...), append(next.chi2, w.chi2[min(kept, len(w.chi2)):]...)
	s.filling, s.spare, s.tried = next, w, ready
}

// describe adds to an indexed window what a cut needs.
func (s *Scanner) describe(w *window) error {
	if w.longest > int64(s.cut.longestEvent) {
		return s.neverRests(w.end())
	}
	if raw := s.raw(); raw != nil {
		w.x, w.clip = extend(w.x, len(w.y)+raw.length-1), s.clip
		if w.extremes[0], w.extremes[1], _ = simd.MinMax(w.x); raw.fit != nil {
			raw.fit.slopes(w.slope[:len(w.y)], w.x)
		}
	}
	s.judge.listUnsalted(w, s.run)
	return s.judge.err
}

func (s *Scanner) wait() { s.err = cmp.Or(s.err, s.crew.wait()) }
