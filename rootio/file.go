package rootio

import (
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"brine/rootio/internal/codec"
	"brine/rootio/internal/streamer"
	"brine/rootio/internal/wire"
)

// File is a ROOT file open for reading. Goroutines may share one, unless it is a stream on a pipe.
type File struct {
	header
	src       source
	streaming *pipe    // set if part of the file has yet to arrive
	top       wire.Key // of the top directory
	records   []record
	byPath    map[string][]record
	catalog   streamer.Catalog
	threads   int
}

// Key names an object in a file.
type Key struct {
	Path, Class, Title string
	Cycle              int
}

// Keys lists every cycle of every object and directory, each directory ahead of its content.
func (f *File) Keys() []Key {
	keys := make([]Key, len(f.records))
	for i, r := range f.records {
		keys[i] = Key{r.path, r.Class, r.Title, r.Cycle}
	}
	return keys
}

// SetThreads caps the goroutines that decompress for one reader. Below 1 it means one per processor, the default.
func (f *File) SetThreads(n int) {
	if f.threads = n; n < 1 {
		f.threads = runtime.GOMAXPROCS(0)
	}
}

// Finish reads what is left of a stream on a pipe, and fails if the input is shorter or longer than
// its header says. Other files were checked when they were opened.
func (f *File) Finish() error {
	if f.streaming == nil {
		return nil
	}
	return f.finishPipe(f.streaming)
}

// Get reads the object at a path such as "dir/name" (its newest cycle) or "name;2".
// It returns a *Text, *Hist1, *Hist2, *Graph, *Parameter or, for a TTree or an RNTuple, a *Tree.
// For any other class the error wraps ErrUnsupported.
func (f *File) Get(path string) (any, error) {
	r, err := f.find(path)
	if err != nil {
		return nil, err
	}
	o, err := f.readObject(r)
	if err != nil {
		return nil, damaged(fmt.Sprintf("object %q", path), err)
	}
	return o, nil
}

func (f *File) find(path string) (record, error) {
	name, cycle := strings.TrimPrefix(path, "/"), -1
	if at := strings.LastIndexByte(name, ';'); at >= 0 {
		if n, err := strconv.ParseUint(name[at+1:], 10, 16); err == nil {
			name, cycle = name[:at], int(n)
		}
	}
	cycles := f.byPath[name]
	if cycle < 0 && len(cycles) > 0 {
		return slices.MaxFunc(cycles, func(a, b record) int { return a.Cycle - b.Cycle }), nil
	}
	if i := slices.IndexFunc(cycles, func(r record) bool { return r.Cycle == cycle }); i >= 0 {
		return cycles[i], nil
	}
	var names []string
	for _, r := range f.records {
		if r.path == name {
			names = append(names, fmt.Sprintf("%s;%d", r.path, r.Cycle))
		} else if !r.isDirectory() {
			names = append(names, r.path)
		}
	}
	return record{}, fmt.Errorf("no object %q (%s)", path, choices(names))
}

// choices lists the names that would have worked.
func choices(names []string) string {
	const most = 60
	var quoted []string
	for _, name := range names {
		if q := strconv.Quote(name); !slices.Contains(quoted, q) {
			if len(quoted) == most {
				quoted = append(quoted, "and more, which rview ls lists")
				break
			}
			quoted = append(quoted, q)
		}
	}
	if len(quoted) == 0 {
		return "there are none"
	}
	return "have " + strings.Join(quoted, ", ")
}

func (f *File) holds(e extent) bool {
	return e.seek >= 0 && e.bytes >= 0 && e.seek <= f.end && int64(e.bytes) <= f.end-e.seek
}

func (f *File) read(buf []byte, e extent) ([]byte, error) {
	if !f.holds(e) {
		return nil, fmt.Errorf("%d bytes at offset %d lie outside the file", e.bytes, e.seek)
	}
	return f.src.read(buf, e)
}

// readRecord returns a record's key and its payload, decompressed.
func (f *File) readRecord(e extent) (wire.Key, []byte, error) {
	data, err := f.read(nil, e)
	if err != nil {
		return wire.Key{}, nil, err
	}
	r := wire.Reader{Data: data}
	k := r.Key()
	payload, err := f.payload(&r, k, new([]byte))
	return k, payload, err
}

// payload returns what follows the key k, which r has just read. If compressed, it is expanded into *buf.
func (f *File) payload(r *wire.Reader, k wire.Key, buf *[]byte) (_ []byte, err error) {
	r.Seek(k.KeyBytes)
	stored := r.Bytes(k.Bytes - k.KeyBytes)
	if k.ObjectBytes < 0 {
		r.Fail(wire.ErrShort)
	}
	if r.Err != nil {
		return nil, r.Err
	}
	if k.ObjectBytes <= len(stored) {
		return stored[:k.ObjectBytes], nil
	}
	*buf, err = codec.Unpack(*buf, stored, k.ObjectBytes, f.threads)
	return *buf, err
}

func (f *File) decode(r record) (*streamer.Object, error) {
	k, data, err := f.readRecord(extentOf(r.Key))
	if err != nil {
		return nil, err
	}
	return f.catalog.Decode(r.Class, data, k.KeyBytes)
}
