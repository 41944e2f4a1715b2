package interval

import "math"

// Searcher finds the interval with the highest Score by branch and bound over
// pairs of blocks of marks, in about linear time. It reuses its memory; the
// zero value is ready.
type Searcher struct {
	marks *Marks
	mu    float64
	// levels[k][b] is the range of expected minus observed events, summed from
	// the start, over the b-th block of 2^k marks.
	levels  [][]extent
	storage []extent

	score     float64
	best      Span
	firstOnly bool
}

type extent struct{ lo, hi float64 }

// Best returns the interval with the highest score when mu events are expected
// in all. If no score exceeds floor, it returns floor and false.
func (s *Searcher) Best(m *Marks, mu, floor float64) (best Span, score float64, found bool) {
	s.run(m, mu, floor, false)
	return s.best, s.score, s.score > floor
}

// Exceeds reports whether any interval scores above floor.
func (s *Searcher) Exceeds(m *Marks, mu, floor float64) bool {
	s.run(m, mu, floor, true)
	return s.score > floor
}

func (s *Searcher) run(m *Marks, mu, floor float64, firstOnly bool) {
	s.marks, s.mu, s.score, s.best, s.firstOnly = m, mu, floor, Span{}, firstOnly
	s.build()
	s.split(len(s.levels)-1, 0, 0)
}

func (s *Searcher) build() {
	n := len(s.marks.Position)
	const maxLevels = 64 // each may round its length up by one
	if len(s.storage) < 2*n+maxLevels {
		s.storage = make([]extent, 2*n+maxLevels)
	}
	level, free := s.storage[:n], s.storage[n:]
	for i, position := range s.marks.Position {
		deficit := s.mu*position - s.marks.Count[i]
		level[i] = extent{deficit, deficit}
	}
	s.levels = append(s.levels[:0], level)
	for len(level) > 1 {
		next := free[:(len(level)+1)/2]
		for i := range next {
			a, b := level[2*i], level[min(2*i+1, len(level)-1)]
			next[i] = extent{min(a.lo, b.lo), max(a.hi, b.hi)}
		}
		level, free = next, free[len(next):]
		s.levels = append(s.levels, level)
	}
}

// bound returns a score that no interval from block a to block b exceeds. For
// single marks it is the interval's own score.
func (s *Searcher) bound(level, a, b int) float64 {
	position := s.marks.Position
	widest := position[min((b+1)<<level, len(position))-1] - position[a<<level]
	deficit := min(s.levels[level][b].hi-s.levels[level][a].lo+s.marks.Open, s.mu*widest)
	expected := deficit // an interval cannot lack more than it expects
	if a < b {
		expected = max(expected, s.mu*(position[b<<level]-position[(a+1)<<level-1]))
	}
	if deficit <= 0 {
		return math.Inf(-1)
	}
	return Score(deficit/math.Sqrt(expected), widest)
}

// split searches the intervals from block a to block b, likeliest halves first.
func (s *Searcher) split(level, a, b int) {
	type pair struct {
		Span
		bound float64
	}
	var pairs [4]pair
	n := 0
	level--
	for lo := 2 * a; lo <= 2*a+1; lo++ {
		for hi := max(lo, 2*b); hi <= min(2*b+1, len(s.levels[level])-1); hi++ {
			if bound := s.bound(level, lo, hi); bound > s.score {
				i := n
				for ; i > 0 && pairs[i-1].bound < bound; i-- {
					pairs[i] = pairs[i-1]
				}
				pairs[i] = pair{Span{lo, hi}, bound}
				n++
			}
		}
	}
	for _, p := range pairs[:n] {
		switch {
		case p.bound <= s.score || s.firstOnly && s.best != Span{}:
			return
		case level == 0:
			s.best, s.score = p.Span, p.bound
		default:
			s.split(level, p.Lo, p.Hi)
		}
	}
}
