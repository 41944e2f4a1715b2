// Package storetest reads the files in a test's shell with package store.
package storetest

import (
	"brine/internal/errtest"
	"brine/internal/tooltest"
	"brine/lib/store"
)

// Input is a file in the shell's directory.
func Input(sh *tooltest.Shell, name string) store.Input { return store.Input{Name: sh.Path(name)} }

// Combine reads spectra and scans as rlim does.
func Combine(sh *tooltest.Shell, files ...string) *store.Combined {
	sh.T.Helper()
	var inputs []store.Input
	for _, name := range files {
		inputs = append(inputs, Input(sh, name))
	}
	combined, err := store.Combine(inputs)
	errtest.Check(sh.T, err)
	return combined
}
