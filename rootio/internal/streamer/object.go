// Package streamer turns ROOT's serialised objects into name-value maps and back,
// guided by class descriptions: those in a file's streamer info, or the built-in ones.
package streamer

// Object is an instance of any class. The members of its bases lie among its own.
//
// Integers and booleans are int64, reals float64, arrays []int64 or []float64, strings string,
// and nested objects and pointers *Object. A TArray's elements are its member fArray.
type Object struct {
	Class   string
	Fields  Fields
	Items   []*Object // of a collection
	Skipped bool      // the class is not one that we decode
}

// Fields maps member names to values.
type Fields map[string]any

func (o *Object) field(name string) any {
	if o == nil {
		return nil
	}
	return o.Fields[name]
}

// Has reports whether the object has the member.
func (o *Object) Has(name string) bool { return o.field(name) != nil }

// Int returns a numeric member, or 0. Old classes keep some counts as reals.
func (o *Object) Int(name string) int64 {
	switch v := o.field(name).(type) {
	case int:
		return int64(v)
	case int64:
		return v
	case float64:
		return int64(v)
	}
	return 0
}

// Float returns a numeric member, or 0.
func (o *Object) Float(name string) float64 {
	if v, ok := o.field(name).(float64); ok {
		return v
	}
	return float64(o.Int(name))
}

// Text returns a string member, or "".
func (o *Object) Text(name string) string {
	v, _ := o.field(name).(string)
	return v
}

// Child returns a nested object or the target of a pointer, or nil.
func (o *Object) Child(name string) *Object {
	v, _ := o.field(name).(*Object)
	return v
}

// List returns the items of a member that is a collection. Empty slots are nil.
func (o *Object) List(name string) []*Object {
	if c := o.Child(name); c != nil {
		return c.Items
	}
	return nil
}

// Ints returns an array of integers, or nil.
func (o *Object) Ints(name string) []int64 {
	v, _ := o.field(name).([]int64)
	return v
}

// Floats returns an array of numbers, or nil.
func (o *Object) Floats(name string) []float64 {
	if v, ok := o.field(name).([]float64); ok {
		return v
	}
	var out []float64
	for _, v := range o.Ints(name) {
		out = append(out, float64(v))
	}
	return out
}

// Array returns a TObjArray of the items.
func Array(items ...*Object) *Object { return &Object{Class: "TObjArray", Items: items} }

// Marks in the words that precede an object.
const (
	byteCountMask = 0x40000000
	classMask     = 0x80000000
	newClassTag   = 0xFFFFFFFF
	mapOffset     = 2 // added to every reference, so that 0 can mean nil
	isReferenced  = 1 << 4
)

// MaxBytes is the largest object that a byte count can describe.
const MaxBytes = byteCountMask - 2
