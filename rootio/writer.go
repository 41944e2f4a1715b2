package rootio

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"brine/rootio/internal/codec"
	"brine/rootio/internal/streamer"
	"brine/rootio/internal/wire"
)

// Limits on names and titles, which must fit a key of 32767 bytes.
const (
	maxNameBytes  = 1000
	maxTitleBytes = 30000
)

var errClosed = errors.New("the ROOT writer is closed")

// Writer writes an ordinary ROOT file. After an error every call fails, Close included,
// so the file stays marked as unfinished. It is for one goroutine at a time.
type Writer struct {
	out         *bufio.Writer
	seeker      io.WriteSeeker
	pos         int64
	compression Compression
	keys        []wire.Key
	classes     []string // that the streamer info must describe
	trees       []*TreeWriter
	queue       []*packJob
	queuedBytes int
	err         error
}

// NewWriter starts a file in w, which must be empty. Until Close, its header says that it is unfinished.
func NewWriter(w io.WriteSeeker, c Compression) (*Writer, error) {
	out := &Writer{out: bufio.NewWriter(w), seeker: w, compression: c}
	if err := out.write(header{}.encode("")); err != nil {
		return nil, err
	}
	return out, out.out.Flush()
}

// Put writes an object. A name used before gets the next cycle.
func (w *Writer) Put(o Object) error {
	if w.err != nil {
		return w.err
	}
	return w.fail(o.writeTo(w))
}

// Close closes the trees that are still open and completes the file. It does not close the underlying writer.
func (w *Writer) Close() error {
	if w.err == errClosed {
		return nil
	}
	for len(w.trees) > 0 && w.err == nil {
		_ = w.fail(w.trees[0].Close())
	}
	if w.err != nil {
		return w.err
	}
	if err := w.fail(w.complete()); err != nil {
		return err
	}
	w.err = errClosed
	return nil
}

func (w *Writer) complete() error {
	h, err := w.writeIndex(0)
	if err != nil {
		return err
	}
	if err := w.out.Flush(); err != nil {
		return err
	}
	if _, err := w.seeker.Seek(0, io.SeekStart); err != nil {
		return err
	}
	if _, err := w.seeker.Write(h.encode("")); err != nil {
		return err
	}
	_, err = w.seeker.Seek(h.end, io.SeekStart)
	return err
}

// fail keeps the first error, and returns it.
func (w *Writer) fail(err error) error {
	if w.err == nil {
		w.err = err
	}
	return w.err
}

func (w *Writer) write(data []byte) error {
	if w.err != nil {
		return w.err
	}
	_, err := w.out.Write(data)
	w.pos += int64(len(data))
	return w.fail(err)
}

// newKey returns a wide key, wherever it will lie, so that no record's length depends on its place.
func newKey(class, name, title string) wire.Key {
	k := wire.Key{Wide: true, Cycle: 1, Parent: headerBytes, Class: class, Name: name, Title: title}
	k.KeyBytes = k.Size()
	return k
}

// writeRecord writes a payload behind k, and fills in k's place and sizes.
func (w *Writer) writeRecord(k *wire.Key, payload []byte, c Compression) error {
	if len(payload) > streamer.MaxBytes {
		return fmt.Errorf("%q takes %d bytes, and a ROOT object holds at most %d", k.Name, len(payload), streamer.MaxBytes)
	}
	stored, err := codec.Pack(payload, c.algorithm, c.level)
	if err != nil {
		return err
	}
	k.Seek, k.ObjectBytes, k.Bytes = w.pos, len(payload), k.KeyBytes+len(stored)
	var head wire.Writer
	head.Key(*k)
	if err := w.write(head.Data); err != nil {
		return err
	}
	return w.write(stored)
}

// writeObject writes o as a record and lists it in the directory.
func (w *Writer) writeObject(name, title string, o *streamer.Object) error {
	if err := checkName(name, title); err != nil {
		return err
	}
	if err := w.drain(0); err != nil {
		return err
	}
	k := newKey(o.Class, name, title)
	at := len(w.keys)
	if earlier := slices.IndexFunc(w.keys, func(old wire.Key) bool { return old.Name == name }); earlier >= 0 {
		at, k.Cycle = earlier, w.keys[earlier].Cycle+1 // ROOT expects the newest cycle first
	}
	if k.Cycle > math.MaxInt16 {
		return fmt.Errorf("%q was written more than %d times", name, math.MaxInt16)
	}
	if err := w.writeRecord(&k, streamer.Encode(o, k.KeyBytes), w.compression); err != nil {
		return err
	}
	w.keys = slices.Insert(w.keys, at, k)
	w.classes = append(w.classes, o.Class)
	return nil
}

func checkName(name, title string) error {
	if name == "" || len(name) > maxNameBytes || strings.ContainsAny(name, "/;\x00") {
		return fmt.Errorf("cannot name an object %.50q: use 1 to %d bytes, without / or ;", name, maxNameBytes)
	}
	if len(title) > maxTitleBytes {
		return fmt.Errorf("the title of %q has %d bytes; the limit is %d", name, len(title), maxTitleBytes)
	}
	return nil
}

// writeIndex writes the streamer info, the list of keys and the free segment,
// and returns the header of a file that ends bytesAfter later.
func (w *Writer) writeIndex(bytesAfter int64) (header, error) {
	info := newKey("TList", "StreamerInfo", "Doubly linked list")
	if err := w.writeRecord(&info, streamer.Encode(streamer.Info(w.classes), info.KeyBytes), w.compression); err != nil {
		return header{}, err
	}
	var list wire.Writer
	list.Int32(len(w.keys))
	for _, k := range w.keys {
		list.Key(k)
	}
	keys := newKey("TFile", fileName, "")
	free := keys
	if err := w.writeRecord(&keys, list.Data, Compression{}); err != nil {
		return header{}, err
	}
	end := w.pos + int64(free.KeyBytes+len(encodeFreeSegment(0))) + bytesAfter
	err := w.writeRecord(&free, encodeFreeSegment(end), Compression{})
	return header{end: end, compression: w.compression.setting(), keys: extentOf(keys), info: extentOf(info), free: extentOf(free)}, err
}

func extentOf(k wire.Key) extent { return extent{k.Seek, k.Bytes} }
