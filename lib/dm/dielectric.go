package dm

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"sort"
)

// DielectricPoint is ε at one energy and momentum. The momentum is zero in an optical table.
type DielectricPoint struct {
	EnergyEV, MomentumEV float64
	Epsilon              complex128
}

// Dielectric is a material's dielectric function on a grid, between whose points
// ε₁ and ε₂ are linear. Goroutines may share it.
type Dielectric struct {
	name, label           string
	energiesEV, momentaEV []float64
	epsilon               []complex128 // by energy, then momentum
}

// NewDielectric takes the points of a full grid in any order, and a name for the outputs.
// A NaN marks a point that is not known: the material loses no energy in the cells around it.
func NewDielectric(name string, points []DielectricPoint) (*Dielectric, error) {
	d := &Dielectric{name: name}
	for _, p := range points {
		if !(p.EnergyEV >= 0 && p.MomentumEV >= 0) || math.IsInf(p.EnergyEV+p.MomentumEV, 0) || cmplx.IsInf(p.Epsilon) {
			return nil, fmt.Errorf("%s is negative or not finite; correct that row", p.place())
		}
		// A calculation may leave a little noise below zero. More is another sign convention.
		if imag(p.Epsilon) < -0.01*cmplx.Abs(p.Epsilon) {
			return nil, fmt.Errorf("%s has eps2 = %g; give it positive where the material absorbs", p.place(), imag(p.Epsilon))
		}
		d.energiesEV, d.momentaEV = append(d.energiesEV, p.EnergyEV), append(d.momentaEV, p.MomentumEV)
	}
	d.energiesEV, d.momentaEV = rising(d.energiesEV), rising(d.momentaEV)
	if len(d.energiesEV) < 2 {
		return nil, fmt.Errorf("has %d energies; give at least two", len(d.energiesEV))
	}
	if cells := len(d.energiesEV) * len(d.momentaEV); cells != len(points) {
		return nil, fmt.Errorf("has %d rows for %d energies and %d momenta; give each point of the grid once", len(points), len(d.energiesEV), len(d.momentaEV))
	}
	d.epsilon = make([]complex128, len(points))
	given := make([]bool, len(points))
	for _, p := range points {
		at := sort.SearchFloat64s(d.energiesEV, p.EnergyEV)*len(d.momentaEV) + sort.SearchFloat64s(d.momentaEV, p.MomentumEV)
		if given[at] {
			return nil, fmt.Errorf("%s is there twice; give each point of the grid once", p.place())
		}
		d.epsilon[at], given[at] = complex(real(p.Epsilon), max(imag(p.Epsilon), 0)), true
	}
	d.label = d.describe()
	return d, nil
}

func (p DielectricPoint) place() string {
	if p.MomentumEV == 0 {
		return fmt.Sprintf("the point at %g eV", p.EnergyEV)
	}
	return fmt.Sprintf("the point at %g eV and q = %g eV", p.EnergyEV, p.MomentumEV)
}

func rising(values []float64) []float64 {
	slices.Sort(values)
	return slices.Clip(slices.Compact(values))
}

// describe tells tables of one name apart by their numbers, however they were saved.
func (d *Dielectric) describe() string {
	values, unknown := slices.Concat(d.energiesEV, d.momentaEV), 0
	for _, epsilon := range d.epsilon {
		if cmplx.IsNaN(epsilon) {
			epsilon, unknown = 0, unknown+1
		}
		values = append(values, real(epsilon), imag(epsilon))
	}
	var numbers []byte
	for _, value := range values { // single precision drops the dirt of a change of unit
		numbers = binary.BigEndian.AppendUint32(numbers, math.Float32bits(float32(value)))
	}
	sum := sha256.Sum256(numbers)
	if unknown > 0 {
		return fmt.Sprintf("%s (checksum %.4x, no loss around its %d nan)", d.name, sum, unknown)
	}
	return fmt.Sprintf("%s (checksum %.4x)", d.name, sum)
}

func (d *Dielectric) isOptical() bool { return len(d.momentaEV) == 1 }

func lastOf(values []float64) float64 { return values[len(values)-1] }

// locate returns the cell of a grid that holds x, and the share of that cell below x.
func locate(grid []float64, x float64) (cell int, share float64) {
	cell = min(max(sort.SearchFloat64s(grid, x)-1, 0), len(grid)-2)
	return cell, min(max((x-grid[cell])/(grid[cell+1]-grid[cell]), 0), 1)
}

func blend(a, b complex128, share float64) complex128 {
	if share == 1 { // a may be unknown
		return b
	}
	return complex(real(a)+share*(real(b)-real(a)), imag(a)+share*(imag(b)-imag(a)))
}

// at returns ε at each of the grid's momenta, for an energy within the grid.
func (d *Dielectric) at(energyEV float64) []complex128 {
	cell, share := locate(d.energiesEV, energyEV)
	row := make([]complex128, len(d.momentaEV))
	for i := range row {
		row[i] = blend(d.epsilon[cell*len(row)+i], d.epsilon[(cell+1)*len(row)+i], share)
	}
	return row
}

// loss is L = Im(−1/ε), or zero where that is not known.
func loss(epsilon complex128) float64 {
	if l := imag(epsilon) / (real(epsilon)*real(epsilon) + imag(epsilon)*imag(epsilon)); l > 0 {
		return l
	}
	return 0
}

// overMomenta integrates L(ω, q)·weight(q) from loEV to hiEV. The lowest momentum
// of the grid stands for those below it, and above the highest L is zero.
func (d *Dielectric) overMomenta(energyEV, loEV, hiEV float64, weight func(momentumEV float64) float64) float64 {
	const panels = 64
	row, grid, cell := d.at(energyEV), d.momentaEV, 0
	return integrate(steps(loEV, min(hiEV, lastOf(grid)), panels, 0.05, grid), func(q float64) float64 {
		for cell+2 < len(grid) && grid[cell+1] < q {
			cell++
		}
		share := max(q-grid[cell], 0) / (grid[cell+1] - grid[cell])
		return loss(blend(row[cell], row[cell+1], share)) * weight(q)
	})
}

// excitations returns the energies that the table gives an electron of the target.
// None lies below the band gap: tables from Mermin's model have a false loss
// there, and it would outweigh the true signal.
func (p spec) excitations() (loEV, hiEV float64, err error) {
	// ε begins to depend on the momentum near this one. A grid that ends below it is in another
	// unit or has its columns swapped, and one that starts above it says nothing of lower momenta.
	const usualEV = 1000
	d := p.dielectric
	switch {
	case d.isOptical():
		return 0, 0, fmt.Errorf("%s is an optical table, and --signal %s needs one of energy, momentum, eps1 and eps2", d.name, p.Kind)
	case d.momentaEV[0] > usualEV || lastOf(d.momentaEV) < usualEV:
		return 0, 0, fmt.Errorf("the momenta of %s run from %g to %g eV, and must start below %d eV and end above; check their column and unit",
			d.name, d.momentaEV[0], lastOf(d.momentaEV), usualEV)
	case lastOf(d.energiesEV) <= p.BandGapEV:
		return 0, 0, fmt.Errorf("%s ends below the band gap of %s, %g eV; check its unit of energy", d.name, p.Target, p.BandGapEV)
	}
	loEV = d.energiesEV[0]
	if loEV == 0 {
		loEV = d.energiesEV[1]
	}
	return max(loEV, p.BandGapEV), lastOf(d.energiesEV), nil
}
