package ntuple

import (
	"cmp"
	"slices"
)

// Limits on a schema and on one read, far beyond real use.
const (
	maxDepth     = 32
	maxNameBytes = 4096
	maxElements  = 1 << 31
)

// Leaf is a field of numbers or strings, with the arrays and collections that lie above it.
type Leaf struct {
	Name        string
	Unsupported string // why it cannot be read, or empty
	Type        string // the Go type of its values
	PerEntry    int    // values in an entry, or -1 if that varies
	Levels      int    // of arrays and collections
	RowLen      int    // with two levels: values in an inner array, or -1 if that varies

	tuple  *Tuple
	steps  []step
	values []*column // one per representation
	value  number
}

// step leads from the items of one level to those of the next: by a factor, or through a column of offsets.
type step struct {
	repeats int64
	offsets []*column
}

type fieldType struct {
	goType string
	number
}

var fieldTypes = map[string]fieldType{
	"bool": {"bool", number{bit, 1}}, "std::string": {"string", number{unsigned, 1}},
	"char": {"int8", number{signed, 1}}, "std::byte": {"uint8", number{unsigned, 1}},
	"std::int8_t": {"int8", number{signed, 1}}, "std::uint8_t": {"uint8", number{unsigned, 1}},
	"std::int16_t": {"int16", number{signed, 2}}, "std::uint16_t": {"uint16", number{unsigned, 2}},
	"std::int32_t": {"int32", number{signed, 4}}, "std::uint32_t": {"uint32", number{unsigned, 4}},
	"std::int64_t": {"int64", number{signed, 8}}, "std::uint64_t": {"uint64", number{unsigned, 8}},
	"float": {"float32", number{floating, 4}}, "double": {"float64", number{floating, 8}},
}

func (t *Tuple) addLeaves(name string, f *field, steps []step, depth int) {
	steps = slices.Clip(steps)
	switch {
	case depth > maxDepth || len(name) > maxNameBytes:
		t.Leaves = append(t.Leaves, &Leaf{Name: name, Unsupported: "it is nested too deeply"})
	case f.role == recordRole:
		for _, child := range f.children {
			t.addLeaves(name+"/"+child.name, child, steps, depth+1)
		}
	case f.role == collectionRole && len(f.children) == 1 && len(f.columns) > 0:
		t.addLeaves(name, f.children[0], append(steps, step{offsets: f.columns}), depth+1)
	case f.role == plainRole && len(f.children) == 1: // a fixed array, or a wrapper such as an enum
		if f.repeats >= 0 {
			steps = append(steps, step{repeats: f.repeats})
		}
		t.addLeaves(name, f.children[0], steps, depth+1)
	default:
		leaf := &Leaf{Name: name, tuple: t, steps: steps, Levels: len(steps)}
		leaf.Unsupported = leaf.describe(f)
		t.Leaves = append(t.Leaves, leaf)
	}
}

func (l *Leaf) describe(f *field) (unsupported string) {
	known, ok := fieldTypes[f.typeName]
	if !ok || f.role != plainRole || f.repeats >= 0 || len(f.columns) == 0 {
		return "a field of type " + f.typeName
	}
	l.Type, l.value, l.values = known.goType, known.number, f.columns
	if l.Type == "string" {
		if len(l.steps) > 0 {
			return "an array of strings"
		}
		isOffsets := func(c *column) bool { return encodings[c.code].kind == offset }
		l.values = slices.DeleteFunc(slices.Clone(f.columns), isOffsets)
		l.steps = []step{{offsets: slices.DeleteFunc(slices.Clone(f.columns), func(c *column) bool { return !isOffsets(c) })}}
	}
	fixed, varies := int64(1), false
	for _, s := range l.steps {
		if s.repeats == 0 && len(s.offsets) == 0 || s.repeats > maxElements/fixed {
			return "an array of no or too many elements"
		}
		if reason := checkColumns(s.offsets, offset); reason != "" {
			return reason
		}
		fixed, varies = fixed*max(s.repeats, 1), varies || s.repeats == 0
	}
	if l.PerEntry = int(fixed); varies {
		l.PerEntry = -1
	}
	if l.Levels == 2 {
		l.RowLen = cmp.Or(int(l.steps[1].repeats), -1)
	}
	return checkColumns(l.values, l.value.kind)
}

func checkColumns(columns []*column, want kind) (unsupported string) {
	for _, c := range columns {
		e, ok := encodings[c.code]
		switch {
		case !ok || !e.fits(c) || e.kind != want && (!e.kind.isInteger() || !want.isInteger()):
			return "its values are stored in an unknown way"
		case c.deferred:
			return "it was added after the first entries were written"
		}
	}
	return ""
}
