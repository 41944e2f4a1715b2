package streamer

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strings"

	"brine/rootio/internal/wire"
)

// Limits on what a record may ask of the decoder. Real files stay far below both.
const (
	maxDepth          = 200
	maxClassNameBytes = 4096
)

// ErrUnsupported marks an object that may be sound but that we cannot decode.
var ErrUnsupported = errors.New("not supported")

type decoder struct {
	wire.Reader
	catalog Catalog
	origin  int
	objects map[int]*Object
	depth   int
}

// Decode reads an object from the payload of a record whose key has keyBytes bytes.
func (c Catalog) Decode(class string, data []byte, keyBytes int) (*Object, error) {
	d := decoder{Reader: wire.Reader{Data: data}, catalog: c, origin: keyBytes + mapOffset, objects: map[int]*Object{}}
	o := newObject(class)
	d.object(class, o)
	return o, d.Err
}

func newObject(class string) *Object { return &Object{Class: class, Fields: Fields{}} }

// byteCount returns where the coming object ends, or -1 if it does not say.
func (d *decoder) byteCount() int {
	if d.Err != nil || d.Left() < 4 || d.Data[d.Pos]&0xC0 != byteCountMask>>24 {
		return -1
	}
	n := d.Int32() &^ byteCountMask
	if n > d.Left() {
		d.Fail(wire.ErrShort)
	}
	return d.Pos + n
}

// object reads the members that class contributes to o.
func (d *decoder) object(class string, o *Object) {
	if d.depth++; d.depth > maxDepth {
		d.Failf("objects are nested more than %d deep", maxDepth)
	}
	defer func() { d.depth-- }()
	if d.Err != nil || d.headless(class, o) {
		return
	}
	end := d.byteCount()
	version := d.Int16()
	switch {
	case class == "TObject":
		d.Int32() // unique id
		if d.Int32()&isReferenced != 0 {
			d.Int16() // process id
		}
	case class == "TList" || class == "THashList" || class == "TObjArray":
		d.collection(class, version, o)
	case strings.HasPrefix(class, "TStreamer"):
		d.infoElement(class, version, o)
		d.skipTo(end)
	case class == "ROOT::TIOFeatures": // each basket repeats what matters
		d.skipTo(end)
	default:
		d.described(class, version, end, o)
	}
	if end >= 0 && d.Pos != end {
		d.Failf("a %s is %d bytes off its stated length", class, d.Pos-end)
	}
}

func (d *decoder) skipTo(end int) {
	if end >= 0 {
		d.Bytes(end - d.Pos)
	}
}

// headless reads the classes that have no byte count and version of the usual kind.
func (d *decoder) headless(class string, o *Object) bool {
	if code, ok := arrayClasses[class]; ok {
		o.Fields["fArray"] = d.array(code, d.Int32())
		return true
	}
	if class == "TBasket" {
		d.basket(o)
		return true
	}
	return false
}

func (d *decoder) described(name string, version, end int, o *Object) {
	var checksum uint32
	if version <= 0 && end-d.Pos >= 4 {
		checksum = uint32(d.Uint(4))
	}
	class := d.catalog.Find(name, version, checksum)
	switch {
	case class != nil:
		d.members(class, o)
	case strings.HasPrefix(name, "TAtt") && end >= 0: // colours and line styles
		d.skipTo(end)
	default:
		d.Fail(fmt.Errorf("version %d of class %s is %w, and the file does not describe it", version, name, ErrUnsupported))
	}
}

func (d *decoder) members(class *Class, o *Object) {
	for _, m := range class.Members {
		if d.Err != nil {
			return
		}
		d.member(m, o)
	}
}

func (d *decoder) member(m Member, o *Object) {
	switch {
	case m.isBase():
		d.object(m.Name, o)
	case m.Type == Float16 && !strings.Contains(m.Title, ","): // only the limits of a leaf, which we do not use
		d.Bytes(3)
	case m.Type == Double32 && !strings.Contains(m.Title, ","):
		o.Fields[m.Name] = d.float(numbers[Float])
	case m.Type < FixedArray:
		if n := d.number(m.Type); n.real {
			o.Fields[m.Name] = d.float(n)
		} else {
			o.Fields[m.Name] = d.integer(n)
		}
	case m.Type < Counted && m.Length > 0:
		o.Fields[m.Name] = d.array(m.Type-FixedArray, m.Length)
	case m.Type > Counted && m.Type < nested:
		code := m.Type - Counted
		present := d.Uint(1)
		if present == 2 && m.Name == "fBasketSeek" { // how ROOT 3 and 4 marked wide offsets
			code = Long64
		}
		if present != 0 {
			o.Fields[m.Name] = d.array(code, int(o.Int(m.Counter)))
		}
	case m.Type == TString:
		o.Fields[m.Name] = d.Text()
	case m.Type == pointer || m.Type == anyPointer:
		o.Fields[m.Name] = d.pointer()
	case m.Type == nested || m.Type == nestedAny || m.Type == solidPointer || m.Type == solidAnyPoint ||
		m.Type == baseObject || m.Type == baseNamed:
		child := newObject(strings.TrimSuffix(m.TypeName, "*"))
		d.object(child.Class, child)
		o.Fields[m.Name] = child
	default: // containers, which state their length
		end := d.byteCount()
		if end < 0 {
			d.Fail(fmt.Errorf("member %s of type %s is %w", m.Name, m.TypeName, ErrUnsupported))
		}
		d.skipTo(end)
	}
}

func (d *decoder) number(code int) number {
	n, ok := numbers[code]
	if !ok {
		d.Fail(fmt.Errorf("a member of type code %d is %w", code, ErrUnsupported))
		return numbers[Char]
	}
	return n
}

func (d *decoder) integer(n number) int64 {
	if n.signed {
		return d.Int(n.bytes)
	}
	return int64(d.Uint(n.bytes))
}

func (d *decoder) float(n number) float64 { return floatOf(d.Bytes(n.bytes)) }

// floatOf gives zero for the nil of a read that failed.
func floatOf(data []byte) float64 {
	switch len(data) {
	case 4:
		return float64(math.Float32frombits(binary.BigEndian.Uint32(data)))
	case 8:
		return math.Float64frombits(binary.BigEndian.Uint64(data))
	}
	return 0
}

func (d *decoder) array(code, length int) any {
	n := d.number(code)
	if length < 0 || length > d.Left()/n.bytes {
		d.Fail(wire.ErrShort)
	}
	if d.Err != nil {
		return nil
	}
	if n.real {
		values, data := make([]float64, length), d.Bytes(length*n.bytes)
		for i := range values {
			values[i] = floatOf(data[i*n.bytes:][:n.bytes])
		}
		return values
	}
	values := make([]int64, length)
	for i := range values {
		values[i] = d.integer(n)
	}
	return values
}
