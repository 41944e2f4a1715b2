package store

import (
	"fmt"
	"slices"
	"unique"

	"brine/lib/filter"
)

// AllChannels stands for the amplitude that is triggered on, in place of one channel's.
const AllChannels = -1

type channelSoundness [filter.MaxChannels]Soundness

// OfChannel returns what is known of one of several channels, counted in the filter's
// order. Its Noise is a share of the σ that it has alone.
func (f *Facts) OfChannel(channel int) Soundness {
	if channel == AllChannels {
		return f.Soundness
	}
	return f.ofChannels()[channel]
}

// SetChannel sets what OfChannel returns. Copies of the facts do not change.
func (f *Facts) SetChannel(channel int, s Soundness) {
	if channel == AllChannels {
		f.Soundness = s
	} else if all := f.ofChannels(); all[channel] != s {
		all[channel] = s
		f.channels = unique.Make(all)
	}
}

func (f *Facts) ofChannels() (all channelSoundness) {
	if f.channels != (unique.Handle[channelSoundness]{}) {
		all = f.channels.Value()
	}
	return all
}

// channelBranches are the facts that each of several channels has for itself.
var channelBranches = func() []factBranch {
	index := func(name string) int {
		return slices.IndexFunc(factBranches, func(b factBranch) bool { return b.name == name })
	}
	return factBranches[index("noise") : index("down_2")+1]
}()

// jointChannels is the number of channels with facts of their own. Another trigger's
// events have none, so that they add up whether or not they know the filter.
func (m *Meta) jointChannels() int {
	if m.Response == nil || m.Trigger != nil && m.Trigger.Mode == ForeignMode {
		return 0
	}
	return len(m.Response.Channels)
}

func (r *factsRow) channel(c int) *Facts {
	for len(r.ofChannels) <= c {
		r.ofChannels = append(r.ofChannels, Facts{})
	}
	return &r.ofChannels[c]
}

// allRunFields returns the fields of "runs" in a file that has facts.
func (m *Meta) allRunFields() []field[runRow] {
	fields := slices.Clip(m.withPedestals(runAndFactFields))
	for c := range m.jointChannels() {
		for _, b := range channelBranches {
			fields = append(fields, bind(fmt.Sprintf("channel_%d_%s", c, b.name), func(r *runRow) *float64 { return b.member(r.known.channel(c)) }))
		}
	}
	return fields
}
