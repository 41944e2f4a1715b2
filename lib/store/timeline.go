package store

import (
	"slices"

	"brine/rootio"
)

const (
	// RunParts is the number of equal parts into which a run's time is divided.
	RunParts = 64
	// maxIntervals bounds a timeline, unless it has more runs than that.
	maxIntervals = 4096

	timelineTree = "timeline"
)

// Interval is one or more neighbouring parts of an unsalted run. It is for
// people to look at; no limit depends on it.
type Interval struct {
	Run     int64
	Channel int32
	Part    int32 // the first that it covers
	// Its ends, counted from the run's sample 0.
	StartSeconds, EndSeconds float64
	LiveSeconds              float64
	Events                   float64 // before any cut
	Noise                    float64 // the Gaussian width that has the median |amplitude|, in Meta.Unit
}

// Join extends the interval over the next.
func (v *Interval) Join(next *Interval) {
	if live := v.LiveSeconds + next.LiveSeconds; live > 0 {
		v.Noise, v.LiveSeconds = (v.Noise*v.LiveSeconds+next.Noise*next.LiveSeconds)/live, live
	}
	v.EndSeconds, v.Events = next.EndSeconds, v.Events+next.Events
}

var intervalFields = []field[Interval]{
	bind("run", func(v *Interval) *int64 { return &v.Run }),
	bind("channel", func(v *Interval) *int32 { return &v.Channel }),
	bind("part", func(v *Interval) *int32 { return &v.Part }),
	bind("start", func(v *Interval) *float64 { return &v.StartSeconds }),
	bind("end", func(v *Interval) *float64 { return &v.EndSeconds }),
	bind("livetime", func(v *Interval) *float64 { return &v.LiveSeconds }),
	bind("events", func(v *Interval) *float64 { return &v.Events }),
	bind("noise", func(v *Interval) *float64 { return &v.Noise }),
}

// Timeline holds the intervals of each run in turn.
type Timeline []Interval

// Add appends an interval. The more runs there are, the fewer intervals each keeps.
func (t *Timeline) Add(v Interval) {
	if len(*t) == cap(*t) && len(*t) > maxIntervals {
		thin := t.Thinned()
		*t = slices.Grow(thin, len(thin))
	}
	*t = append(*t, v)
}

// Thinned joins neighbours until the runs have their share of maxIntervals, or
// one each. The result does not depend on earlier thinning.
func (t Timeline) Thinned() (thin Timeline) {
	runs, width := 0, int32(1)
	for i := range t {
		if t[i].Part == 0 {
			runs++
		}
	}
	for width < RunParts && runs*int(RunParts/width) > maxIntervals {
		width *= 2
	}
	for i := range t {
		if t[i].Part%width == 0 || i == 0 {
			thin = append(thin, t[i])
		} else {
			thin[len(thin)-1].Join(&t[i])
		}
	}
	return thin
}

func (t Timeline) table() *rootio.Table {
	return tableOf(timelineTree, "live time, events and noise against time", t.Thinned(), intervalFields)
}

func (t *Timeline) addFile(f *File) error {
	if !f.has(timelineTree) {
		return nil
	}
	return eachRow(f, timelineTree, intervalFields, func(v *Interval) error {
		if !nonNegative(v.StartSeconds) || !nonNegative(v.EndSeconds-v.StartSeconds) || !nonNegative(v.LiveSeconds) || !nonNegative(v.Events) || !nonNegative(v.Noise) {
			return f.damaged("the timeline of run %d has impossible values", v.Run)
		}
		t.Add(*v)
		return nil
	})
}
