package daq

import (
	"cmp"
	"fmt"
	"io"

	"brine/lib/internal/npy"
)

func describeNPY(r *recording, data *openSource, o *Options) error {
	h, err := npy.ReadHeader(io.NewSectionReader(data, 0, data.Size()))
	if err != nil {
		return err
	}
	if err := h.CheckSize(data.Size() - h.DataStart); err != nil {
		return err
	}
	if h.Structured() {
		return describeNPYFields(r, h, o)
	}
	a, err := arrangeNPY(h.Shape, h.Fortran, o.Entries)
	if err != nil {
		return err
	}
	if len(h.Shape) == 2 && o.Entries == "" && a.channels > 1 {
		r.notes = append(r.notes, "the shorter axis of a 2-D array is read as channels; if each row is a trace, give --entries")
	}
	kind := npyKind(h.Fields[0])
	l := interleaved(h.DataStart, kind, a.channels, h.Fields[0].BigEndian)
	if !a.interleaved {
		l.rowSamples = a.samples
	}
	r.channels, r.newReader = numberedChannels(a.channels, kind), l.newReader
	if h.Fortran && o.Entries != "" {
		r.newReader = func(data *openSource, picked []int) (sampleReader, error) {
			return newFortranReader(io.NewSectionReader(data, h.DataStart, data.Size()-h.DataStart), a, l.fields[0], picked), nil
		}
	}
	if o.Entries == Segmented {
		return r.extendByEntries(a.entries, 1, a.samples)
	}
	return r.extend(0, a.entries*a.samples)
}

func npyKind(f npy.Field) *sampleKind { return cmp.Or(kindNamed(f.Type()), kindFloat16) }

// describeNPYFields takes each field of a structured array for a channel.
func describeNPYFields(r *recording, h npy.Header, o *Options) error {
	switch {
	case len(h.Shape) != 1 || len(h.Fields) > maxFileChannels:
		return fmt.Errorf("its array has shape %v and %d fields; save a plain array, or one with one axis and up to %d fields", h.Shape, len(h.Fields), maxFileChannels)
	case o.Entries != "":
		return errEntriesOfOneAxis
	}
	l := layout{start: h.DataStart, frameBytes: h.ItemBytes}
	for _, f := range h.Fields {
		l.fields = append(l.fields, field{npyKind(f), f.Offset, f.BigEndian})
		r.channels = append(r.channels, channel{name: f.Name, kind: npyKind(f)})
	}
	r.newReader = l.newReader
	return r.extend(0, h.Shape[0])
}

var errEntriesOfOneAxis = optionErrorf("--entries has no effect on an array with one axis; leave it out")

// arrangement is the meaning of an array's axes.
type arrangement struct {
	entries, samples int64 // samples in each entry
	channels         int
	interleaved      bool
}

func arrangeNPY(shape []int64, fortran bool, entries Entries) (a arrangement, err error) {
	switch axes := len(shape); {
	case axes == 0 || axes > 3:
		return a, fmt.Errorf("its array has %d axes; save one with 1 to 3", axes)
	case axes == 1 && entries != "":
		return a, errEntriesOfOneAxis
	case axes == 1:
		return arrangement{1, shape[0], 1, true}, nil
	case entries == "" && axes == 2:
		return arrangeChannels(shape, fortran)
	case entries == "":
		return a, optionErrorf("its array has shape %v, read as entries × channels × samples; give --entries continuous or --entries segments", shape)
	case axes == 2:
		return arrangement{shape[0], shape[1], 1, true}, nil
	case shape[1] < 1 || shape[1] > maxFileChannels:
		return a, fmt.Errorf("its array has shape %v; save it as entries × channels × samples, with 1 to %d channels", shape, maxFileChannels)
	}
	return arrangement{shape[0], shape[2], int(shape[1]), false}, nil
}

// arrangeChannels takes the shorter of two axes for the channels.
func arrangeChannels(shape []int64, fortran bool) (arrangement, error) {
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
	return arrangement{1, samples, int(channels), channelsLast != fortran}, nil
}
