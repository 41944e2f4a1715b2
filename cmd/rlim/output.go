package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"brine/internal/limittext"
	"brine/internal/outfile"
	"brine/lib/cli"
	"brine/lib/store"
	"brine/rootio"
)

func reportFlags() []cli.Flag {
	return append(cli.OutputFlags(),
		cli.Flag{Name: "tsv", Value: "FILE", Writes: true, Usage: "also write the limits as tab-separated text; - is stdout, in place of the ROOT file"},
		cli.Flag{Name: "hepdata", Value: "DIR", Writes: true, Usage: "also write a HEPData submission into this directory"},
	)
}

// checkReportFlags finds, before any work is done, what would stop report.
func checkReportFlags(c *cli.Context) error {
	cli.Get(c, "compress", rootio.ParseCompression)
	if !keepsROOT(c) {
		c.Refuse("without -o FILE", "compress")
	}
	switch dir := c.String("hepdata"); {
	case c.Err() != nil:
		return c.Err()
	case isStdout(c, "tsv") && isStdout(c, "output"):
		return cli.Usagef("-o and --tsv both name stdout; give one of them a file")
	case dir == "-":
		return cli.Usagef("--hepdata writes two files, so it needs a directory and not stdout")
	case dir != "":
		return checkSubmissionDir(c, dir)
	}
	return nil
}

// isStdout reports whether a flag names stdout, as - or by a path.
func isStdout(c *cli.Context, flag string) bool {
	path := c.String(flag)
	stdout, isFile := c.Stdout.(*os.File)
	if !isFile || path == "-" || path == os.DevNull {
		return path == "-"
	}
	named, _ := os.Stat(path) // a nil is the same as nothing
	open, _ := stdout.Stat()
	return os.SameFile(named, open)
}

func keepsROOT(c *cli.Context) bool { return c.IsSet("output") || !isStdout(c, "tsv") }

// checkSubmissionDir protects a submission that someone else wrote.
func checkSubmissionDir(c *cli.Context, dir string) error {
	for _, name := range []string{limittext.SubmissionFile, limittext.DataFile} {
		path := filepath.Join(dir, name)
		if path == filepath.Clean(c.String("output")) || path == filepath.Clean(c.String("tsv")) {
			return cli.Usagef("--hepdata writes %s too; give the other output another name", path)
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

// report writes every output. The side files take their names only after all
// have been written, and the ROOT file too.
func report(c *cli.Context, l *store.Limits) error {
	var side sideFiles
	defer side.abort()
	if err := side.prepare(c, l); err != nil {
		return err
	}
	if keepsROOT(c) {
		out, err := c.Output()
		if err != nil {
			return err
		}
		if err := l.Write(out); err != nil {
			return err
		}
	}
	if err := side.commit(); err != nil {
		return err
	}
	err := printLimits(c, l)
	for _, warning := range l.Warnings {
		c.Warnf("%s", warning)
	}
	return err
}

// printLimits uses stdout for text, unless the ROOT file went there.
func printLimits(c *cli.Context, l *store.Limits) error {
	var text []byte
	switch {
	case isStdout(c, "tsv"):
		text = limittext.TSV(l)
	case c.ToTerminal(), !c.ToStdout() && !isStdout(c, "output") && !c.Bool("quiet"):
		text = []byte(limittext.Table(l))
	default:
		return nil
	}
	return c.WriteFile("-", func(w io.Writer) error {
		_, err := w.Write(text)
		return err
	})
}

// sideFiles are written but not yet named.
type sideFiles struct {
	files  []*outfile.File
	newDir string
}

func (s *sideFiles) prepare(c *cli.Context, l *store.Limits) error {
	if c.IsSet("tsv") && !isStdout(c, "tsv") {
		if err := s.add(c.String("tsv"), limittext.TSV(l)); err != nil {
			return err
		}
	}
	dir := c.String("hepdata")
	if dir == "" {
		return nil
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
