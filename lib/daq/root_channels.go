package daq

import (
	"errors"
	"fmt"
	"io"
	"path"
	"reflect"
	"unsafe"

	"brine/lib/store"
	"brine/rootio"
)

// treeChannel places a channel in a tree: it is a branch, or one of those in a branch with two axes.
type treeChannel struct {
	rootio.Branch
	index, of int // among the branch's channels; zero for a branch with one axis
	// interleaved is set for wave[sample][channel].
	interleaved bool
}

// addTreeChannels lists a branch's channels in r. Those that are empty at first, as
// a digitiser leaves the inputs that are switched off, are kept only on request.
func addTreeChannels(r *recording, tree *rootio.Tree, b rootio.Branch) ([]treeChannel, error) {
	kind := kindNamed(b.Type.String())
	if !b.Nested {
		r.usual = append(r.usual, len(r.channels))
		r.channels = append(r.channels, channel{name: path.Base(b.Name), identity: b.Name, kind: kind})
		return []treeChannel{{Branch: b}}, nil
	}
	rows, lengths, err := firstRows(tree, b)
	if err != nil {
		return nil, err
	}
	place := treeChannel{Branch: b, of: rows}
	if b.RowLen > 0 && b.RowLen < rows && b.RowLen <= maxChannels {
		place.of, place.interleaved = b.RowLen, true
		r.notes = append(r.notes, fmt.Sprintf("the last axis of %q is the shorter, so it is read as the channels", b.Name))
	}
	if place.of > maxFileChannels {
		return nil, fmt.Errorf("the branch %q holds %d channels, and the limit is %d; write it as wave[channel][sample]", b.Name, place.of, maxFileChannels)
	}
	places := make([]treeChannel, place.of)
	for i := range places {
		if place.index = i; lengths == nil || lengths[i] > 0 {
			r.usual = append(r.usual, len(r.channels))
		}
		places[i] = place
		r.channels = append(r.channels, channel{name: fmt.Sprintf("%s_%d", path.Base(withoutLengths(b.Name)), i), identity: place.String(), kind: kind})
	}
	return places, nil
}

// firstRows counts the arrays in the first entry that has samples, and gives their lengths if those may differ.
func firstRows(tree *rootio.Tree, b rootio.Branch) (rows int, lengths []int, err error) {
	if b.Len > 0 {
		return b.Len / b.RowLen, nil, nil
	}
	reader, err := tree.Reader(b.Name)
	for err == nil {
		var columns []rootio.Column
		switch columns, err = reader.Next(1); {
		case err != nil || columns[0].Offsets[1] == 0:
		case b.RowLen > 0:
			return columns[0].Offsets[1] / b.RowLen, nil, nil
		default:
			return len(columns[0].Rows[0]), columns[0].Rows[0], nil
		}
	}
	if err == io.EOF {
		err = nil
	}
	return 0, nil, err
}

func (c treeChannel) String() string {
	if c.of == 0 {
		return c.Name
	}
	return fmt.Sprintf("%s[%d]", withoutLengths(c.Name), c.index)
}

// fixedSamples is the length of every entry, or zero if that varies.
func (c treeChannel) fixedSamples() int {
	if c.Len == rootio.Variable {
		return 0
	}
	return max(c.Len, 1) / max(c.of, 1)
}

// locate finds the channel's samples among a column's values.
func (c treeChannel) locate(column rootio.Column, entry int) (first, n int, err error) {
	first, n = entry*max(c.Len, 1), max(c.Len, 1)
	if c.Len == rootio.Variable {
		first, n = column.Offsets[entry], column.Offsets[entry+1]-column.Offsets[entry]
	}
	switch {
	case c.of == 0 || n == 0:
		return first, n, nil
	case c.interleaved:
		return first + c.index, n / c.of, nil
	case c.RowLen > 0 && n == c.of*c.RowLen:
		return first + c.index*c.RowLen, c.RowLen, nil
	case c.RowLen == rootio.Variable && len(column.Rows[entry]) == c.of:
		for _, length := range column.Rows[entry][:c.index] {
			first += length
		}
		return first, column.Rows[entry][c.index], nil
	}
	return 0, 0, fmt.Errorf("has other than the first entry's %d arrays in %q, so they cannot be told apart; write every channel in every entry", c.of, c.Name)
}

// treeReader steps through the entries of some channels.
type treeReader struct {
	channels []treeChannel
	kinds    []*sampleKind
	entries  *rootio.TreeReader
	// flat is set if each channel is a whole branch of one fixed length, so that many entries are taken at once.
	flat bool

	columns     []rootio.Column
	next, count int      // entries of the columns
	passed      int64    // entries before the columns
	pending     [][]byte // of each channel, from its next sample on
	samples     int      // that are pending
	scratch     []byte
}

func newTreeReader(tree *rootio.Tree, channels []treeChannel) (*treeReader, error) {
	r := &treeReader{channels: channels, flat: true, pending: make([][]byte, len(channels)), scratch: newBuffer(store.BlockSamples)}
	var names []string
	for _, c := range channels {
		names, r.kinds = append(names, c.Name), append(r.kinds, kindNamed(c.Type.String()))
		r.flat = r.flat && !c.Nested && c.Len != rootio.Variable && c.Len == channels[0].Len
	}
	var err error
	r.entries, err = tree.Reader(names...)
	return r, err
}

// nextEntry returns io.EOF after the last.
func (r *treeReader) nextEntry() (err error) {
	if r.next == r.count {
		if r.columns, err = r.entries.Next(store.BlockSamples); err != nil {
			return err
		}
		r.passed, r.next, r.count = r.passed+int64(r.count), 0, r.columns[0].Entries()
	}
	for i, c := range r.channels {
		first, n, err := c.locate(r.columns[i], r.next)
		if err == nil && i > 0 && n != r.samples {
			err = fmt.Errorf("has %d samples of %q but %d of %q; import them apart", r.samples, r.channels[0], n, c)
		}
		if err != nil {
			return fmt.Errorf("entry %d %w", r.passed+int64(r.next), err)
		}
		values := reflect.ValueOf(r.columns[i].Values)
		r.samples, r.pending[i] = n, unsafe.Slice((*byte)(values.UnsafePointer()), values.Len()*r.kinds[i].bytes)[first*r.kinds[i].bytes:]
	}
	if r.next++; r.flat {
		r.next, r.samples = r.count, r.count*r.samples
	}
	return nil
}

func (r *treeReader) read(buffers [][]byte, n int) error {
	for done := 0; done < n; {
		for r.samples == 0 {
			if err := r.nextEntry(); err == io.EOF {
				return errors.New("its tree holds fewer samples than it first did; import it again once it is complete")
			} else if err != nil {
				return err
			}
		}
		count := min(n-done, r.samples)
		for i, kind := range r.kinds {
			samples, stride := r.pending[i][:count*kind.bytes], kind.bytes
			if c := r.channels[i]; c.interleaved {
				samples, stride = r.scratch[:len(samples)], c.of*kind.bytes
				gather(samples, r.pending[i], kind.bytes, stride)
			}
			if err := kind.put(buffers[i], done, samples); err != nil {
				return err
			}
			r.pending[i] = r.pending[i][min(count*stride, len(r.pending[i])):]
		}
		done, r.samples = done+count, r.samples-count
	}
	return nil
}
