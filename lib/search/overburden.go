package search

import (
	"cmp"
	"math"
	"slices"

	"brine/internal/si"
	"brine/internal/usage"
	"brine/lib/dm"
	"brine/lib/internal/band"
	"brine/lib/store"
)

// straightFromGeV is the mass below which particles diffuse, and do not go straight.
const straightFromGeV = 2

// edges are the cross sections that a signal's attenuated spectra exclude.
type edges struct {
	quoted, byEvents band.Band
	shot, linear     float64
	// unshielded is the limit without attenuation, and bands the number that are excluded with it.
	unshielded float64
	bands      int
}

// findEdges searches the cross sections under the overburden, if there is one. It
// replaces each signal by that at its lower edge, whose rates, interval and notes
// are then found as any signal's are. closeBands completes those rows.
func (d *draft) findEdges(m limiter) error {
	if d.Overburden == nil {
		return nil
	}
	for _, signal := range d.signals {
		if err := d.Overburden.Check(signal); err != nil {
			return usage.Errorf("%w; leave out --overburden", err)
		}
	}
	d.edges, d.signals = make([]edges, len(d.signals)), slices.Clone(d.signals)
	return d.eachSignal(func(i int) (err error) {
		if d.edges[i], err = d.edgesOf(d.signals[i], m); err != nil {
			return err
		}
		lower := []float64{d.edges[i].quoted.Lo, d.edges[i].byEvents.Lo, 0}
		attenuated, err := d.Overburden.Attenuate(d.signals[i], lower[slices.IndexFunc(lower, isFinite)])
		d.signals[i] = cmp.Or(attenuated, d.signals[i])
		return err
	})
}

func isFinite(xsec float64) bool { return xsec < math.Inf(1) }

func (d *draft) edgesOf(signal *dm.Signal, m limiter) (e edges, failure error) {
	none := math.Inf(1)
	scan := band.NewScan(func(xsec float64) store.LimitRow {
		row := store.LimitRow{Xsec: none, XsecCeiling: none, XsecShot: none, XsecLinear: none}
		attenuated, err := d.Overburden.Attenuate(signal, xsec)
		switch {
		case attenuated == nil || failure != nil:
		case d.ScaleError > 0:
			row, err = m.weakest(attenuated, d.ScaleError)
		default:
			row, err = m.rowOf(attenuated)
		}
		if failure = cmp.Or(failure, err); xsec == 0 {
			e.unshielded = row.XsecUpper()
		}
		return row
	})
	above := func(limit func(*store.LimitRow) float64) band.Test[store.LimitRow] {
		return func(r *store.LimitRow) band.Band { return band.Band{Lo: limit(r), Hi: none} }
	}
	e.quoted, e.byEvents = band.None(), band.None()
	bands := scan.Bands(above((*store.LimitRow).XsecUpper))
	if e.bands = len(bands); e.bands > 0 {
		e.quoted = slices.MaxFunc(bands, func(a, b band.Band) int { return cmp.Compare(a.Hi/a.Lo, b.Hi/b.Lo) })
	}
	if d.limits.CeilingLambda == 0 { // pile-up is not considered
		e.byEvents, e.shot, e.linear = band.Band{Lo: e.quoted.Lo, Hi: math.NaN()}, math.NaN(), math.NaN()
		return e, failure
	}
	if bands = scan.Bands(func(r *store.LimitRow) band.Band { return band.Band{Lo: r.Xsec, Hi: r.XsecCeiling} }); len(bands) > 0 {
		e.byEvents = bands[0]
	}
	e.linear = scan.Lowest(above(func(r *store.LimitRow) float64 { return r.XsecLinear }))
	// All from the shot-noise bound to the upper edge must be excluded.
	if e.shot = max(scan.Lowest(above(func(r *store.LimitRow) float64 { return r.XsecShot })), e.quoted.Lo); e.shot > e.quoted.Hi {
		e.shot = none
	}
	return e, failure
}

// closeBands puts the edges in place of the cross sections of spectra that keep their shape.
func (d *draft) closeBands() {
	if d.Overburden == nil {
		return
	}
	l := &d.limits
	l.Overburden, l.Transport = d.Overburden.String(), string(d.Overburden.Transport())
	settings := l.Header.History[len(l.Header.History)-1].Settings
	settings["overburden"], settings["transport"] = l.Overburden, l.Transport
	for i, e := range d.edges {
		r := &l.Rows[i]
		r.XsecFloor, r.XsecOverburden, r.XsecUnshielded = e.quoted.Lo, e.quoted.Hi, e.unshielded
		r.Xsec, r.XsecCeiling, r.XsecShot, r.XsecLinear = e.byEvents.Lo, e.byEvents.Hi, e.shot, e.linear
	}
	if names := d.names(func(i int) bool { return d.edges[i].bands == 0 && isFinite(d.edges[i].unshielded) }); names != "" {
		d.notef("overburden: no band is excluded for %s, since too little arrives at every cross section", names)
	}
	if names := d.names(func(i int) bool { return d.edges[i].bands > 1 }); names != "" {
		d.notef("overburden: several separate bands are excluded for %s, and the widest is given", names)
	}
	light := func(i int) bool { return l.TransportMark() != "" && d.signals[i].MassGeV() < straightFromGeV }
	if names := d.names(light); names != "" {
		d.warnf("straight transport excludes too much below %d GeV, as for %s: light particles diffuse, and most go back to space; "+
			"quote --transport unscattered", straightFromGeV, names)
	}
}

// findSaltedEdges is findEdges for a response that salts have measured.
func (j *job) findSaltedEdges() error {
	switch {
	case j.Overburden == nil || j.Overburden.Check(j.signals[0]) != nil:
	case j.DetectorMassKg == 0:
		return usage.Errorf("--overburden bounds cross sections, and the detector's mass is unknown; give --detector-mass")
	case len(j.data.Energies()) == 0:
		return usage.Errorf("--overburden changes the spectrum, so it needs salts of single energies, and these were drawn from a spectrum; use saltscan")
	case j.data.Data.LiveSeconds.Total() < si.SecondsPerDay && !j.WholeDay && j.Overburden != j.Overburden.AtWorstHour():
		j.Overburden = j.Overburden.AtWorstHour()
		j.notef("overburden: the live time is under a day, so the signal is that of the worst hour; if the data cover all sidereal hours evenly, --hour mean gives a wider band")
	}
	return j.findEdges(j.limiter())
}
