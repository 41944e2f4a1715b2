// Package span defines the half-open range of samples that streams, filters
// and triggers share.
package span

// Of is the samples from Start up to, but not including, End. They are numbers
// in a run (int64) or indices into a slice (int).
type Of[T int | int64] struct{ Start, End T }

// Len is the number of samples.
func (s Of[T]) Len() T { return s.End - s.Start }
