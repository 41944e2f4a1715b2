package design

import (
	"cmp"
	"fmt"
	"iter"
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
// recording. A polarity of zero is detected.
//
// Simple pulses of many widths are tried first. The one that finds the most
// picks the records for a first average, whose filter then aligns them better.
func FindShape(r *Recording, length, pretrigger, polarity int) (shape Shape, err error) {
	quiet, err := r.quietTraces(length)
	if err != nil {
		return shape, err
	}
	spec := filter.Spec{Pretrigger: pretrigger, SampleRateHz: r.SampleRateHz}
	if err := measurePSDs(&spec, quiet); err != nil {
		return shape, err
	}
	templates := trialShapes(length, pretrigger)
	for round := range 3 {
		var best selection
		clipped := 0
		for spec.Template = range templates {
			f, err := filter.Design(spec)
			if err != nil {
				return shape, err
			}
			found, err := findPulses(r, f)
			if err != nil {
				return shape, err
			}
			peaks := found.dominant(length)
			whole := slices.DeleteFunc(slices.Clone(peaks), func(p peak) bool { return r.clipped(p.piece, r.window(p, length, pretrigger)) })
			clipped = max(clipped, len(peaks)-len(whole))
			best.consider(whole, max(found.sigma, f.Sigma), polarity, minPulses)
		}
		if best.pulses == nil && round > 0 {
			return shape, fmt.Errorf("the mean of its %d pulses is lost in slow noise, so it gives no template; use larger pulses, or give --template, or --rise and --fall", shape.Used)
		} else if best.pulses == nil {
			return shape, cmp.Or(tooManyClipped(clipped), fmt.Errorf("it holds fewer than %d pulses above %g σ that stand clear of the noise, so it gives no template; give --pulses, --template, or --rise and --fall", minPulses, clearSigmas))
		}
		var records [][]float32
		for _, p := range best.pulses {
			records = append(records, r.window(p, length, pretrigger))
		}
		if shape, err = average(records, pretrigger); err != nil {
			return shape, err
		}
		shape.Clipped, shape.Seen = shape.Clipped+clipped, len(records)+clipped
		templates, polarity = slices.Values([][]float64{shape.Template}), best.sign
	}
	shape.pulses = nil
	return shape, nil
}

// window returns the samples that the filter saw when it found p.
func (r *Recording) window(p peak, length, pretrigger int) []float32 {
	return r.pieces[p.piece][int(p.sample)-pretrigger:][:length]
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
	pulses []peak
	sign   int
	score  float64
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
			*s = selection{pulses, sign, score}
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
