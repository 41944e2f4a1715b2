package npy

import (
	"bytes"
	"encoding/binary"
	"math"
	"reflect"
	"strings"
	"testing"
)

func file(version byte, header, data string) []byte {
	length := binary.LittleEndian.AppendUint32(nil, uint32(len(header)))
	if version == 1 {
		length = length[:2]
	}
	return []byte(Magic + string([]byte{version, 0}) + string(length) + header + data)
}

func TestMatrixOfAnyHeader(t *testing.T) {
	rows := Matrix{Rows: 2, Columns: 3, Values: []float64{1, 2, 3, 4, 5, -1}}
	for header, c := range map[string]struct {
		data string
		want Matrix
	}{
		"{'descr': '|i1', 'fortran_order': False, 'shape': (2, 3), }  \n":     {"\x01\x02\x03\x04\x05\xff", rows},
		`{"shape":(2L,3L,),u'descr':"int8","fortran_order":True} # by column`: {"\x01\x04\x02\x05\x03\xff", rows},
		"{'descr': '>h',\n\t'fortran_order': False, 'shape': (2,)}":           {"\x01\x00\xff\xfe", Matrix{2, 1, []float64{256, -2}, nil}},
		"{'descr': '<u2', 'fortran_order': False, 'shape': (1,)}":             {"\xfe\xff", Matrix{1, 1, []float64{65534}, nil}},
		"{'descr': '>f8', 'fortran_order': False, 'shape': (1,)}":             {"\xbf\xf8\x00\x00\x00\x00\x00\x00", Matrix{1, 1, []float64{-1.5}, nil}},
		"{'descr': '<f8', 'fortran_order': False, 'shape': (0,)}":             {"", Matrix{}},
		"{'descr': [('a', '|u1'), ('', '|V3'), (('title', 'b'), '<f4')], 'fortran_order': False, 'shape': (1,)}": {
			"\x07...\x00\x00\xc0\x3f", Matrix{1, 2, []float64{7, 1.5}, []string{"a", "b"}},
		},
	} {
		for version := byte(1); version <= 3; version++ {
			if got, err := ReadMatrix(bytes.NewReader(file(version, header, c.data)), 6); err != nil || !reflect.DeepEqual(got, c.want) {
				t.Errorf("%s, version %d: got %v, %v; want %v", header, version, got, err, c.want)
			}
		}
	}
}

func TestMatrixRefusals(t *testing.T) {
	array := func(descr, shape, data string) []byte {
		return file(1, "{'descr': "+descr+", 'fortran_order': False, 'shape': "+shape+"}", data)
	}
	for phrase, data := range map[string][]byte{
		"is cut off":         array("'<i2'", "(2,)", "abc"),
		"1 bytes after":      array("'<i2'", "(1,)", "abc"),
		"limit of 6":         array("'<i2'", "(7,)", ""),
		"is no table":        array("'<i2'", "(1, 1, 1)", "ab"),
		`"<c8" is not`:       array("'<c8'", "(1,)", "abcdefgh"),
		"is not supported":   array("[('a', '<i2', (2,))]", "(1,)", "abcd"),
		"header is damaged":  array("'<i2'", "(1)", "ab"),
		"describes no plain": array("'<i2'", "(1 1)", "ab"),
		"version 4.0":        file(4, "{}", ""),
		"not a .npy":         []byte("1 2 3 4 5"),
	} {
		if _, err := ReadMatrix(bytes.NewReader(data), 6); err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("got %v, want %q", err, phrase)
		}
	}
}

func TestHalf(t *testing.T) {
	for bits, want := range map[uint16]float64{0: 0, 1: 0x1p-24, 0x83ff: -1023 * 0x1p-24, 0x3c00: 1, 0xc100: -2.5, 0x7bff: 65504, 0xfc00: math.Inf(-1)} {
		if got := Half(bits); float64(got) != want {
			t.Errorf("%#x is %g, want %g", bits, got, want)
		}
	}
	if got := Half(0x7e00); !math.IsNaN(float64(got)) {
		t.Errorf("NaN is %g", got)
	}
}
