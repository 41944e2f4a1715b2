package store

import (
	"brine/lib/spectrum"
	"brine/rootio"
)

// The histogram of amplitudes has trees of its own, which release 0.1.0 neither
// writes nor reads. It says how many live samples it stands for, so a sum that
// holds older files shows as such, however it was made.
const amplitudeTree, amplitudeTotalsTree = "amplitudes", "amplitude_totals"

type amplitudeRow struct {
	slice, level, point int16
	count               int64
}

var amplitudeFields = []field[amplitudeRow]{
	bind("slice", func(r *amplitudeRow) *int16 { return &r.slice }),
	bind("level", func(r *amplitudeRow) *int16 { return &r.level }),
	bind("point", func(r *amplitudeRow) *int16 { return &r.point }),
	bind("count", func(r *amplitudeRow) *int64 { return &r.count }),
}

type amplitudeTotalsRow struct {
	slice                     int32
	samples, counted, clipped float64
}

var amplitudeTotalsFields = []field[amplitudeTotalsRow]{
	bind("slice", func(r *amplitudeTotalsRow) *int32 { return &r.slice }),
	bind("samples", func(r *amplitudeTotalsRow) *float64 { return &r.samples }),
	bind("counted", func(r *amplitudeTotalsRow) *float64 { return &r.counted }),
	bind("clipped", func(r *amplitudeTotalsRow) *float64 { return &r.clipped }),
}

// amplitudeObjects lays out the histogram of a tally, if it is unsalted and has one.
func amplitudeObjects(t *spectrum.Tally) []rootio.Object {
	a := t.Amplitudes
	if a == nil || t.Role != spectrum.Unsalted {
		return nil
	}
	totals := make([]amplitudeTotalsRow, spectrum.Slices)
	for slice := range totals {
		totals[slice] = amplitudeTotalsRow{slice: int32(slice), samples: a.Samples[slice], clipped: a.Clipped[slice]}
	}
	var rows []amplitudeRow
	a.EachCount(func(slice, level, point int, count float64) {
		rows = append(rows, amplitudeRow{int16(slice), int16(level), int16(point), int64(count)})
		totals[slice].counted += count
	})
	return []rootio.Object{
		tableOf(amplitudeTree, "histogram of the live samples", rows, amplitudeFields),
		tableOf(amplitudeTotalsTree, "what the histogram stands for", totals, amplitudeTotalsFields),
	}
}

// addAmplitudes adds a file's histogram, if it has one, to the unsalted tally.
func (set tallySet) addAmplitudes(f *File) error {
	t := set[saltKey{}]
	if t == nil || !f.has(amplitudeTree) && !f.has(amplitudeTotalsTree) {
		return nil
	}
	if t.Amplitudes == nil {
		t.Amplitudes = new(spectrum.Amplitudes)
	}
	a := t.Amplitudes
	impossible := f.damaged("the histogram of amplitudes holds impossible values")
	// A lost entry would pass for an empty bin, and so for a stronger limit.
	var unmatched spectrum.PerSlice
	err := eachRow(f, amplitudeTotalsTree, amplitudeTotalsFields, func(r *amplitudeTotalsRow) error {
		if r.slice < 0 || r.slice >= spectrum.Slices || !nonNegative(r.samples) || !nonNegative(r.clipped) || !(r.counted+r.clipped <= r.samples) {
			return impossible
		}
		a.Samples[r.slice] += r.samples
		a.Clipped[r.slice] += r.clipped
		unmatched[r.slice] += r.counted
		return nil
	})
	if err != nil {
		return err
	}
	err = eachRow(f, amplitudeTree, amplitudeFields, func(r *amplitudeRow) error {
		if r.slice < 0 || r.slice >= spectrum.Slices || r.level < 0 || r.level >= spectrum.AmplitudeLevels ||
			r.point < -spectrum.AmplitudeReach || r.point >= spectrum.AmplitudeReach || r.count < 0 {
			return impossible
		}
		a.AddCount(int(r.slice), int(r.level), int(r.point), float64(r.count))
		unmatched[r.slice] -= float64(r.count)
		return nil
	})
	for slice := 0; slice < spectrum.Slices && err == nil; slice++ {
		if unmatched[slice] != 0 || a.Samples[slice] > t.Samples[slice] {
			err = f.damaged("the histogram of amplitudes does not match the live samples")
		}
	}
	return err
}
