package store

import "slices"

// maxHistory bounds the history of a file made from thousands of others.
// The "runs" tree still lists every source and seed.
const maxHistory = 100

// absorb adds to m what another input of the same stage knows.
func (m *Meta) absorb(other *Meta) {
	for _, step := range other.History {
		same := func(s Step) bool {
			return s.Tool == step.Tool && s.Version == step.Version && slices.Equal(s.Args, step.Args)
		}
		if len(m.History) < maxHistory && !slices.ContainsFunc(m.History, same) {
			m.History = append(m.History, step)
		}
	}
	m.Format = max(m.Format, other.Format)
	// A default that the inputs disagree on is no default.
	if m.Target != other.Target || m.DetectorMassKg != other.DetectorMassKg {
		m.Target, m.DetectorMassKg = "", 0
	}
	if a, b := m.Response, other.Response; a != nil && b != nil && a.Filter == b.Filter {
		a.Sketch = betterSketch(a.Sketch, b.Sketch)
	}
	if a, b := m.Response, other.Response; a != nil && b != nil && b.MaxEnergy > 0 && (a.MaxEnergy == 0 || b.MaxEnergy < a.MaxEnergy) {
		a.MaxEnergy = b.MaxEnergy
	}
}
