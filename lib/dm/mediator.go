package dm

import "fmt"

const (
	// defaultMinRecoilEV is a few phonons, below which a nucleus in a crystal is not free.
	// It keeps the total rate finite under a light mediator.
	defaultMinRecoilEV = 0.1
	lowestRecoilEV     = 1e-4
)

// propagator returns F_med², which is 1 at the momentum that defines the cross section.
func (p spec) propagator(referenceEV float64) func(momentumEV float64) float64 {
	if p.MediatorGeV == nil {
		return func(float64) float64 { return 1 }
	}
	massEV := *p.MediatorGeV * eVPerGeV
	return func(momentumEV float64) float64 {
		f := (referenceEV*referenceEV + massEV*massEV) / (momentumEV*momentumEV + massEV*massEV)
		return f * f
	}
}

// mediatorText names the mediator, and the momentum at which the cross section is meant.
func (p spec) mediatorText(reference string) string {
	switch {
	case p.MediatorGeV == nil:
		return "heavy mediator"
	case *p.MediatorGeV == 0:
		return "light mediator, cross section at q = " + reference
	}
	return fmt.Sprintf("mediator of %.6g MeV, cross section at q = %s", 1000**p.MediatorGeV, reference)
}
