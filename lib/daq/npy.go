package daq

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"

	"codeberg.org/sbinet/npyio/npy"
)

const (
	npyMagic          = "\x93NUMPY"
	maxNPYHeaderBytes = 64 << 10
)

var (
	npyNumber    = regexp.MustCompile(`^([<>|=]?)([iuf])([1248])$`)
	npyKindNames = map[string]string{"i": "int", "u": "uint", "f": "float"}
	errNPYHeader = errors.New("its .npy header is damaged or describes no plain array; save it again with numpy.save")
)

func describeNPY(r *recording, data *openSource, o *Options) error {
	header, start, err := readNPYHeader(data)
	if err != nil {
		return err
	}
	kind, bigEndian := npyKind(header.Descr.Type)
	if kind == nil {
		return fmt.Errorf("its dtype %.40q is not supported; save it as integers, float32 or float64", header.Descr.Type)
	}
	shape := header.Descr.Shape
	if err := checkNPYSize(shape, kind, data.Size()-start); err != nil {
		return err
	}
	a, err := arrangeNPY(shape, header.Descr.Fortran, o.Entries)
	if err != nil {
		return err
	}
	if len(shape) == 2 && o.Entries == "" && a.channels > 1 {
		r.notes = append(r.notes, "the shorter axis of a 2-D array is read as channels; if each row is a trace, give --entries")
	}
	l := interleaved(start, kind, a.channels, bigEndian)
	if !a.interleaved {
		l.rowSamples = a.samples
	}
	r.channels, r.newReader = numberedChannels(a.channels, kind), l.newReader
	if o.Entries != Segmented || a.samples == 0 {
		return r.extend(0, a.entries*a.samples)
	}
	for range a.entries {
		if err := r.extend(1, a.samples); err != nil {
			return err
		}
	}
	return nil
}

// readNPYHeader guards npyio, which trusts the header's length and panics on some damage.
func readNPYHeader(data *openSource) (header npy.Header, dataStart int64, err error) {
	var lead [12]byte
	if readFull(data, lead[:], 0) != nil || string(lead[:len(npyMagic)]) != npyMagic {
		return header, 0, errors.New("not a .npy file; check the file and its format")
	}
	dataStart = 10 + int64(binary.LittleEndian.Uint16(lead[8:]))
	if major := lead[6]; major > 1 {
		dataStart = 12 + int64(binary.LittleEndian.Uint32(lead[8:]))
	}
	if dataStart > min(data.Size(), maxNPYHeaderBytes) {
		return header, 0, errNPYHeader
	}
	defer func() {
		if recover() != nil {
			err = errNPYHeader
		}
	}()
	reader, err := npy.NewReader(io.NewSectionReader(data, 0, dataStart))
	if err != nil {
		return header, 0, errNPYHeader
	}
	return reader.Header, dataStart, nil
}

func npyKind(descr string) (kind *sampleKind, bigEndian bool) {
	if n := len(descr); n > 2 && descr[0] == '\'' && descr[n-1] == '\'' {
		descr = descr[1 : n-1]
	}
	m := npyNumber.FindStringSubmatch(descr)
	if m == nil {
		return nil, false
	}
	return kindNamed(npyKindNames[m[2]] + strconv.Itoa(8*int(m[3][0]-'0'))), m[1] == ">"
}

func checkNPYSize(shape []int, kind *sampleKind, size int64) error {
	want := float64(kind.bytes) // cannot overflow, and is exact for any real file
	for _, n := range shape {
		if n < 0 {
			return errNPYHeader
		}
		want *= float64(n)
	}
	switch {
	case want > float64(size):
		return fmt.Errorf("is cut off: an array of shape %v needs %.0f bytes, and it has %d; copy or save it again", shape, want, size)
	case want < float64(size):
		return fmt.Errorf("has %.0f bytes after its array of shape %v; save one array to each file", float64(size)-want, shape)
	}
	return nil
}

// arrangement is the meaning of an array's axes.
type arrangement struct {
	entries, samples int64 // samples in each entry
	channels         int
	interleaved      bool
}

func arrangeNPY(shape []int, fortran bool, entries Entries) (a arrangement, err error) {
	switch axes := len(shape); {
	case axes == 0 || axes > 3:
		return a, fmt.Errorf("its array has %d axes; save one with 1 to 3", axes)
	case axes == 1 && entries != "":
		return a, optionErrorf("--entries has no effect on an array with one axis; leave it out")
	case axes == 1:
		return arrangement{1, int64(shape[0]), 1, true}, nil
	case entries == "" && axes == 2:
		return arrangeChannels(shape, fortran)
	case entries == "":
		return a, optionErrorf("its array has shape %v, read as entries × channels × samples; give --entries continuous or --entries segments", shape)
	case fortran:
		return a, errors.New("its entries are in Fortran order; save numpy.ascontiguousarray of the array")
	case axes == 2:
		return arrangement{int64(shape[0]), int64(shape[1]), 1, true}, nil
	case shape[1] < 1 || shape[1] > maxFileChannels:
		return a, fmt.Errorf("its array has shape %v; save it as entries × channels × samples, with 1 to %d channels", shape, maxFileChannels)
	}
	return arrangement{int64(shape[0]), int64(shape[2]), shape[1], false}, nil
}

// arrangeChannels takes the shorter of two axes for the channels.
func arrangeChannels(shape []int, fortran bool) (arrangement, error) {
	rows, columns := shape[0], shape[1]
	channelsLast := columns < rows && columns > 0 || rows == 0
	samples, channels := columns, rows
	if channelsLast {
		samples, channels = rows, columns
	}
	if channels > maxChannels || rows == columns && rows != 1 {
		return arrangement{}, optionErrorf("its array of shape %v does not look like channels and samples; if each row is a trace, give --entries continuous or --entries segments; "+
			"for more than %d channels, save it with shape (1, channels, samples) and do the same", shape, maxChannels)
	}
	return arrangement{1, int64(samples), channels, channelsLast != fortran}, nil
}
