package daq

import (
	"bufio"
	"io"
)

// fortranWindowBytes bounds the samples that one pass over the file gathers.
const fortranWindowBytes = 32 << 20

// fortranReader reads entries × channels × samples from an array whose first axis runs
// fastest. Each entry is spread over the whole file, so each window of samples costs a pass.
type fortranReader struct {
	arrangement
	field
	data            *io.SectionReader
	picked          []int
	windows         [][]byte // of each channel that is picked
	next, from, end int64    // samples; the windows hold those from from to end
}

func newFortranReader(data *io.SectionReader, a arrangement, f field, picked []int) *fortranReader {
	r := &fortranReader{arrangement: a, field: f, data: data, picked: picked}
	for range picked {
		r.windows = append(r.windows, newBuffer(int(min(a.entries*a.samples, int64(fortranWindowBytes/8/len(picked))))))
	}
	return r
}

func (r *fortranReader) read(buffers [][]byte, n int) error {
	size := int64(r.kind.bytes)
	for done := 0; done < n; {
		if r.next == r.end {
			if err := r.fill(); err != nil {
				return err
			}
		}
		count := min(int64(n-done), r.end-r.next)
		for i, window := range r.windows {
			if err := r.deliver(buffers[i], done, window[(r.next-r.from)*size:][:count*size]); err != nil {
				return err
			}
		}
		done, r.next = done+int(count), r.next+count
	}
	return nil
}

func (r *fortranReader) fill() error {
	size := int64(r.kind.bytes)
	r.from, r.end = r.next, min(r.next+int64(len(r.windows[0]))/size, r.entries*r.samples)
	for i, channel := range r.picked {
		file, at := bufio.NewReaderSize(io.NewSectionReader(r.data, 0, r.data.Size()), chunkBytes), int64(0)
		for sample := range r.samples {
			for entry := (r.from - sample + r.samples - 1) / r.samples; entry*r.samples+sample < r.end; entry++ {
				offset := ((sample*int64(r.channels)+int64(channel))*r.entries + entry) * size
				if _, err := file.Discard(int(offset - at)); err != nil {
					return err
				}
				if _, err := io.ReadFull(file, r.windows[i][(entry*r.samples+sample-r.from)*size:][:size]); err != nil {
					return err
				}
				at = offset + size
			}
		}
	}
	return nil
}
