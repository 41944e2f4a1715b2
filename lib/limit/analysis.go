// Package limit turns a spectrum and its net response into the rates of a signal
// that are excluded at a confidence level, with nothing assumed of the
// background. docs/method.md gives the reasoning.
package limit

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"brine/lib/limit/yellin"
	"brine/lib/response"
	"brine/lib/spectrum"
)

// Method is the statistical test.
type Method string

const (
	// Optimum is Yellin's optimum interval.
	Optimum Method = "optimum"
	// MaxGap is Yellin's maximum gap.
	MaxGap Method = "maxgap"
	// Window is a Poisson bound on the whole analysis range.
	Window Method = "window"
)

// maxCeiling is the highest pile-up at which the pair term has been shown to
// keep the confidence level.
const maxCeiling = 0.1

// Settings are the choices of an analysis, to be made before the data are seen.
type Settings struct {
	Method   Method
	CL       float64
	Response response.Kind
	// Lo and Hi bound the amplitudes used, and may be infinite. They are moved
	// inwards to bin edges.
	Lo, Hi float64
	// AboveNoise raises Lo to the edge of the Gaussian noise peak.
	AboveNoise bool
	// Ceiling is the λ = R·Δt_OF at which the excluded range ends.
	Ceiling float64
	// Binned makes intervals end on bin edges even where events are at hand.
	Binned bool
	// Accept names the doubts to go past, joined by commas; see spectrum.DoubtNames.
	Accept string
}

// DefaultSettings returns the optimum interval at 90 % over all bins.
func DefaultSettings() Settings {
	return Settings{Method: Optimum, CL: 0.9, Response: response.Net, Lo: math.Inf(-1), Hi: math.Inf(1), Ceiling: maxCeiling}
}

// Check reports settings that no data can serve.
func (s Settings) Check() error {
	if !slices.Contains([]response.Kind{response.Net, response.NoLiveTime, response.ThreeSigma}, s.Response) {
		return fmt.Errorf("there is no response %q; use net, nolt or 3sigma", s.Response)
	}
	if !(s.Ceiling > 0 && s.Ceiling <= 1) {
		return fmt.Errorf("the ceiling is %g; it must be above 0 and at most 1, and %g is usual", s.Ceiling, maxCeiling)
	}
	_, err := s.test()
	return cmp.Or(err, s.checkAccepted())
}

// A test gives the signal that an interval holding some events must expect in
// order to exclude a total of mu.
type test func(mu, events float64) float64

func (s Settings) test() (test, error) {
	var method yellin.Method
	var err error
	switch s.Method {
	case Optimum:
		method, err = yellin.StrictOptimum(s.CL)
	case MaxGap:
		method, err = yellin.MaxGap(s.CL)
	case Window:
		return func(_, events float64) float64 { return yellin.Poisson(events, s.CL) }, yellin.CheckCL(s.CL)
	default:
		err = fmt.Errorf("there is no method %q; use optimum, maxgap or window", s.Method)
	}
	if err != nil {
		return nil, err
	}
	return method.Required, nil
}

// Analysis sets limits on any signal from one measurement. Goroutines may share it.
type Analysis struct {
	settings    Settings
	required    test
	detector    response.Detector
	measurement *spectrum.Measurement
	measured    *response.Model // Δf as it is
	model       *response.Model // Δf as limits may use it
	edges       []float64
	below       []float64 // the events in the bins below each edge
	lo, hi      int       // the edges of the analysis range
	liveSeconds float64
	noise       noise
	samples     samples
	noiseEdge   float64
	saturates   bool // the range ends where the ADC clips
}

// New prepares the analysis of a measurement. It keeps to the amplitudes at which
// a true pulse can be recorded: from the threshold up to saturation. It refuses a
// measurement with doubts that the settings do not accept.
func New(m *spectrum.Measurement, d response.Detector, s Settings) (*Analysis, error) {
	if err := s.Check(); err != nil {
		return nil, err
	}
	if !(d.DeltaTSeconds > 0) {
		return nil, errors.New("Δt_OF is unknown, so pile-up cannot be bounded")
	}
	if err := s.refuse(m.Doubts); err != nil {
		return nil, err
	}
	m, err := aboveThreshold(m)
	if err != nil {
		return nil, err
	}
	if m.MaxEnergy > 0 {
		d.MaxEnergy = min(cmp.Or(d.MaxEnergy, m.MaxEnergy), m.MaxEnergy)
	}
	model, err := response.New(m, d)
	if err != nil {
		return nil, err
	}
	a := &Analysis{settings: s, detector: d.WithDefaults(), measurement: m, measured: model, model: model, edges: m.Bins}
	if single := withoutEchoes(m, d.Sigma); single != m {
		if a.model, err = response.New(single, d); err != nil {
			return nil, err
		}
	}
	a.required, _ = s.test()
	a.liveSeconds = m.Data.LiveSeconds.Total()
	a.below = countsBelow(m)
	a.noise = measureNoise(&m.Data.Exposure, s.CL)
	a.samples = a.readSamples()
	a.noiseEdge = a.findNoiseEdge()
	if err := a.keepBelowSaturation(); err != nil {
		return nil, err
	}
	return a, a.chooseRange()
}

func countsBelow(m *spectrum.Measurement) []float64 {
	below := make([]float64, len(m.Bins))
	if cells := m.Data.Counts.Total(); len(cells) > 0 {
		for edge := 1; edge < len(below); edge++ {
			below[edge] = below[edge-1] + cells[edge]
		}
	}
	return below
}

func (a *Analysis) chooseRange() error {
	lo, hi := a.settings.Lo, a.settings.Hi
	if a.settings.AboveNoise {
		if math.IsNaN(a.noiseEdge) {
			return errors.New("the edge of the noise peak cannot be found without the resolution σ; give the threshold as an energy")
		}
		lo = max(lo, a.noiseEdge)
	}
	// An end that misses an edge by rounding alone is meant to lie on it.
	a.lo, a.hi = 0, len(a.edges)-1
	for a.lo < len(a.edges) && a.edges[a.lo] < lo-a.rounding(a.lo) {
		a.lo++
	}
	for a.hi >= 0 && a.edges[a.hi] > hi+a.rounding(a.hi) {
		a.hi--
	}
	if a.lo >= a.hi {
		return fmt.Errorf("no whole bin lies between %g and %g; the bins run from %g to %g: widen the range, or choose other bins",
			lo, hi, a.edges[0], a.edges[len(a.edges)-1])
	}
	return nil
}

func (a *Analysis) rounding(edge int) float64 {
	bin := min(edge, len(a.edges)-2)
	return 1e-4 * (a.edges[bin+1] - a.edges[bin])
}

// Range returns the ends of the amplitudes used.
func (a *Analysis) Range() (lo, hi float64) { return a.edges[a.lo], a.edges[a.hi] }

// Spectrum returns the bins from the threshold up, and the unsalted events per cell.
func (a *Analysis) Spectrum() (spectrum.Bins, []float64) {
	return a.measurement.Bins, a.measurement.Data.Counts.Total()
}

// Energies returns the single energies that were salted, in rising order.
func (a *Analysis) Energies() []float64 { return a.model.Energies() }

// NoiseEdge returns the amplitude at which the spectrum leaves the Gaussian noise
// peak: the lowest bin edge if it starts outside, and NaN if σ is unknown.
func (a *Analysis) NoiseEdge() float64 { return a.noiseEdge }
