// Package outfile writes files that appear whole or not at all, and makes
// spool files that vanish with the process.
package outfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"syscall"
)

// File is an output that takes its name only at Commit.
type File struct {
	*os.File
	name     string // as the user gave it
	target   string // with links resolved; empty for a device or a pipe
	tempPath string // empty while the file has no name at all
}

// pending holds the temporary names to remove if a signal ends the process.
var pending sync.Map

// Create starts a file. An old file of that name stays until Commit.
// A device or a named pipe is written directly, a symbolic link is followed, and
// a write-protected file is refused.
func Create(path string) (*File, error) {
	f := &File{name: path}
	old, err := os.Stat(path)
	switch {
	case err == nil && old.IsDir():
		return nil, fmt.Errorf("%s: is a directory; name a file in it", path)
	case err == nil && !old.Mode().IsRegular():
		f.File, err = os.OpenFile(path, os.O_WRONLY, 0)
		return f, Explain(path, err)
	case err == nil && isProtected(path, old):
		return nil, fmt.Errorf("%s: is write-protected; choose another name, or remove it first", path)
	}
	if f.target, err = Target(path); err != nil {
		return nil, Explain(path, err)
	}
	if f.File, err = createUnnamed(filepath.Dir(f.target)); err != nil {
		f.File, err = os.OpenFile(f.reserveTempPath(), os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	}
	if err != nil {
		return nil, Explain(path, err)
	}
	if old != nil {
		_ = f.Chmod(old.Mode().Perm()) // some file systems have no modes
	}
	return f, nil
}

// isProtected must be asked, because a rename heeds only the directory's mode.
// A file that nobody may write to is safe even from root.
func isProtected(path string, info fs.FileInfo) bool {
	const mayWrite = 2
	return info.Mode().Perm()&0o222 == 0 || errors.Is(syscall.Access(path, mayWrite), fs.ErrPermission)
}

// Target returns the file that writing to path would make or replace: the end of
// its symbolic links, whether or not that exists yet.
func Target(path string) (string, error) {
	const mostLinks = 40 // as in Linux
	for range mostLinks {
		// Join and Dir would drop "link/.." unseen.
		dir, name := filepath.Split(path)
		dir, err := filepath.EvalSymlinks(dir + ".")
		if err != nil {
			return "", err
		}
		here := filepath.Join(dir, name)
		if path, err = os.Readlink(here); err != nil {
			return here, nil
		}
		if !filepath.IsAbs(path) {
			path = dir + string(filepath.Separator) + path
		}
	}
	return "", syscall.ELOOP
}

func (f *File) reserveTempPath() string {
	f.tempPath = filepath.Join(filepath.Dir(f.target), ".brine-"+rand.Text()[:12]+".part")
	pending.Store(f.tempPath, nil)
	return f.tempPath
}

// Seekable reports whether the output is a regular file.
func (f *File) Seekable() bool { return f.target != "" }

// Commit puts the data on disk and gives the file its name.
func (f *File) Commit() error {
	defer f.Abort()
	if !f.Seekable() {
		return Explain(f.name, f.Close())
	}
	err := f.Sync()
	if err == nil && f.tempPath == "" {
		err = linkUnnamed(f.File, f.reserveTempPath())
	}
	if err == nil {
		err = f.Close()
	}
	if err == nil {
		err = os.Rename(f.tempPath, f.target)
	}
	return Explain(f.name, err)
}

// Abort drops the file. After Commit it does nothing.
func (f *File) Abort() {
	_ = f.Close() // the data are being dropped
	if f.tempPath != "" {
		_ = os.Remove(f.tempPath) // already gone after a rename
		pending.Delete(f.tempPath)
	}
}

// RemovePending removes the temporary files of all unfinished outputs.
func RemovePending() {
	for path := range pending.Range {
		_ = os.Remove(path.(string)) // the process is ending
	}
}

// Spool returns a scratch file in $TMPDIR that is already unlinked.
func Spool() (*os.File, error) {
	f, err := os.CreateTemp("", "brine-spool-")
	if err != nil {
		return nil, fmt.Errorf("cannot make a spool file in %s: %w; set TMPDIR to a writable directory", os.TempDir(), cause(err))
	}
	if err := os.Remove(f.Name()); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

// Explain words a failure to write the named output, with its remedy.
func Explain(name string, err error) error {
	if err == nil {
		return nil
	}
	remedy := "check the disk and run again"
	switch {
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT), errors.Is(err, syscall.EFBIG):
		remedy = "free some space or write elsewhere"
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENOTDIR):
		remedy = "create its directory first"
	case errors.Is(err, fs.ErrPermission), errors.Is(err, syscall.EROFS):
		remedy = "choose a directory that you may write to"
	case errors.Is(err, syscall.ELOOP):
		remedy = "remove the link, or point it at a file"
	case errors.Is(err, syscall.EPIPE):
		remedy = "see why its reader stopped"
	}
	return fmt.Errorf("%s: cannot write: %w; %s", name, cause(err), remedy)
}

// cause strips the temporary name, which means nothing to the user.
func cause(err error) error {
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return errno
	}
	return err
}
