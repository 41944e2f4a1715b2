package filter

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Alone returns the σ that one channel would give for the shared shape, or +Inf if it sees nothing of it.
func (f *Filter) Alone(channel int) float64 {
	if f.Joint == nil {
		return f.Sigma
	}
	if _, sigma, err := f.solveAlone(channel); err == nil {
		return sigma
	}
	return math.Inf(1)
}

func (f *Filter) solveAlone(channel int) (kernel []float64, sigma float64, err error) {
	all := f.noise()
	own := kernelNoise{crossSpectrumOf(all.binned.PSD(channel)), crossSpectrumOf(all.fine.PSD(channel))}
	return f.solver(own)(f.Joint.Shapes[0].Pulse[channel])
}

// A Solo is the filter that one of several channels would have alone. Its amplitude shows
// what the joint one hides: that this channel is off, or that its pulses go the wrong way.
type Solo struct {
	Channel       int
	Kernel        []float64 // in Unit per stream unit
	Sigma         float64
	DeltaTSeconds float64
}

// notableShare is the least share of a pulse's amplitude for which a channel's faults matter.
const notableShare = 0.01

// Solos returns those of the channels that give a notable share of the amplitude, if there are several.
func (f *Filter) Solos() (solos []Solo, err error) {
	if f.Joint == nil || len(f.Joint.Channels) == 1 {
		return nil, nil
	}
	shared := f.Joint.Shapes[0]
	for c, pulse := range shared.Pulse {
		if math.Abs(floats.Dot(shared.Kernel[c], pulse)) < notableShare {
			continue
		}
		kernel, sigma, err := f.solveAlone(c)
		if err != nil {
			return nil, err
		}
		rho := response(kernel, pulse)
		solos = append(solos, Solo{c, kernel, sigma, floats.Dot(rho, rho) / f.SampleRateHz})
	}
	return solos, nil
}
