package rootio

import (
	"bufio"
	"fmt"
	"io"
	"math"
)

const (
	// streamTitle is the title of a file that was written front to back.
	streamTitle = "written front to back"
	// streamBufferBytes gathers a cluster's small baskets, each of which would wake the reader.
	streamBufferBytes = 32 << 10
	// streamClusterBytes is small enough for a pipe and the processor's cache, and else as large as may be, for fewer turns.
	streamClusterBytes  = 832 << 10
	indexBytesPerBasket = 20
	maxStreamBytes      = 1 << 46 // 70 TB
)

// NewStreamWriter writes an uncompressed file front to back, so that w may be a pipe: first the head
// objects and all metadata, then the baskets of one tree of numbers with exactly the given entries.
// The file is complete only when the TreeWriter is closed.
func NewStreamWriter(w io.Writer, head []Object, name, title string, columns []Column, entries int64) (*TreeWriter, error) {
	t, err := newTreeWriter(name, title, columns)
	if err != nil {
		return nil, err
	}
	for _, c := range columns {
		if c.Type == String {
			return nil, fmt.Errorf("tree %q: branch %q: a stream cannot hold strings, whose size is not known in advance", name, c.Name)
		}
	}
	if entries < 0 || entries > maxStreamBytes/int64(t.entryBytes()) {
		return nil, fmt.Errorf("tree %q: cannot stream %d entries of %d bytes; the limit is %d bytes", name, entries, t.entryBytes(), int64(maxStreamBytes))
	}
	t.stream, t.promised = true, entries
	t.clusterEntries = streamClusterEntries(entries, t.entryBytes(), len(columns))

	// The header and the tree's index name places that come later, so a dry run finds them.
	plan, err := t.writeFront(io.Discard, head, header{})
	if err != nil {
		return nil, err
	}
	if _, err := t.writeFront(w, head, plan); err != nil {
		return nil, err
	}
	if entries == 0 { // the last bytes wait for Close
		return t, nil
	}
	return t, t.file.out.Flush()
}

// streamClusterEntries lets clusters grow as the square root of a long stream's size.
// That keeps the sum of the index and one cluster, which every stage holds, near its least.
func streamClusterEntries(entries int64, entryBytes, branches int) int {
	const copiesOfIndex = 4 // as bytes and as numbers, in the reader and the writer
	total := float64(entries) * float64(entryBytes)
	balanced := math.Sqrt(total * float64(branches) * indexBytesPerBasket * copiesOfIndex)
	return max(1, int(min(max(streamClusterBytes, balanced), maxEntryBytes))/entryBytes)
}

// writeFront writes all that precedes the streamed baskets, and returns the header that it should have had.
func (t *TreeWriter) writeFront(out io.Writer, head []Object, plan header) (header, error) {
	t.file = &Writer{out: bufio.NewWriterSize(out, streamBufferBytes)}
	if err := t.file.write(plan.encode(streamTitle)); err != nil {
		return plan, err
	}
	for _, o := range head {
		if err := t.file.Put(o); err != nil {
			return plan, err
		}
	}
	basketBytes := t.planBaskets(plan.free.end())
	if err := t.writeRecord(t.file, t.promised); err != nil {
		return plan, err
	}
	return t.file.writeIndex(basketBytes)
}

// planBaskets fills the index for baskets that begin at start, and returns their size.
func (t *TreeWriter) planBaskets(start int64) int64 {
	for i, b := range t.branches {
		t.branches[i] = newBranchWriter(t.name, b.Column)
	}
	pos := start
	for left := t.promised; left > 0; left -= int64(t.clusterEntries) {
		n := int(min(left, int64(t.clusterEntries)))
		for _, b := range t.branches {
			pos = b.enter(pos, n, n*b.entryBytes(), n*b.entryBytes())
		}
	}
	return pos - start
}
