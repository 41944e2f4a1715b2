// Package npy reads NumPy's .npy files, of versions 1 to 3. Its errors leave
// the file's name to the caller.
package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding/charmap"
)

// Magic is how a .npy file starts.
const Magic = "\x93NUMPY"

const maxHeaderBytes = 1 << 20

var errHeader = errors.New("its .npy header is damaged or describes no plain array; save it again with numpy.save")

// Header describes the array that follows it.
type Header struct {
	Shape   []int64
	Fortran bool // the first axis runs fastest
	// Fields are the numbers in one item: one without a name, unless the array is structured.
	Fields    []Field
	ItemBytes int
	DataStart int64
}

// ReadHeader leaves r at the first byte of the array.
func ReadHeader(r io.Reader) (Header, error) {
	text, dataStart, err := readHeaderText(r)
	if err != nil {
		return Header{}, err
	}
	keys, _ := parseLiteral(text).(map[string]any)
	shape, hasShape := keys["shape"].(tuple)
	fortran, hasOrder := keys["fortran_order"].(bool)
	if !hasShape || !hasOrder {
		return Header{}, errHeader
	}
	h := Header{Fortran: fortran, DataStart: dataStart}
	for _, axis := range shape {
		n, ok := axis.(int64)
		if !ok || n < 0 {
			return Header{}, errHeader
		}
		h.Shape = append(h.Shape, n)
	}
	err = h.setFields(keys["descr"])
	return h, err
}

func readHeaderText(r io.Reader) (text string, dataStart int64, err error) {
	var lead [8]byte
	if _, err := io.ReadFull(r, lead[:]); err != nil || string(lead[:len(Magic)]) != Magic {
		return "", 0, errors.New("not a .npy file; check the file and its format")
	}
	version, lengthBytes := lead[6], 4
	switch {
	case version < 1 || version > 3:
		return "", 0, fmt.Errorf(".npy version %d.%d is not supported; save it again in version 1, 2 or 3", version, lead[7])
	case version == 1:
		lengthBytes = 2
	}
	var length [4]byte
	_, err = io.ReadFull(r, length[:lengthBytes])
	size := binary.LittleEndian.Uint32(length[:])
	if err != nil || size > maxHeaderBytes {
		return "", 0, errHeader
	}
	header := make([]byte, size)
	if _, err := io.ReadFull(r, header); err != nil {
		return "", 0, errHeader
	}
	if version < 3 {
		header, err = charmap.ISO8859_1.NewDecoder().Bytes(header)
	}
	return string(header), int64(len(lead)+lengthBytes) + int64(size), err
}

// items cannot overflow, and is exact for any real file.
func (h Header) items() float64 {
	items := 1.0
	for _, n := range h.Shape {
		items *= float64(n)
	}
	return items
}

// CheckSize refuses a file that has other than the array's bytes after its header.
func (h Header) CheckSize(dataBytes int64) error {
	switch want := h.items() * float64(h.ItemBytes); {
	case want > float64(dataBytes):
		return fmt.Errorf("is cut off: an array of shape %v needs %.0f bytes, and it has %d; copy or save it again", h.Shape, want, dataBytes)
	case want < float64(dataBytes):
		return fmt.Errorf("has %.0f bytes after its array of shape %v; save one array to each file", float64(dataBytes)-want, h.Shape)
	}
	return nil
}
