package search

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"brine/internal/usage"
	"brine/lib/dm"
	"brine/lib/store"
)

const (
	mostScaleError = 0.5
	// mostScales bounds the work on one signal.
	mostScales = 2000
	// Without a ScaleError, a note names the signals whose limit changes by
	// notableChange if the scale is off by usualScaleError.
	usualScaleError, notableChange = 0.01, 0.1
)

// A limiter sets the limit on any signal, for a detector whose energy scale may be off.
type limiter struct {
	rowOf func(*dm.Signal) (store.LimitRow, error)
	// sigma is the resolution, and binWidth that of the bins near an energy; both may be zero.
	sigma    float64
	binWidth func(energy float64) float64
	// knows reports whether the response to a rescaled signal is known.
	knows func(*dm.Signal) bool
}

// quoted is the limit that a row leads with, and byEvents that from its events alone.
func quoted(r *store.LimitRow) float64 {
	return firstNumber(r.RateUpper(), r.XsecUpper(), r.ScaleUpper())
}
func byEvents(r *store.LimitRow) float64 { return firstNumber(r.Rate, r.Xsec, r.Scale) }

func firstNumber(values ...float64) float64 {
	return values[max(0, slices.IndexFunc(values, func(v float64) bool { return !math.IsNaN(v) }))]
}

// weakest returns what is excluded at every energy scale within a share of the stated one.
func (m limiter) weakest(signal *dm.Signal, share float64) (store.LimitRow, error) {
	steps := 2.0 // on either side
	if energy := signal.EndPointEV(); !signal.IsSmooth() && energy > 0 {
		// A step must not pass over the place where the data hold the signal.
		detail := cmp.Or(max(m.sigma/2, m.binWidth(energy)/4), share*energy/10)
		if steps = max(steps, math.Ceil(share*energy/detail)); 2*steps > mostScales {
			return store.LimitRow{}, usage.Errorf("--scale-error: %v would take %.0f scales, above the limit of %d; give a smaller error, or wider bins", signal, 2*steps, mostScales)
		}
	}
	var failure error
	rows, step := map[float64]store.LimitRow{}, share/steps
	at := func(offset float64) *store.LimitRow {
		row, done := rows[offset]
		if !done && failure == nil {
			row, failure = m.rowOf(signal.Scaled(1 + offset))
			rows[offset] = row
		}
		return &row
	}
	for _, limit := range []func(*store.LimitRow) float64{quoted, byEvents} {
		top := -share
		for i := -steps; i <= steps; i++ {
			if offset := share * i / steps; limit(at(offset)) > limit(at(top)) {
				top = offset
			}
		}
		// Close in on the top, until the limit no longer falls away beside it.
		for width, flat := step/2, false; !flat && width > step/200; width /= 2 {
			lower, upper := max(top-width, -share), min(top+width, share)
			flat = !(limit(at(top)) > 1.01*min(limit(at(lower)), limit(at(upper)))) && !(max(limit(at(lower)), limit(at(upper))) > limit(at(top)))
			top = slices.MaxFunc([]float64{top, lower, upper}, func(a, b float64) int { return cmp.Compare(limit(at(a)), limit(at(b))) })
		}
	}
	var all []store.LimitRow
	for _, offset := range slices.Sorted(maps.Keys(rows)) {
		all = append(all, rows[offset])
	}
	return excludedByAll(all), failure
}

// excludedByAll returns the region that all rows exclude, with the interval of the weakest.
func excludedByAll(rows []store.LimitRow) store.LimitRow {
	w := slices.MaxFunc(rows, func(a, b store.LimitRow) int { return cmp.Compare(byEvents(&a), byEvents(&b)) })
	for _, r := range rows {
		w.RateLinear, w.XsecLinear = max(w.RateLinear, r.RateLinear), max(w.XsecLinear, r.XsecLinear)
		w.RateShot, w.XsecShot, w.ScaleShot = max(w.RateShot, r.RateShot), max(w.XsecShot, r.XsecShot), max(w.ScaleShot, r.ScaleShot)
	}
	// A range that reaches its own shot-noise bound has no end.
	w.RateCeiling, w.XsecCeiling = max(w.RateCeiling, w.RateShot), max(w.XsecCeiling, w.XsecShot)
	for _, r := range rows {
		if r.RateCeiling < r.RateShot || math.IsInf(r.Rate, 1) {
			w.RateCeiling, w.XsecCeiling = min(w.RateCeiling, r.RateCeiling), min(w.XsecCeiling, r.XsecCeiling)
		}
	}
	if w.Rate > w.RateCeiling { // no rate is in every range
		for _, value := range []*float64{&w.Rate, &w.Xsec, &w.Scale, &w.Lambda, &w.SignalEvents} {
			*value += math.Inf(1) // NaN stays
		}
	}
	return w
}

// dependsOnScale reports whether the usual error of the scale would change a limit notably.
func (m limiter) dependsOnScale(signal *dm.Signal, row *store.LimitRow) bool {
	if math.IsInf(quoted(row), 1) {
		return false
	}
	return slices.ContainsFunc([]float64{1 - usualScaleError, 1 + usualScaleError}, func(factor float64) bool {
		scaled := signal.Scaled(factor)
		// The change in what the limit's own interval accepts spares most signals a second limit.
		estimate := math.Abs(m.accepted(signal, row)/m.accepted(scaled, row) - 1)
		if !m.knows(scaled) || signal.IsSmooth() && estimate < notableChange/2 {
			return estimate > notableChange
		}
		other, err := m.rowOf(scaled)
		return err != nil || math.Abs(quoted(&other)/quoted(row)-1) > notableChange
	})
}

// accepted is the share of a signal that Gaussian noise puts into a row's interval.
func (m limiter) accepted(signal *dm.Signal, row *store.LimitRow) (share float64) {
	noise := distuv.Normal{Sigma: max(m.sigma, math.SmallestNonzeroFloat64)}
	energies, weights := signal.Quadrature(32, row.Lo, row.Hi)
	for i, energy := range energies {
		share += weights[i] * (noise.Survival(row.Lo-energy) - noise.Survival(row.Hi-energy))
	}
	return share
}

// allowForScale makes the rows the weakest within the settings' ScaleError, or
// without one names the signals that need it.
func (d *draft) allowForScale(m limiter) error {
	l := &d.limits
	if d.ScaleError != 0 {
		l.ScaleError = d.ScaleError
		return d.fillRows(func(i int) (store.LimitRow, error) { return m.weakest(d.signals[i], d.ScaleError) })
	}
	depends := make([]bool, len(d.signals))
	_ = d.eachSignal(func(i int) error { // it returns no error
		depends[i] = m.dependsOnScale(d.signals[i], &l.Rows[i])
		return nil
	})
	if names := d.names(func(i int) bool { return depends[i] }); names != "" {
		d.notef("energy scale: an error of 1 %% would change the limit by more than a tenth for %s; give its error with --scale-error", names)
	}
	return nil
}

// allowForSaltedScale is allowForScale for a response that salts have measured.
func (j *job) allowForSaltedScale() error {
	if len(j.data.Energies()) == 0 && j.ScaleError > 0 {
		return usage.Errorf("--scale-error needs salts of single energies, and these were drawn from a spectrum; use saltscan")
	}
	return j.allowForScale(j.limiter())
}

func (j *job) limiter() limiter {
	salted, bins := j.data.Energies(), j.limits.Bins
	return limiter{
		rowOf: func(signal *dm.Signal) (store.LimitRow, error) {
			result, err := j.limit(signal)
			if err != nil {
				return store.LimitRow{}, err
			}
			return j.limitRow(&result)
		},
		sigma: j.data.Header.Response.Sigma,
		binWidth: func(energy float64) float64 {
			cell := min(max(bins.Cell(energy), 1), len(bins)-1)
			return bins[cell] - bins[cell-1]
		},
		knows: func(s *dm.Signal) bool {
			return len(salted) > 0 && (!s.IsLine() || s.EnergyEV() >= salted[0] && s.EnergyEV() <= salted[len(salted)-1])
		},
	}
}
