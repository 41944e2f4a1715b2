package spectrum

import (
	"testing"

	"brine/internal/floattest"
)

func TestCellsIncludeTheirLowerEdge(t *testing.T) {
	for amp, want := range map[float64]int{0.9: 0, 1: 1, 1.9: 1, 2: 2, 4: 3, 1e30: 3} {
		if got := (Bins{1, 2, 4}).Cell(amp); got != want {
			t.Errorf("%g is in cell %d, want %d", amp, got, want)
		}
	}
}

func TestDefaultBinsResolveTheNoiseAndReachLargePulses(t *testing.T) {
	bins := DefaultBins(9, 2)
	if bins[0] != 9 || bins[1] != 9.5 || !(bins[len(bins)-1] >= 2e4) || len(bins) > 500 {
		t.Errorf("%d edges: %v … %v", len(bins), bins[:2], bins[len(bins)-1])
	}
	if low := DefaultBins(-1e30, 2); low[0] != -20 {
		t.Errorf("a very low threshold starts the bins at %g", low[0])
	}
}

func TestSlicesHoldWholeWindowsAndTakeTurns(t *testing.T) {
	s := NewSlicer(1000, 3, 7)
	if s.Samples != 1001 || s.End(1000) != 1001 || s.End(1001) != 2002 {
		t.Fatalf("stretches of %d samples", s.Samples)
	}
	for _, c := range [][3]int64{{0, 1000, 0}, {0, 1001, 1}, {0, 64 * 1001, 0}, {63, 1001, 0}, {1<<53 - 1, 0, 63}} {
		if got := s.Of(c[0], c[1]); int64(got) != c[2] {
			t.Errorf("run %d, sample %d is in slice %d, want %d", c[0], c[1], got, c[2])
		}
	}
}

func TestNetTalliesAreWeighedByTheTimeThatTheyStandFor(t *testing.T) {
	net := func(seconds, salts, found float64) *Tally {
		n := &Tally{Role: Net, Counts: NewCounts(Bins{0, 1})}
		n.LiveSeconds[0], n.Salts[0], n.Counts[0][1] = seconds, salts, found
		return n
	}
	for _, order := range [][]int{{0, 1, 2}, {2, 0, 1}, {1, 2, 0}} {
		parts, sum := []*Tally{net(50, 100, 90), net(1, 100, 20), net(9, 400, 200)}, net(0, 0, 0)
		for _, i := range order {
			sum.Add(parts[i])
		}
		got := sum.Counts[0][1] / sum.Salts[0]
		if !floattest.Near(got, (50*0.9+1*0.2+9*0.5)/60, 1e-12) || !floattest.Near(sum.Salts[0], 600, 1e-12) || !floattest.Near(sum.LiveSeconds[0], 60, 1e-12) {
			t.Errorf("%v: Δf is %g, from %g salts in %g s", order, got, sum.Salts[0], sum.LiveSeconds[0])
		}
	}
}
