package scan

import (
	"cmp"

	"brine/internal/simd"
	"brine/lib/filter"
	"brine/lib/trigger"
)

// Block is consecutive live samples, with what a cut needs to know of them.
type Block struct {
	Start     int64
	Amp, Chi2 []float32
	Rivals    [][]float32  // the amplitudes of each rival
	Raw       []RawChannel // in the filter's order
}

// RawChannel is what one channel holds behind a Block.
type RawChannel struct {
	// Samples holds the filter's window for each amplitude, less Level: that of Amp[i] starts at Samples[i].
	Samples           []float32
	Level             float64
	ClipLow, ClipHigh float64 // as filter.Options.ClipLevels gives them; equal if unknown
}

// Feed takes the run's next live samples, which must be finite. All samples that
// are never fed are dead. A salt among them is not counted, but still acts on
// the live samples within its reach.
func (s *Scanner) Feed(start int64, amp []float32) { s.FeedBlock(Block{Start: start, Amp: amp}) }

// FeedBlock is Feed for any cut.
func (s *Scanner) FeedBlock(b Block) {
	if s.started && b.Start-s.filling.end() > int64(s.reach+s.margin+2*groupLen) {
		s.drain() // nothing that a salt does reaches across so much dead time
	}
	if !s.started {
		s.filling.reset(floorToGroup(b.Start-int64(s.reach+s.margin)), trigger.NewFinder(s.rule))
		s.started, s.tried = true, b.Start-int64(s.reach)
		for a := range s.filling.raw {
			s.levels[a] = b.Raw[a].Level + filter.Pedestal(b.Raw[a].Samples[:s.cut.raw.length])
		}
	}
	s.padTo(b.Start)
	for at := 0; at < len(b.Amp); {
		w := s.filling
		n := min(len(b.Amp)-at, cap(w.y)-len(w.y))
		if s.cut != nil {
			s.addFeatures(&b, at, at+n)
		}
		w.add(b.Amp[at : at+n])
		if at += n; len(w.y) == cap(w.y) {
			s.launch()
		}
	}
}

// addFeatures copies what the cut needs of a part of a block, ahead of its amplitudes.
func (s *Scanner) addFeatures(b *Block, from, to int) {
	w := s.filling
	if s.cut.Chi2 {
		w.chi2 = append(extend(w.chi2, len(w.y), 0), b.Chi2[from:to]...)
	}
	for m := range w.rivals {
		w.rivals[m] = append(extend(w.rivals[m], len(w.y), dead), b.Rivals[m][from:to]...)
	}
	for a := range w.raw {
		raw, level, known := &w.raw[a], s.levels[a], 0
		if w.endsLive() {
			known = s.cut.raw.length - 1 // from the window of the sample before
		}
		samples := b.Raw[a].Samples[from : to+s.cut.raw.length-1]
		raw.x = extend(raw.x, len(w.y)+len(samples), 0)
		simd.SubFloat32(raw.x[len(w.y)+known:], samples[known:], float32(level-b.Raw[a].Level))
		raw.clip = [2]float32{float32(b.Raw[a].ClipLow - level), float32(b.Raw[a].ClipHigh - level)}
	}
}

// padTo appends dead time.
func (s *Scanner) padTo(end int64) {
	for s.filling.end() < end {
		w := s.filling
		if len(w.y) == 0 || w.endsLive() {
			w.deaths = append(w.deaths, len(w.y))
		}
		w.y = extend(w.y, int(min(int64(cap(w.y)), end-w.start)), dead)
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
	next.keep(w, kept)
	s.filling, s.spare, s.tried = next, w, ready
}

// describe adds to an indexed window what a cut needs.
func (s *Scanner) describe(w *window) error {
	if w.longest > int64(s.cut.longestEvent) {
		return s.neverRests(w.end())
	}
	for m := range w.rivals {
		w.rivals[m] = extend(w.rivals[m], len(w.y), dead)
	}
	for a := range w.raw {
		raw := &w.raw[a]
		raw.x = extend(raw.x, len(w.y)+s.cut.raw.length-1, 0)
		raw.extremes[0], raw.extremes[1], _ = simd.MinMax(raw.x)
	}
	if s.cut.Chi2 {
		s.cut.raw.fit.slopes(w.raw, len(w.y))
	}
	s.judge.listUnsalted(w, s.run)
	return s.judge.err
}

func (s *Scanner) wait() { s.err = cmp.Or(s.err, s.crew.wait()) }
