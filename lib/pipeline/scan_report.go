package pipeline

import (
	"fmt"
	"math"
	"slices"

	"brine/lib/spectrum"
	"brine/lib/store"
)

// report says where the scan has fallen short of what was asked.
func (p *trialPlan) report(nets []spectrum.Tally, bins spectrum.Bins, h *store.Header) {
	unit, most := h.Unit, h.Response.MaxEnergy
	if first := slices.IndexFunc(p.energies, func(e float64) bool { return e > most }); most > 0 && first >= 0 && (p.cut == nil || !p.cut.Saturated) {
		p.env.say(Note, "pulses above %.4g %s saturate, but the salts from %.4g %[2]s up are scanned as if they did not", most, unit, p.energies[first])
	}
	if p.pulses.betweenSamples {
		p.pulses.warnOfFastRise(p.env)
	} else if p.cut != nil && p.cut.Chi2 && p.listed == nil {
		p.env.say(Warning, "salts on whole samples pass a cut on chi2 more often than true pulses, so a limit may be too strong; leave out --on-sample")
	}
	if p.everySample {
		p.env.say(Note, "a run has fewer samples than salts were asked for, so each of its samples was tried once; more would add nothing")
	}
	var unsalted, tooShort, tooFew shortfall
	for i := range nets {
		net := &nets[i]
		if net.Salts.Total() == 0 {
			unsalted.add(net.Energy, 0)
			continue
		}
		if p.Precision == 0 || net.Energy == 0 {
			continue
		}
		switch reached := p.design.Precision(net, bins); {
		case reached <= p.Precision:
		case p.roomLeft[i]:
			tooFew.add(net.Energy, reached)
		default:
			tooShort.add(net.Energy, reached)
		}
	}
	if unsalted.count > 0 {
		p.env.say(Warning, "no salt fell in live time at %s; ask for more salts or use more data", unsalted.where(unit))
	}
	if tooShort.count > 0 {
		p.env.say(Warning, "the stream is too short for a precision of %.3g %% at %s; %s",
			100*p.Precision, tooShort.where(unit), tooShort.remedy(p.Precision, "data", unit))
	}
	if tooFew.count > 0 {
		p.env.say(Warning, "dead time or noise that is not Gaussian kept the error above %.3g %% at %s; %s: lower --precision to get them",
			100*p.Precision, tooFew.where(unit), tooFew.remedy(p.Precision, "salts", unit))
	}
}

// shortfall sums up the energies, taken in rising order, that share a fault.
type shortfall struct {
	count           int
	lowest, highest float64
	errorAtHighest  float64
}

func (s *shortfall) add(energy, relativeError float64) {
	if s.count++; s.count == 1 {
		s.lowest = energy
	}
	s.highest, s.errorAtHighest = energy, relativeError
}

func (s *shortfall) where(unit string) string {
	if s.count == 1 {
		return fmt.Sprintf("%.3g %s", s.lowest, unit)
	}
	return fmt.Sprintf("%d energies from %.3g to %.3g %s", s.count, s.lowest, s.highest, unit)
}

func (s *shortfall) remedy(wanted float64, what, unit string) string {
	if math.IsInf(s.errorAtHighest, 1) {
		return fmt.Sprintf("at %.3g %s no error could be measured, which takes far more %s", s.highest, unit, what)
	}
	ratio := s.errorAtHighest / wanted
	return fmt.Sprintf("at %.3g %s it is %.3g %%, which takes about %.3g times the %s",
		s.highest, unit, 100*s.errorAtHighest, math.Ceil(10*ratio*ratio)/10, what)
}
