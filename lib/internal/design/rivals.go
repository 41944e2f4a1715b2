package design

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"brine/lib/filter"
)

// A Contrast says how well a rival is told from the shared shape.
type Contrast struct {
	Name    string
	Sigma   float64
	Overlap float64 // the rival's highest amp/σ, as a share of its own amplitude in its own σ; 1 for the same shape
	Offset  int     // the samples from its own time to that peak
	// DChi2 and SharedDChi2 are the dchi2 of the rival, and of the shared pulse against
	// it, without noise and where amp reads 1 σ. They grow as the square of amp.
	DChi2, SharedDChi2 float64
}

// Contrasts returns that of each rival of f.
func Contrasts(f *filter.Filter) (contrasts []Contrast) {
	shapes, centre := f.Shapes(), len(f.Template)-1
	toShared := f.Responses(shapes[0].Pulse)
	for m := 1; m < len(shapes); m++ {
		rival, window := shapes[m], f.Joint.RivalWindow
		dchi2 := func(responses [][]float64, at int) float64 {
			highest := max(0, floats.Max(responses[m][max(0, at-window):min(2*centre, at+window)+1]))
			ratio := highest / rival.Sigma / (responses[0][at] / f.Sigma)
			return 1 - ratio*ratio
		}
		toRival := f.Responses(rival.Pulse)
		top := floats.MaxIdx(toRival[0])
		contrasts = append(contrasts, Contrast{
			rival.Name, rival.Sigma, toRival[0][top] * rival.Sigma / f.Sigma, top - centre, dchi2(toRival, top), dchi2(toShared, centre),
		})
	}
	return contrasts
}

// againstSingles adds those to the rivals of a filter, as far as there is room. They may
// have lines of their own, which must not set the gain.
func againstSingles(f *filter.Filter) (*filter.Filter, error) {
	if f.Joint == nil {
		return f, nil
	}
	spec := filter.JointSpec{Joint: *f.Joint, Pretrigger: f.Pretrigger, SampleRateHz: f.SampleRateHz, Calibrated: true, NotchesHz: f.NotchesHz, Band: f.Band}
	spec.Shapes = slices.Concat(spec.Shapes, withSingles(spec.Shapes[0].Pulse)[1:])
	spec.Shapes = spec.Shapes[:min(len(spec.Shapes), 1+filter.MaxRivals)]
	for m := range spec.Shapes {
		spec.Shapes[m].Name = fmt.Sprint(m)
	}
	return filter.DesignJoint(spec)
}
