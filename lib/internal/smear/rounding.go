package smear

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"strconv"
)

// A cell is a range of energies with the events that are known to lie in it.
type cell struct{ loEV, hiEV, events float64 }

// cellsOf returns a cell for each distinct energy of a sorted list, as wide as
// the step to which that energy was rounded. Without a given step it is inferred,
// and the result is nil if the list can be taken as exact.
func cellsOf(sortedEV []float64, givenStepEV *float64, resolutionEV float64) []cell {
	var cells []cell
	for i, eV := range sortedEV {
		if i == 0 || eV != sortedEV[i-1] {
			cells = append(cells, cell{eV, eV, 0})
		}
		cells[len(cells)-1].events++
	}
	var steps []float64
	if givenStepEV != nil {
		steps = slices.Repeat([]float64{*givenStepEV}, len(cells))
	} else {
		steps = inferSteps(cells, len(sortedEV)-len(cells), resolutionEV)
	}
	if !slices.ContainsFunc(steps, func(step float64) bool { return step > 0 }) {
		return nil
	}
	for i, step := range steps {
		cells[i].loEV, cells[i].hiEV = cells[i].loEV-step/2, cells[i].hiEV+step/2
	}
	return cells
}

// inferSteps looks at the values and not at their text, which may have been
// converted or padded since it was rounded. Energies that repeat prove rounding.
// Without them, only digits that are coarser than the resolution are a danger.
func inferSteps(points []cell, repeats int, resolutionEV float64) []float64 {
	// The list has either fixed decimals or fixed significant digits.
	finestPlace, mostDigits := math.MaxInt, 2
	if repeats == 0 {
		mostDigits = 3
	}
	closestEV := math.Inf(1)
	for i, p := range points {
		if first, last := decimalPlaces(p.loEV); p.loEV != 0 && (p.events > 1 || repeats == 0) {
			finestPlace, mostDigits = min(finestPlace, last), max(mostDigits, first-last+1)
		}
		closestEV = min(closestEV, nearestNeighbour(points, i))
	}
	const manyRepeats = 3 // are no chance, whatever the digits say
	steps := make([]float64, len(points))
	for i, p := range points {
		first, last := decimalPlaces(p.loEV)
		if place := min(last, max(finestPlace, first-mostDigits+1)); place < math.MaxInt {
			steps[i] = math.Pow10(place)
		}
		switch {
		case repeats == 0 && (resolutionEV == 0 || steps[i] <= resolutionEV):
			steps[i] = 0
		case len(points) == 1:
		case p.events > manyRepeats: // steps need not be decimal or equal: ADC channels, calibrated
			steps[i] = max(steps[i], nearestNeighbour(points, i))
		case repeats >= manyRepeats:
			steps[i] = max(steps[i], closestEV)
		}
	}
	return steps
}

// decimalPlaces returns the powers of ten of a number's first and last digit.
// Zero lies on every grid.
func decimalPlaces(x float64) (first, last int) {
	if x == 0 {
		return math.MinInt / 2, math.MaxInt
	}
	const decimals = 13 // beyond these, a change of unit leaves dirt
	var buffer [32]byte
	digits, exponent, _ := bytes.Cut(strconv.AppendFloat(buffer[:0], math.Abs(x), 'e', decimals, 64), []byte("e"))
	first, _ = strconv.Atoi(string(exponent))
	return first, first - (len(bytes.TrimRight(digits, "0")) - len("1."))
}

func nearestNeighbour(points []cell, i int) float64 {
	distance := math.Inf(1)
	if i > 0 {
		distance = points[i].loEV - points[i-1].loEV
	}
	if i+1 < len(points) {
		distance = min(distance, points[i+1].loEV-points[i].loEV)
	}
	return distance
}

// binsOf tiles the range with the cells that reach into it and the empty bins
// between them. It returns the inner edges, and the events in each bin. Cells
// that overlap become one bin.
func binsOf(cells []cell, loEV, hiEV float64) (edgesEV, counts []float64) {
	slices.SortFunc(cells, func(a, b cell) int { return cmp.Compare(a.loEV, b.loEV) })
	end := loEV
	for _, c := range cells {
		slack := 1e-6 * (c.hiEV - c.loEV) // of cells that only touch
		lo, hi := min(max(c.loEV, loEV), hiEV), min(max(c.hiEV, loEV), hiEV)
		switch {
		case c.hiEV-slack < loEV*(1-unitDirt) || c.loEV+slack > hiEV*(1+unitDirt):
			continue
		case lo < end-slack:
			counts[len(counts)-1] += c.events
			end = max(end, hi)
			continue
		case lo > end+slack:
			edgesEV, counts, end = append(edgesEV, end), append(counts, 0), lo
		}
		edgesEV, counts, end = append(edgesEV, end), append(counts, c.events), max(end, hi)
	}
	return append(edgesEV, end)[1:], append(counts, 0)
}
