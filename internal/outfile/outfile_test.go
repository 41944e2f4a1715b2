package outfile

import (
	"errors"
	"os"
	"strings"
	"testing"
)

func write(path, text string) error {
	f, err := Create(path)
	if err != nil {
		return err
	}
	_, err = f.WriteString(text)
	return errors.Join(err, f.Commit())
}

func TestAProtectedFileStays(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := errors.Join(os.WriteFile("raw", []byte("data"), 0o444), os.Symlink("raw", "link")); err != nil {
		t.Fatal(err)
	}
	for _, path := range []string{"raw", "link"} {
		err := write(path, "other")
		if kept, _ := os.ReadFile("raw"); string(kept) != "data" || err == nil || !strings.Contains(err.Error(), path+": is write-protected") {
			t.Errorf("%s: the file holds %q; %v", path, kept, err)
		}
	}
}

func TestLinksAreWrittenThrough(t *testing.T) {
	t.Chdir(t.TempDir())
	err := errors.Join(os.MkdirAll("scratch/deep", 0o777), os.Symlink("scratch/deep", "dir"), os.Symlink("dir/../next", "out"),
		os.Symlink("file", "scratch/next"), os.Symlink("loop", "loop"), os.Symlink("nowhere/file", "lost"))
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{"new", "replaced"} {
		err := write("out", text)
		got, _ := os.ReadFile("scratch/file")
		if _, linkErr := os.Readlink("out"); err != nil || linkErr != nil || string(got) != text {
			t.Errorf("the target holds %q, want %q; %v, %v", got, text, err, linkErr)
		}
	}
	for path, want := range map[string]string{"loop": "remove the link", "lost": "create its directory"} {
		if err := write(path, ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", path, err, want)
		}
	}
}
