package search

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"brine/lib/dm"
	"brine/lib/table"
)

var (
	energyNames     = []string{"energy", "E", "omega", "ω", "w", "photon energy"}
	momentumNames   = []string{"momentum", "q", "k"}
	wavelengthNames = []string{"wavelength", "wl", "lambda", "λ"}
	realNames       = []string{"eps1", "eps_1", "epsilon1", "epsilon_1", "ε1", "ε₁", "e1"}
	imaginaryNames  = []string{"eps2", "eps_2", "epsilon2", "epsilon_2", "ε2", "ε₂", "e2"}
)

// ReadDielectric reads a material's dielectric function: an optical table of energy
// or wavelength with eps1 and eps2 or with n and k, or a grid of energy, momentum,
// eps1 and eps2. Energies and momenta without a unit are in eV.
func ReadDielectric(path string) (*dm.Dielectric, error) {
	tables, err := readBlocks(path)
	if err != nil {
		return nil, err
	}
	var points []dm.DielectricPoint
	switch t := tables[0]; {
	case len(tables) == 2 || t.Width() == 3:
		points, err = opticalPoints(t, tables[len(tables)-1])
	case t.Width() == 4:
		points, err = gridPoints(t)
	default:
		err = fmt.Errorf("%s: found %d rows of %d columns; give energy, eps1 and eps2, or wl, n and k, or energy, momentum, eps1 and eps2", path, t.Len(), t.Width())
	}
	if err != nil {
		return nil, err
	}
	d, err := dm.NewDielectric(filepath.Base(path), points)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return d, nil
}

// refractiveindex.info exports the rows of n, and under this header those of k.
var secondBlock = regexp.MustCompile(`(?i)[\r\n][" ]*wl[",;\t ]+k[",;\t ]*[\r\n]`)

// firstBlockBytes is more than any export holds. A search through a whole grid would take seconds.
const firstBlockBytes = 1 << 20

func readBlocks(path string) ([]*table.Table, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	text, err := io.ReadAll(io.LimitReader(f, table.MaxBytes+1))
	if err != nil {
		return nil, err
	}
	at := secondBlock.FindIndex(text[:min(len(text), firstBlockBytes)])
	if at == nil || len(text) > table.MaxBytes {
		t, err := table.Parse(path, text, 3, 4)
		return []*table.Table{t}, err
	}
	sameLines := bytes.Repeat([]byte("\n"), bytes.Count(text[:at[0]], []byte("\n")))
	n, nErr := table.Parse(path, text[:at[0]], 2)
	k, kErr := table.Parse(path, append(sameLines, text[at[0]:]...), 2)
	return []*table.Table{n, k}, cmp.Or(nErr, kErr)
}

// columnIn returns a column in the first of the bases, which are all of one size.
func columnIn(t *table.Table, j int, assumed string, bases ...string) ([]float64, error) {
	m, err := t.Measure(j, assumed, bases...)
	if err != nil {
		return nil, err
	}
	// Brackets such as (a.u.) or (Ha) would pass for a remark.
	if remarked := strings.ContainsAny(t.Heading(j), "[({") && bases[0] != "1"; !m.Stated && (remarked || m.Size == 0) {
		return nil, fmt.Errorf("%s: the unit of column %q is not known; give it in a unit such as %s, in brackets behind its name", t.Name, t.Heading(j), bases[0])
	}
	values := t.Column(j)
	for i := range values {
		values[i] *= m.Size
	}
	return values, nil
}

func gridPoints(t *table.Table) ([]dm.DielectricPoint, error) {
	at := []int{t.Index(energyNames...), t.Index(momentumNames...), t.Index(realNames...), t.Index(imaginaryNames...)}
	if slices.Max(at) < 0 {
		at = []int{0, 1, 2, 3}
	} else if slices.Min(at) < 0 {
		return nil, fmt.Errorf("%s: its columns are %q; name them energy, momentum, eps1 and eps2", t.Name, t.Names)
	}
	energiesEV, energyErr := columnIn(t, at[0], "eV", "eV")
	momentaEV, momentumErr := columnIn(t, at[1], "eV", "eV", "eV/c")
	eps1, realErr := columnIn(t, at[2], "1", "1")
	eps2, imaginaryErr := columnIn(t, at[3], "1", "1")
	if err := cmp.Or(energyErr, momentumErr, realErr, imaginaryErr); err != nil {
		return nil, err
	}
	points := make([]dm.DielectricPoint, t.Len())
	for i := range points {
		points[i] = dm.DielectricPoint{EnergyEV: energiesEV[i], MomentumEV: momentaEV[i], Epsilon: complex(eps1[i], eps2[i])}
	}
	return points, nil
}

// opticalPoints takes the imaginary parts from the second table, which may be the first.
func opticalPoints(t, second *table.Table) ([]dm.DielectricPoint, error) {
	const planckEVMicrons = 1.239841984
	place, isWavelength := t.Index(energyNames...), false
	if place < 0 {
		place, isWavelength = t.Index(wavelengthNames...), true
	}
	re, im, isIndex := t.Index(realNames...), second.Index(imaginaryNames...), false
	if re < 0 {
		re, im, isIndex = t.Index("n"), second.Index("k"), true
	}
	if min(place, re, im) < 0 {
		return nil, fmt.Errorf("%s: its header does not say what the columns hold; head them \"energy [eV]\" or \"wavelength [um]\", and eps1 and eps2 or n and k", t.Name)
	}
	if err := cmp.Or(t.CheckFinite(), second.CheckFinite()); err != nil {
		return nil, err
	}
	if second != t && !slices.Equal(t.Column(place), second.Column(0)) {
		return nil, fmt.Errorf("%s: gives n and k at different wavelengths; put both on one grid, as columns wl, n and k", t.Name)
	}
	assumed, base := "eV", "eV"
	if isWavelength {
		if assumed, base = "", "um"; strings.EqualFold(t.Heading(place), "wl") { // as refractiveindex.info has it
			assumed = base
		}
	}
	places, placeErr := columnIn(t, place, assumed, base)
	reals, realErr := columnIn(t, re, "1", "1")
	imaginaries, imaginaryErr := columnIn(second, im, "1", "1")
	if err := cmp.Or(placeErr, realErr, imaginaryErr); err != nil {
		return nil, err
	}
	var points []dm.DielectricPoint
	for i, x := range places {
		p := dm.DielectricPoint{EnergyEV: x, Epsilon: complex(reals[i], imaginaries[i])}
		if isWavelength {
			p.EnergyEV = planckEVMicrons / x
		}
		if isIndex {
			p.Epsilon *= p.Epsilon
		}
		if i == 0 || p != points[len(points)-1] { // tables that were joined repeat a row
			points = append(points, p)
		}
	}
	return points, nil
}
