package design

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// The conventions in which a PSD may be given.
const (
	OneSided = "one-sided" // a density; DC and Nyquist not doubled, as SciPy's welch gives it
	TwoSided = "two-sided" // a density, as QETpy gives it
	Cait     = "cait"      // the mean squared DFT
)

// A PSDTable is a noise spectrum as another program wrote it.
type PSDTable struct {
	Hz          []float64 // nil if the rows are the bins of a DFT
	Values      []float64
	Kind        string
	WindowPower float64 // mean square of an uncompensated window, for Cait
	// TraceLength is the length of the template that came with the table. It
	// tells whether n bins stand for 2n−2 samples or for 2n−1.
	TraceLength int
}

// A RowError is a fault in one row of a table, counted from zero.
type RowError struct {
	Row   int
	Cause string
}

func (e *RowError) Error() string { return fmt.Sprintf("row %d: %s", e.Row+1, e.Cause) }

type point struct {
	hz, density float64
	row         int
}

// LooksTwoSided reports whether t has negative frequencies, or the mirror image
// that a full DFT has.
func (t PSDTable) LooksTwoSided() bool {
	if t.Hz != nil && floats.Min(t.Hz) < 0 {
		return true
	}
	return len(t.Values) >= 8 && t.mirrored() && floats.Max(t.Values[1:]) > 1.01*floats.Min(t.Values[1:]) &&
		(t.Hz == nil || len(t.Values) == t.TraceLength)
}

func (t PSDTable) mirrored() bool {
	for k, n := 1, len(t.Values); k < n; k++ {
		if math.Abs(t.Values[k]-t.Values[n-k]) > 1e-3*math.Abs(t.Values[k]) {
			return false
		}
	}
	return true
}

// Resample returns the table as the PSD of a filter of this length, and notes on
// what had to be assumed.
func (t PSDTable) Resample(length int, rateHz float64) (psd []float64, notes []string, err error) {
	points, err := t.points(rateHz)
	if err != nil {
		return nil, nil, err
	}
	stepHz := rateHz / float64(length)
	psd = make([]float64, length/2+1)
	if onGrid(points, stepHz, length/2) {
		for k := 1; k < len(psd); k++ {
			psd[k] = points[k-1].density
		}
		// A formula sampled at the bins, unlike a periodogram, is not halved at Nyquist.
		if top := length / 2; t.Kind == OneSided && length%2 == 0 && math.Abs(psd[top]/psd[top-1]-1) > 1e-3 {
			psd[top] *= 2
		}
		return psd, nil, nil
	}
	first, last := points[0], points[len(points)-1]
	periodogram := len(points) > 8 && onGrid(points, last.hz/float64(len(points)), len(points))
	if last.density == 0 || periodogram && t.Kind == OneSided && atNyquist(last.hz, rateHz) {
		points = points[:len(points)-1]
	}
	if len(points) == 0 || last.hz < rateHz/200 || first.hz > rateHz/2*1.001 {
		return nil, nil, fmt.Errorf("its frequencies run from %g to %g Hz, and the filter needs %g to %g Hz; check that they are in Hz, and the sample rate", first.hz, last.hz, stepHz, rateHz/2)
	}
	widthHz := 0.0
	if periodogram {
		widthHz = stepHz
	}
	for k := 1; k < len(psd); k++ {
		psd[k] = densityAt(points, float64(k)*stepHz, widthHz)
	}
	notes = append(notes, fmt.Sprintf("the PSD is on another frequency grid (%d rows), and was interpolated to the filter's %d bins of %.5g Hz", len(t.Values), len(psd), stepHz))
	if first.hz > 1.5*stepHz || last.hz < 0.9*rateHz/2 {
		notes = append(notes, fmt.Sprintf("the PSD covers only %.5g to %.5g Hz of %.5g to %.5g Hz, and is taken as flat beyond", first.hz, last.hz, stepHz, rateHz/2))
	}
	return psd, notes, nil
}

// points returns the one-sided density at the table's positive frequencies, ascending.
func (t PSDTable) points(rateHz float64) ([]point, error) {
	if len(t.Values) < 2 {
		return nil, errors.New("a PSD needs at least two rows")
	}
	if t.Kind != TwoSided && t.LooksTwoSided() {
		return nil, fmt.Errorf("it holds both signs of frequency, so it is two-sided and not %s", t.Kind)
	}
	hz, scale, err := t.frequencies(rateHz)
	if err != nil {
		return nil, err
	}
	var points []point
	for i, v := range t.Values {
		f := math.Abs(hz[i])
		switch {
		case math.IsNaN(f) || math.IsInf(f, 0):
			return nil, &RowError{i, fmt.Sprintf("the frequency is %g", hz[i])}
		case f == 0: // the filter gives DC no weight, whatever it holds
		case v > 0 && !math.IsInf(v, 0), v == 0 && atNyquist(f, rateHz):
			points = append(points, point{f, v * scale, i})
		case v == 0 && i == len(hz)-1 && f == floats.Max(hz):
			points = append(points, point{f, 0, i})
		default:
			return nil, &RowError{i, fmt.Sprintf("the PSD is %g at %g Hz; only DC and Nyquist may be zero, and the rest must be positive and finite", v, hz[i])}
		}
	}
	return foldSigns(points, hz)
}

// foldSigns sorts the points and averages each with its mirror image.
func foldSigns(points []point, hz []float64) ([]point, error) {
	slices.SortStableFunc(points, func(a, b point) int { return cmp.Compare(a.hz, b.hz) })
	var folded []point
	for _, p := range points {
		n := len(folded)
		switch {
		case n == 0 || p.hz > folded[n-1].hz*(1+1e-9):
			folded = append(folded, p)
		case hz[p.row]*hz[folded[n-1].row] > 0:
			return nil, &RowError{p.row, fmt.Sprintf("the frequency %g Hz comes twice", hz[p.row])}
		default:
			folded[n-1].density = (folded[n-1].density + p.density) / 2
		}
	}
	if len(folded) == 0 {
		return nil, errors.New("it holds no frequency above zero")
	}
	return folded, nil
}

// frequencies returns the frequency of each row and the factor that makes a one-sided density.
func (t PSDTable) frequencies(rateHz float64) (hz []float64, scale float64, err error) {
	rows := len(t.Values)
	traceLength := 2 * (rows - 1)
	switch {
	case rows == t.TraceLength/2+1:
		traceLength = t.TraceLength
	case t.Kind == TwoSided && t.Hz == nil:
		if traceLength = rows; !t.mirrored() {
			return nil, 0, fmt.Errorf("its %d values are not symmetric, as those of a two-sided PSD in FFT order are; check its kind, or add a column of frequencies", rows)
		}
	}
	if hz = t.Hz; hz == nil {
		for k := range rows {
			if 2*k > traceLength {
				k -= traceLength
			}
			hz = append(hz, float64(k)*rateHz/float64(traceLength))
		}
	}
	switch t.Kind {
	case OneSided:
		return hz, 1, nil
	case TwoSided:
		return hz, 2, nil
	}
	if t.Hz != nil {
		traceLength = int(math.Round(rateHz * float64(rows-1) / math.Abs(hz[rows-1]-hz[0])))
	}
	return hz, 2 / (float64(traceLength) * rateHz * cmp.Or(t.WindowPower, 1)), nil
}

func atNyquist(hz, rateHz float64) bool { return math.Abs(2*hz/rateHz-1) < 1e-5 }

// onGrid reports whether the first points are the bins 1 … bins, to the digits that tables keep.
func onGrid(points []point, stepHz float64, bins int) bool {
	if len(points) < bins {
		return false
	}
	for k, p := range points[:bins] {
		if math.Abs(p.hz-float64(k+1)*stepHz) > 0.01*stepHz+1e-5*p.hz {
			return false
		}
	}
	return true
}

// densityAt interpolates as a power law. Where several points lie within widthHz it
// averages, so that no narrow line falls between two bins.
func densityAt(points []point, hz, widthHz float64) float64 {
	from := func(hz float64) int {
		return sort.Search(len(points), func(i int) bool { return points[i].hz >= hz })
	}
	if inside := points[from(hz-widthHz/2):from(hz+widthHz/2)]; len(inside) >= 2 {
		sum := 0.0
		for _, p := range inside {
			sum += p.density
		}
		return sum / float64(len(inside))
	}
	i := from(hz)
	if i == 0 || i == len(points) {
		return points[min(i, len(points)-1)].density
	}
	a, b := points[i-1], points[i]
	return a.density * math.Pow(b.density/a.density, math.Log(hz/a.hz)/math.Log(b.hz/a.hz))
}
