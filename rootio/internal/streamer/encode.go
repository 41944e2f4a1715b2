package streamer

import (
	"encoding/binary"
	"math"
	"strings"

	"brine/rootio/internal/wire"
)

type encoder struct {
	wire.Writer
	origin  int // references count from the start of the key
	classes map[string]int
	objects map[*Object]int
}

// Encode serialises an object of a built-in class, for a record whose key has keyBytes bytes.
func Encode(o *Object, keyBytes int) []byte {
	e := encoder{origin: keyBytes + mapOffset, classes: map[string]int{}, objects: map[*Object]int{}}
	e.object(o.Class, o)
	return e.Data
}

// beginCount leaves room for a byte count, which endCount fills in.
func (e *encoder) beginCount() int {
	e.Int32(0)
	return len(e.Data)
}

func (e *encoder) endCount(start int) {
	binary.BigEndian.PutUint32(e.Data[start-4:], uint32(len(e.Data)-start)|byteCountMask)
}

// object writes the part of o that belongs to class. A nil o gives the defaults.
func (e *encoder) object(class string, o *Object) {
	if code, ok := arrayClasses[class]; ok {
		values := o.Floats("fArray")
		e.Int32(len(values))
		e.floats(code, values)
		return
	}
	if class == "TObject" {
		e.Int16(1)
		e.Int32(0)
		e.Int32(int(o.Int("fBits")) | 0x03000000) // on the heap, not deleted
		return
	}
	defer e.endCount(e.beginCount())
	c := builtin[class]
	if class == "ROOT::TIOFeatures" { // declares no version, so its checksum stands in
		e.Int16(0)
		e.Int(4, int64(c.Checksum))
	} else {
		e.Int16(c.Version)
	}
	if class == "TList" || class == "TObjArray" {
		e.collection(class, o)
		return
	}
	for _, m := range c.Members {
		e.member(m, o)
	}
}

func (e *encoder) collection(class string, o *Object) {
	var items []*Object
	if o != nil {
		items = o.Items
	}
	e.object("TObject", nil)
	e.Text("")
	e.Int32(len(items))
	if class == "TObjArray" {
		e.Int32(0) // lower bound
	}
	for _, item := range items {
		e.pointer(item)
		if class == "TList" {
			e.Text("") // drawing option
		}
	}
}

func (e *encoder) member(m Member, o *Object) {
	switch {
	case m.isBase():
		e.object(m.Name, o)
	case m.Type < FixedArray:
		if !o.Has(m.Name) {
			o = &Object{Fields: Fields{m.Name: m.Default}}
		}
		if n := numbers[m.Type]; n.real {
			e.floats(m.Type, []float64{o.Float(m.Name)})
		} else {
			e.Int(n.bytes, o.Int(m.Name))
		}
	case m.Type < Counted:
		values := make([]int64, m.Length)
		copy(values, o.Ints(m.Name))
		e.ints(m.Type-FixedArray, values)
	case m.Type < nested:
		e.Int(1, min(o.Int(m.Counter), 1)) // whether there is an array
		if code := m.Type - Counted; numbers[code].real {
			e.floats(code, o.Floats(m.Name))
		} else {
			e.ints(code, o.Ints(m.Name))
		}
	case m.Type == TString:
		e.Text(o.Text(m.Name))
	case m.Type == pointer:
		e.pointer(o.Child(m.Name))
	default:
		e.object(strings.TrimSuffix(m.TypeName, "*"), o.Child(m.Name))
	}
}

func (e *encoder) ints(code int, values []int64) {
	size := numbers[code].bytes
	for _, v := range values {
		e.Int(size, v)
	}
}

func (e *encoder) floats(code int, values []float64) {
	for _, v := range values {
		if code == Float {
			e.Data = binary.BigEndian.AppendUint32(e.Data, math.Float32bits(float32(v)))
		} else {
			e.Data = binary.BigEndian.AppendUint64(e.Data, math.Float64bits(v))
		}
	}
}

// pointer writes an object with its class the first time, and a reference after that.
func (e *encoder) pointer(o *Object) {
	if at, seen := e.objects[o]; seen || o == nil {
		e.Int32(at)
		return
	}
	e.objects[o] = e.origin + len(e.Data)
	defer e.endCount(e.beginCount())
	if at, seen := e.classes[o.Class]; seen {
		e.Int(4, int64(at)|classMask)
	} else {
		e.classes[o.Class] = e.origin + len(e.Data)
		e.Int(4, newClassTag)
		e.Data = append(append(e.Data, o.Class...), 0)
	}
	e.object(o.Class, o)
}
