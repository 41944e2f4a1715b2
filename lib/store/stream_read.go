package store

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"brine/rootio"
)

// StreamReader reads one or more stream files as a single stream.
type StreamReader struct {
	// Header covers all the files. The reader does not look at it again, so
	// a stage may change it into the header of its own output.
	Header *Header
	// Name names the input in messages.
	Name string

	stored   []Channel // all that the files hold
	selected []Channel
	parts    []streamPart // those not yet finished
	tree     *rootio.TreeReader
	cursor   segmentCursor
}

type streamPart struct {
	input    Input
	file     *File // nil while a file on disk waits its turn
	segments []Segment
}

// OpenStreams reads the headers of the inputs, which must be alike and of the
// given kinds. Asking for KindFiltered also admits frames, which need no filter.
func OpenStreams(inputs []Input, kinds ...Kind) (*StreamReader, error) {
	r := &StreamReader{Name: inputs[0].Name}
	if len(inputs) > 1 {
		r.Name += fmt.Sprintf(" and %d more", len(inputs)-1)
	}
	for _, in := range inputs {
		if err := r.addPart(in, kinds); err != nil {
			r.Close()
			return nil, err
		}
	}
	if err := r.Header.validate(); err != nil {
		r.Close()
		return nil, fmt.Errorf("%s: %w", r.Name, err)
	}
	r.stored = slices.Clone(r.Header.Channels)
	r.selected = r.stored
	return r, nil
}

func (r *StreamReader) addPart(in Input, kinds []Kind) error {
	widenPipe(in.Reader)
	f, err := Open(in)
	if err != nil {
		return err
	}
	r.parts = append(r.parts, streamPart{input: in, file: f})
	part := &r.parts[len(r.parts)-1]
	if len(kinds) == 0 {
		kinds = []Kind{KindStream, KindFiltered}
	}
	if f.Meta.Frames && slices.Contains(kinds, KindFiltered) {
		kinds = append(slices.Clone(kinds), KindStream)
	}
	if err := f.expect(kinds...); err != nil {
		return err
	}
	h, err := f.Header()
	if err != nil {
		return err
	}
	part.segments = slices.Clone(h.Segments)
	if r.Header == nil {
		r.Header = h
		return nil
	}
	if f.rereadable { // thousands of files must not all stay open
		f.Close()
		part.file = nil
	}
	if !slices.Equal(h.Channels, r.Header.Channels) {
		return f.errorf("has the channels %s, but %s has %s; give each file a call of its own, or make them alike",
			describeChannels(h.Channels), r.parts[0].input.Name, describeChannels(r.Header.Channels))
	}
	if err := requireAlike(f.Name, settingsOf(&h.Meta, nil), r.parts[0].input.Name, settingsOf(&r.Header.Meta, nil)); err != nil {
		return err
	}
	all := r.Header
	all.absorb(&h.Meta)
	all.Runs, all.Segments, all.Salts = append(all.Runs, h.Runs...), append(all.Segments, h.Segments...), append(all.Salts, h.Salts...)
	if len(all.Segments) > MaxSegments || len(all.Salts) > MaxSalts {
		return f.wrap(all.validate())
	}
	return nil
}

func describeChannels(channels []Channel) string {
	var words []string
	for _, c := range channels {
		kind := c.DType
		if c.ADCMin != c.ADCMax {
			kind += fmt.Sprintf(", ADC range %g:%g", c.ADCMin, c.ADCMax)
		}
		words = append(words, c.Name+" ("+kind+")")
	}
	return strings.Join(words, ", ")
}

// FindChannel returns the index of the channel that the user asked for, by
// name or by number. With an empty request it is the only channel, the one
// already salted, or the amplitude of a filtered stream.
func (r *StreamReader) FindChannel(request string) (int, error) {
	names := make([]string, len(r.stored))
	for i, c := range r.stored {
		names[i] = c.Name
	}
	if request == "" {
		switch runs := r.Header.Runs; {
		case len(names) == 1:
			return 0, nil
		case r.Header.Kind == KindFiltered:
			request = AmpChannel
		case len(runs) > 0 && runs[0].salt() != (saltKey{}):
			request = strconv.Itoa(int(runs[0].Channel))
		default:
			return 0, fmt.Errorf("%s: has the channels %s; choose one with --channel", r.Name, strings.Join(names, ", "))
		}
	}
	index := slices.Index(names, request)
	if number, err := strconv.Atoi(request); index < 0 && err == nil && number < len(names) {
		index = number
	}
	if index < 0 {
		return 0, fmt.Errorf("%s: has no channel %q; choose one of %s", r.Name, request, strings.Join(names, ", "))
	}
	return index, nil
}

// Select limits Block.Data to the channels with these indices, in this order.
// Call it before the first Next.
func (r *StreamReader) Select(indices ...int) {
	r.selected = nil
	for _, i := range indices {
		r.selected = append(r.selected, r.stored[i])
	}
}

// Next returns the next block, or io.EOF once every input has proved whole.
// The block's slices may be changed, and are valid until the next call.
func (r *StreamReader) Next() (Block, error) {
	for len(r.parts) > 0 {
		part := &r.parts[0]
		if r.tree == nil {
			if err := r.startPart(part); err != nil {
				return Block{}, err
			}
		}
		if len(r.cursor.ahead) > 0 {
			return r.readBlock(part.file)
		}
		part.file.Close()
		r.parts, r.tree = r.parts[1:], nil
	}
	return Block{}, io.EOF
}

func (r *StreamReader) startPart(part *streamPart) error {
	if part.file == nil {
		var err error
		if part.file, err = Open(part.input, KindStream, KindFiltered); err != nil {
			return err
		}
	}
	f := part.file
	tree, err := get[*rootio.Tree](f, "stream")
	if err != nil {
		return err
	}
	want := []rootio.Branch{{Name: "run", Type: rootio.Int64}, {Name: "start", Type: rootio.Int64}, {Name: "n", Type: rootio.Int32}}
	for _, c := range r.selected {
		want = append(want, rootio.Branch{Name: c.Name, Type: sampleTypes[c.DType].root, Len: MaxBlockSamples})
	}
	if branch, spans := f.Meta.marks(); spans != nil {
		want = append(want, rootio.Branch{Name: branch, Type: rootio.Uint8, Len: MaxBlockSamples})
	}
	if f.Meta.Surveyed {
		want = append(want, rootio.Branch{Name: factsBranch, Type: rootio.Float64, Len: MaxBlockSamples})
	}
	names := make([]string, len(want))
	for i, w := range want {
		fits := func(b rootio.Branch) bool {
			return b.Name == w.Name && b.Type == w.Type && b.Len >= 0 && b.Len <= w.Len
		}
		if !slices.ContainsFunc(tree.Branches, fits) {
			return f.damaged("the stream has no branch %q of %v", w.Name, w.Type)
		}
		names[i] = w.Name
	}
	if r.tree, err = tree.Reader(names...); err != nil {
		return f.wrap(err)
	}
	r.cursor = newSegmentCursor(part.segments)
	if len(part.segments) == 0 {
		return r.confirmEnd(f)
	}
	return nil
}

func (r *StreamReader) readBlock(f *File) (Block, error) {
	columns, err := r.tree.Next(1)
	if err == io.EOF {
		return Block{}, f.damaged("%v", r.cursor.expectEnd())
	} else if err != nil {
		return Block{}, f.wrap(err)
	}
	b := Block{Run: columns[0].Values.([]int64)[0], Start: columns[1].Values.([]int64)[0], N: int(columns[2].Values.([]int32)[0])}
	if err := r.cursor.expect(&b); err != nil {
		return Block{}, f.damaged("%v", err)
	}
	for _, c := range columns[3 : 3+len(r.selected)] {
		if lengthOf(c.Values) < b.N {
			return Block{}, f.damaged("the block at sample %d claims %d samples", b.Start, b.N)
		}
		b.Data = append(b.Data, sliceOf(c.Values, 0, b.N))
	}
	if _, spans := f.Meta.marks(); spans != nil {
		*spans(&b) = spansOf(columns[3+len(r.selected)].Values.([]uint8), b.Start, b.N)
	}
	if f.Meta.Surveyed {
		if b.Facts = factsFrom(columns[len(columns)-1].Values.([]float64), f.Meta.jointChannels()); !b.Facts.valid(&f.Meta) {
			return Block{}, f.damaged("run %d has impossible facts", b.Run)
		}
	}
	if r.cursor.advance(b.N); len(r.cursor.ahead) > 0 {
		return b, nil
	}
	// The last block is held back until the file has proved whole: with it,
	// the next stage could finish an output that passes as complete.
	for i, data := range b.Data {
		b.Data[i] = cloneOf(data)
	}
	return b, r.confirmEnd(f)
}

func (r *StreamReader) confirmEnd(f *File) error {
	if _, err := r.tree.Next(1); err == nil {
		return f.damaged("it has blocks beyond its last segment")
	} else if err != io.EOF {
		return f.wrap(err)
	}
	return f.Finish()
}

var noBits [MaxBlockSamples / 8]uint8

func spansOf(bits []uint8, start int64, n int) []Span {
	if len(bits) <= len(noBits) && string(bits) == string(noBits[:len(bits)]) {
		return nil
	}
	var spans []Span
	for i := range min(n, 8*len(bits)) {
		if bits[i/8]&(1<<(i%8)) == 0 {
			continue
		}
		if t := start + int64(i); len(spans) > 0 && spans[len(spans)-1].End == t {
			spans[len(spans)-1].End++
		} else {
			spans = append(spans, Span{Start: t, End: t + 1})
		}
	}
	return spans
}

// Close releases the inputs.
func (r *StreamReader) Close() {
	for _, part := range r.parts {
		if part.file != nil {
			part.file.Close()
		}
	}
	r.parts = nil
}
