package store

import (
	"fmt"
	"reflect"

	"brine/rootio"
)

// Block is a stretch of samples within one segment.
type Block struct {
	Run, Start int64
	N          int
	// Data holds N samples for each channel, as []int16, []uint16, []int32,
	// []float32 or []float64.
	Data []any
	// Saturated lists, for a filtered stream, the samples of this block at
	// which a clipped pulse could trigger. The spans count from the run's
	// sample 0, as Start does.
	Saturated []Span
	// Dead lists, for a raw stream, the samples of this block that hold no data.
	Dead []Span
	// Facts is set in a Surveyed stream. Those in a run's last block are the run's.
	Facts *Facts
}

// End is the first sample after the block.
func (b *Block) End() int64 { return b.Start + int64(b.N) }

const (
	// BlockSamples is the usual length of a stream's entries. Blocks of this
	// length, counted from their segment's start, are written without a copy.
	BlockSamples = 32768
	// MaxBlockSamples is the longest entry that a stream may have.
	MaxBlockSamples = 1 << 20

	saturatedBranch = "saturated_bits"
	deadBranch      = "dead_bits"
	factsBranch     = "run_facts"
)

// marks returns the branch in which a stream has one bit for each sample, if any,
// and the spans of a block that it stands for.
func (m *Meta) marks() (branch string, spans func(*Block) *[]Span) {
	switch {
	case m.Kind == KindFiltered:
		return saturatedBranch, func(b *Block) *[]Span { return &b.Saturated }
	case m.Surveyed:
		return deadBranch, func(b *Block) *[]Span { return &b.Dead }
	}
	return "", nil
}

// StreamWriter writes the stream that its header promises.
type StreamWriter struct {
	out  *Output
	file *rootio.Writer // nil when writing front to back
	tree *rootio.TreeWriter

	cursor   segmentCursor
	capacity int             // samples per entry
	buffers  []reflect.Value // one entry, per channel
	held     int             // samples waiting in buffers
	bits     []uint8         // nil if the stream has no marks
	marked   func(*Block) *[]Span
	facts    int // the values of them in each entry
}

// NewStreamWriter writes the header, whose Segments fix what must follow.
func NewStreamWriter(out *Output, h *Header) (*StreamWriter, error) {
	head, err := h.objects(nil)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", out.name, err)
	}
	w := &StreamWriter{out: out, cursor: newSegmentCursor(h.Segments), capacity: entrySamples(h, out.BlockSamples)}
	columns := []rootio.Column{{Name: "run", Type: rootio.Int64}, {Name: "start", Type: rootio.Int64}, {Name: "n", Type: rootio.Int32}}
	for _, c := range h.Channels {
		columns = append(columns, rootio.Column{Name: c.Name, Type: sampleTypes[c.DType].root, Len: w.capacity})
		w.buffers = append(w.buffers, reflect.MakeSlice(sampleTypes[c.DType].slice, w.capacity, w.capacity))
	}
	if branch, spans := h.marks(); spans != nil {
		w.bits, w.marked = make([]uint8, (w.capacity+7)/8), spans
		columns = append(columns, rootio.Column{Name: branch, Type: rootio.Uint8, Len: len(w.bits)})
	}
	if h.Surveyed {
		w.facts = h.factsLength()
		columns = append(columns, rootio.Column{Name: factsBranch, Type: rootio.Float64, Len: w.facts})
	}
	const title = "one block of samples per entry"
	if out.Compression == (rootio.Compression{}) {
		entries := int64(0)
		for _, s := range h.Segments {
			entries += (s.Len() + int64(w.capacity) - 1) / int64(w.capacity)
		}
		w.tree, err = rootio.NewStreamWriter(out.sink, head, "stream", title, columns, entries)
		return w, err
	}
	if w.file, err = out.newWriter(); err != nil {
		return nil, err
	}
	for _, object := range head {
		if err := w.file.Put(object); err != nil {
			return nil, err
		}
	}
	w.tree, err = w.file.NewTree("stream", title, columns)
	return w, err
}

// entrySamples shortens the entries of a stream of short segments, each of
// which would else be mostly padding, and of one with very many channels, of
// which every stage holds a few entries.
func entrySamples(h *Header, chosen int) int {
	if chosen > 0 {
		return min(chosen, 2*MaxBlockSamples/len(h.Channels))
	}
	count := max(int64(len(h.Segments)), 1)
	mean := max((h.Samples()+count-1)/count, 1)
	return int(min(mean, BlockSamples, int64(16*BlockSamples/len(h.Channels))))
}

// Write adds the next samples of the stream. A block may have any length, but
// must start where the last one ended and stay within its segment. Its slices
// are not kept.
func (w *StreamWriter) Write(b Block) error {
	if b.N == 0 {
		return nil
	}
	if err := w.check(&b); err != nil {
		return fmt.Errorf("%s: %w", w.out.name, err)
	}
	for done := 0; done < b.N; {
		n := min(b.N-done, w.capacity-w.held)
		first := b.Start + int64(done) - int64(w.held)
		w.mark(&b, first, Span{Start: b.Start + int64(done), End: b.Start + int64(done+n)})
		direct := n == w.capacity
		values := make([]any, len(w.buffers))
		for i, buffer := range w.buffers {
			if direct {
				values[i] = sliceOf(b.Data[i], done, done+n)
			} else {
				reflect.Copy(buffer.Slice(w.held, w.held+n), reflect.ValueOf(b.Data[i]).Slice(done, done+n))
				values[i] = buffer.Interface()
			}
		}
		w.held += n
		done += n
		if endsSegment := w.cursor.advance(n); endsSegment || w.held == w.capacity {
			if err := w.writeEntry(&b, first, values); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *StreamWriter) check(b *Block) error {
	if len(b.Data) != len(w.buffers) {
		return fmt.Errorf("a block has %d channels, not %d", len(b.Data), len(w.buffers))
	}
	for i, data := range b.Data {
		if reflect.TypeOf(data) != w.buffers[i].Type() || lengthOf(data) < b.N {
			return fmt.Errorf("channel %d of a block is not %d values of %v", i, b.N, w.buffers[i].Type())
		}
	}
	return w.cursor.expect(b)
}

func (w *StreamWriter) mark(b *Block, entryStart int64, within Span) {
	if w.bits == nil {
		return
	}
	for _, s := range *w.marked(b) {
		for t := max(s.Start, within.Start) - entryStart; t < min(s.End, within.End)-entryStart; t++ {
			w.bits[t/8] |= 1 << (t % 8)
		}
	}
}

func (w *StreamWriter) writeEntry(b *Block, start int64, channels []any) error {
	for _, buffer := range w.buffers {
		buffer.Slice(w.held, w.capacity).Clear()
	}
	values := append([]any{[]int64{b.Run}, []int64{start}, []int32{int32(w.held)}}, channels...)
	if w.bits != nil {
		values = append(values, w.bits)
	}
	if w.facts > 0 {
		values = append(values, b.Facts.values(w.facts))
	}
	err := w.tree.Append(values...)
	w.held = 0
	clear(w.bits)
	return err
}

// Close commits the output. It fails if any promised sample is missing.
func (w *StreamWriter) Close() error {
	if err := w.cursor.expectEnd(); err != nil {
		return fmt.Errorf("%s: %w", w.out.name, err)
	}
	if err := w.tree.Close(); err != nil {
		return err
	}
	if w.file != nil {
		return w.out.finish(w.file)
	}
	return w.out.commit()
}

// segmentCursor follows blocks through the list of segments.
type segmentCursor struct {
	ahead []Segment // the current segment comes first
	done  int64     // samples of it that have passed
}

func newSegmentCursor(segments []Segment) segmentCursor { return segmentCursor{ahead: segments} }

func (c *segmentCursor) expect(b *Block) error {
	if len(c.ahead) == 0 {
		return fmt.Errorf("a block at sample %d lies beyond the last segment", b.Start)
	}
	s := c.ahead[0]
	if b.Run != s.Run || b.Start != s.Start+c.done || b.N < 1 || b.End() > s.End {
		return fmt.Errorf("samples %d to %d of run %d come where the segments promise %d to %d of run %d",
			b.Start, b.End(), b.Run, s.Start+c.done, s.End, s.Run)
	}
	return nil
}

// advance passes n samples and reports whether they end their segment.
func (c *segmentCursor) advance(n int) bool {
	if c.done += int64(n); c.done < c.ahead[0].Len() {
		return false
	}
	c.ahead, c.done = c.ahead[1:], 0
	return true
}

func (c *segmentCursor) expectEnd() error {
	if len(c.ahead) == 0 {
		return nil
	}
	s := c.ahead[0]
	return fmt.Errorf("the samples stop at %d of run %d, whose segment goes on to %d", s.Start+c.done, s.Run, s.End)
}
