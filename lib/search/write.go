package search

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"brine/internal/outfile"
	"brine/internal/usage"
	"brine/lib/internal/limittext"
	"brine/lib/store"
)

// Table returns the limits laid out for reading.
func Table(l *store.Limits) string { return limittext.Table(l) }

// TSV returns the limits as tab-separated text, at full precision.
func TSV(l *store.Limits) []byte { return limittext.TSV(l) }

// Outputs says where limits go. Any may be left out.
type Outputs struct {
	ROOT                *store.Output
	TSVFile, HEPDataDir string
}

// Write writes every output. The text files take their names only after all
// have been written, and the ROOT file too.
func Write(l *store.Limits, o Outputs) error {
	var side sideFiles
	defer side.abort()
	if err := side.prepare(l, o); err != nil {
		return err
	}
	if o.ROOT != nil {
		if err := l.Write(o.ROOT); err != nil {
			return err
		}
	}
	return side.commit()
}

// CheckHEPDataDir refuses a directory in which a submission would replace one
// that someone else wrote, or one of the other outputs.
func CheckHEPDataDir(dir string, others ...string) error {
	for _, name := range []string{limittext.SubmissionFile, limittext.DataFile} {
		path := filepath.Join(dir, name)
		if slices.ContainsFunc(others, func(other string) bool { return filepath.Clean(other) == path }) {
			return usage.Errorf("--hepdata writes %s too; give the other output another name", path)
		}
		old, err := os.ReadFile(path)
		switch {
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			return fmt.Errorf("%w; give --hepdata a directory that you can write to", err)
		case !bytes.HasPrefix(old, []byte(limittext.HEPDataMark)):
			return fmt.Errorf("%s: was not written by rlim and would be lost; give --hepdata another directory", path)
		}
	}
	return nil
}

// sideFiles are written but not yet named.
type sideFiles struct {
	files  []*outfile.File
	newDir string
}

func (s *sideFiles) prepare(l *store.Limits, o Outputs) error {
	if o.TSVFile != "" {
		if err := s.add(o.TSVFile, limittext.TSV(l)); err != nil {
			return err
		}
	}
	dir := o.HEPDataDir
	if dir == "" {
		return nil
	}
	if err := CheckHEPDataDir(dir, o.TSVFile); err != nil {
		return err
	}
	submission, data, err := limittext.HEPData(l)
	if err != nil {
		return fmt.Errorf("%s: %w", dir, err)
	}
	if err := os.Mkdir(dir, 0o777); err == nil {
		s.newDir = dir
	} else if !errors.Is(err, fs.ErrExist) {
		return outfile.Explain(dir, err)
	}
	if err := s.add(filepath.Join(dir, limittext.DataFile), data); err != nil {
		return err
	}
	return s.add(filepath.Join(dir, limittext.SubmissionFile), submission)
}

func (s *sideFiles) add(path string, content []byte) error {
	file, err := outfile.Create(path)
	if err != nil {
		return err
	}
	s.files = append(s.files, file)
	_, err = file.Write(content)
	return outfile.Explain(path, err)
}

func (s *sideFiles) commit() error {
	for _, file := range s.files {
		if err := file.Commit(); err != nil {
			return err
		}
	}
	s.newDir = ""
	return nil
}

func (s *sideFiles) abort() {
	for _, file := range s.files {
		file.Abort()
	}
	if s.newDir != "" {
		_ = os.Remove(s.newDir) // an empty directory passes for nothing
	}
}
