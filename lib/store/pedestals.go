package store

import (
	"fmt"
	"slices"

	"brine/lib/filter"
)

// laterPedestals are those of a filter's channels after the first.
type laterPedestals [filter.MaxChannels - 1]float64

// PedestalOf returns what salt subtracted from a channel, counted in the filter's order.
// Only a salted raw stream keeps those after the first, which is Pedestal.
func (r *Run) PedestalOf(channel int) float64 {
	if channel == 0 {
		return r.Pedestal
	}
	return r.laterPedestals()[channel-1]
}

// SetPedestal sets what PedestalOf returns. Copies of the run do not change.
func (r *Run) SetPedestal(channel int, pedestal float64) {
	if channel == 0 {
		r.Pedestal = pedestal
		return
	}
	r.later = new(r.laterPedestals())
	r.later[channel-1] = pedestal
}

func (r *Run) laterPedestals() laterPedestals {
	if r.later == nil {
		return laterPedestals{}
	}
	return *r.later
}

// laterPedestals is how many of them a file keeps.
func (m *Meta) laterPedestals() int {
	if m.Kind != KindStream {
		return 0
	}
	return max(m.jointChannels()-1, 0)
}

// withPedestals adds to the fields of "runs" those that a stream with several salted channels has.
func (m *Meta) withPedestals(fields []field[runRow]) []field[runRow] {
	for c := 1; c <= m.laterPedestals(); c++ {
		fields = append(slices.Clip(fields), bind(fmt.Sprintf("pedestal_%d", c), func(r *runRow) *float64 { return &r.pedestals[c-1] }))
	}
	return fields
}
