package store

import (
	"os"
	"testing"

	"golang.org/x/sys/unix"
)

func TestAStreamWidensItsPipe(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _, _ = r.Close(), w.Close() }()
	out, err := NewStreamWriter(CreatePipe("out", w), filteredHeader())
	if err != nil {
		t.Fatal(err)
	}
	if err := out.Close(); err != nil {
		t.Fatal(err)
	}
	if _, err := OpenStreams([]Input{{Name: "in", Reader: r}}); err != nil {
		t.Fatal(err)
	}
	if size, err := unix.FcntlInt(r.Fd(), unix.F_GETPIPE_SZ, 0); err != nil || size < pipeBytes {
		t.Errorf("the pipe holds %d bytes (%v), want %d", size, err, pipeBytes)
	}
}
