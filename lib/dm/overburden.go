package dm

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
)

// Transport is a model of what an overburden does to the particles that cross it.
type Transport string

const (
	// Unscattered counts only the particles that meet no nucleus on their way, so it cannot overstate the signal.
	Unscattered Transport = "unscattered"
	// Straight slows every particle along a straight line, as published searches
	// do. It overstates the signal of light particles, and is for comparison.
	Straight Transport = "straight"
)

// The materials that are no closed shield.
const (
	air  = "air"
	rock = "rock"
)

const (
	seaLevelGCm2 = 1033
	// leastGCm2 is a centimetre of air. The search for the upper edge takes longer with each decade less.
	leastGCm2 = 1e-3
	// mostGCm2 is some 40 km of rock, deeper than any mine.
	mostGCm2 = 1e7
)

// A Column is the matter straight above a detector. Its material is "air", "rock",
// or the formula of a shield that is equally thick in all directions.
type Column struct {
	Material string
	GCm2     float64
}

// Overburden is what particles must cross to reach a detector: the atmosphere, the
// Earth and any shields. Goroutines may share it.
type Overburden struct {
	columns     []Column // air, rock, then the shields: the order in which they are crossed
	materials   [][]constituent
	latitudeDeg float64
	transport   Transport
	rays        []ray
	windCosines []float64   // of its zenith angle, evenly through the time that is averaged
	worst       *Overburden // see AtWorstHour

	lock  sync.Mutex
	skies map[Halo]*sky
}

// NewOverburden describes a site. Shields are listed from the outside in. Unless a
// column says otherwise the air is that above sea level, since to leave it out
// would overstate the signal. The latitude is negative in the south.
func NewOverburden(columns []Column, latitudeDeg float64, transport Transport) (*Overburden, error) {
	if transport != Unscattered && transport != Straight {
		return nil, fmt.Errorf("there is no transport %q; use %s or %s", transport, Unscattered, Straight)
	}
	if !(math.Abs(latitudeDeg) <= 90) {
		return nil, fmt.Errorf("a latitude of %g is not from -90 to 90 degrees", latitudeDeg)
	}
	o := &Overburden{
		columns: []Column{{air, 0}, {rock, 0}}, materials: [][]constituent{airByMass, rockByMass},
		latitudeDeg: latitudeDeg, transport: transport, windCosines: windCosines(latitudeDeg), skies: map[Halo]*sky{},
	}
	if !slices.ContainsFunc(columns, func(c Column) bool { return c.Material == air }) {
		o.columns[0].GCm2 = seaLevelGCm2
	}
	for _, c := range columns {
		if err := o.add(c); err != nil {
			return nil, err
		}
	}
	if !slices.ContainsFunc(o.columns, func(c Column) bool { return c.GCm2 >= leastGCm2 }) {
		return nil, fmt.Errorf("next to nothing lies above the detector; give a column of %g g/cm2 or more", leastGCm2)
	}
	o.rays = raysThrough(o.columns)
	o.worst = &Overburden{
		columns: o.columns, materials: o.materials, latitudeDeg: latitudeDeg, transport: transport, rays: o.rays,
		windCosines: []float64{windCosine(latitudeDeg, math.Pi)}, skies: map[Halo]*sky{},
	}
	o.worst.worst = o.worst
	return o, nil
}

// AtWorstHour returns the site at the time when the wind stands lowest and the least
// arrives, in place of the mean over a day. It suits data that cover the day unevenly.
func (o *Overburden) AtWorstHour() *Overburden { return o.worst }

func (o *Overburden) add(c Column) error {
	if !(c.GCm2 >= 0 && c.GCm2 <= mostGCm2) {
		return fmt.Errorf("%g g/cm2 of %s is not from 0 to %g g/cm2; check the unit", c.GCm2, c.Material, mostGCm2)
	}
	if i := slices.Index([]string{air, rock}, c.Material); i >= 0 {
		o.columns[i].GCm2 += c.GCm2
		return nil
	}
	atoms, err := parseFormula(c.Material)
	if err != nil {
		return fmt.Errorf("%q is no material; write air, rock, or a formula such as Cu, Pb, H2O or CH2", c.Material)
	}
	var shield []constituent
	for _, a := range atoms {
		shield = append(shield, constituent{a.weight, a.count * a.weight / formulaWeight(atoms)})
	}
	o.columns, o.materials = append(o.columns, c), append(o.materials, shield)
	return nil
}

// Transport returns the model.
func (o *Overburden) Transport() Transport { return o.transport }

// String gives the columns, the time and the latitude.
func (o *Overburden) String() string {
	var parts []string
	for _, c := range o.columns {
		if c.GCm2 > 0 {
			parts = append(parts, fmt.Sprintf("%s %.6g g/cm2", c.Material, c.GCm2))
		}
	}
	when := "over a day"
	if o == o.worst {
		when = "in the worst hour"
	}
	return fmt.Sprintf("%s, %s at latitude %.6g", strings.Join(parts, ", "), when, o.latitudeDeg)
}

// Check refuses a signal for which the model does not hold.
func (o *Overburden) Check(s *Signal) error {
	if holds := families[s.Kind()].shieldable; holds == nil || !holds(s.spec) {
		return fmt.Errorf("the overburden is modelled only for spin-independent nuclear recoils with a heavy mediator, not for this signal (%v)", s)
	}
	return nil
}

// Attenuate returns the signal at the detector for a cross section per nucleon
// in cm². Its rates are still per cm². It is nil if nothing worth counting
// arrives, and then for all larger cross sections too.
func (o *Overburden) Attenuate(s *Signal, xsecCm2 float64) (*Signal, error) {
	if err := o.Check(s); err != nil {
		return nil, err
	}
	if !(xsecCm2 >= 0) {
		return nil, fmt.Errorf("a cross section cannot be %g cm2", xsecCm2)
	}
	arrived, some := o.arrive(s.Halo(), s.MassGeV(), xsecCm2)
	if !some {
		return nil, nil
	}
	p := s.spec
	p.Shielding, p.EnergyScale = &shielding{fmt.Sprintf("%v, %s", o, o.transport), xsecCm2, arrived, o}, 0
	attenuated, err := families[p.Kind].build(p)
	if err != nil {
		return nil, err
	}
	return attenuated.Scaled(cmp.Or(s.spec.EnergyScale, 1)), nil
}

// Steady returns the part of the signal that is there at every hour, or nil if none
// is. Only an overburden makes it less than the whole.
func (s *Signal) Steady() *Signal {
	passed := s.spec.Shielding
	if passed == nil || passed.site == passed.site.worst {
		return s
	}
	steady, _ := passed.site.worst.Attenuate(s, passed.XsecCm2) // s has passed the same checks
	return steady
}

func (o *Overburden) skyOf(h Halo) *sky {
	o.lock.Lock()
	defer o.lock.Unlock()
	if o.skies[h] == nil {
		o.skies[h] = newSky(h, o.rays, o.windCosines)
	}
	return o.skies[h]
}
