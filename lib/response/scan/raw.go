package scan

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"brine/internal/simd"
	"brine/lib/salt"
)

// rawPlan serves the features that depend on raw samples: χ² and saturation.
//
// A salt's place in the filter's window is its position p. At 0 the salt is just
// beyond the window's end, and each later window moves it on by one, until at
// length + support it has left by the start.
type rawPlan struct {
	length, support int
	centre          int       // the position in the window of the salt's own sample
	pulses          [][]pulse // by form and channel
	saturates       func(window []float32, low, high float32) bool
	fit             *chi2Plan // nil unless the cut reads χ²
}

// pulse is a salt of energy 1 in one channel, in stream units.
type pulse struct {
	curve
	height float32 // bounds its size at any phase
}

func newRawPlan(c *Cut, responses [][]float64) (p *rawPlan, err error) {
	f := c.Filter
	first, end := support(c.Pulses)
	p = &rawPlan{length: len(f.Template), support: end - first + 2*salt.Margin, saturates: f.SaturationTest()}
	p.centre = p.length - first + salt.Margin
	if c.Chi2 {
		if p.fit, err = newChi2Plan(f); err != nil {
			return nil, err
		}
	}
	for i, shape := range c.Pulses {
		cropped, pulses := make([][]float64, len(shape)), make([]pulse, len(shape))
		for a := range shape {
			cropped[a] = shape[a][first:end]
			pulses[a].curve = newCurve(salt.Split(cropped[a]))
			tops, floor := pulses[a].bounds()
			pulses[a].height = max(slices.Max(tops), -floor)
		}
		if p.pulses = append(p.pulses, pulses); c.Chi2 {
			p.fit.addPulse(cropped, append([]float64{0}, responses[i]...)[first:p.length+end])
		}
	}
	return p, nil
}

// support is salt.Support for pulses in stream units, whose size may differ by channel.
func support(pulses [][][]float64) (first, end int) {
	var scaled [][]float64
	for _, one := range slices.Concat(pulses...) {
		if peak := floats.Norm(one, math.Inf(1)); peak > 0 {
			scaled = append(scaled, floats.ScaleTo(make([]float64, len(one)), 1/peak, one))
		}
	}
	return salt.Support(scaled...)
}

// rawSalt is one salt on the raw samples of a window. Its energies share what it
// has learnt of each position.
type rawSalt struct {
	*rawPlan
	w       *window
	origin  int // the index in w.y of position 0
	form    int
	phase   weights
	fits    []fitAt // in order of position
	scratch [2][]float32
}

func (s *rawSalt) begin(w *window, t Salt, phase weights) {
	s.w, s.origin, s.form, s.phase = w, int(t.Sample-w.start)-s.centre, t.Form, phase
	s.fits = append(s.fits[:0], fitAt{position: 0}, fitAt{position: s.length + s.support})
}

// room returns one of two buffers, with n values.
func (s *rawSalt) room(which, n int) []float32 {
	s.scratch[which] = slices.Grow(s.scratch[which][:0], n)[:n]
	return s.scratch[which]
}

// chi2 returns χ² per degree of freedom at w.y[at].
func (s *rawSalt) chi2(at int, energy float64) float32 {
	position := at - s.origin
	if energy == 0 || position <= 0 || position >= s.length+s.support {
		return s.w.chi2[at]
	}
	i, found := slices.BinarySearchFunc(s.fits, position, func(f fitAt, p int) int { return cmp.Compare(f.position, p) })
	if !found {
		nearest := s.fits[i]
		if below := s.fits[i-1]; position-below.position < nearest.position-position {
			nearest = below
		}
		s.fits = slices.Insert(s.fits, i, s.walk(nearest, position))
	}
	return float32(max(0, float64(s.w.chi2[at])+energy*(2*s.fits[i].cross+energy*s.fits[i].own)))
}

// saturated reports whether the event at w.y[at] is flagged, by any channel.
func (s *rawSalt) saturated(at int, energy float32) bool {
	for a := range s.w.raw {
		if s.saturatedIn(&s.w.raw[a], &s.pulses[s.form][a], at, energy) {
			return true
		}
	}
	return false
}

func (s *rawSalt) saturatedIn(w *rawSamples, pulse *pulse, at int, energy float32) bool {
	low, high := w.clip[0], w.clip[1]
	lo, hi := w.extremes[0]-energy*pulse.height, w.extremes[1]+energy*pulse.height
	if low >= high || lo > low && hi < high && hi-lo < (high-low)/2 {
		return false
	}
	window, start := w.x[at:at+s.length], s.length-(at-s.origin) // the pulse starts at window[start]
	if from, to := max(start, 0), min(start+s.support, s.length); from < to && energy > 0 {
		shape, salted := s.room(0, to-from), s.room(1, s.length)
		pulse.blend(shape, from-start, s.phase)
		copy(salted, window)
		simd.AddScaled(salted[from:to], window[from:to], shape, energy)
		window = salted
	}
	return s.saturates(window, low, high)
}
