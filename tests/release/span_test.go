// Package release holds what apidiff cannot to its form in release 0.1.0. It passes by compiling.
package release

import (
	"brine/lib/filter"
	"brine/lib/store"
	"brine/lib/trigger"
)

var (
	_ = store.Span(struct{ Start, End int64 }{})
	_ = trigger.Span(struct{ Start, End int64 }{})
	_ = filter.Span(struct{ Start, End int }{})

	_ func(store.Span) int64 = store.Span.Len
	_ store.Span             = store.Segment{}.Span
)
