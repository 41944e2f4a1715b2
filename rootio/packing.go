package rootio

import (
	"encoding/binary"
	"math"
	"strconv"
	"strings"
)

// packing is how a Double32_t or Float16_t is stored: as an integer that spans a range,
// as an exponent and a short mantissa, or as a plain float.
type packing struct {
	lo, stepsPerUnit float64
	mantissaBits     int
}

// parsePacking reads the "[lo,hi]" or "[lo,hi,bits]" in the title of a leaf or member.
func parsePacking(title string, t Type) (*packing, bool) {
	const wordBits, maxMantissaBits, float16Bits = 32, 14, 12
	p := &packing{}
	if t == Float32 {
		p.mantissaBits = float16Bits
	}
	parts := packingRange(title)
	if parts == nil {
		return p, true
	}
	lo, okLo := parseBound(parts[0])
	hi, okHi := parseBound(parts[1])
	bits := wordBits
	if len(parts) > 2 {
		if n, err := strconv.Atoi(strings.TrimSpace(parts[2])); err == nil && n >= 2 && n <= wordBits {
			bits = n
		}
	}
	switch {
	case lo < hi:
		*p = packing{lo: lo, stepsPerUnit: min(math.Ldexp(1, bits), math.MaxUint32) / (hi - lo)}
	case bits <= maxMantissaBits:
		p.mantissaBits = bits
	}
	return p, okLo && okHi
}

// packingRange skips the brackets that give array dimensions, which hold no comma.
func packingRange(title string) []string {
	for _, opened := range strings.Split(title, "[")[1:] {
		if inside, _, closed := strings.Cut(opened, "]"); closed && strings.Contains(inside, ",") {
			return strings.Split(inside, ",")
		}
	}
	return nil
}

func parseBound(s string) (float64, bool) {
	s = strings.ToLower(strings.ReplaceAll(s, " ", ""))
	name, negative := strings.CutPrefix(s, "-")
	if times, ok := map[string]float64{"pi": 1, "2pi": 2, "2*pi": 2, "twopi": 2, "pi/2": 0.5, "pi/4": 0.25}[name]; ok {
		if negative {
			times = -times
		}
		return times * math.Pi, true
	}
	v, err := strconv.ParseFloat(s, 64)
	return v, err == nil
}

func (p *packing) width() int {
	if p.mantissaBits > 0 {
		return 3
	}
	return 4
}

func (p *packing) value(src []byte) float64 {
	switch {
	case p.stepsPerUnit != 0:
		return float64(binary.BigEndian.Uint32(src))/p.stepsPerUnit + p.lo
	case p.mantissaBits == 0:
		return float64(math.Float32frombits(binary.BigEndian.Uint32(src)))
	}
	mantissa, sign := uint32(binary.BigEndian.Uint16(src[1:])), uint32(1)<<(p.mantissaBits+1)
	v := float64(math.Float32frombits(uint32(src[0])<<23 | mantissa&(sign-1)<<(23-p.mantissaBits)))
	if mantissa&sign != 0 {
		return -v
	}
	return v
}

// unpack fills dst with values of type t in the host's byte order.
func (p *packing) unpack(dst, src []byte, t Type) {
	for ; len(src) > 0; dst, src = dst[t.size():], src[p.width():] {
		if t == Float32 {
			binary.NativeEndian.PutUint32(dst, math.Float32bits(float32(p.value(src))))
		} else {
			binary.NativeEndian.PutUint64(dst, math.Float64bits(p.value(src)))
		}
	}
}
