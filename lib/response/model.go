// Package response measures Δf, the net change that one pulse makes to a
// detector's spectrum: the events that it adds less those that it displaces.
//
// A scan finds the net counts of many salt energies in one pass over a filtered
// stream. A Model turns net counts into Δf with errors, at the salted energies
// and between them, folds it with a signal, and bounds the effect of pile-up.
package response

import (
	"errors"
	"fmt"
	"math"

	"brine/lib/dm"
	"brine/lib/spectrum"
)

// Detector is what a Model needs to know of the filter and the trigger.
type Detector struct {
	Sigma         float64 // the resolution, in the unit of the bins; zero if unknown
	DeltaTSeconds float64 // Δt_OF = ∫ρ²dt
	// Rho is the filter's response to its template, per sample, with lag zero in the
	// middle. It is [1] for frames, and nil for another program's filter.
	Rho          []float64
	SampleRateHz float64
	MergeSamples int64   // the trigger's window W
	MaxEnergy    float64 // the largest pulse that does not saturate; zero if unknown
	// SaltResponses are the filter's responses to the shapes that salts draw from,
	// each as likely as the others and laid out as Rho. The default is Rho alone.
	SaltResponses [][]float64
	// NoiseCorrelation is the autocorrelation of the filtered noise, laid out as Rho.
	// The default is Rho, which it equals for an optimum filter.
	NoiseCorrelation []float64
	// LikelyRho is for a filter whose own ρ is unknown: that of the optimum filter, whose lobes stand in for its own.
	LikelyRho []float64
}

// WithDefaults returns the detector with Rho in place of what was left out.
func (d Detector) WithDefaults() Detector {
	if d.SaltResponses == nil && len(d.Rho) > 0 {
		d.SaltResponses = [][]float64{d.Rho}
	}
	if d.NoiseCorrelation == nil {
		d.NoiseCorrelation = d.Rho
	}
	return d
}

// isWaveform reports whether pulses are known to last for several samples.
func (d *Detector) isWaveform() bool { return len(d.SaltResponses) > 0 && len(d.SaltResponses[0]) > 1 }

// Kind selects the net response or one of those that past searches used.
type Kind string

const (
	// Net is Δf itself.
	Net Kind = "net"
	// NoLiveTime is Δf + Δt_OF·dR/dE′: it forgets the displaced events.
	NoLiveTime Kind = "nolt"
	// ThreeSigma is NoLiveTime for E′ ≤ E + 3σ, and zero above.
	ThreeSigma Kind = "3sigma"
)

// Model is the response of a detector to any signal. Goroutines may share it.
type Model struct {
	detector Detector
	edges    []float64
	scale    float64 // σ, or the narrowest bin where σ is unknown
	width    float64 // of the peak that a salt makes
	sharp    sharpEdges
	// displaced is Δt_OF·dR/dE′, the events that a pulse takes the place of.
	displaced *tally
	// grid holds the single energies in rising order. It always starts at zero,
	// where Δf vanishes whether or not that was salted.
	grid     []*profile
	energies []float64 // those really salted
	mixtures map[string]*tally
	nodes    []float64 // energies close enough to integrate Δf over
	// A spectrum smooths over coarse levels of ρ; a line needs fine ones.
	coarse, fine levels
	likelyTails  []level // of Detector.LikelyRho
}

// New builds the model of a measurement, which must have live time and salts.
func New(m *spectrum.Measurement, d Detector) (*Model, error) {
	if !(m.Data.LiveSeconds.Total() > 0) {
		return nil, errors.New("the unsalted spectrum has no live time; check the vetoes, and that the stream is longer than the filter")
	}
	if len(m.Nets) == 0 {
		return nil, errors.New("there is no salt; add a scan from saltscan, or the spectrum of a salted stream")
	}
	model := &Model{detector: d.WithDefaults(), edges: m.Bins, scale: d.Sigma, mixtures: map[string]*tally{}}
	if d.Sigma <= 0 {
		model.scale = narrowestBin(m.Bins)
	}
	var err error
	if model.sharp, err = findSharpEdges(m, model.scale, len(d.SaltResponses)); err != nil {
		return nil, err
	}
	model.displaced = displacedTally(m, d.DeltaTSeconds)
	model.grid = []*profile{model.newProfile(0, emptyTally(len(m.Bins)))}
	for i := range m.Nets {
		if err := model.addSalt(m, &m.Nets[i]); err != nil {
			return nil, err
		}
	}
	if model.sharp.onShape && !model.mostSaltsPass(m.Threshold) {
		model.sharp.favoursPairs = true
	}
	model.measurePeaks()
	for _, p := range model.grid {
		model.fit(p)
	}
	model.nodes = model.placeNodes()
	shapes := model.detector.SaltResponses
	model.coarse, model.fine = model.sortRho(shapes, coarseLevelStep), model.sortRho(shapes, fineLevelStep)
	model.likelyTails = model.sortRho([][]float64{d.LikelyRho}, coarseLevelStep).tails
	return model, nil
}

func (m *Model) addSalt(from *spectrum.Measurement, net *spectrum.Tally) error {
	if !(net.Salts.Total() > 0) {
		return fmt.Errorf("no salt of energy %g fell in live time; use a longer stream or more salts", net.Energy)
	}
	measured := netTally(from, net)
	switch {
	case net.Signal != "":
		m.mixtures[net.Signal] = measured
		return nil
	case net.Energy < 0 || math.IsNaN(net.Energy) || math.IsInf(net.Energy, 0):
		return fmt.Errorf("a salt has the energy %g; it must be zero or more", net.Energy)
	case len(m.energies) > 0 && net.Energy <= m.highest():
		return fmt.Errorf("the salt energy %g is out of order", net.Energy)
	case net.Energy == 0:
		measured.oneCount = 0 // a salt of no energy changes nothing, for certain
		m.grid[0] = m.newProfile(0, measured)
	default:
		m.grid = append(m.grid, m.newProfile(net.Energy, measured))
	}
	m.energies = append(m.energies, net.Energy)
	return nil
}

// Energies returns the single energies that were salted, in rising order.
func (m *Model) Energies() []float64 { return m.energies }

func (m *Model) highest() float64 { return m.grid[len(m.grid)-1].energy }

// salted reports whether an energy lies between the lowest and highest salt.
// The margin forgives the rounding of a logarithmic grid.
func (m *Model) salted(energy float64) bool {
	const margin = 1e-9
	return len(m.energies) > 0 && energy >= m.energies[0]*(1-margin) && energy <= m.highest()*(1+margin)
}

// mixture returns the response to salts drawn from the signal itself, or nil.
func (m *Model) mixture(signal *dm.Signal) *tally {
	if len(m.mixtures) == 0 {
		return nil
	}
	name, err := signal.MarshalJSON()
	if err != nil {
		return nil
	}
	return m.mixtures[string(name)]
}

func narrowestBin(edges []float64) float64 {
	width := math.Inf(1)
	for i := 1; i < len(edges); i++ {
		width = min(width, edges[i]-edges[i-1])
	}
	return width
}
