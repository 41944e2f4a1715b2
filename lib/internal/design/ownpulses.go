package design

import (
	"fmt"

	"brine/lib/filter"
)

// minPulses is the fewest pulses from which a shape or a line is taken.
const minPulses = 3

// FindShape makes a template of this length from the pulses in a continuous
// recording. A polarity of zero is detected.
//
// Simple pulses of many widths are tried first. The one that finds the most
// picks the records for a first average, whose filter then aligns them better.
func FindShape(r *Recording, length, pretrigger, polarity int) (Shape, error) {
	all, err := r.allTraces(length)
	if err != nil {
		return Shape{}, err
	}
	spec := filter.Spec{Pretrigger: pretrigger, SampleRateHz: r.SampleRateHz}
	quiet := quietest(all)
	if spec.PSD, err = periodogram(quiet[:min(len(quiet), roughTraces)], r.SampleRateHz); err != nil {
		return Shape{}, err
	}
	pulses, polarity, err := firstPulses(r, spec, length, polarity)
	if err != nil {
		return Shape{}, err
	}
	for round := 0; ; round++ {
		if len(pulses) < minPulses {
			return Shape{}, fmt.Errorf("it holds %d pulses above %g σ, and a template needs %d; use a stream with more, or give the pulse shape", len(pulses), pulseSigmas, minPulses)
		}
		var records [][]float32
		for _, p := range pulses {
			records = append(records, r.pieces[p.piece][int(p.sample)-pretrigger:][:length])
		}
		shape, err := Average(records, pretrigger)
		if err != nil || round == 2 {
			shape.pulses = nil
			return shape, err
		}
		spec.Template = shape.Template
		found, err := searchWith(r, spec)
		if err != nil {
			return Shape{}, err
		}
		pulses = withSign(found.dominant(length), polarity)
	}
}

func firstPulses(r *Recording, spec filter.Spec, length, polarity int) (best []peak, bestSign int, err error) {
	bestScore := 0.0
	for fall := 1.0; fall <= max(1, float64(length-spec.Pretrigger)/3); fall *= 3 {
		if spec.Template, err = filter.TwoPole(length, spec.Pretrigger, fall/6, fall); err != nil {
			return nil, 0, err
		}
		found, err := searchWith(r, spec)
		if err != nil {
			return nil, 0, err
		}
		for _, sign := range []int{1, -1} {
			pulses, score := withSign(found.dominant(length), sign), 0.0
			for _, p := range pulses {
				score += p.height()/found.sigma - pulseSigmas
			}
			if sign != -polarity && score > bestScore {
				best, bestSign, bestScore = pulses, sign, score
			}
		}
	}
	return best, bestSign, nil
}

func searchWith(r *Recording, spec filter.Spec) (search, error) {
	f, err := filter.Design(spec)
	if err != nil {
		return search{}, err
	}
	return findPulses(r, f)
}

func withSign(peaks []peak, sign int) []peak {
	var out []peak
	for _, p := range peaks {
		if p.amp*float32(sign) > 0 {
			out = append(out, p)
		}
	}
	return out
}
