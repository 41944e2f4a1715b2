package trigger

import (
	"math"
	"slices"
	"sort"

	"brine/lib/filter"
)

// Event is a peak with its features.
type Event struct {
	Peak
	Chi2      float32 // at the peak; NaN if the stream has none
	Saturated bool
	Echo      bool // a side lobe of a larger event accounts for it
	Edge      bool // it touches dead time, which may hide its true peak

	// Samples to the neighbouring events of the run, or +Inf without one.
	ToPrev, ToNext float64

	// Rivals holds the amplitude of each rival at the peak. DChi2 is the least Config.DChi2
	// over the rivals and the live samples within RivalWindow. All are zero without rivals.
	Rivals [filter.MaxRivals]float32
	DChi2  float32
}

// echoMargin allows for real pulses whose side lobes are higher than those of
// the template.
const echoMargin = 1.25

// describer fills in the features that depend on other events. It holds an
// event back until no later one can change them.
type describer struct {
	threshold, sigma float32
	reach, hold      int64     // of ρ, and of all that may change an event
	lobes            []float32 // ρ, widened by a sample for the error on a pulse's time
	beyond           []float32 // beyond[d] is the highest lobe at d samples or more

	held    []Event
	parents []parent
	emit    func(Event)
}

// parent is an event whose lobes exceed σ up to sample until.
type parent struct {
	Peak
	until int64
}

func newDescriber(config Config, emit func(Event)) *describer {
	rho, reach := config.Rho, len(config.Rho)/2
	d := &describer{threshold: config.Rule.Threshold, sigma: float32(config.Sigma), reach: int64(reach), emit: emit}
	d.hold = max(d.reach, config.RivalWindow)
	d.lobes, d.beyond = make([]float32, len(rho)), make([]float32, reach+1)
	for i := range rho {
		d.lobes[i] = float32(slices.Max(rho[max(i-1, 0):min(i+2, len(rho))]))
	}
	var highest float32
	for lag := reach; lag >= 0; lag-- {
		highest = max(highest, d.lobes[reach-lag], d.lobes[reach+lag])
		d.beyond[lag] = highest
	}
	return d
}

func (d *describer) add(e Event) {
	e.ToPrev, e.ToNext = math.Inf(1), math.Inf(1)
	if n := len(d.held); n > 0 {
		e.ToPrev = float64(e.Sample - d.held[n-1].Sample)
		d.held[n-1].ToNext = e.ToPrev
	}
	if d.reach > 0 {
		d.markEchoes(&e)
	}
	d.held = append(d.held, e)
	settled := 0
	for d.held[settled].Sample < e.Sample-d.hold {
		d.emit(d.held[settled])
		settled++
	}
	if settled == len(d.held)-1 {
		d.held = append(d.held[:0], e)
	} else {
		d.held = d.held[settled:]
	}
}

// markEchoes tests e against earlier events, and earlier events against e.
func (d *describer) markEchoes(e *Event) {
	d.parents = slices.DeleteFunc(d.parents, func(p parent) bool { return p.until < e.Sample })
	e.Echo = slices.ContainsFunc(d.parents, func(p parent) bool { return d.explains(p.Peak, e.Peak) })

	span := int64(sort.Search(len(d.beyond), func(lag int) bool { return e.Amp*d.beyond[lag] < d.sigma })) - 1
	for i := len(d.held) - 1; i >= 0 && e.Sample-d.held[i].Sample <= span; i-- {
		d.held[i].Echo = d.held[i].Echo || d.explains(e.Peak, d.held[i].Peak)
	}
	if span > 0 {
		d.parents = append(d.parents, parent{e.Peak, e.Sample + span})
	}
}

// explains reports whether small would have stayed below the threshold without
// a lobe of large. A lobe under σ is lost in the noise and explains nothing.
func (d *describer) explains(large, small Peak) bool {
	lobe := large.Amp * d.lobes[d.reach+small.Sample-large.Sample]
	return large.Amp > small.Amp && lobe >= d.sigma && small.Amp-echoMargin*lobe < d.threshold
}

// liveTimeEnds marks the latest event if it lasts until the dead sample given.
func (d *describer) liveTimeEnds(dead int64) {
	if n := len(d.held); n > 0 && d.held[n-1].Last == dead-1 {
		d.held[n-1].Edge = true
	}
}

// flush ends a run.
func (d *describer) flush() {
	for _, e := range d.held {
		d.emit(e)
	}
	d.held, d.parents = d.held[:0], d.parents[:0]
}
