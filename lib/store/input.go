package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"brine/internal/outfile"
	"brine/rootio"
)

// Input names a file to read.
type Input struct {
	Name    string    // the path, or what to call Reader in messages
	Reader  io.Reader // if set, it is read in place of the path
	Threads int       // for decompression; zero for the default
}

// File is an open ROOT file.
type File struct {
	Name string
	Root *rootio.File
	// Meta has an empty Kind if Brine did not write the file.
	Meta Meta

	rereadable bool // it can be closed and opened again
	owned      []io.Closer
}

// OpenROOT opens any ROOT file, from a path or a pipe.
func OpenROOT(in Input) (*File, error) {
	f := &File{Name: in.Name}
	err := f.open(in)
	if err == nil {
		err = f.readMeta()
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// Open opens one of Brine's files. If kinds are given, it must be of one of them.
func Open(in Input, kinds ...Kind) (*File, error) {
	f, err := OpenROOT(in)
	if err != nil {
		return nil, err
	}
	if err := f.expect(kinds...); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func (f *File) open(in Input) error {
	r := in.Reader
	if r == nil {
		file, err := os.Open(in.Name)
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			return f.errorf("cannot open: %w; check the path", pathErr.Err)
		}
		f.owned = append(f.owned, file)
		r = file
	}
	var err error
	if file, info := describeSource(r); info != nil && info.IsDir() {
		return f.errorf("is a directory; name the files in it")
	} else if info != nil && info.Mode().IsRegular() {
		f.rereadable = true
		f.Root, err = rootio.Open(file, info.Size())
	} else {
		f.Root, err = rootio.OpenStream(r, f.newSpool)
	}
	switch {
	case errors.Is(err, rootio.ErrEmpty):
		return f.errorf("is empty; see why the stage that should have written it failed")
	case errors.Is(err, rootio.ErrNotROOT):
		return f.errorf("is not a ROOT file; bring raw data in with `traces import`")
	case err == nil && in.Threads > 0:
		f.Root.SetThreads(in.Threads)
	}
	return f.wrap(err)
}

func describeSource(r io.Reader) (*os.File, fs.FileInfo) {
	file, ok := r.(*os.File)
	if !ok {
		return nil, nil
	}
	info, _ := file.Stat() // without it the file is read as a pipe
	return file, info
}

func (f *File) newSpool() (*os.File, error) {
	spool, err := outfile.Spool()
	if err == nil {
		f.owned = append(f.owned, spool)
	}
	return spool, err
}

func (f *File) has(name string) bool {
	return slices.ContainsFunc(f.Root.Keys(), func(k rootio.Key) bool { return k.Path == name })
}

func (f *File) readMeta() error {
	isMeta := func(k rootio.Key) bool { return k.Path == "meta" && k.Class == "TObjString" }
	if !slices.ContainsFunc(f.Root.Keys(), isMeta) {
		return nil
	}
	text, err := get[*rootio.Text](f, "meta")
	if err != nil {
		return err
	}
	var label struct {
		Format int
		Kind   Kind
	}
	if json.Unmarshal([]byte(text.Value), &label) != nil || label.Format < 1 || label.Kind == "" {
		return nil // somebody else's "meta"
	}
	if label.Format > Format2 {
		return f.errorf("is in format %d, and this release reads up to format %d; upgrade Brine", label.Format, Format2)
	}
	if err := json.Unmarshal([]byte(text.Value), &f.Meta); err != nil {
		return f.damaged("meta: %v", err)
	}
	if err := f.Meta.validate(); err != nil {
		return f.damaged("meta: %v", err)
	}
	return nil
}

var kindNouns = map[Kind]string{
	KindStream: "a raw stream", KindFiltered: "a filtered stream", KindFilter: "a filter", KindEvents: "events",
	KindSpectrum: "a spectrum", KindScan: "a scan", KindLimit: "limits", KindModel: "model curves",
}

var kindMakers = map[Kind]string{
	KindStream: "traces", KindFiltered: "ofilter", KindFilter: "ofilter design", KindEvents: "trigger",
	KindSpectrum: "hist", KindScan: "saltscan", KindLimit: "rlim", KindModel: "rlim model",
}

// expect returns an error unless Brine wrote the file as one of the kinds
// (as any kind, if none is given).
func (f *File) expect(kinds ...Kind) error {
	if f.Meta.Kind == "" {
		return f.errorf("was not written by Brine (it has no \"meta\"); " +
			"bring waveforms in with `traces import --tree --branch`, or events with `hist --tree --branch`")
	}
	if len(kinds) == 0 || slices.Contains(kinds, f.Meta.Kind) {
		return nil
	}
	var wanted []string
	for _, kind := range kinds {
		wanted = append(wanted, fmt.Sprintf("%s (from `%s`)", kindNouns[kind], kindMakers[kind]))
	}
	return f.errorf("holds %s; give %s", kindNouns[f.Meta.Kind], strings.Join(wanted, " or "))
}

// Finish reads a pipe to its end and fails if it was cut off. Call it before
// trusting what was read.
func (f *File) Finish() error { return f.wrap(f.Root.Finish()) }

// Close releases the file and its spool.
func (f *File) Close() {
	for _, c := range f.owned {
		_ = c.Close() // only read from
	}
	f.owned = nil
}

func (f *File) errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %w", f.Name, fmt.Errorf(format, args...))
}

func (f *File) damaged(format string, args ...any) error {
	return f.errorf("is damaged (%s); make it again", fmt.Sprintf(format, args...))
}

func (f *File) wrap(err error) error {
	if err == nil {
		return nil
	}
	return f.errorf("%w", err)
}

// get reads the named object, which must be of type T.
func get[T any](f *File, name string) (T, error) {
	object, err := f.Root.Get(name)
	typed, ok := object.(T)
	if err == nil && !ok {
		return typed, f.damaged("%q is of the wrong class", name)
	}
	return typed, f.wrap(err)
}
