package main

import (
	"fmt"
	"io"
	"os"

	"brine/internal/outfile"
	"brine/lib/store"
)

// A rereader lets an input be opened twice: once to learn its kind, and again
// by the reader of that kind. What the first opening takes from a pipe, which
// for a stream is only its head, is kept in a spool and read again.
type rereader struct {
	input store.Input
	spool *os.File // nil for a regular file
	pipe  *os.File // a named pipe, opened here
}

func newRereader(in store.Input) (*rereader, error) {
	r := &rereader{input: in}
	var err error
	if in.Reader == nil {
		if info, err := os.Stat(in.Name); err != nil || info.Mode().IsRegular() || info.IsDir() {
			return r, nil // store words any error
		}
		if r.pipe, err = os.Open(in.Name); err != nil {
			return nil, fmt.Errorf("%w; check the path", err)
		}
		r.input.Reader = r.pipe
	} else if file, ok := in.Reader.(*os.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			return r, nil
		}
	}
	if r.spool, err = outfile.Spool(); err != nil {
		r.close()
		return nil, err
	}
	return r, nil
}

func (r *rereader) isPipe() bool { return r.spool != nil }

func (r *rereader) first() store.Input {
	in := r.input
	if r.isPipe() {
		in.Reader = io.TeeReader(in.Reader, r.spool)
	}
	return in
}

func (r *rereader) again() store.Input {
	in := r.input
	if r.isPipe() {
		in.Reader = io.MultiReader(io.NewSectionReader(r.spool, 0, 1<<62), in.Reader)
	}
	return in
}

func (r *rereader) close() {
	for _, file := range []*os.File{r.spool, r.pipe} {
		if file != nil {
			_ = file.Close() // nothing in it is kept
		}
	}
}
