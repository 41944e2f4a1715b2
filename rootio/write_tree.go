package rootio

import (
	"fmt"
	"slices"
	"strings"

	"brine/rootio/internal/codec"
	"brine/rootio/internal/streamer"
)

const (
	clusterBytes  = 1 << 20 // in an ordinary file; a cluster is one basket of every branch
	maxEntryBytes = 1 << 28
)

// TreeWriter appends entries to a TTree.
type TreeWriter struct {
	file           *Writer
	name, title    string
	branches       []*branchWriter
	compression    Compression
	clusterEntries int
	pending        int   // entries not yet in a basket
	entries        int64 // including the pending ones
	stream         bool
	promised       int64 // entries, in a stream
	closed         bool
}

// NewTree starts a tree with the names, types and lengths of columns; their values are ignored.
// Several trees may be open at once.
func (w *Writer) NewTree(name, title string, columns []Column) (*TreeWriter, error) {
	if w.err != nil {
		return nil, w.err
	}
	t, err := newTreeWriter(name, title, columns)
	if err != nil {
		return nil, w.fail(err)
	}
	t.file, t.compression = w, w.compression
	t.clusterEntries = max(1, clusterBytes/t.entryBytes())
	w.trees = append(w.trees, t)
	return t, nil
}

// NewSparseTree is NewTree for entries that are mostly zeros. They are compressed even in
// a file that is not, with zlib, which takes less time than writing them out.
func (w *Writer) NewSparseTree(name, title string, columns []Column) (*TreeWriter, error) {
	t, err := w.NewTree(name, title, columns)
	if err == nil && t.compression.algorithm == codec.None {
		t.compression = Compression{algorithm: codec.Zlib, level: 1}
	}
	return t, err
}

func newTreeWriter(name, title string, columns []Column) (*TreeWriter, error) {
	if err := checkName(name, title); err != nil {
		return nil, err
	}
	if len(columns) == 0 {
		return nil, fmt.Errorf("tree %q has no columns", name)
	}
	t := &TreeWriter{name: name, title: title}
	seen := map[string]bool{}
	for _, c := range columns {
		if err := checkColumn(c); err != nil {
			return nil, fmt.Errorf("tree %q: branch %.50q: %w", name, c.Name, err)
		}
		if seen[c.Name] {
			return nil, fmt.Errorf("tree %q has two branches named %q", name, c.Name)
		}
		seen[c.Name] = true
		t.branches = append(t.branches, newBranchWriter(name, c))
	}
	return t, nil
}

func checkColumn(c Column) error {
	switch {
	case c.Name == "" || len(c.Name) > maxNameBytes || strings.ContainsAny(c.Name, "/:[]\x00"):
		return fmt.Errorf("a name needs 1 to %d bytes, and none of / : [ ]", maxNameBytes)
	case c.Type > String:
		return fmt.Errorf("unknown %v", c.Type)
	case c.Len < 0 || c.Type == String && c.Len != 0:
		return fmt.Errorf("writing arrays of strings or of variable length is %w", ErrUnsupported)
	case c.Len > maxEntryBytes/c.Type.size():
		return fmt.Errorf("an entry may take at most %d bytes", maxEntryBytes)
	}
	return nil
}

// entryBytes is the size of an entry, with a guess for strings.
func (t *TreeWriter) entryBytes() (n int) {
	const typicalStringBytes = 64
	for _, b := range t.branches {
		if b.Type == String {
			n += typicalStringBytes
		} else {
			n += b.entryBytes()
		}
	}
	return n
}

// Append adds entries: one flat slice per column, all with the same whole number of entries.
// It neither changes the slices nor keeps them.
func (t *TreeWriter) Append(values ...any) error {
	if t.closed {
		return errClosed
	}
	n, err := t.countEntries(values)
	if err := t.file.fail(err); err != nil {
		return err
	}
	for done := 0; done < n; {
		step := min(n-done, t.clusterEntries-t.pending)
		for i, b := range t.branches {
			b.append(values[i], done, done+step)
		}
		done, t.pending, t.entries = done+step, t.pending+step, t.entries+int64(step)
		// A stream's last cluster waits for Close, so that a stage that fails late leaves a short file.
		if t.pending == t.clusterEntries && (!t.stream || t.entries < t.promised) {
			if err := t.flush(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *TreeWriter) countEntries(values []any) (entries int, err error) {
	if len(values) != len(t.branches) {
		return 0, fmt.Errorf("tree %q has %d branches but got %d slices", t.name, len(t.branches), len(values))
	}
	for i, b := range t.branches {
		if values[i] != nil && !b.Type.holds(values[i]) {
			return 0, fmt.Errorf("tree %q: branch %q takes []%v but got %T", t.name, b.Name, b.Type, values[i])
		}
		n, perEntry := lengthOf(values[i]), max(b.Len, 1)
		if i == 0 {
			entries = n / perEntry
		}
		if n != entries*perEntry {
			return 0, fmt.Errorf("tree %q: branch %q got %d values for %d entries of %d", t.name, b.Name, n, entries, perEntry)
		}
	}
	if t.stream && t.entries+int64(entries) > t.promised {
		return 0, fmt.Errorf("tree %q got more than the %d entries promised", t.name, t.promised)
	}
	return entries, nil
}

func (t *TreeWriter) flush() error {
	if t.pending == 0 { // ROOT mishandles baskets with no entries
		return t.file.err
	}
	for _, b := range t.branches {
		if err := b.flush(t.file, t.pending, t.compression, !t.stream); err != nil {
			return t.file.fail(err)
		}
	}
	t.pending = 0
	return nil
}

// Close completes the tree, and the file too if it is a stream. A stream that got fewer entries
// than promised fails and stays short.
func (t *TreeWriter) Close() error {
	w := t.file
	if t.closed {
		if w.err == errClosed {
			return nil
		}
		return w.err
	}
	t.closed = true
	if t.stream && t.entries != t.promised {
		return w.fail(fmt.Errorf("tree %q got %d of the %d entries promised", t.name, t.entries, t.promised))
	}
	if err := t.flush(); err != nil {
		return err
	}
	if t.stream {
		return w.fail(w.out.Flush())
	}
	if err := w.fail(w.drain(0)); err != nil {
		return err
	}
	w.trees = slices.DeleteFunc(w.trees, func(open *TreeWriter) bool { return open == t })
	return w.fail(t.writeRecord(w, t.entries))
}

func (t *TreeWriter) writeRecord(w *Writer, entries int64) error {
	branches, leaves := streamer.Array(), streamer.Array()
	var rawBytes, storedBytes int64
	for _, b := range t.branches {
		branch, leaf := b.describe(entries, t.compression)
		branches.Items, leaves.Items = append(branches.Items, branch), append(leaves.Items, leaf)
		rawBytes, storedBytes = rawBytes+b.rawBytes, storedBytes+b.storedBytes
		w.classes = append(w.classes, branch.Class, leaf.Class)
	}
	f := streamer.Fields{
		"fName": t.name, "fTitle": t.title, "fEntries": entries, "fTotBytes": rawBytes, "fZipBytes": storedBytes,
		"fBranches": branches, "fLeaves": leaves,
	}
	if entries > int64(t.clusterEntries) {
		f["fAutoFlush"], f["fFlushedBytes"] = t.clusterEntries, storedBytes
	}
	return w.writeObject(t.name, t.title, &streamer.Object{Class: "TTree", Fields: f})
}
