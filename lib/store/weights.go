package store

import (
	"fmt"
	"math"
	"slices"

	"brine/lib/spectrum"
)

const unequalSalts = "unequal-salts"

// weighsByTime reports whether a run's part in its tally is weighted by its live
// time. That is so in scans, but for those of release 0.1.0.
func (r *Run) weighsByTime() bool { return r.Role == spectrum.Net && r.Facts != nil }

func (s *Sum) weighsByTime(group []int32) bool {
	return !slices.ContainsFunc(group, func(i int32) bool { return !s.Header.Runs[i].weighsByTime() })
}

// effectiveSalts is Kish's effective size of the runs' weighted salts.
func (s *Sum) effectiveSalts(group []int32) float64 {
	seconds, squares, salts := 0.0, 0.0, 0.0
	for _, i := range group {
		if run := &s.Header.Runs[i]; run.Salts > 0 {
			seconds, squares, salts = seconds+run.LiveSeconds, squares+run.LiveSeconds*run.LiveSeconds/float64(run.Salts), salts+float64(run.Salts)
		}
	}
	if squares == 0 || !s.weighsByTime(group) {
		return 0
	}
	return min(salts, seconds*seconds/squares)
}

// unevenSalting doubts a Δf that weighs the runs otherwise than the exposure does,
// beyond chance: where over a tenth of the salts lie in the wrong runs, or one run
// has twice its share. A short noisy run can outweigh all the others.
func (s *Sum) unevenSalting(group []int32) []spectrum.Doubt {
	runs, weighted := s.Header.Runs, s.weighsByTime(group)
	seconds, salts := 0.0, 0.0
	for _, i := range group {
		seconds, salts = seconds+runs[i].LiveSeconds, salts+float64(runs[i].Salts)
	}
	misplaced, favoured := 0.0, false
	for rest := group; len(rest) > 0; {
		expected, got := 0.0, 0.0
		for source := &runs[rest[0]]; len(rest) > 0 && compareSources(&runs[rest[0]], source) == 0; rest = rest[1:] {
			expected, got = expected+salts*runs[rest[0]].LiveSeconds/seconds, got+float64(runs[rest[0]].Salts)
		}
		if weighted && got > 0 {
			continue
		}
		misplaced += max(0, math.Abs(got-expected)-3*math.Sqrt(expected)) / 2
		favoured = favoured || got > 2*expected+5*math.Sqrt(expected)+5
	}
	if !favoured && !(misplaced > salts/10) {
		return nil
	}
	return []spectrum.Doubt{{Name: unequalSalts, Text: fmt.Sprintf("the runs %s got unequal salts per second, so Δf favours some of them; "+
		"salt all at one --rate, or scan them again", runs[group[0]].salt())}}
}

// sharedTime doubts a live time to which several channels of one run add.
func (s *Sum) sharedTime(unsalted []int32) []spectrum.Doubt {
	for n := 1; n < len(unsalted); n++ {
		if a, b := &s.Header.Runs[unsalted[n-1]], &s.Header.Runs[unsalted[n]]; a.ID == b.ID {
			return []spectrum.Doubt{{Name: "shared-time", Text: fmt.Sprintf("channels %d and %d of %s both add to the live time, which is right only for "+
				"separate detectors, with the detector mass of one; if they see the same pulses, give one channel", a.Channel, b.Channel, a.label())}}
		}
	}
	return nil
}
