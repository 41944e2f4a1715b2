package store

import "slices"

// EventFeatures lists what a cut may read of an event, as ScalarBranches does for
// the file of a stream with χ².
func (m *Meta) EventFeatures() (isFlag map[string]bool) {
	isFlag = map[string]bool{}
	for _, f := range m.withRivals(allEventFields) {
		_, isFlag[f.name] = f.column(nil).Values.([]bool)
	}
	return isFlag
}

// FeatureReader returns a function that gives the values which some of the
// EventFeatures would have in the file of h. It serves one goroutine.
func (h *Header) FeatureReader(names []string) func(*Event) []float64 {
	fields, all := make([]field[eventRow], len(names)), h.withRivals(allEventFields)
	for i, name := range names {
		fields[i] = all[slices.IndexFunc(all, func(f field[eventRow]) bool { return f.name == name })]
	}
	row, values := new(eventRow), make([]float64, len(names))
	return func(e *Event) []float64 {
		*row = h.rowOf(e)
		for i := range fields {
			values[i] = fields[i].number(row)
		}
		return values
	}
}
