package table

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"os"

	"brine/internal/outfile"
	"brine/lib/internal/npy"
)

// Limits on what Read and Parse take. A Scanner is bound only by maxLineBytes.
const (
	MaxBytes     = 128 << 20
	maxCells     = 1 << 23
	maxLineBytes = 1 << 20
)

// Read reads the table in a file or named pipe, which holds text or a NumPy array.
//
// The optional widths are the numbers of columns that the caller expects. They
// only settle an ambiguity, such as whether 1000,5 is one number or two; the
// caller must still check Width.
func Read(path string, widths ...int) (*Table, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
		return parse(path, f, info.Size(), widths)
	}
	// Text is read twice, so a pipe is kept: in memory if it is short.
	const short = 4 << 20
	head, err := io.ReadAll(io.LimitReader(f, short))
	if err != nil {
		return nil, err
	}
	if len(head) < short {
		return Parse(path, head, widths...)
	}
	spool, err := outfile.Spool()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	defer func() { _ = spool.Close() }()
	size, err := io.Copy(spool, io.LimitReader(io.MultiReader(bytes.NewReader(head), f), MaxBytes+1))
	if err != nil {
		return nil, fmt.Errorf("%s: cannot keep a copy in %s: %w; set TMPDIR to a directory with room", path, os.TempDir(), err)
	}
	return parse(path, spool, size, widths)
}

// Parse is Read for a table in memory. The name appears in messages.
func Parse(name string, data []byte, widths ...int) (*Table, error) {
	return parse(name, bytes.NewReader(data), int64(len(data)), widths)
}

func parse(name string, data io.ReaderAt, size int64, widths []int) (*Table, error) {
	if size > MaxBytes {
		return nil, fmt.Errorf("%s: larger than the limit of %d MiB for a table; check that it is the right file, or thin it out", name, MaxBytes>>20)
	}
	source := io.NewSectionReader(data, 0, size)
	magic := make([]byte, len(npy.Magic))
	if _, err := data.ReadAt(magic, 0); err == nil && string(magic) == npy.Magic {
		m, err := npy.ReadMatrix(source, maxCells)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		return &Table{Name: name, Names: m.Names, width: m.Columns * min(m.Rows, 1), cells: m.Values, isArray: true}, nil
	}
	s, err := NewScanner(name, source, widths...)
	if err != nil {
		return nil, err
	}
	return s.readAll()
}

func (s *Scanner) readAll() (*Table, error) {
	cells := s.Len() * int64(s.Width())
	if cells > maxCells {
		return nil, fmt.Errorf("%s: %d numbers are more than the limit of %d for a table; check that it is the right file, or thin it out", s.name, cells, maxCells)
	}
	t := &Table{Name: s.name, Names: s.Names(), width: s.Width(), cells: make([]float64, 0, cells), above: s.above}
	for lastLine := -1; ; lastLine = s.Line() {
		row, err := s.Next()
		if err == io.EOF {
			return t, nil
		}
		if err != nil {
			return nil, err
		}
		for column, v := range row {
			if math.Abs(v) >= firstInexactInteger {
				if n, ok := s.exactInteger(column); ok {
					t.keepExact(len(t.cells)+column, v, n)
				}
			}
		}
		if s.Line() != lastLine+1 {
			t.jumps = append(t.jumps, jump{int32(t.Len()), int32(s.Line())})
		}
		t.cells = append(t.cells, row...)
	}
}
