package design

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"sort"

	"brine/internal/dft"
	"brine/lib/filter"
)

// SpectrumOf returns a PSD as the cross spectrum of one channel, or nil without one.
func SpectrumOf(psd []float64) filter.CrossSpectrum {
	if psd == nil {
		return nil
	}
	return FromCoherency([][]float64{psd}, nil)
}

// Select returns the cross spectrum of some channels in this order, or nil without one.
func Select(csd filter.CrossSpectrum, channels ...int) (part filter.CrossSpectrum) {
	for i := 0; i < len(channels) && csd != nil; i++ {
		part = append(part, nil)
		for _, b := range channels {
			part[i] = append(part[i], csd[channels[i]][b])
		}
	}
	return part
}

// FromCoherency makes a cross spectrum of each channel's PSD and of the coherency,
// J_ab/√(J_aa·J_bb), in bin k for a < b.
func FromCoherency(psds [][]float64, coherency func(a, b, k int) complex128) filter.CrossSpectrum {
	csd := newCrossSpectrum(len(psds), len(psds[0]))
	for b, psd := range psds {
		for k, density := range psd {
			csd[b][b][k] = complex(density, 0)
			for a := range b {
				csd[a][b][k] = coherency(a, b, k) * complex(math.Sqrt(psds[a][k]*density), 0)
				csd[b][a][k] = cmplx.Conj(csd[a][b][k])
			}
		}
	}
	return csd
}

// refined interpolates the cross spectrum of traces of n samples to that of 2n.
func refined(csd filter.CrossSpectrum, n int) filter.CrossSpectrum {
	var psds [][]float64
	for c := range csd {
		psds = append(psds, dft.RefinePSD(csd.PSD(c), n))
	}
	return FromCoherency(psds, func(a, b, k int) complex128 {
		at := func(k int) complex128 {
			k = min(max(k, 1), (n-1)/2) // the ends may be empty
			return csd[a][b][k] / cmplx.Sqrt(csd[a][a][k]*csd[b][b][k])
		}
		return (at(k/2) + at((k+1)/2)) / 2
	})
}

// A CrossTable is one pair of channels in a table of cross spectra, in any one convention and unit.
type CrossTable struct {
	Hz, First, Second []float64 // the last two are the channels' PSDs
	Cross             []complex128
}

type crossPoint struct {
	hz, first, second float64
	cross             complex128
	mirrored          bool
}

func (p crossPoint) coherency() complex128 { return p.cross / complex(math.Sqrt(p.first*p.second), 0) }

// Coherency returns that of the pair in the bins of a filter of this length. Between rows it is
// interpolated, and rows that share a bin are added up. Either keeps every matrix positive.
func (t CrossTable) Coherency(length int, rateHz float64) ([]complex128, error) {
	points, err := t.points()
	if err != nil {
		return nil, err
	}
	from := func(hz float64) int { return sort.Search(len(points), func(i int) bool { return points[i].hz >= hz }) }
	stepHz, bins := rateHz/float64(length), make([]complex128, length/2+1)
	for k := 1; k < len(bins); k++ {
		hz := float64(k) * stepHz
		inside, i := points[from(hz-stepHz/2):from(hz+stepHz/2)], from(hz)
		if len(inside) >= 2 || len(inside) == 1 && math.Abs(inside[0].hz-hz) < 0.01*stepHz+1e-5*hz {
			var sum crossPoint
			for _, p := range inside {
				sum.first, sum.second, sum.cross = sum.first+p.first, sum.second+p.second, sum.cross+p.cross
			}
			bins[k] = sum.coherency()
		} else if i == 0 || i == len(points) {
			bins[k] = points[min(i, len(points)-1)].coherency()
		} else {
			below, above := points[i-1], points[i]
			bins[k] = below.coherency() + complex((hz-below.hz)/(above.hz-below.hz), 0)*(above.coherency()-below.coherency())
		}
	}
	return bins, nil
}

// points returns the rows by rising frequency. One below zero stands in where its mirror image is missing.
func (t CrossTable) points() (points []crossPoint, err error) {
	for i, hz := range t.Hz {
		p := crossPoint{math.Abs(hz), t.First[i], t.Second[i], t.Cross[i], hz < 0}
		if p.hz == 0 || p.first == 0 || p.second == 0 {
			continue
		}
		if size := cmplx.Abs(p.coherency()); !(size <= 1+1e-3) {
			return nil, &RowError{i, fmt.Sprintf("the coherence is %.4g at %g Hz, and must be from 0 to 1; give all columns as power densities of one kind and unit", size*size, hz)}
		}
		if p.mirrored {
			p.cross = cmplx.Conj(p.cross)
		}
		points = append(points, p)
	}
	if points == nil {
		return nil, &RowError{0, "no row holds noise in both channels; check the columns"}
	}
	order := map[bool]int{true: 1}
	slices.SortFunc(points, func(a, b crossPoint) int { return cmp.Or(cmp.Compare(a.hz, b.hz), order[a.mirrored]-order[b.mirrored]) })
	return slices.CompactFunc(points, func(a, b crossPoint) bool { return a.hz == b.hz }), nil
}
