package design

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"

	"brine/lib/filter"
)

const (
	// minPulses is the fewest pulses from which a shape or a line is taken.
	minPulses = 3
	// clearSigmas is the least height of a pulse that goes into a template.
	clearSigmas = 7.5
)

// FindShape makes a template of this length from the pulses in a continuous
// recording. A polarity of zero is detected, as those of several channels always are.
//
// Simple pulses of many widths are tried first. The one that finds the most
// picks the records for a first average, whose filter then aligns them better.
// Of several channels only the pulses count that they share.
func FindShape(r *Recording, length, pretrigger, polarity int) (shape Shape, err error) {
	quiet, err := r.quietTraces(length)
	if err != nil {
		return shape, err
	}
	spec := r.spec(pretrigger)
	if err := measureSpectra(&spec, quiet); err != nil {
		return shape, err
	}
	best, err := r.firstPulses(spec, length, polarity)
	for round := 1; err == nil; round++ {
		var records []trace
		for _, p := range best.pulses {
			records = append(records, r.window(p, length, pretrigger))
		}
		shape, err = r.average(records, pretrigger)
		shape.Clipped, shape.Seen, shape.pulses = shape.Clipped+best.clipped, len(records)+best.clipped, nil
		if err != nil || round == 3 {
			break
		}
		best, spec.Shapes = selection{}, withSingles(PulseOf(shape.Columns))
		if err = best.search(r, spec, 1); err == nil && best.pulses == nil {
			err = fmt.Errorf("the mean of its %d pulses is lost in slow noise, so it gives no template; use larger pulses, or give --template, or --rise and --fall", shape.Used)
		}
	}
	return shape, err
}

// firstPulses finds pulses of an unknown shape, in each channel alone.
func (r *Recording) firstPulses(spec filter.JointSpec, length, polarity int) (selection, error) {
	if len(r.Channels) > 1 {
		polarity = 0
	}
	found, clipped := make([]selection, len(r.Channels)), 0
	for c := range found {
		one := r.only(c)
		alone := one.spec(spec.Pretrigger)
		alone.CSD, alone.FineCSD = Select(spec.CSD, c), Select(spec.FineCSD, c)
		for template := range trialShapes(length, spec.Pretrigger) {
			alone.Shapes = []filter.Shape{{Pulse: [][]float64{template}}}
			if err := found[c].search(one, alone, polarity); err != nil {
				return selection{}, err
			}
		}
		clipped = max(clipped, found[c].clipped)
	}
	best, where := found[0], ""
	if len(found) > 1 {
		best, where = r.coincidences(found), " in two channels at once"
		best.pulses = slices.DeleteFunc(best.pulses, func(p peak) bool { return r.clipped(p.piece, r.window(p, length, spec.Pretrigger)) })
	}
	if len(best.pulses) < minPulses {
		return best, cmp.Or(tooManyClipped(clipped), fmt.Errorf("it holds fewer than %d pulses above %g σ that stand clear of the noise%s, so it gives no template; give --pulses, --template, or --rise and --fall", minPulses, clearSigmas, where))
	}
	return best, nil
}

// coincidences returns the pulses of the two channels that have the most in
// common, if those are far more than chance gives. Singles may well outnumber them.
func (r *Recording) coincidences(found []selection) (best selection) {
	for a, first := range found {
		for _, second := range found[a+1:] {
			first := first
			if second.score > first.score {
				first, second = second, first
			}
			reach := max(first.width, second.width)
			both := slices.DeleteFunc(slices.Clone(first.pulses), func(p peak) bool {
				earliest := peak{piece: p.piece, sample: p.sample - int32(reach)}
				i, _ := slices.BinarySearchFunc(second.pulses, earliest, func(p, q peak) int { return cmp.Or(int(p.piece-q.piece), int(p.sample-q.sample)) })
				return i == len(second.pulses) || second.pulses[i].piece != p.piece || int(second.pulses[i].sample-p.sample) > reach
			})
			chance := float64(len(first.pulses)) * float64(len(second.pulses)) * float64(2*reach+1) / float64(r.Len())
			if excess := float64(len(both)) - 2*chance - 3*math.Sqrt(chance); excess > best.score {
				best = selection{pulses: both, score: excess}
			}
		}
	}
	return best
}

// window returns the samples that the filter saw when it found p.
func (r *Recording) window(p peak, length, pretrigger int) trace {
	start := int(p.sample) - pretrigger
	return r.pieces[p.piece].slice(start, start+length)
}

// trialShapes yields pulses of two exponentials, each three times as wide as the last.
func trialShapes(length, pretrigger int) iter.Seq[[]float64] {
	return func(yield func([]float64) bool) {
		for fall := 1.0; fall <= max(1, float64(length-pretrigger)/3); fall *= 3 {
			if template, err := filter.TwoPole(length, pretrigger, fall/6, fall); err != nil || !yield(template) {
				return
			}
		}
	}
}

// A selection is the most convincing set of pulses that any trial has given.
type selection struct {
	pulses  []peak
	score   float64
	width   int // in samples, of the trial that gave them
	clipped int // the most that any trial met
}

// search considers the whole pulses that a filter finds in r, and that no rival fits better.
func (s *selection) search(r *Recording, spec filter.JointSpec, polarity int) error {
	f, err := filter.DesignJoint(spec)
	if err != nil {
		return err
	}
	found, err := findPulses(r, f)
	length, before := len(f.Template), s.score
	peaks := slices.DeleteFunc(found.dominant(length), func(p peak) bool { return p.rival })
	whole := slices.DeleteFunc(slices.Clone(peaks), func(p peak) bool { return r.clipped(p.piece, r.window(p, length, f.Pretrigger)) })
	s.clipped = max(s.clipped, len(peaks)-len(whole))
	if s.consider(whole, max(found.sigma, f.Sigma), polarity, minPulses); s.score > before {
		s.width = samplesAbove(f.Template, 0.1)
	}
	return err
}

// consider takes the clear pulses among the peaks, if they beat those it has.
// A polarity of zero allows either sign.
func (s *selection) consider(peaks []peak, sigma float64, polarity, fewest int) {
	for _, sign := range []int{1, -1} {
		pulses, score := clearPulses(withSign(peaks, sign), withSign(peaks, -sign), sigma), 0.0
		for _, p := range pulses {
			score += p.height()/sigma - pulseSigmas
		}
		if sign != -polarity && len(pulses) >= fewest && score > s.score {
			s.pulses, s.score = pulses, score
		}
	}
}

// clearPulses returns the peaks that noise does not explain. Real noise has
// tails far beyond a Gaussian's, but on both sides, which pulses have not. So
// the bar rises until the peaks above it are three times as many as those of the
// other sign above two thirds of it.
func clearPulses(peaks, opposite []peak, sigma float64) []peak {
	byHeight := func(a, b peak) int { return cmp.Compare(a.height(), b.height()) }
	slices.SortFunc(opposite, byHeight)
	rising := slices.SortedFunc(slices.Values(peaks), byHeight)
	for i, bar := range rising {
		for len(opposite) > 0 && 1.5*opposite[0].height() < bar.height() {
			opposite = opposite[1:]
		}
		if bar.height() >= clearSigmas*sigma && len(rising)-i >= 3*len(opposite) {
			return slices.DeleteFunc(peaks, func(p peak) bool { return p.height() < bar.height() })
		}
	}
	return nil
}

func withSign(peaks []peak, sign int) []peak {
	return slices.DeleteFunc(slices.Clone(peaks), func(p peak) bool { return p.amp*float32(sign) <= 0 })
}
