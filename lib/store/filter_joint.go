package store

import (
	"fmt"
	"math/cmplx"

	"brine/lib/filter"
	"brine/rootio"
)

// A crossSpectrumKind is one of a joint filter's spectra, and how its file holds it.
type crossSpectrumKind struct {
	name, remark string
	firstBin     int
	member       *filter.CrossSpectrum
}

func crossSpectraOf(j *filter.Joint) []crossSpectrumKind {
	return []crossSpectrumKind{{"csd", "", 1, &j.CSD}, {"csd_notched", " without the notched lines", 1, &j.NotchedCSD}, {"csd_fine", " without leakage", 0, &j.FineCSD}}
}

// pairName numbers shapes and channels, since their names could run together.
func pairName(name string, first, second int) string {
	return fmt.Sprintf("%s_%d_%d", name, first, second)
}

func jointGraphs(f *filter.Filter) (graphs []rootio.Object) {
	j, period := f.Joint, 1/f.SampleRateHz
	for m, s := range j.Shapes {
		for c, channel := range j.Channels {
			of := " of " + s.Name + " in " + channel
			graphs = append(graphs,
				graph(pairName("template", m, c), "Pulse"+of, "time (s)", "stream units / "+f.Unit, -f.Pretrigger, period, s.Pulse[c]),
				graph(pairName("kernel", m, c), "Kernel"+of, "time (s)", f.Unit+" / stream unit", -f.Pretrigger, period, s.Kernel[c]))
		}
	}
	for _, kind := range crossSpectraOf(j) {
		for a, row := range *kind.member {
			stepHz := f.SampleRateHz / float64(len(f.Template))
			if kind.firstBin == 0 {
				stepHz = f.SampleRateHz / float64(2*(len(row[a])-1))
			}
			add := func(b int, suffix, title string, part func(complex128) float64) {
				var y []float64
				for _, c := range row[b][kind.firstBin:] {
					y = append(y, part(c))
				}
				title += " of the one-sided cross spectrum of " + j.Channels[a] + " and " + j.Channels[b] + kind.remark
				graphs = append(graphs, graph(pairName(kind.name+suffix, a, b), title, "frequency (Hz)", "stream units^{2} / Hz", kind.firstBin, stepHz, y))
			}
			for b := a; b < len(row); b++ {
				if add(b, "_re", "Real part", func(c complex128) float64 { return real(c) }); b > a {
					add(b, "_im", "Imaginary part", func(c complex128) float64 { return imag(c) })
				}
			}
		}
	}
	return graphs
}

func (r *curveReader) readJoint(channels []string, response *Response) *filter.Joint {
	j := &filter.Joint{Channels: channels, RivalWindow: response.RivalWindow}
	if len(channels) > filter.MaxChannels {
		return j // which fails its check
	}
	for m, shape := range append([]Rival{{Name: "shared", Sigma: response.Sigma}}, response.Rivals...) {
		s := filter.Shape{Name: shape.Name, Sigma: shape.Sigma}
		for c := range channels {
			s.Pulse, s.Kernel = append(s.Pulse, r.read(pairName("template", m, c), 0)), append(s.Kernel, r.read(pairName("kernel", m, c), 0))
		}
		j.Shapes = append(j.Shapes, s)
	}
	for _, kind := range crossSpectraOf(j) {
		if r.file.has(pairName(kind.name+"_re", 0, 0)) {
			*kind.member = r.readCrossSpectrum(kind, len(channels))
		}
	}
	return j
}

func (r *curveReader) readCrossSpectrum(kind crossSpectrumKind, channels int) filter.CrossSpectrum {
	s := make(filter.CrossSpectrum, channels)
	for a := range s {
		s[a] = make([][]complex128, channels)
		for b := range a {
			for _, c := range s[b][a] {
				s[a][b] = append(s[a][b], cmplx.Conj(c))
			}
		}
		for b := a; b < channels; b++ {
			re := r.read(pairName(kind.name+"_re", a, b), kind.firstBin)
			im := make([]float64, len(re))
			if b > a {
				copy(im, r.read(pairName(kind.name+"_im", a, b), kind.firstBin))
			}
			for k := range re {
				s[a][b] = append(s[a][b], complex(re[k], im[k]))
			}
		}
	}
	return s
}
