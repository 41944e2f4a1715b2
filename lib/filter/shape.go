package filter

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// TwoPole returns the template exp(−t/fall) − exp(−t/rise), with t counted from
// the pretrigger sample and the peak scaled to 1. The times are in samples. A
// rise of zero gives a pulse that starts at its peak.
func TwoPole(length, pretrigger int, riseSamples, fallSamples float64) ([]float64, error) {
	if err := CheckShape(length, pretrigger); err != nil {
		return nil, err
	}
	if !positive(fallSamples) || !(riseSamples >= 0 && riseSamples < fallSamples) {
		return nil, fmt.Errorf("the rise time (%g samples) must be shorter than the fall time (%g samples)", riseSamples, fallSamples)
	}
	template := make([]float64, length)
	for i := range template[pretrigger:] {
		v := math.Exp(-float64(i) / fallSamples)
		if riseSamples > 0 {
			v -= math.Exp(-float64(i) / riseSamples)
		}
		template[pretrigger+i] = v
	}
	peak := floats.Max(template)
	if peak < 1e-6 {
		return nil, fmt.Errorf("a pulse with a rise of %g and a fall of %g samples leaves no trace in the %d samples after the pretrigger", riseSamples, fallSamples, length-pretrigger)
	}
	divide(template, peak)
	return template, nil
}

const (
	cutOffLevel = 0.01 // a template that ends above this share of its peak is cut off
	tailEnd     = 1e-3 // an extended tail runs down to this share
)

// EndLevel returns the level at which a template ends, as a share of its peak,
// and whether that is high enough to call its tail cut off.
func EndLevel(template []float64) (level float64, cutOff bool) {
	top := floats.MaxIdx(template)
	last := template[len(template)-max(1, (len(template)-top)/16):]
	mean, spread := stat.PopMeanStdDev(last, nil)
	level = mean / template[top]
	standsOut := math.Abs(mean) > 4*spread/math.Sqrt(float64(len(last)))
	return level, math.Abs(level) > cutOffLevel && standsOut
}

// ExtendTail continues a cut-off template with the exponential that fits its
// end, until it reaches zero without a step.
func ExtendTail(template []float64) ([]float64, error) {
	n, top := len(template), floats.MaxIdx(template)
	level, _ := EndLevel(template)
	span := max(1, (n-top)/8)
	ratio := math.NaN()
	if n-top >= 2*span {
		ratio = floats.Sum(template[n-span:]) / floats.Sum(template[n-2*span:n-span])
	}
	if !(ratio > 0 && ratio < 1) {
		return nil, fmt.Errorf("the template ends at %.3g %% of its peak and is not decaying there, so its tail cannot be extended", 100*level)
	}
	fall := -float64(span) / math.Log(ratio)
	// The mean of the last span, carried forward to the last sample.
	start := stat.Mean(template[n-span:], nil) * float64(span) * math.Expm1(1/fall) / math.Expm1(float64(span)/fall)
	extra := math.Ceil(fall * max(1, math.Log(math.Abs(start)/template[top]/tailEnd)))
	if float64(n)+extra > maxLength {
		return nil, fmt.Errorf("the template ends at %.3g %% of its peak and decays too slowly to end within %d samples", 100*level, maxLength)
	}
	out := padded(template, min(roundLength(n+int(extra)), maxLength))
	added := float64(len(out) - n)
	for i := range out[n:] {
		t := float64(i + 1)
		out[n+i] = start * (math.Exp(-t/fall) - t/added*math.Exp(-added/fall))
	}
	return out, nil
}

// roundLength rounds up to 4, 5, 6 or 8 times a power of two, which transform fast.
func roundLength(n int) int {
	for unit := 1; ; unit *= 2 {
		for _, m := range []int{4, 5, 6} {
			if m*unit >= n {
				return m * unit
			}
		}
	}
}
