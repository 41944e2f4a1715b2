package design

import (
	"fmt"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"brine/lib/filter"
)

// Amplitudes returns the heights of the pulses that f finds in r.
func Amplitudes(r *Recording, f *filter.Filter) ([]float64, error) {
	found, err := findPulses(r, f)
	var amplitudes []float64
	for _, p := range withSign(found.pulses, 1) {
		amplitudes = append(amplitudes, p.height())
	}
	return amplitudes, err
}

// Amplitudes returns the heights that an uncalibrated f gives to the records
// behind s. Where the filter is longer than they are, the template stands in.
func (s Shape) Amplitudes(f *filter.Filter) []float64 {
	var amplitudes []float64
	window := make([]float64, len(f.Template))
	shift := f.Pretrigger - s.Pretrigger
	for _, p := range s.pulses {
		height, _ := fit(p, s.Template)
		floats.ScaleTo(window, height, f.Template)
		copy(window[max(shift, 0):], p[max(-shift, 0):])
		amplitudes = append(amplitudes, floats.Dot(f.Kernel, window))
	}
	return amplitudes
}

// FindLine returns the centre of the most populous line among the amplitudes and
// the number of pulses in it. Unless near is zero, the line is looked for within
// a tenth of that amplitude.
func FindLine(amplitudes []float64, sigma, near float64) (centre float64, count int, err error) {
	sorted := slices.Sorted(slices.Values(amplitudes))
	around := func(a, widths float64) []float64 {
		half := widths * max(sigma, 0.005*a)
		return sorted[sort.SearchFloat64s(sorted, a-half):sort.SearchFloat64s(sorted, a+half)]
	}
	for _, a := range sorted {
		wanted := a > 0 && (near == 0 || a > 0.9*near && a < 1.1*near)
		if n := len(around(a, 2)); wanted && n > count {
			centre, count = a, n
		}
	}
	if count < minPulses {
		return 0, 0, fmt.Errorf("its %d pulses show no line of %d or more", len(amplitudes), minPulses)
	}
	for range 3 {
		members := around(centre, 4)
		centre, count = median(members), len(members)
	}
	return centre, count, nil
}
