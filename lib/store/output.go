package store

import (
	"io"
	"os"

	"brine/internal/outfile"
	"brine/rootio"
)

// Output is where one ROOT file goes. Writers commit it when they close;
// call Abort when done, to drop whatever was not committed.
type Output struct {
	// Compression applies where the output is a file given by name.
	Compression rootio.Compression
	// BlockSamples overrides the number of samples in a stream's entries.
	BlockSamples int

	name  string
	file  *outfile.File // nil for a pipe
	sink  io.Writer
	spool *os.File
}

// CreateFile starts a file that takes its name only when it is whole.
func CreateFile(path string) (*Output, error) {
	file, err := outfile.Create(path)
	if err != nil {
		return nil, err
	}
	return &Output{name: path, file: file, sink: explained{file, path}}, nil
}

// CreatePipe sends a file to w, front to back.
func CreatePipe(name string, w io.Writer) *Output {
	return &Output{name: name, sink: explained{w, name}}
}

// Abort drops an output that was not committed.
func (o *Output) Abort() {
	if o.file != nil {
		o.file.Abort()
	}
	if o.spool != nil {
		_ = o.spool.Close() // already unlinked
	}
}

func (o *Output) seekable() bool { return o.file != nil && o.file.Seekable() }

// newWriter starts an ordinary ROOT file, by way of a spool if the output cannot seek.
func (o *Output) newWriter() (*rootio.Writer, error) {
	if o.seekable() {
		return rootio.NewWriter(explainedSeeker{o.sink, o.file}, o.Compression)
	}
	var err error
	if o.spool, err = outfile.Spool(); err != nil {
		return nil, err
	}
	name := "the spool for " + o.name + " in TMPDIR (" + os.TempDir() + ")"
	return rootio.NewWriter(explainedSeeker{explained{o.spool, name}, o.spool}, o.Compression)
}

// finish adds the last objects to a file from newWriter and commits it.
func (o *Output) finish(w *rootio.Writer, objects ...rootio.Object) error {
	for _, object := range objects {
		if err := put(w, object); err != nil {
			return err
		}
	}
	if err := w.Close(); err != nil {
		return err
	}
	if o.spool != nil {
		if _, err := io.Copy(o.sink, io.NewSectionReader(o.spool, 0, 1<<62)); err != nil {
			return err
		}
	}
	return o.commit()
}

// A longTable is made and written in parts, to save memory.
type longTable struct {
	*rootio.Table        // without entries
	entries, partEntries int
	part                 func(from, to int) *rootio.Table
	sparse               bool // mostly zeros
}

func put(w *rootio.Writer, object rootio.Object) error {
	t, long := object.(longTable)
	if !long {
		return w.Put(object)
	}
	newTree := w.NewTree
	if t.sparse {
		newTree = w.NewSparseTree
	}
	tree, err := newTree(t.Name, t.Title, t.Columns)
	for from := 0; from < t.entries && err == nil; from += t.partEntries {
		var values []any
		for _, column := range t.part(from, min(from+t.partEntries, t.entries)).Columns {
			values = append(values, column.Values)
		}
		err = tree.Append(values...)
	}
	if err != nil {
		return err
	}
	return tree.Close()
}

func (o *Output) commit() error {
	if o.file == nil {
		return nil
	}
	return o.file.Commit()
}

// writeFile writes and commits a whole file: the header, then the objects.
func (o *Output) writeFile(h *Header, objects ...rootio.Object) error {
	head, err := h.objects(nil)
	if err != nil {
		return err
	}
	w, err := o.newWriter()
	if err != nil {
		return err
	}
	return o.finish(w, append(head, objects...)...)
}

// explained gives write errors the output's name and a remedy.
type explained struct {
	w    io.Writer
	name string
}

func (e explained) Write(p []byte) (int, error) {
	n, err := e.w.Write(p)
	return n, outfile.Explain(e.name, err)
}

type explainedSeeker struct {
	io.Writer
	io.Seeker
}
