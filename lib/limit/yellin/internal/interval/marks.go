// Package interval holds what the optimum-interval test and the generator of
// its tables share: the two statistics, their searches and the tables' layout.
package interval

// Marks are the places where an interval may end, in order.
type Marks struct {
	Position []float64 // share of the signal below each mark, from 0 to 1
	Count    []float64 // running count of events; see Events
	// Open is 1 where the marks are events, which an interval that ends on
	// them leaves out, and 0 where they are bin edges.
	Open float64
}

// Span is the interval between two marks.
type Span struct{ Lo, Hi int }

// Whole returns the interval that holds all of the signal.
func (m *Marks) Whole() Span { return Span{0, len(m.Position) - 1} }

// Fraction returns the share of the signal inside s.
func (m *Marks) Fraction(s Span) float64 { return m.Position[s.Hi] - m.Position[s.Lo] }

// Events returns the number of events inside s.
func (m *Marks) Events(s Span) float64 { return m.Count[s.Hi] - m.Count[s.Lo] - m.Open }

// Widest fills widest[n] with the widest interval that holds exactly n events.
// Intervals with less than minFraction of the signal may be passed over; where
// none is found the entry is the empty Span.
func (m *Marks) Widest(widest []Span, minFraction float64) {
	clear(widest)
	end := 0 // the last mark that an interval from lo can reach
	for lo := range len(m.Position) - 1 {
		end = max(end, lo)
		for end+1 < len(m.Position) && m.Events(Span{lo, end + 1}) < float64(len(widest)) {
			end++
		}
		for hi := end; hi > lo; hi-- {
			s := Span{lo, hi}
			fraction := m.Fraction(s)
			if fraction < minFraction {
				break
			}
			if best := &widest[int(m.Events(s))]; fraction > m.Fraction(*best) {
				*best = s
			}
		}
	}
}
