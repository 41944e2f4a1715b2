package npy

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

const maxItemBytes = 64 << 10

// Field is one number in the items of an array.
type Field struct {
	Name          string
	Offset, Bytes int
	BigEndian     bool
	family        string // int, uint or float
}

// Type is NumPy's name for the number, such as "int16".
func (f Field) Type() string { return f.family + strconv.Itoa(8*f.Bytes) }

// Structured reports whether the items have named fields.
func (h Header) Structured() bool { return h.Fields[0].Name != "" }

// numberTypes holds the spellings that numpy.dtype takes on a 64-bit Unix.
var numberTypes = []struct {
	family    string
	bytes     int
	spellings string
}{
	{"int", 1, "i1 b int8 byte"}, {"uint", 1, "u1 B uint8 ubyte"},
	{"int", 2, "i2 h int16 short"}, {"uint", 2, "u2 H uint16 ushort"},
	{"int", 4, "i4 i int32 intc"}, {"uint", 4, "u4 I uint32 uintc"},
	{"int", 8, "i8 l q n p int64 int int_ intp long longlong"}, {"uint", 8, "u8 L Q N P uint64 uint uintp ulong ulonglong"},
	{"float", 2, "f2 e float16 half"}, {"float", 4, "f4 f float32 single"}, {"float", 8, "f8 d float64 float double"},
}

func (h *Header) setFields(descr any) error {
	fields, structured := descr.(list)
	if !structured {
		fields = list{tuple{"", descr}}
	}
	for _, field := range fields {
		parts, _ := field.(tuple)
		if len(parts) < 2 || parts[1] == nil {
			return errHeader
		}
		name, _ := parts[0].(string)
		if titled, ok := parts[0].(tuple); ok && len(titled) == 2 {
			name, _ = titled[1].(string)
		}
		spelling, _ := parts[1].(string)
		if padding, err := strconv.ParseUint(strings.TrimPrefix(spelling, "|V"), 10, 16); err == nil && name == "" {
			h.ItemBytes += int(padding)
			continue
		}
		f, ok := numberField(spelling)
		if !ok || len(parts) > 2 {
			return fmt.Errorf("its dtype %.60q is not supported; save plain integers or floats", fmt.Sprint(descr))
		}
		f.Name, f.Offset = name, h.ItemBytes
		h.Fields, h.ItemBytes = append(h.Fields, f), h.ItemBytes+f.Bytes
	}
	if len(h.Fields) == 0 || h.ItemBytes > maxItemBytes || structured && !h.Structured() {
		return errHeader
	}
	return nil
}

func numberField(descr string) (Field, bool) {
	for _, t := range numberTypes {
		for spelling := range strings.FieldsSeq(t.spellings) {
			if spelling == strings.TrimLeft(descr, "<>=|") {
				return Field{Bytes: t.bytes, BigEndian: descr[0] == '>', family: t.family}, true
			}
		}
	}
	return Field{}, false
}

func (f Field) value(item []byte) float64 {
	var bits uint64
	for i, b := range item[f.Offset : f.Offset+f.Bytes] {
		if f.BigEndian {
			i = f.Bytes - 1 - i
		}
		bits |= uint64(b) << (8 * i)
	}
	switch unused := 64 - 8*f.Bytes; {
	case f.family == "uint":
		return float64(bits)
	case f.family == "int":
		return float64(int64(bits<<unused) >> unused)
	case f.Bytes == 2:
		return float64(Half(uint16(bits)))
	case f.Bytes == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

// Half is the value of an IEEE 754 number of 16 bits.
func Half(bits uint16) float32 {
	sign, exponent, fraction := uint32(bits>>15), uint32(bits>>10&31), uint32(bits&1023)
	switch exponent {
	case 0:
		return math.Float32frombits(sign<<31 | math.Float32bits(float32(fraction)/(1<<24)))
	case 31:
		exponent = 255
	default:
		exponent += 127 - 15
	}
	return math.Float32frombits(sign<<31 | exponent<<23 | fraction<<13)
}
