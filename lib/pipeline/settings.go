package pipeline

import (
	"errors"
	"math"

	"brine/internal/usage"
	"brine/lib/spectrum"
	"brine/lib/store"
	"brine/lib/units"
)

// Files returns the inputs at these paths.
func Files(paths ...string) []store.Input {
	inputs := make([]store.Input, len(paths))
	for i, path := range paths {
		inputs[i].Name = path
	}
	return inputs
}

func isGiven(in store.Input) bool { return in.Name != "" || in.Reader != nil }

var errNoInput = errors.New("there is no input; give a file")

func openStreams(inputs []store.Input, kind store.Kind) (*store.StreamReader, error) {
	if len(inputs) == 0 {
		return nil, errNoInput
	}
	return store.OpenStreams(inputs, kind)
}

// checker keeps the first slip in a stage's settings, which it calls by the names of their flags.
type checker struct {
	given map[string]bool
	err   error
}

func (c *checker) failf(format string, args ...any) {
	if c.err == nil {
		c.err = usage.Errorf(format, args...)
	}
}

// refuse fails on settings that would have no effect. The reason reads like "with --times".
func (c *checker) refuse(reason string, names ...string) {
	for _, name := range names {
		if c.given[name] {
			c.failf("--%s does not apply %s; leave it out", name, reason)
		}
	}
}

func (c *checker) nonNegative(name string, value float64) {
	if !(value >= 0) || math.IsInf(value, 0) {
		c.failf("--%s: %g is negative or not finite; give a positive number", name, value)
	}
}

// count reads a setting for which zero is a value.
func (c *checker) count(name string, given *int64, byDefault int64) int64 {
	if given == nil {
		return byDefault
	}
	c.nonNegative(name, float64(*given))
	return *given
}

func (c *checker) seed(given *int64) int64 { return c.count("seed", given, 1) }

// parse reads a setting that is given as text. An empty one gives the zero value.
func parse[T any](c *checker, name, text string, read func(string) (T, error)) (value T) {
	if text == "" {
		return value
	}
	value, err := read(text)
	if err != nil {
		c.failf("--%s: %w", name, err)
	}
	return value
}

func chooseBins(text string, meta *store.Meta) (spectrum.Bins, error) {
	if text == "" {
		return spectrum.DefaultBins(meta.Trigger.Threshold, meta.Response.Sigma), nil
	}
	var c checker
	bins := parse(&c, "bins", text, func(text string) ([]float64, error) { return units.Edges(text, meta.Scale().Read) })
	return bins, c.err
}
