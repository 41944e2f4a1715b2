package rootio

import (
	"errors"
	"fmt"

	"brine/rootio/internal/wire"
)

const maxPathBytes = 4096

// record is a key together with its path.
type record struct {
	wire.Key
	path string
}

func (r record) isDirectory() bool { return r.Class == "TDirectory" || r.Class == "TDirectoryFile" }

// readDirectory returns where the keys of the directory at seek are listed.
func (f *File) readDirectory(seek int64) (extent, error) {
	data, err := f.read(nil, extent{seek, int(min(directoryBytes, f.end-seek))})
	if err != nil {
		return extent{}, err
	}
	return parseDirectory(data)
}

// directoryWalk follows offsets, never the order of records, because files may have unmarked gaps.
type directoryWalk struct {
	*File
	bytesLeft int64 // lists do not overlap, so this runs out only in a loop
	seen      map[int64]bool
}

func (w *directoryWalk) list(prefix string, keys extent) error {
	if w.bytesLeft -= int64(keys.bytes); w.bytesLeft < 0 || w.seen[keys.seek] {
		return errors.New("directories overlap")
	}
	w.seen[keys.seek] = true
	data, err := w.read(nil, keys)
	if err != nil {
		return err
	}
	r := wire.Reader{Data: data}
	r.Key()
	n := r.Int32()
	if n < 0 {
		return wire.ErrShort
	}
	for ; n > 0; n-- {
		k := r.Key()
		if r.Err != nil {
			break
		}
		if err := w.add(record{k, prefix + k.Name}); err != nil {
			return err
		}
	}
	return r.Err
}

func (w *directoryWalk) add(r record) error {
	if len(r.path) > maxPathBytes {
		return fmt.Errorf("a path is longer than %d bytes", maxPathBytes)
	}
	w.records, w.byPath[r.path] = append(w.records, r), append(w.byPath[r.path], r)
	if !r.isDirectory() {
		return nil
	}
	keys, err := w.readDirectory(r.Seek + int64(r.KeyBytes))
	if err != nil || keys.seek == 0 {
		return err
	}
	return w.list(r.path+"/", keys)
}
