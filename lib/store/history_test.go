package store

import "testing"

func TestAbsorbKeepsTheLowestKnownMaxEnergy(t *testing.T) {
	for _, c := range []struct{ first, second, want float64 }{{30, 20, 20}, {20, 30, 20}, {0, 20, 20}, {20, 0, 20}, {0, 0, 0}} {
		m := Meta{Response: &Response{MaxEnergy: c.first}}
		if m.absorb(&Meta{Response: &Response{MaxEnergy: c.second}}); m.Response.MaxEnergy != c.want {
			t.Errorf("%g and %g give %g, want %g", c.first, c.second, m.Response.MaxEnergy, c.want)
		}
	}
}
