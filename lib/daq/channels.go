package daq

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"brine/lib/store"
)

var (
	notInBranchName = regexp.MustCompile(`[^A-Za-z0-9_]+`)
	// ownBranches are the names that streams use for other things.
	ownBranches = []string{"run", "start", "n", "saturated"}
)

// settleChannels picks the channels to keep, and names and bounds them.
func (s *Stream) settleChannels(r *recording, o *Options) (err error) {
	if s.picked, err = pickChannels(r, o.Channels); err != nil {
		return err
	}
	n := len(s.picked)
	switch {
	case n > maxChannels:
		return optionErrorf("%d channels are more than the %d that one import keeps; pick some with --channel", n, maxChannels)
	case len(o.Names) > 0 && len(o.Names) != n:
		return optionErrorf("--names gives %d names for %d channels; give one for each channel that is kept", len(o.Names), n)
	case len(o.Ranges) > 1 && len(o.Ranges) != n:
		return optionErrorf("--adc-range gives %d ranges for %d channels; give one for all, or one for each", len(o.Ranges), n)
	}
	for i, index := range s.picked {
		c := r.channels[index]
		if len(o.Names) > 0 {
			c.name = o.Names[i]
		}
		adc, err := adcRange(c, o.Ranges, i)
		if err != nil {
			return err
		}
		name := s.branchName(c.name, index)
		if name != c.name {
			s.Notes = append(s.Notes, fmt.Sprintf("the channel %q is called %s, which ROOT can use as a branch", c.name, name))
		}
		s.kinds = append(s.kinds, c.kind.stored)
		s.Channels = append(s.Channels, store.Channel{Name: name, DType: c.kind.stored.name, ADCMin: adc.Min, ADCMax: adc.Max})
	}
	return nil
}

func adcRange(c channel, given []Range, i int) (Range, error) {
	switch {
	case len(given) > 0:
		adc, full := given[min(i, len(given)-1)], c.kind.adc
		if full != (Range{}) && (adc.Min < full.Min || adc.Max > full.Max) {
			return adc, optionErrorf("%s samples cannot reach from %g to %g; give --adc-range in the file's own counts", c.kind.name, adc.Min, adc.Max)
		}
		return adc, nil
	case c.adc != nil:
		return *c.adc, nil
	}
	return c.kind.adc, nil
}

// branchName makes a name that TTree::Draw takes for one word, and that is not yet in use.
func (s *Stream) branchName(name string, index int) string {
	if notInBranchName.MatchString(name) {
		name = strings.Trim(notInBranchName.ReplaceAllString(name, "_"), "_")
	}
	if name == "" {
		name = strconv.Itoa(index)
	}
	if name[0] >= '0' && name[0] <= '9' {
		name = "ch" + name
	}
	for slices.Contains(ownBranches, name) || slices.ContainsFunc(s.Channels, func(c store.Channel) bool { return c.Name == name }) {
		name += "_"
	}
	return name
}

func pickChannels(r *recording, requests []string) ([]int, error) {
	var picked []int
	for _, request := range requests {
		index := findChannel(r.channels, request)
		if index < 0 {
			return nil, optionErrorf("has no channel %q; give one of %s, or its number from 0", request, listChannels(r.channels))
		}
		if slices.Contains(picked, index) {
			return nil, optionErrorf("--channel picks %s twice; give it once", r.channels[index].name)
		}
		picked = append(picked, index)
	}
	if picked == nil {
		picked = r.usual
	}
	if picked == nil {
		for i := range r.channels {
			picked = append(picked, i)
		}
	}
	return picked, nil
}

func findChannel(channels []channel, request string) int {
	if i := slices.IndexFunc(channels, func(c channel) bool { return c.name == request || c.alias == request && request != "" }); i >= 0 {
		return i
	}
	if i, err := strconv.Atoi(request); err == nil && i >= 0 && i < len(channels) {
		return i
	}
	return -1
}

func listChannels(channels []channel) string {
	names := make([]string, len(channels))
	for i, c := range channels {
		names[i] = c.name + " (" + cmp.Or(c.unit, c.kind.name) + ")"
	}
	return listNames(names)
}

func listNames(names []string) string {
	const most = 40
	if len(names) > most {
		return fmt.Sprintf("[%s and %d more]", strings.Join(names[:most], ", "), len(names)-most)
	}
	return "[" + strings.Join(names, ", ") + "]"
}
