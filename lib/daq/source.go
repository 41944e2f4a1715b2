package daq

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"brine/lib/internal/npy"

	"brine/internal/outfile"
	"brine/lib/store"
)

// source is an input that can be read more than once. A file given by name is
// open only while it is read, so that there may be thousands.
type source struct {
	name string
	info fs.FileInfo // nil for a pipe

	pipe  io.Reader   // not yet spooled
	held  *openSource // stdin, or the spool of a pipe
	owned []io.Closer
}

type openSource struct {
	*io.SectionReader
	file *os.File // to close after reading
}

func (o *openSource) close() {
	if o.file != nil {
		_ = o.file.Close() // only read from
	}
}

func newSource(in store.Input) (*source, error) {
	s := &source{name: in.Name, pipe: in.Reader}
	if file, ok := in.Reader.(*os.File); ok {
		info, err := file.Stat()
		if err != nil || !info.Mode().IsRegular() {
			return s, nil
		}
		at, err := file.Seek(0, io.SeekCurrent)
		s.info, s.pipe, s.held = info, nil, &openSource{SectionReader: io.NewSectionReader(file, at, info.Size()-at)}
		return s, err
	}
	if in.Reader != nil {
		return s, nil
	}
	info, err := os.Stat(in.Name)
	switch {
	case err != nil:
		return nil, cannotOpen(err)
	case info.IsDir():
		return nil, errors.New("is a directory; name the files in it")
	case info.Mode().IsRegular():
		s.info = info
		return s, nil
	}
	file, err := os.Open(in.Name)
	if err != nil {
		return nil, cannotOpen(err)
	}
	s.pipe, s.owned = file, []io.Closer{file}
	return s, nil
}

func cannotOpen(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot open: %w; check the path", err)
}

// open gives the same bytes each time, even if a DAQ is still adding to the file.
func (s *source) open() (*openSource, error) {
	if s.pipe != nil {
		if err := s.spool(); err != nil {
			return nil, err
		}
	}
	if s.held != nil {
		return s.held, nil
	}
	file, err := os.Open(s.name)
	if err != nil {
		return nil, cannotOpen(err)
	}
	return &openSource{io.NewSectionReader(file, 0, s.info.Size()), file}, nil
}

// spool saves a pipe, because a stream's length and identifier come before its samples.
func (s *source) spool() error {
	file, err := outfile.Spool()
	if err != nil {
		return err
	}
	s.owned = append(s.owned, file)
	size, err := io.Copy(file, s.pipe)
	if err != nil {
		return fmt.Errorf("cannot save it for a second pass: %w; give it as a file, or point TMPDIR at a disk with room", err)
	}
	if size == 0 {
		return errors.New("is empty; see why the command that should have written it failed")
	}
	s.pipe, s.held = nil, &openSource{SectionReader: io.NewSectionReader(file, 0, size)}
	return nil
}

func (s *source) close() {
	for _, c := range s.owned {
		_ = c.Close() // only read from
	}
	s.owned = nil
}

func (s *source) wrap(err error) error {
	if err == nil {
		return nil
	}
	if strings.HasPrefix(err.Error(), s.name+": ") {
		return err
	}
	return fmt.Errorf("%s: %w", s.name, err)
}

// signatures are the first bytes of formats that announce themselves. Those
// with a remedy are not read.
var signatures = []struct {
	magic  string
	format Format
	remedy string
}{
	{magic: ljhMagic, format: FormatLJH},
	{magic: npy.Magic, format: FormatNPY},
	{magic: "root\x00", format: FormatROOT},
	{magic: "\x89HDF\r\n\x1a\n", remedy: "is an HDF5 file; import it with hdf5-to-brine"},
	{magic: "PK\x03\x04", remedy: "is a zip or .npz archive; unpack it first"},
	{magic: "\x1f\x8b\x08", remedy: "is compressed with gzip; pipe it in through zcat"},
	{magic: "\x28\xb5\x2f\xfd", remedy: "is compressed with zstd; pipe it in through zstdcat"},
	{magic: "\xfd7zXZ\x00", remedy: "is compressed with xz; pipe it in through xzcat"},
}

// announcedFormat returns the format that the first bytes name, or "".
func announcedFormat(data io.ReaderAt) (Format, error) {
	for _, s := range signatures {
		if !startsWith(data, s.magic) {
			continue
		}
		if s.remedy != "" {
			return "", errors.New(s.remedy)
		}
		return s.format, nil
	}
	if looksLikeWaveDump(data) {
		return FormatWaveDump, nil
	}
	return "", nil
}

// formatOfName knows the extensions that mean one thing only: .bin and .dat do not.
func formatOfName(name string) Format {
	switch strings.ToLower(filepath.Ext(name)) {
	case ".csmpl":
		return FormatCSMPL
	case ".txt", ".csv", ".tsv":
		return FormatText
	case ".ljh", ".noi":
		return FormatLJH
	case ".npy":
		return FormatNPY
	case ".root":
		return FormatROOT
	}
	return ""
}

// readFull is ReadAt for bytes that were there when the file was measured.
func readFull(data io.ReaderAt, dst []byte, offset int64) error {
	n, err := data.ReadAt(dst, offset)
	switch {
	case n == len(dst):
		return nil
	case err == io.EOF:
		return fmt.Errorf("ends early, at byte %d; see why it was cut off, and import it again", offset+int64(n))
	}
	return err
}
