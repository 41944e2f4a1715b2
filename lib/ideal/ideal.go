// Package ideal computes the spectra of an ideal integrating detector, as in
// Li, Pyle and Sadoulet, without Monte Carlo. Each frame measures the sum of
// its noise and of all the energy deposited in it.
//
// With Gaussian noise the densities have a relative error under 1e-5 down to
// 1e-20/σ. Only where countless deposits under σ/16 shift the whole peak is its
// low side limited to an absolute error of 1e-13/σ. A bin whose probability is
// under 1e-60 is given as zero.
package ideal

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// maxBins is the most bins that a model may have.
	maxBins = 10_000
	// MaxEnergySigmas is the highest bin edge, in σ. Time grows with its square.
	MaxEnergySigmas = 2000

	floor          = 1e-60
	pointsPerSigma = 16
	maxLambda      = 1e15
	maxShiftSigmas = 200
)

// A Detector integrates for one frame at a time.
type Detector struct {
	FrameSeconds float64
	SigmaEV      float64
	// Backgrounds pile up with each other and with the signal.
	Backgrounds []Source
	// Measured, if set, takes the place of the Gaussian noise.
	Measured *Histogram
	// MergeFrames is N: of each N frames only the largest is kept. Zero means one.
	MergeFrames int
}

// A Model holds the curves of a detector and a signal. Each has one value per
// bin, the mean of a density over that bin, in 1/eV. In the comments S is the
// signal at its rate, with all pile-up, and s is a single event of it. Where
// frames are merged, f is the density of their maximum.
type Model struct {
	EdgesEV []float64

	TrueSignal     []float64 // Δt·dR/dE of the signal, against true energy
	TrueBackground []float64 // the same for the backgrounds

	WithoutSignal   []float64 // f(E′|0)
	WithSignal      []float64 // f(E′|S)
	WithOneEvent    []float64 // f(E′|s)
	Net             []float64 // Δf(E′|s) = f(E′|s) − f(E′|0)
	ContaminatedNet []float64 // Δf(E′|S+s) = f(E′|S+s) − f(E′|S), which salting measures

	// The historical responses, for comparison. They are nil where frames are merged.
	NoLiveTime []float64 // f(E′|S+s)
	ThreeSigma []float64 // f(E′|s), cut at 3σ above the true energy

	// AnyRateLimitHz is the limit that holds at any pile-up, for infinite exposure, from
	// the frames before any merging. It is +Inf where a bin gives none, and nil for a
	// measured detector, whose steps from bin to bin it would take for structure.
	AnyRateLimitHz []float64

	frameSeconds float64
	mergeFrames  int
	lattice      lattice
	noise        noise
	background   measure // the true energy in a frame without signal
	event        measure // the true energy of one signal event
}

// New computes the curves of a detector and a signal in the given bins of E′.
func New(d Detector, signal Source, edgesEV []float64) (*Model, error) {
	if err := d.check(edgesEV); err != nil {
		return nil, err
	}
	m := &Model{EdgesEV: slices.Clone(edgesEV), frameSeconds: d.FrameSeconds, mergeFrames: max(1, d.MergeFrames)}
	if err := m.setNoise(d); err != nil {
		return nil, err
	}
	if err := m.makeRoomBelowZero(append([]Source{signal}, d.Backgrounds...), d.SigmaEV); err != nil {
		return nil, err
	}
	if err := m.setBackground(d.Backgrounds); err != nil {
		return nil, fmt.Errorf("background: %w", err)
	}
	if err := m.setSignal(signal, d); err != nil {
		return nil, fmt.Errorf("signal: %w", err)
	}
	return m, nil
}

func (d Detector) check(edgesEV []float64) error {
	switch {
	case d.FrameSeconds == 0 || !nonNegative(d.FrameSeconds):
		return fmt.Errorf("the frame lasts %g s; it must be positive and finite", d.FrameSeconds)
	case d.SigmaEV < 1e-100 || !nonNegative(d.SigmaEV):
		return fmt.Errorf("the resolution is %g eV; it must be positive and finite", d.SigmaEV)
	case d.MergeFrames < 0:
		return fmt.Errorf("cannot merge %d frames", d.MergeFrames)
	case !increasing(edgesEV):
		return errors.New("the bins need two or more finite edges that rise")
	case len(edgesEV)-1 > maxBins:
		return fmt.Errorf("%d bins are more than the limit of %d; use fewer", len(edgesEV)-1, maxBins)
	}
	if top := edgesEV[len(edgesEV)-1]; top > MaxEnergySigmas*d.SigmaEV {
		return fmt.Errorf("the bins end at %g σ, above the limit of %d σ; end them lower", top/d.SigmaEV, MaxEnergySigmas)
	}
	return nil
}

func (m *Model) setNoise(d Detector) error {
	m.noise = gaussian{d.SigmaEV}
	order := 16
	topEV := m.EdgesEV[len(m.EdgesEV)-1]
	if d.Measured != nil {
		h, err := newMeasured(d.Measured, d.SigmaEV)
		if err != nil {
			return err
		}
		lo, hi := h.reach()
		if topEV > hi {
			return fmt.Errorf("the bins end at %g eV but the measured spectrum at %g eV; end them there or lower", topEV, hi)
		}
		if lo < -MaxEnergySigmas*d.SigmaEV {
			return fmt.Errorf("the measured spectrum starts below the limit of −%d σ; start it higher", MaxEnergySigmas)
		}
		m.noise, order = h, 2 // a higher order would ring at the steps
	}
	const marginPoints = 8 * pointsPerSigma // for the negative weights to die out
	noiseLo, _ := m.noise.reach()
	stepEV := d.SigmaEV / pointsPerSigma
	needed := int(math.Ceil((max(topEV, 3*d.SigmaEV) - noiseLo) / stepEV))
	m.lattice = lattice{stepEV: stepEV, zero: marginPoints, points: needed + 2*marginPoints, order: order}
	return nil
}

// makeRoomBelowZero extends the lattice downwards. Many deposits smaller than
// its step shift the distribution smoothly, and send ripples the other way at
// about four times the speed. The noise averages them out unless they are cut.
func (m *Model) makeRoomBelowZero(sources []Source, sigmaEV float64) error {
	shiftEV := 0.0
	for _, s := range sources {
		deposits, _ := s.deposits(m.lattice.stepEV, 0) // resolve reports any error
		for _, d := range deposits {
			if d.energyEV < m.lattice.stepEV {
				shiftEV += s.RateHz * m.frameSeconds * d.share * d.energyEV
			}
		}
	}
	if shiftEV > maxShiftSigmas*sigmaEV {
		return fmt.Errorf("deposits under σ/%d add %.3g σ to each frame, above the limit of %d σ; lower the rate",
			pointsPerSigma, shiftEV/sigmaEV, maxShiftSigmas)
	}
	room := int(6 * shiftEV / m.lattice.stepEV)
	m.lattice.zero += room
	m.lattice.points += room
	return nil
}

// resolve returns a source's deposits, its events per frame and its Δt·dR/dE.
func (m *Model) resolve(s Source) (deposits []deposit, lambda float64, spectrum []float64, err error) {
	deposits, err = s.deposits(m.lattice.stepEV, m.lattice.energyEV(m.lattice.points))
	if err != nil {
		return nil, 0, nil, err
	}
	if lambda = s.RateHz * m.frameSeconds; lambda > maxLambda {
		return nil, 0, nil, fmt.Errorf("%g events per frame are more than the limit of %g", lambda, float64(maxLambda))
	}
	spectrum = m.perEV(s.trueSpectrum(m.EdgesEV, deposits))
	floats.Scale(lambda, spectrum)
	return deposits, lambda, spectrum, nil
}

func (m *Model) setBackground(sources []Source) error {
	m.TrueBackground = make([]float64, len(m.EdgesEV)-1)
	meanChange := m.lattice.empty()
	for _, source := range sources {
		deposits, lambda, spectrum, err := m.resolve(source)
		if err != nil {
			return err
		}
		meanChange.addScaled(lambda, m.lattice.change(deposits))
		floats.Add(m.TrueBackground, spectrum)
	}
	m.background = m.lattice.pileUp(meanChange)
	return nil
}

func (m *Model) setSignal(signal Source, detector Detector) error {
	deposits, lambda, spectrum, err := m.resolve(signal)
	if err != nil {
		return err
	}
	m.TrueSignal = spectrum
	l, n := m.lattice, m.mergeFrames
	change, meanChange := l.change(deposits), l.empty()
	meanChange.addScaled(lambda, change)
	m.event = l.empty()
	for _, d := range deposits {
		l.spread(&m.event, d)
	}
	contaminated := l.convolve(l.pileUp(meanChange), m.background)
	seen := m.observe(m.EdgesEV, m.background, l.convolve(m.event, m.background), l.convolve(change, m.background),
		contaminated, l.convolve(m.event, contaminated), l.convolve(change, contaminated))
	quiet, quietSalted, quietNet, busy, busySalted, busyNet := seen[0], seen[1], seen[2], seen[3], seen[4], seen[5]
	m.WithoutSignal = m.perEV(maximum(quiet, n))
	m.WithSignal = m.perEV(maximum(busy, n))
	m.WithOneEvent = m.perEV(maximumWith(quiet, quietSalted, n))
	m.Net = m.perEV(maximumWith(quiet, quietNet, n))
	m.ContaminatedNet = m.perEV(maximumWith(busy, busyNet, n))
	if detector.Measured == nil {
		m.AnyRateLimitHz = m.anyRateLimitHz(deposits, contaminated)
	}
	if n > 1 {
		return nil
	}
	m.NoLiveTime = m.perEV(busySalted.in)
	truncated, err := m.truncatedResponse(deposits, detector.SigmaEV)
	m.ThreeSigma = m.perEV(truncated)
	return err
}

// perEV divides by the bin widths, in place.
func (m *Model) perEV(perBin []float64) []float64 {
	for i := range perBin {
		perBin[i] /= m.EdgesEV[i+1] - m.EdgesEV[i]
	}
	return perBin
}
