package main

import (
	"strings"
	"testing"

	"brine/internal/tooltest"
)

func TestRepeatedCutsAllApply(t *testing.T) {
	sh := tooltest.New(t)
	sh.Write("frames.txt", []byte("6\n7\n8\n9\n10\n"))
	sh.Run("traces import frames.txt --frames --resolution 1eV --sample-rate 1kHz | trigger -o events.root")
	said := sh.Run("hist events.root --cut 'amp < 6.5eV || amp > 8.5eV' --cut 'amp > 6.5eV' -o data.root").Stderr
	if want := "hist: 2 events"; !strings.HasPrefix(said, want) {
		t.Errorf("hist said %q, want %q", said, want)
	}
}
