package trigger

// NewDescriber returns a function that works out Echo, ToPrev and ToNext for a list
// of events in order of time, as if they were all of a run. It serves one goroutine.
func NewDescriber(config Config) func(events []Event) {
	var done []Event
	d := newDescriber(config, func(e Event) { done = append(done, e) })
	return func(events []Event) {
		done = events[:0]
		for _, e := range events {
			d.add(e)
		}
		d.flush()
	}
}
