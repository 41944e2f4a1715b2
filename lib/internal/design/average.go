package design

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"brine/internal/dft"
)

// maxAveraged is how many samples' worth of pulses an average takes, to bound its memory.
const maxAveraged = 1 << 22

// A Shape is a template made from pulses.
type Shape struct {
	Template       []float64 // peak +1
	Pretrigger     int
	Polarity       int
	Used, Seen     int  // pulses averaged, and pulses or records offered
	Empty, Clipped int  // among the rest
	Smoothed       bool // because the average was noisy
	Spike          bool // under 3 samples wide, as glitches of a readout are
	FlatTopped     bool // as if even the smallest pulses saturate

	pulses [][]float64 // the clear and unclipped: upright, aligned, without baseline
}

// average makes a template from pulse records of one length. It aligns them to
// the sample, and drops those whose shape differs from the rest. A negative
// pretrigger stands for the onset of the mean pulse.
func average(records [][]float32, pretrigger int) (Shape, error) {
	n := len(records[0])
	records = records[:min(len(records), max(8, maxAveraged/n))]
	s := Shape{Pretrigger: pretrigger}
	mean := make([]float64, n)
	for _, record := range records {
		s.pulses = append(s.pulses, widen(make([]float64, 0, n), record))
		floats.Add(mean, s.pulses[len(s.pulses)-1])
	}
	if pretrigger < 0 {
		floats.AddConst(-median(mean[:n/32+1]), mean)
		floats.Scale(float64(Direction(mean)), mean)
		s.Pretrigger = Onset(mean)
	}
	s.subtractBaselines()
	s.dropFlatTops()
	reference := medianShape(s.pulses)
	if reference == nil {
		return s, errors.New("its records hold no pulses")
	}
	s.align(reference)
	s.Template = medianShape(s.pulses)
	for range 2 {
		s.Template, s.Used = inlierMean(s.pulses, s.Template)
	}
	noise := rms(s.Template[:s.Pretrigger*3/4])
	if !(noise < 0.15) || slices.ContainsFunc(s.Template, math.IsNaN) {
		return s, fmt.Errorf("the mean of its %d records shows no pulse after a flat baseline of %d samples; check that they are pulse records, and the pretrigger", len(records), s.Pretrigger)
	}
	s.FlatTopped, s.Spike = flatTopped(s.Template), samplesAbove(s.Template, 0.5) < 3
	if s.Smoothed = noise > 1e-3; s.Smoothed {
		s.Template = denoise(s.Template, noise)
	}
	return s, nil
}

// subtractBaselines takes off the baselines and turns the pulses the way most of them go.
func (s *Shape) subtractBaselines() {
	votes := 0
	for _, p := range s.pulses {
		floats.AddConst(-stat.Mean(p[:max(1, s.Pretrigger*3/4)], nil), p)
		votes += Direction(p)
	}
	s.Polarity = 1
	if votes < 0 {
		s.Polarity = -1
		for _, p := range s.pulses {
			floats.Scale(-1, p)
		}
	}
}

// Direction returns +1 if x strays further up from zero than down, and else −1.
func Direction(x []float64) int {
	if floats.Max(x) >= -floats.Min(x) {
		return 1
	}
	return -1
}

// Onset returns the last sample before the peak of an upright pulse that is below 2 % of it.
func Onset(pulse []float64) int {
	i := floats.MaxIdx(pulse)
	for level := 0.02 * pulse[i]; i > 0 && pulse[i] > level; {
		i--
	}
	return i
}

// medianShape returns the median of the pulses scaled to one height, or nil if none has any.
func medianShape(pulses [][]float64) []float64 {
	var heights []float64
	pulses = slices.DeleteFunc(slices.Clone(pulses), func(p []float64) bool { return floats.Max(p) <= 0 })
	for _, p := range pulses {
		heights = append(heights, floats.Max(p))
	}
	if len(pulses) == 0 {
		return nil
	}
	shape, column := make([]float64, len(pulses[0])), make([]float64, len(pulses))
	for j := range shape {
		for i, p := range pulses {
			column[i] = p[j] / heights[i]
		}
		slices.Sort(column)
		shape[j] = column[len(column)/2]
	}
	return shape
}

// align moves each pulse to where it best matches reference, unless that hardly
// improves the match: then the trigger knew the time better.
func (s *Shape) align(reference []float64) {
	n := len(reference)
	size := dft.FastLength(n + n/8)
	plan, space := dft.New(size), make([]float64, size)
	copy(space, reference)
	target := plan.Forward(nil, space)
	var spectrum []complex128
	moved := make([]float64, n)
	for _, p := range s.pulses {
		clear(space[copy(space, p):])
		spectrum = plan.Forward(spectrum, space)
		for k, c := range target {
			spectrum[k] *= cmplx.Conj(c)
		}
		plan.Inverse(space, spectrum)
		clear(space[n/8+1 : size-n/8])
		delay := (floats.MaxIdx(space)+size/2)%size - size/2
		for j := range moved {
			moved[j] = p[min(max(j+delay, 0), n-1)]
		}
		_, before := fit(p, reference)
		if _, after := fit(moved, reference); after*after < before*before*(1-max(0.1, 20/float64(n))) {
			copy(p, moved)
		}
	}
}

// fit returns the least-squares amplitude of shape in p and the rms of what is left.
func fit(p, shape []float64) (amplitude, residual float64) {
	overlap := floats.Dot(p, shape)
	amplitude = overlap / floats.Dot(shape, shape)
	return amplitude, math.Sqrt(max(0, floats.Dot(p, p)-amplitude*overlap) / float64(len(p)))
}

// inlierMean returns the mean shape of the pulses that resemble reference, each
// weighted by the inverse square of its relative residual. Where noise sets the
// residuals that is least squares. Where the shape changes with height it gives
// the typical pulse, and not the largest and least linear one.
func inlierMean(pulses [][]float64, reference []float64) (shape []float64, used int) {
	amplitudes, residuals := make([]float64, len(pulses)), make([]float64, len(pulses))
	for i, p := range pulses {
		amplitudes[i], residuals[i] = fit(p, reference)
	}
	rounding := 1e-6 * math.Abs(median(amplitudes))
	level, least := outlierLevel(residuals)+rounding, median(residuals)/4+rounding
	shape = make([]float64, len(reference))
	for i, p := range pulses {
		if residuals[i] <= level && amplitudes[i] > 0 {
			floats.AddScaled(shape, amplitudes[i]/math.Pow(max(residuals[i], least), 2), p)
			used++
		}
	}
	floats.Scale(1/floats.Max(shape), shape)
	return shape, used
}

func rms(x []float64) float64 { return floats.Norm(x, 2) / math.Sqrt(float64(max(1, len(x)))) }
