package pipeline

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"brine/lib/filter"
	"brine/lib/internal/design"
	"brine/lib/table"
)

// tabulatedSpectra are what --psd holds for the channels of a design.
type tabulatedSpectra struct {
	psds  []curve
	pairs []channelPair
	fine  filter.CrossSpectrum // from a filter file
}

type channelPair struct {
	design.CrossTable
	channels [2]int
}

func (d *designer) readSpectra() (s tabulatedSpectra, err error) {
	channels := len(d.spec.Channels)
	source, err := d.openCurves(d.PSD, channels*channels, channels*channels+1)
	if err != nil {
		return s, err
	}
	defer source.close()
	if source.table != nil && source.object == "" && d.several() {
		return d.crossTable(source.table)
	}
	c, err := source.curve(source.object)
	if err == nil {
		c.filter, err = source.filter()
	}
	switch {
	case err == nil && c.filter != nil && source.object == "psd":
		return d.spectraOfFilter(source.path, c)
	case d.several():
		return s, fmt.Errorf("%s: several channels need their cross spectra; give a whole table of %s, or filter.root:psd", d.PSD, d.crossHeadings())
	}
	return tabulatedSpectra{psds: []curve{c}}, err
}

// spectraOfFilter takes those of the filter whose graph psd is c.
func (d *designer) spectraOfFilter(path string, c curve) (s tabulatedSpectra, err error) {
	indices, err := channelsOfFilter(path, c.filter, d.spec.Channels)
	csd, fine := design.SpectrumOf(c.filter.PSD), design.SpectrumOf(c.filter.FinePSD)
	if joint := c.filter.Joint; joint != nil {
		csd, fine = joint.CSD, joint.FineCSD
	}
	csd, s.fine = design.Select(csd, indices...), design.Select(fine, indices...)
	for b := range csd { // the graph leaves DC out
		c.y = csd.PSD(b)[1:]
		s.psds = append(s.psds, c)
		for a := range b {
			s.pairs = append(s.pairs, channelPair{design.CrossTable{Hz: c.x, First: csd.PSD(a)[1:], Second: csd.PSD(b)[1:], Cross: csd[a][b][1:]}, [2]int{a, b}})
		}
	}
	return s, err
}

func (d *designer) crossHeadings() string {
	return fmt.Sprintf("`frequency [Hz], psd_%[1]s, psd_%[2]s, re_%[1]s_%[2]s, im_%[1]s_%[2]s`", d.spec.Channels[0], d.spec.Channels[1])
}

// crossTable finds its columns by name alone: their order would not tell a pair from its conjugate.
func (d *designer) crossTable(t *table.Table) (s tabulatedSpectra, err error) {
	t.MoveFirst(t.Find("Hz", "frequency", "freq", "f"))
	var used []int
	var unit string
	column := func(name string) (values []float64, at int) {
		j := columnNamed(t, name)
		if err != nil {
			return nil, 0
		} else if j < 1 || slices.Contains(used, j) {
			err = fmt.Errorf("%s: has no column %s after its frequencies; head the columns as in %s", t.Name, name, d.crossHeadings())
			return nil, 0
		}
		rest := strings.TrimSpace(t.Names[j][min(len(name), len(t.Names[j])):])
		if used != nil && rest != unit {
			err = fmt.Errorf("%s: column %q has another unit than %q; give all spectra in one", t.Name, t.Names[j], t.Names[used[0]])
		}
		used, unit = append(used, j), rest
		return t.Column(j), j
	}
	for b, second := range d.spec.Channels {
		psd, at := column("psd_" + second)
		s.psds = append(s.psds, curve{name: t.Name, x: t.Column(0), y: psd, labels: t, yAt: at})
		for a, first := range d.spec.Channels[:b] {
			pair, sign := first+"_"+second, 1.0
			if reversed := second + "_" + first; columnNamed(t, "re_"+pair) < 0 && columnNamed(t, "re_"+reversed) >= 0 {
				pair, sign = reversed, -1
			}
			re, _ := column("re_" + pair)
			im, _ := column("im_" + pair)
			if err != nil {
				return s, err
			}
			floats.Scale(sign, im)
			cross := cmplxs.Complex(make([]complex128, len(re)), re, im)
			s.pairs = append(s.pairs, channelPair{design.CrossTable{First: slices.Clone(s.psds[a].y), Second: slices.Clone(psd), Cross: cross}, [2]int{a, b}})
		}
	}
	return s, d.settleCrossUnits(t, s, unit)
}

// settleCrossUnits gives the pairs their frequencies, and makes sure that they hold power densities.
func (d *designer) settleCrossUnits(t *table.Table, s tabulatedSpectra, unit string) error {
	hz, err := t.Measure(0, "Hz", "Hz")
	if err != nil {
		return err
	}
	if first := s.psds[0]; !hz.Stated && (first.countsRows() || t.Index("frequency", "freq", "f") != 0) {
		return fmt.Errorf("%s: its first column may not be in Hz; head the columns as in %s", t.Name, d.crossHeadings())
	}
	for i := range s.pairs {
		s.pairs[i].Hz = floats.ScaleTo(make([]float64, t.Len()), hz.Size, t.Column(0))
	}
	for _, c := range s.psds {
		t.Names[c.yAt] = strings.TrimSpace("psd " + unit) // the channel's name is no unit
		if m, _, err := d.densityUnit(c, t.Names[c.yAt]); err == nil && m.Base == amplitudeDensity {
			return fmt.Errorf("%s: its spectra are amplitude densities; give power densities, such as counts^2/Hz", t.Name)
		}
	}
	return nil
}
