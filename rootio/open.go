package rootio

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"strings"

	"brine/rootio/internal/streamer"
	"brine/rootio/internal/wire"
)

var errNeverClosed = fmt.Errorf("the file was never closed: its writer failed or is still running "+
	"(ROOT may recover part of it if opened for update): %w", io.ErrUnexpectedEOF)

// Open reads the directories of a file of size bytes. It refuses one that is cut off or was never closed.
func Open(r io.ReaderAt, size int64) (*File, error) {
	src := seekable{r}
	start, err := src.read(nil, extent{0, int(min(max(size, 0), headerBytes))})
	if err != nil {
		return nil, err
	}
	f, err := newFile(src, start)
	if err != nil {
		return nil, err
	}
	if f.end > size {
		return nil, cutOff(size, f.end)
	}
	if err := f.readIndex(); err != nil {
		return nil, err
	}
	tail, err := src.read(nil, extent{f.end, int(min(size-f.end, tailBytes))})
	if err != nil {
		return nil, err
	}
	if err := f.checkTail(tail); err != nil {
		return nil, err
	}
	return f, nil
}

// tailBytes is how far beyond the end of a file we look for lost data.
const tailBytes = 64 << 10

// checkTail allows stray bytes after the end, which ROOT can leave there, but not data that would be lost.
func (f *File) checkTail(tail []byte) error {
	const beginAt = 8 // in a header, after the magic and the version
	for rest := tail; len(rest) >= headerBytes; rest = rest[1:] {
		if string(rest[:len(magic)]) == magic && binary.BigEndian.Uint32(rest[beginAt:]) == headerBytes {
			return joined(f.end)
		}
	}
	r := wire.Reader{Data: tail}
	if k := r.Key(); k.Class == "TBasket" && k.Seek == f.end && k.Bytes > 0 { // written after the last autosave
		return errNeverClosed
	}
	return nil
}

// finishPipe reads the input to its end. Our own files have nothing after theirs.
func (f *File) finishPipe(p *pipe) error {
	if err := p.advance(f.end); err != nil {
		return err
	}
	tail, err := io.ReadAll(io.LimitReader(p.in, tailBytes))
	switch {
	case err != nil:
		return err
	case len(tail) == tailBytes || len(tail) > 0 && f.top.Name == fileName:
		return joined(f.end)
	}
	return f.checkTail(tail)
}

// OpenStream reads a file from a pipe.
//
// If NewStreamWriter wrote it, the head objects can be read at once, in any order and repeatedly,
// and the streamed tree once, in constant memory. Any other file is first read to its end.
// What must be kept beyond 16 MiB goes to the file that spool returns, which the caller
// closes and removes; with a nil spool it stays in memory. Call Finish when done.
func OpenStream(r io.Reader, spool func() (*os.File, error)) (*File, error) {
	start := make([]byte, headerBytes)
	n, err := io.ReadFull(r, start)
	if err != nil && err != io.EOF && err != io.ErrUnexpectedEOF {
		return nil, err
	}
	p := &pipe{in: r, pos: int64(n), kept: int64(n), memory: start[:n], newSpool: spool}
	f, err := newFile(p, start[:n])
	if err != nil {
		return nil, err
	}
	p.end = f.end
	if err := f.readIndex(); err != nil {
		return nil, err
	}
	if !f.isFrontToBack() {
		if err := f.finishPipe(p); err != nil {
			return nil, err
		}
		return f, nil
	}
	if err := p.advance(f.free.end()); err != nil {
		return nil, err
	}
	p.streaming, f.streaming = true, p
	return f, nil
}

// isFrontToBack reports whether the baskets of the last tree, and nothing else, follow the metadata.
// The title alone does not tell, since other programs can add to a file.
func (f *File) isFrontToBack() bool {
	if f.top.Title != streamTitle || len(f.records) == 0 {
		return false
	}
	last := f.records[0]
	for _, r := range f.records {
		if r.Seek > last.Seek {
			last = r
		}
	}
	pos := f.free.end()
	if last.Class != "TTree" || last.Seek >= pos || pos > f.end {
		return false
	}
	t, err := f.readTree(last)
	return err == nil && t.tiles(pos, f.end)
}

// newFile checks the first bytes of a file.
func newFile(src source, start []byte) (*File, error) {
	switch {
	case len(start) == 0:
		return nil, ErrEmpty
	case !strings.HasPrefix(magic, string(start[:min(len(start), len(magic))])):
		return nil, ErrNotROOT
	case len(start) > len(magic) && start[len(magic)] != 0 && start[len(magic)] != 0xFF: // text, not a version
		return nil, ErrNotROOT
	case len(start) < headerBytes:
		return nil, fmt.Errorf("cut off after %d bytes, inside the header: %w", len(start), io.ErrUnexpectedEOF)
	}
	h, err := parseHeader(start)
	if err != nil {
		return nil, damaged("header", err)
	}
	if h.end <= h.begin {
		return nil, errNeverClosed
	}
	return &File{header: h, src: src, byPath: map[string][]record{}, threads: runtime.GOMAXPROCS(0)}, nil
}

// readIndex reads the directories and the streamer info.
func (f *File) readIndex() (err error) {
	top, err := f.read(nil, extent{f.begin, f.nameBytes})
	if err != nil {
		return damaged("header", err)
	}
	f.top = (&wire.Reader{Data: top}).Key()
	if f.keys, err = f.readDirectory(f.begin + int64(f.nameBytes)); err != nil {
		return damaged("top directory", err)
	}
	if f.keys.seek == 0 {
		return errNeverClosed
	}
	if err := (&directoryWalk{File: f, bytesLeft: f.end, seen: map[int64]bool{}}).list("", f.keys); err != nil {
		return damaged("list of objects", err)
	}
	if f.info.seek == 0 { // the built-in classes may do
		return nil
	}
	k, data, err := f.readRecord(f.info)
	if err == nil {
		f.catalog, err = streamer.ReadCatalog(data, k.KeyBytes)
	}
	return damaged("streamer info", err)
}

// damaged says where a fault lies, unless it is one of the input as a whole.
func damaged(part string, err error) error {
	var system *os.PathError
	switch {
	case err == nil || errors.Is(err, io.ErrUnexpectedEOF) || errors.As(err, &system):
		return err
	case errors.Is(err, ErrUnsupported):
		return fmt.Errorf("%s: %w", part, err)
	}
	return fmt.Errorf("damaged %s: %w", part, err)
}
