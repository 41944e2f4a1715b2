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

// A Column is one channel of a pulse.
type Column struct {
	Template []float64 // peak +1
	Height   float64   // of that peak, with its sign; zero if the channel sees nothing
}

// Polarity is −1 if the pulse goes down, and else +1.
func (c Column) Polarity() int { return int(math.Copysign(1, c.Height)) }

// Highest returns the channel in which a pulse is highest, and that height without its sign.
func Highest(columns []Column) (channel int, height float64) {
	for i, c := range columns {
		if math.Abs(c.Height) > height {
			channel, height = i, math.Abs(c.Height)
		}
	}
	return channel, height
}

// PulseOf returns the columns at their heights.
func PulseOf(columns []Column) (pulse [][]float64) {
	for _, c := range columns {
		pulse = append(pulse, floats.ScaleTo(make([]float64, len(c.Template)), c.Height, c.Template))
	}
	return pulse
}

// A Shape is a template made from pulses.
type Shape struct {
	Columns        []Column // the highest has a height of ±1
	Pretrigger     int
	Used, Seen     int  // pulses averaged, and pulses or records offered
	Empty, Clipped int  // among the rest
	Smoothed       bool // because the average was noisy
	Spike          bool // under 3 samples wide, as glitches of a readout are
	FlatTopped     bool // as if even the smallest pulses saturate

	// pulses are the clear and unclipped ones, aligned and without baseline. Each holds its
	// channels end to end, times scales, which turn them upright and make their noise alike.
	pulses [][]float64
	scales []float64
}

func (s *Shape) byChannel(p []float64) [][]float64 {
	return slices.Collect(slices.Chunk(p, len(p)/len(s.scales)))
}

// average makes a template from pulse records of one length. It aligns them to
// the sample, and drops those whose shape differs from the rest. A negative
// pretrigger stands for the onset of the mean pulse.
func (r *Recording) average(records []trace, pretrigger int) (Shape, error) {
	records = records[:min(len(records), max(8, maxAveraged/records[0].len()/len(r.Channels)))]
	s := newShape(records, pretrigger)
	s.subtractBaselines()
	s.dropFlatTops()
	mean := medianShape(s.pulses)
	if mean == nil {
		return s, errors.New("its records hold no pulses")
	}
	s.align(mean)
	mean = medianShape(s.pulses)
	for range 2 {
		mean, s.Used = inlierMean(s.pulses, mean)
	}
	s.FlatTopped, s.Spike = flatTopped(mean), samplesAbove(mean, 0.5) < 3
	for c, channel := range r.Channels {
		if s.addColumn(mean, c) {
			continue
		} else if len(r.Channels) > 1 {
			return s, fmt.Errorf("the mean of its %d records shows no clear pulse in channel %s; use larger pulses, or give the shape with --template, or --rise and --fall", len(records), channel.Name)
		}
		return s, fmt.Errorf("the mean of its %d records shows no pulse after a flat baseline of %d samples; check that they are pulse records, and the pretrigger", len(records), s.Pretrigger)
	}
	_, highest := Highest(s.Columns)
	for c := range s.Columns {
		s.Columns[c].Height /= highest
	}
	return s, nil
}

func newShape(records []trace, pretrigger int) Shape {
	s, n := Shape{Pretrigger: pretrigger}, records[0].len()
	for c := range records[0] {
		s.scales = append(s.scales, math.Sqrt(whiteVariance(records, 0)/whiteVariance(records, c)))
	}
	sum := make([]float64, len(s.scales)*n)
	for _, record := range records {
		p := make([]float64, len(sum))
		for c, x := range s.byChannel(p) {
			floats.Scale(s.scales[c], widen(x, record[c]))
		}
		s.pulses = append(s.pulses, p)
		floats.Add(sum, p)
	}
	if pretrigger < 0 {
		for _, x := range s.byChannel(sum) {
			floats.AddConst(-median(x[:n/32+1]), x)
			floats.Scale(float64(Direction(x)), x)
		}
		s.Pretrigger = Onset(s.byChannel(sum)[floats.MaxIdx(sum)/n])
	}
	return s
}

// subtractBaselines takes off the baselines and turns each channel the way most of its pulses go.
func (s *Shape) subtractBaselines() {
	for c := range s.scales {
		votes := 0
		for _, p := range s.pulses {
			x := s.byChannel(p)[c]
			floats.AddConst(-stat.Mean(x[:max(1, s.Pretrigger*3/4)], nil), x)
			votes += Direction(x)
		}
		if votes < 0 {
			s.scales[c] *= -1
			for _, p := range s.pulses {
				floats.Scale(-1, s.byChannel(p)[c])
			}
		}
	}
}

// addColumn makes a template of one channel of the mean, and reports whether that holds a pulse.
func (s *Shape) addColumn(mean []float64, c int) bool {
	raw := slices.Clone(s.byChannel(mean)[c])
	height := floats.Max(raw) / floats.Max(mean)
	if height < 1 { // the votes of a weak channel are chance
		height = Peak(raw) / floats.Max(mean)
	}
	floats.Scale(1/height, raw)
	noise := rms(raw[:s.Pretrigger*3/4])
	if !(noise < 0.15) || slices.ContainsFunc(raw, math.IsNaN) {
		return false
	}
	// Of several channels, one may swing the other way first, which denoise would clear.
	bipolar := len(s.scales) > 1 && floats.Min(raw[:floats.MaxIdx(raw)+1]) < -6*noise
	template, peak := raw, 1.0
	if noise > 1e-3 && !bipolar {
		template, peak = denoise(raw, noise)
		s.Smoothed = true
	}
	s.Columns = append(s.Columns, Column{template, height * peak / s.scales[c]})
	return true
}

// Direction returns +1 if x strays further up from zero than down, and else −1.
func Direction(x []float64) int {
	if floats.Max(x) >= -floats.Min(x) {
		return 1
	}
	return -1
}

// Peak returns the value of x that is furthest from zero.
func Peak(x []float64) float64 { return x[extremeIndex(x)] }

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
	n := len(reference) / len(s.scales)
	size := dft.FastLength(len(reference) + n/8)
	plan, space := dft.New(size), make([]float64, size)
	copy(space, reference)
	target := plan.Forward(nil, space)
	var spectrum []complex128
	moved := make([]float64, len(reference))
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
			moved[j] = p[j-j%n+min(max(j%n+delay, 0), n-1)]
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
